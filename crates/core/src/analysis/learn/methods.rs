//! Which HTTP methods a learned permission gets.

use crate::{decide::WEBSOCKET, kinds::checked_method};

/// In upper case, and `GET` for `HEAD`, which it covers.
pub(super) fn usual_method(method: &str) -> Option<compact_str::CompactString> {
    checked_method(method).ok().map(|method| if method == "HEAD" { "GET".into() } else { method })
}

/// The methods that a permission lists for one that was seen.
pub(super) fn methods_for(method: &str) -> Vec<String> {
    if method == WEBSOCKET { vec!["GET".into(), WEBSOCKET.into()] } else { vec![method.into()] }
}
