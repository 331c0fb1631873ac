//! Reads policy files, and Django, RuoYi, Casbin and spreadsheet data, as people save them.
//!
//! Internal to the `rolegate` package: its interface may change in any release.

mod access_log;
mod casbin;
mod closing;
mod directory;
mod django;
mod encoding;
mod filler;
mod grants;
mod imported;
mod openapi;
mod packed;
mod password;
mod policy;
mod ruoyi;
mod sheet;
mod sql;
mod status;
mod titles;
mod unread;
mod users;
mod xlsx;
mod yaml;

use rolegate_core::{Code, Error, text};

pub use access_log::{read_access_log, read_access_log_for};
pub use casbin::read_casbin;
pub use django::read_django;
pub use encoding::{decode, decode_noting};
pub use grants::{read_grants, skim_grants};
pub use imported::{Imported, Places};
pub use openapi::read_openapi;
pub use policy::{read_json_or_toml, read_policy};
pub use ruoyi::read_ruoyi;
pub use users::{read_users, skim_users, users_template};

/// The most that a policy or an import may hold, also once unpacked.
pub const MAX_BYTES: usize = 256 * 1024 * 1024;

pub fn too_large() -> Error {
    Code::TooLarge.because(text!("a policy or an import has at most 256 MiB, also once unpacked"))
}
