use std::collections::{BTreeMap, BTreeSet};

use axum::{http::StatusCode, response::Response};
use rolegate_core::Result;
use rolegate_store::internal::{Members, Team, TeamChange, Teams};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    call::{Call, no_content},
    listing::Listing,
    members::{self, Member},
    patch,
    schema::{GROUP, USER},
};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Group {
    display_name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    external_id: Option<String>,
    #[serde(default)]
    members: Vec<Member>,
}

impl Group {
    fn into_change(self) -> Result<TeamChange> {
        Ok(TeamChange {
            name: Some(self.display_name.trim().into()),
            external_id: Some(self.external_id.filter(|id| !id.is_empty())),
            members: Members::Exactly(members::users_among(&self.members)?),
            is_whole: true,
        })
    }
}

fn document(call: &Call, team: &Team) -> Value {
    let member = |id: &i64| Member { value: id.to_string(), location: Some(format!("{}/Users/{id}", call.base)) };
    let (display_name, external_id) = (team.name.clone(), team.external_id.clone());
    call.document(
        &GROUP,
        team.id,
        team.written,
        Group { display_name, external_id, members: team.members.iter().map(member).collect() },
    )
}

async fn as_asked(call: &Call, team: Team) -> Result<Value> {
    let team =
        if call.search.wants(&GROUP, "members", None) { call.access.store().with_members(team).await? } else { team };
    Ok(document(call, &team))
}

pub(super) async fn read(call: &Call, id: i64) -> Result<Response> {
    let team = call.access.store().teams(&call.author, Some(id)).await?.pop().unwrap_or_default();
    Ok(call.answer(StatusCode::OK, &GROUP, as_asked(call, team).await?))
}

/// Makes a group, or replaces the one with an id.
pub(super) async fn write(call: &Call, id: Option<i64>) -> Result<Response> {
    let change = GROUP.read::<Group>(call.body.clone())?.into_change()?;
    let team = call.access.store().write_team(&call.author, id, change).await?;
    let status = if id.is_some() { StatusCode::OK } else { StatusCode::CREATED };
    Ok(call.answer(status, &GROUP, as_asked(call, team).await?))
}

pub(super) async fn patch(call: &Call, id: i64) -> Result<Response> {
    let (store, steps) = (call.access.store(), patch::steps(&GROUP, &call.body, usize::MAX)?);
    let old = store.team_to_change(&call.author, id).await?;
    let (of_members, others): (Vec<_>, Vec<_>) = steps.iter().partition(|step| step.target.attribute.name == "members");
    let named = GROUP.read::<Group>(patch::apply(document(call, &old), others)?)?.into_change()?;
    let members = match members::change_by(&of_members)? {
        Some(members) => members,
        None => {
            let old = store.with_members(old.clone()).await?;
            let new =
                members::users_among(&GROUP.read::<Group>(patch::apply(document(call, &old), of_members)?)?.members)?;
            Members::Changed { added: &new - &old.members, removed: &old.members - &new }
        }
    };
    let change = TeamChange {
        name: named.name.filter(|name| *name != old.name),
        external_id: named.external_id.filter(|id| *id != old.external_id),
        members,
        is_whole: false,
    };
    let team = store.write_team(&call.author, Some(id), change).await?;
    // A group can be large, and Entra ID asks not to be sent it.
    if !call.search.names_attributes() {
        return Ok(no_content(()));
    }
    Ok(call.answer(StatusCode::OK, &GROUP, as_asked(call, team).await?))
}

/// By group, those of its members that have one of these ids.
async fn members_among(call: &Call, ids: &[&str]) -> Result<BTreeMap<i64, BTreeSet<i64>>> {
    let mut found = BTreeMap::<_, BTreeSet<_>>::new();
    for user in ids.iter().filter_map(|id| USER.number(id).ok()) {
        for group in call.access.store().teams_of(user).await? {
            found.entry(group).or_default().insert(user);
        }
    }
    Ok(found)
}

pub(super) async fn list(call: &Call, listing: &mut Listing<'_>) -> Result<()> {
    let (store, test, mut matching) = (call.access.store(), listing.test(&GROUP), Vec::new());
    let mut sought = match test.and_then(|test| test.values_in("members")) {
        Some(ids) => Some(members_among(call, &ids).await?),
        None => None,
    };
    for team in store.teams(&call.author, None).await? {
        let passes = match (test, &mut sought) {
            (None, _) => true,
            (Some(test), _) if test.pins("id").is_some_and(|id| id != GROUP.id(team.id)) => false,
            (Some(test), None) => test.passes(&document(call, &store.with_members(team.clone()).await?)),
            (Some(test), Some(sought)) => test.passes(&document(
                call,
                &Team { members: sought.remove(&team.id).unwrap_or_default(), ..team.clone() },
            )),
        };
        matching.extend(passes.then_some(team));
    }
    for team in matching.drain(listing.count(matching.len())).collect::<Vec<_>>() {
        listing.push(&GROUP, as_asked(call, team).await?);
    }
    Ok(())
}
