//! Reading request bodies within limits of size and time.

use std::time::Duration;

use axum::{
    body::Body,
    http::{HeaderMap, header},
};
use http_body_util::BodyExt;
use rolegate_core::{Code, Error, Result, text};
use tokio::time::{Instant, timeout_at};

/// A client gets this long, and one more second for each `SLOWEST` bytes that it sends.
const GRACE: Duration = Duration::from_secs(10);
const SLOWEST: usize = 16 * 1024;

#[derive(Clone, Copy)]
pub(crate) enum Limit {
    Ordinary,
    /// Only once the caller is authorised.
    Policy,
}

impl Limit {
    fn check(self, size: usize) -> Result<()> {
        match self {
            Self::Ordinary if size > 4 * 1024 * 1024 => {
                Err(Code::TooLarge.because(text!("a request body has at most 4 MiB")))
            }
            Self::Policy if size > rolegate_import::MAX_BYTES => Err(rolegate_import::too_large()),
            _ => Ok(()),
        }
    }
}

pub(crate) async fn read(headers: &HeaderMap, mut body: Body, limit: Limit) -> Result<Vec<u8>> {
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse().ok());
    limit.check(declared.unwrap_or(0))?;
    let (started, mut bytes) = (Instant::now(), Vec::new());
    let broken = || -> Error { Code::BadRequest.because(text!("the request body was cut off or came too slowly")) };
    loop {
        let deadline =
            (started + GRACE + Duration::from_secs((bytes.len() / SLOWEST) as u64)).min(Instant::now() + GRACE);
        let Some(frame) = timeout_at(deadline, body.frame()).await.map_err(|_| broken())? else { return Ok(bytes) };
        if let Ok(data) = frame.map_err(|_| broken())?.into_data() {
            limit.check(bytes.len() + data.len())?;
            bytes.extend_from_slice(&data);
        }
    }
}
