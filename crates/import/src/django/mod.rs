//! What `manage.py dumpdata` writes.

mod auth;
mod row;
mod users;

pub use users::read_django;
