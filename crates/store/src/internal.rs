//! What Rolegate's own crates share. None of it is promised: it may change in any release.

#[cfg(feature = "scim")]
pub use crate::provisioning::{Leaving, Members, People, Person, Team, TeamChange, Teams};
pub use crate::{
    accounts::{Hosting, Letter, Letters, Linking, ProviderSignIn, Recalling, RecoveryCodes, Registering, Vouched},
    audit::AuditBatches,
    author::ClientAddress,
    leavers::{Leaver, Leavers},
    memory::Stranger,
    options::CommandOptions,
    policy::Declarations,
    requests::{Notice, Notices, PendingRequests},
    sharing::{Caller, Place, Queue, may_log, spawn_aside},
    store::Freshness,
    traffic::{LikeRefusals, RecordingUses},
    turns::Turns,
    undo::UndoObstacles,
};
