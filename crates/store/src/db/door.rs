//! How a sign-in came about, as its row says it.

pub const PASSWORD: &str = "password";
/// With a password that `recover` set.
pub const RECOVERY: &str = "recovery";
pub const PROVIDER: &str = "provider";
pub const HOST: &str = "host";
