//! References, followed backwards.

use crate::collections::{IdSet, Pages};

#[derive(Clone, Default)]
pub(crate) struct Links {
    pub group_permissions: Pages<IdSet>,
    pub subdepartments: Pages<IdSet>,
    pub department_users: Pages<IdSet>,
    /// The roles that inherit a role directly.
    pub heirs: Pages<IdSet>,
    /// The roles that inherit any.
    pub inheriting: IdSet,
    /// The roles that list groups of the provider.
    pub mapped_roles: IdSet,
    pub requestable: IdSet,
    /// The roles that list a permission in `allow`.
    pub allowing_roles: Pages<IdSet>,
    /// The users with an assignment of a role, whatever its dates.
    pub members: Pages<IdSet>,
    /// The users with an assignment of a role on some place.
    pub placed: Pages<IdSet>,
    pub staff: Pages<IdSet>,
    pub owned_roles: Pages<IdSet>,
    /// The users with an assignment that ends.
    pub ending: IdSet,
    pub disabled_users: IdSet,
}
