use crate::matching::Parameters;

/// The method that a handshake needs beside its own.
pub(crate) const WEBSOCKET: &str = "WEBSOCKET";

/// A request, as far as it bears on a decision.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Visit<'a> {
    /// In an app that keeps WebSockets separate, `WEBSOCKET` stands for a handshake by `GET`.
    pub method: &'a str,
    /// The path as it came, still percent-encoded and perhaps with a query.
    pub target: &'a str,
    /// Whether it has a `Sec-WebSocket-` header, or `Upgrade: websocket`.
    pub is_handshake: bool,
    /// Whether it has `Origin` and `Access-Control-Request-Method`.
    pub asks_for_cors: bool,
    /// Whether its query is as traffic has kept it.
    pub(crate) is_recorded: bool,
}

impl<'a> Visit<'a> {
    /// An ordinary request.
    pub fn new(method: &'a str, target: &'a str) -> Self {
        Self { method, target, is_handshake: false, asks_for_cors: false, is_recorded: false }
    }

    #[inline]
    pub(crate) fn parameters(&self) -> Parameters<'a> {
        Parameters::of(self.target, self.is_recorded)
    }

    /// The target without its query.
    pub fn path(&self) -> &'a str {
        self.target.split('?').next().unwrap_or_default()
    }
}
