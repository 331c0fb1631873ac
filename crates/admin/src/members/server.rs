use std::collections::BTreeMap;

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Membership, Page, Query};
use rolegate_leptos::{Failure, require};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    rolegate_core::{
        Kind, Reader,
        internal::{Intents, KnownMembers, Obstacles},
    },
    rolegate_leptos::access,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Whose {
    Place(String),
    User(String),
}

/// What the viewer could do to a membership.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Control {
    None,
    /// They may only end it whole: it is their own or their sub-account's, or another owner's on a place that they manage.
    Whole,
    EachRole,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Seat {
    pub member: Membership,
    pub control: Control,
    /// Why that would be refused all the same.
    pub barred: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Memberships {
    pub found: Page<Seat>,
    pub role_titles: BTreeMap<String, String>,
    pub may_add: bool,
}

#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "list_memberships", input = Json, output = crate::ui::Reply)]
pub async fn list_memberships(whose: Whose, query: Query) -> Result<Memberships, Failure> {
    let language = access()?.language();
    let list = move |reader: &Reader<'_>| {
        let (page, may_add) = match &whose {
            Whose::Place(place) => (reader.members_of(place, &query)?, reader.require_managing(place).is_ok()),
            Whose::User(username) => (reader.places_of(username, &query)?, false),
        };
        let seat = |member: &Membership| {
            let leaving = reader.leave(&member.username, &member.on).ok();
            let control = match (&leaving, reader.require_managing(&member.on)) {
                (None, _) => Control::None,
                (_, Ok(())) if reader.knows_of(&member.username) => Control::EachRole,
                _ => Control::Whole,
            };
            let barred = crate::text::said(leaving.and_then(|change| reader.obstacle(change.into())), language);
            Seat { member: member.clone(), control, barred }
        };
        let roles = page.items.iter().flat_map(|member| &member.roles).map(|held| held.role.as_str());
        let role_titles = reader.titles(Kind::Role, roles);
        Ok(Memberships { found: Page::new(page.items.iter().map(seat).collect(), page.total), role_titles, may_add })
    };
    Ok(access()?.read(list).await?)
}

#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "list_places", input = Json, output = crate::ui::Reply)]
pub async fn list_places(query: Query) -> Result<Page<(String, u64)>, Failure> {
    Ok(access()?.read(move |reader| reader.places(&query)).await?)
}
