//! What only Rolegate's own server has: its connections, its metrics and AuthZEN.

pub(crate) mod authzen;
mod connections;
mod impatient;
mod linger;
mod observe;

pub(crate) use connections::serve;
pub(crate) use observe::Observer;
