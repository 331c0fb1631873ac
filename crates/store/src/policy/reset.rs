use crate::db::tables::credential;

/// An account's credentials as a change leaves them.
pub(crate) struct Reset {
    pub row: credential::Model,
    pub revokes_tokens: bool,
    /// Whether it ceases to be who it was at the provider.
    pub unlinks: bool,
}
