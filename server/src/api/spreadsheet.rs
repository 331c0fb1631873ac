//! CSV downloads that Excel opens as they are, sent while they are being written.

use axum::{
    body::Body,
    http::header,
    response::{IntoResponse, Response},
};
use futures::{SinkExt, channel::mpsc};
use rolegate_axum::Access;
use rolegate_core::{Message, Result};
use rolegate_store::internal::{Place, Turns};

use crate::sharing::caller_of;

pub(super) fn download(name: &str, body: Body) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
    ];
    (headers, body).into_response()
}

pub(super) struct Sheet {
    pending: String,
    sender: mpsc::Sender<Result<String>>,
    _turn: Place,
}

impl Sheet {
    pub fn new(headings: &[Message], access: &Access) -> Result<(Self, Body)> {
        let (_turn, (sender, receiver)) = (access.store().turn_to_download(caller_of(access))?, mpsc::channel(2));
        // Without the byte-order mark, Excel reads UTF-8 as the local code page.
        let mut sheet = Self { pending: "\u{feff}".into(), sender, _turn };
        sheet.row(headings.iter().map(|heading| heading.render(access.language())));
        Ok((sheet, Body::from_stream(receiver)))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.pending += &cells.into_iter().map(|cell| cell_text(cell.as_ref())).collect::<Vec<_>>().join(",");
        self.pending += "\r\n";
    }

    pub fn is_full(&self) -> bool {
        self.pending.len() >= 64 * 1024
    }

    /// False once the client has gone.
    pub async fn send(&mut self) -> bool {
        self.sender.send(Ok(std::mem::take(&mut self.pending))).await.is_ok()
    }

    /// An error breaks the download off, so that half a file does not pass for a whole one.
    pub async fn finish(mut self, written: Result<()>) {
        drop(self.sender.send(written.map(|()| self.pending)).await);
    }
}

/// An apostrophe keeps a spreadsheet from running a formula, and from dropping leading zeros or rounding long numbers.
fn cell_text(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) || text.starts_with(['\t', '\r']);
    let is_fragile_number = text.bytes().all(|byte| byte.is_ascii_digit())
        && (text.len() > 11 || (text.len() > 1 && text.starts_with('0')));
    format!("\"{}{}\"", if is_formula || is_fragile_number { "'" } else { "" }, text.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    #[test]
    fn formulas_and_staff_numbers_stay_text() {
        let cells = ["=1+1", " @SUM(A1)", "00123", "a \"b\", c", "张三", "12"].map(super::cell_text);
        assert_eq!(cells, ["\"'=1+1\"", "\"' @SUM(A1)\"", "\"'00123\"", "\"a \"\"b\"\", c\"", "\"张三\"", "\"12\""]);
    }
}
