//! Closing a connection so that the last answer arrives.
//!
//! An upload can be refused before it is read. Closing with its rest unread resets the connection, and a proxy that is
//! still sending then reports its own 502 instead of the refusal.

use std::time::Duration;

use tokio::{io::AsyncReadExt, net::tcp::OwnedReadHalf, time::timeout};

const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_IN_ALL: Duration = Duration::from_secs(30);

/// Throws away what still comes, until the other side ends too.
pub(super) async fn discard(mut stream: OwnedReadHalf) {
    let discard = async {
        let mut buffer = vec![0; 16 * 1024];
        while timeout(LONGEST_PAUSE, stream.read(&mut buffer)).await.ok()?.ok()? > 0 {}
        Some(())
    };
    let _ = timeout(LONGEST_IN_ALL, discard).await;
}
