/// Rows to a statement. SQLite binds at most 32,766 values.
pub(crate) const CHUNK: usize = 1000;
