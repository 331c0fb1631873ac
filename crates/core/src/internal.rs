//! What Rolegate's own crates share. None of it is promised: it may change in any release.

#[cfg(feature = "engine")]
pub use crate::{
    analysis::{
        CountsUses, Fix, Fixes, Lessons, Proposals, Replaying, Tally, TrafficReports, UnusedFindings, Usage, Use,
        UsesOfGrant, UsesOfQuestion,
    },
    decide::{Administering, BadPaths, KeptQueries, Refusing, origins_at},
    declared::{Build, InCode, InStep, check_declaration, declared_permissions},
    matching::{sample_path, try_query},
    read::{
        ActionOffers, Approvers, Asking, Deciding, Filed, FiledRequests, Intents, KnownMembers, LoanPreviews,
        NamesWith, Obstacles, PlacesOfType, ReaderChecks, Receivers, TypedRecord, TypedRecords, apply_draft,
        without_credentials,
    },
    snapshot::Owners,
    write::{
        Aftermath, Claimed, Departures, Followed, Foreseen, Loader, Loan, LoanChanges, LoanTerms, PlannedRows,
        ProviderGroups, Recorded, Stored, Undo, rebased, repair, switch,
    },
};
pub use crate::{
    effects::plain_kind,
    faults::Faults,
    kind::is_reserved,
    language::{Argument, Sentences, message},
    model::{
        AppFields, ConstraintFields, DepartmentFields, GroupFields, LATEST_VERSION, PermissionFields, RoleFields,
        UserFields,
    },
    permit::{Compiled, DeclaredPermission, Demand, in_path, permit},
};

pub mod builtin {
    pub use crate::builtin::*;
}
