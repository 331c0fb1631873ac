use axum::{http::StatusCode, response::Response};
use rolegate_core::{Kind, Result};
use rolegate_store::internal::{Leaving, People, Person};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    call::{Call, no_content},
    listing::Listing,
    patch,
    schema::{USER, field},
};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct User {
    user_name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    external_id: Option<String>,
    /// Absent leaves it as it is.
    active: Option<bool>,
    #[serde(flatten)]
    profile: Profile,
}

/// What the store keeps beside the account.
#[derive(Default, Serialize, Deserialize)]
struct Kept {
    profile: Profile,
    /// Removing `active` leaves the account as it is, and the attribute unassigned for as long as it stays so.
    unassigned_while: Option<bool>,
}

impl Kept {
    fn of(person: &Person) -> Self {
        serde_json::from_str(&person.profile).unwrap_or_default()
    }
}

/// An account has one name and one address. The rest is kept only to be given back.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Profile {
    #[serde(default, skip_serializing_if = "Name::is_empty")]
    name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    display_name: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    emails: Vec<Email>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Name {
    #[serde(skip_serializing_if = "Option::is_none")]
    formatted: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    given_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    family_name: Option<String>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Email {
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<String>,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    primary: Option<bool>,
}

impl Name {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Profile {
    /// What an administrator has changed since takes the place of what was sent.
    fn of(person: &Person) -> Self {
        let mut profile = Kept::of(person).profile;
        let present = |text: &String| Some(text.clone()).filter(|text| !text.is_empty());
        if profile.full_name() != person.name {
            (profile.name, profile.display_name) = (Name::default(), present(&person.name));
        }
        if profile.address() != person.email {
            let only = |value| Email { value: Some(value), kind: Some("work".into()), primary: Some(true) };
            profile.emails = present(&person.email).map(only).into_iter().collect();
        }
        profile
    }

    fn full_name(&self) -> String {
        let Name { formatted, given_name, family_name } = &self.name;
        let joined =
            [given_name, family_name].into_iter().flatten().map(|part| part.trim()).collect::<Vec<_>>().join(" ");
        let names = [&self.display_name, formatted].into_iter().flatten().chain([&joined]);
        names.map(|name| name.trim()).find(|name| !name.is_empty()).unwrap_or_default().to_owned()
    }

    fn address(&self) -> String {
        let rank = |email: &&Email| (email.primary != Some(true), email.kind.as_deref() != Some("work"));
        let usable = self.emails.iter().filter(|email| email.value.as_ref().is_some_and(|value| value.contains('@')));
        usable.min_by_key(rank).and_then(|email| email.value.as_deref()).unwrap_or_default().trim().to_owned()
    }
}

impl User {
    fn onto(self, old: Person, is_patch: bool) -> Person {
        let unassigned_while = (is_patch && self.active.is_none()).then_some(old.is_active);
        let kept = Kept { profile: self.profile, unassigned_while };
        let is_same = kept.profile == Profile::of(&old) && unassigned_while == Kept::of(&old).unassigned_while;
        Person {
            username: self.user_name,
            name: kept.profile.full_name(),
            email: kept.profile.address(),
            is_active: self.active.unwrap_or(old.is_active),
            external_id: self.external_id.filter(|id| !id.is_empty()),
            profile: if is_same { old.profile } else { serde_json::to_string(&kept).unwrap_or_default() },
            ..old
        }
    }
}

fn document(call: &Call, person: &Person) -> Value {
    let (user_name, external_id) = (person.username.clone(), person.external_id.clone());
    let active = Some(person.is_active).filter(|is_active| Kept::of(person).unassigned_while != Some(*is_active));
    let user = User { user_name, external_id, active, profile: Profile::of(person) };
    call.document(&USER, person.id, person.written, user)
}

pub(super) async fn create(call: &Call) -> Result<Response> {
    let new = USER.read::<User>(call.body.clone())?.onto(Person { is_active: true, ..Person::default() }, false);
    let person = call.access.store().create_person(&call.author, new).await?;
    Ok(call.answer(StatusCode::CREATED, &USER, document(call, &person)))
}

pub(super) async fn read(call: &Call, id: i64) -> Result<Response> {
    let person = call.access.store().person(&call.author, id).await?;
    Ok(call.answer(StatusCode::OK, &USER, document(call, &person)))
}

/// Whether it sets `active` to false, whatever else it has.
fn deactivates(body: &Value, is_patch: bool) -> bool {
    let is_off = |user: &Value| {
        let alone = json!({"userName": "", "active": field(user, "active")});
        USER.read::<User>(alone).is_ok_and(|user| user.active == Some(false))
    };
    let is_step_off = |operation: &Value| match field(operation, "path").and_then(Value::as_str) {
        Some(path) if !path.is_empty() => {
            is_off(&json!({path.rsplit(':').next().unwrap_or(path): field(operation, "value")}))
        }
        _ => field(operation, "value").is_some_and(is_off),
    };
    match is_patch {
        true => field(body, "Operations").and_then(Value::as_array).is_some_and(|all| all.iter().any(is_step_off)),
        false => is_off(body),
    }
}

pub(super) async fn change(call: &Call, id: i64, is_patch: bool) -> Result<Response> {
    match try_change(call, id, is_patch).await {
        Err(error) if deactivates(&call.body, is_patch) => {
            call.access.store().refuse_malformed_leaving(&call.author, id, error).await
        }
        outcome => outcome,
    }
}

async fn try_change(call: &Call, id: i64, is_patch: bool) -> Result<Response> {
    let steps = is_patch.then(|| patch::steps(&USER, &call.body, patch::MOST_OPERATIONS)).transpose()?;
    let edit = |old: Person| {
        let new =
            steps.as_ref().map_or_else(|| Ok(call.body.clone()), |steps| patch::apply(document(call, &old), steps))?;
        Ok(USER.read::<User>(new)?.onto(old, is_patch))
    };
    Ok(match call.access.store().change_person(&call.author, id, edit).await? {
        Some(person) => call.answer(StatusCode::OK, &USER, document(call, &person)),
        None => no_content(()),
    })
}

/// In the order of their ids, so that someone new does not shift the pages.
pub(super) async fn list(call: &Call, listing: &mut Listing<'_>) -> Result<()> {
    let (store, policy) = (call.access.store(), call.access.store().policy()?);
    let pinned = match listing.test(&USER).map(|test| ["userName", "externalId", "id"].map(|name| test.pins(name))) {
        Some([Some(username), ..]) => Some(policy.id_of(Kind::User, username)),
        Some([_, Some(external_id), _]) => Some(store.person_known_as(external_id).await?),
        Some([.., Some(id)]) => Some(id.parse().ok()),
        _ => None,
    };
    let is_seen = |id: &i64| {
        policy
            .key_of(Kind::User, *id)
            .is_some_and(|name| call.access.reader().is_ok_and(|reader| reader.get(Kind::User, name).is_ok()))
    };
    let mut ids = match pinned {
        Some(id) => id.filter(is_seen).into_iter().collect(),
        None => call.access.read(|reader| reader.ids(Kind::User)).await?,
    };
    if let Some(test) = listing.test(&USER) {
        let mut matching = Vec::new();
        for some in ids.chunks(1000) {
            let people = store.people(&policy, some).await?;
            matching
                .extend(people.iter().filter(|person| test.passes(&document(call, person))).map(|person| person.id));
        }
        ids = matching;
    }
    let shown = listing.count(ids.len());
    store.people(&policy, &ids[shown]).await?.iter().for_each(|person| listing.push(&USER, document(call, person)));
    Ok(())
}
