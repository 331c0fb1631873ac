//! What a request is for, and whether its caller may ask that. Both are known before its body is read.

use axum::http::Method;
use rolegate_axum::Access;
use rolegate_core::internal::builtin::{ADD, EDIT, SHOW};
use rolegate_core::{Code, Result, internal::builtin, text};
use rolegate_store::internal::{People, Teams};

use super::{
    faults::no_such_resource,
    schema::{GROUP, Resource, USER},
};

static BOTH: [&Resource; 2] = [&USER, &GROUP];

#[derive(Clone, Copy)]
pub(super) enum Route {
    List(&'static [&'static Resource]),
    CreateUser,
    ReadUser(i64),
    ChangeUser { id: i64, is_patch: bool },
    DeleteUser(i64),
    ReadGroup(i64),
    WriteGroup(Option<i64>),
    PatchGroup(i64),
    DeleteGroup(i64),
}

impl Route {
    pub fn of(method: &Method, path: &[&str]) -> Result<Self> {
        Ok(match (method, path) {
            (&Method::POST, [".search"]) => Self::List(&BOTH),
            (&Method::GET, ["Users"]) | (&Method::POST, ["Users", ".search"]) => Self::List(&BOTH[..1]),
            (&Method::GET, ["Groups"]) | (&Method::POST, ["Groups", ".search"]) => Self::List(&BOTH[1..]),
            (&Method::POST, ["Users"]) => Self::CreateUser,
            (&Method::GET, ["Users", id]) => Self::ReadUser(USER.number(id)?),
            (&Method::PUT, ["Users", id]) => Self::ChangeUser { id: USER.number(id)?, is_patch: false },
            (&Method::PATCH, ["Users", id]) => Self::ChangeUser { id: USER.number(id)?, is_patch: true },
            (&Method::DELETE, ["Users", id]) => Self::DeleteUser(USER.number(id)?),
            (&Method::POST, ["Groups"]) => Self::WriteGroup(None),
            (&Method::GET, ["Groups", id]) => Self::ReadGroup(GROUP.number(id)?),
            (&Method::PUT, ["Groups", id]) => Self::WriteGroup(Some(GROUP.number(id)?)),
            (&Method::PATCH, ["Groups", id]) => Self::PatchGroup(GROUP.number(id)?),
            (&Method::DELETE, ["Groups", id]) => Self::DeleteGroup(GROUP.number(id)?),
            (&Method::GET, _) => return Err(no_such_resource()),
            (_, ["Users" | "Groups" | "ServiceProviderConfig" | "ResourceTypes" | "Schemas", ..]) => {
                return Err(Code::MethodNotAllowed.because(text!("this route does not take that method")));
            }
            _ => return Err(no_such_resource()),
        })
    }

    /// The store checks again, and more closely, when it reads or writes.
    pub async fn admit(self, access: &Access) -> Result<()> {
        let (store, author) = (access.store(), access.author()?);
        let require = |action| access.require(builtin::USERS, action).map(drop);
        match self {
            Self::List(_) | Self::ReadUser(_) | Self::ReadGroup(_) => require(SHOW),
            Self::CreateUser => require(ADD),
            Self::ChangeUser { id, .. } => store.admit_change_of_person(&author, id).await,
            // It has no body.
            Self::DeleteUser(_) => Ok(()),
            Self::WriteGroup(None) => require(EDIT),
            Self::WriteGroup(Some(id)) | Self::PatchGroup(id) | Self::DeleteGroup(id) => {
                store.team_to_change(&author, id).await.map(drop)
            }
        }
    }
}
