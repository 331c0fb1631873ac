use std::time::SystemTime;

use rolegate_core::Timestamp;

/// The current time.
pub fn now() -> Timestamp {
    SystemTime::now().into()
}
