use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Membership, Page, Query};
use rolegate_leptos::Failure;
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {rolegate_core::Reader, rolegate_leptos::access};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Whose {
    Place(String),
    User(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Memberships {
    /// Each with whether the viewer may try to change it.
    pub found: Page<(Membership, bool)>,
    pub may_add: bool,
}

#[server(prefix = "/rbac/fn", endpoint = "list_memberships", input = Json, output = crate::ui::Reply)]
pub async fn list_memberships(whose: Whose, query: Query) -> Result<Memberships, Failure> {
    let list = move |reader: &Reader<'_>| {
        let (page, may_add) = match &whose {
            Whose::Place(place) => (reader.members_of(place, &query)?, reader.require_managing(place).is_ok()),
            Whose::User(username) => (reader.places_of(username, &query)?, false),
        };
        let is_open = |member: &Membership| reader.membership(&member.username, &member.on).is_ok();
        let items = page.items.iter().map(|member| (member.clone(), is_open(member)));
        Ok(Memberships { found: Page::new(items.collect(), page.total), may_add })
    };
    Ok(access()?.read(list).await?)
}

#[server(prefix = "/rbac/fn", endpoint = "list_places", input = Json, output = crate::ui::Reply)]
pub async fn list_places(query: Query) -> Result<Page<(String, u64)>, Failure> {
    Ok(access()?.read(move |reader| reader.places(&query)).await?)
}
