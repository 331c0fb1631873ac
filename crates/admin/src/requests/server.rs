use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Page, Timestamp, report::EffectKind};
use rolegate_leptos::{Failure, require};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    crate::text::{t, tf},
    rolegate_axum::{Ruling, internal::RequestsAtHand},
    rolegate_core::{
        Code,
        requests::{AccessRequest, Ask, RequestQuery, RequestStatus},
        text,
    },
    rolegate_leptos::access,
};

/// A request as a row shows it. The server chooses the words, which keeps them out of the download.
#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    pub id: i64,
    pub asker: String,
    pub role: String,
    pub reason: String,
    pub asked_at: Timestamp,
    pub standing: String,
    pub until: Option<Timestamp>,
    pub effects: Vec<(EffectKind, String)>,
    pub notes: Vec<String>,
    pub obstacle: Option<String>,
    pub is_pending: bool,
    pub may_hand_back: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Deed {
    /// With the gains and notes that the approver was shown.
    Approve(Vec<String>),
    Decline(String),
    Withdraw,
    HandBack,
}

impl Row {
    pub fn consequences(&self) -> Vec<String> {
        self.effects.iter().map(|(_, label)| label).chain(&self.notes).cloned().collect()
    }
}

#[cfg(feature = "ssr")]
fn standing(request: &AccessRequest) -> &'static str {
    match request.status {
        RequestStatus::Pending => t("Waiting"),
        RequestStatus::Approved => t("Approved"),
        RequestStatus::Declined => t("Declined"),
        RequestStatus::Withdrawn => t("Withdrawn"),
        RequestStatus::Expired => t("Expired"),
        RequestStatus::Returned => t("Handed back"),
        _ => t("Ended"),
    }
}

#[cfg(feature = "ssr")]
fn row(request: AccessRequest, language: rolegate_core::Language) -> Row {
    let role = rolegate_axum::name_of_offer(&request.title, request.on.as_deref()).render(language);
    let (mut effects, mut notes, mut obstacle) = (Vec::new(), Vec::new(), None);
    if let Some(preview) = request.preview.clone() {
        let unnamed = preview.effects.total - preview.effects.items.len() as u64;
        effects.extend(preview.effects.items.into_iter().map(|effect| (effect.kind, effect.label)));
        notes.extend((unnamed > 0).then(|| tf("Further permissions that change: {0}", &[&unnamed.to_string()])));
        notes.extend(
            (preview.effects.total == 0 && preview.obstacle.is_none()).then(|| t("No further permission.").into()),
        );
        notes.extend(preview.notes);
        obstacle = preview.obstacle;
    }
    let joined = |first: &String, between, second: &String| {
        if second.is_empty() { first.clone() } else { format!("{first}{between}{second}") }
    };
    notes.extend(
        request.decided_by.as_ref().map(|decider| joined(&tf("Decided by {0}", &[decider]), ": ", &request.note)),
    );
    Row {
        id: request.id,
        asker: joined(&request.username, " · ", &request.name),
        role: joined(&role, " · ", &request.duration),
        standing: standing(&request).into(),
        until: request.until.filter(|_| request.status == RequestStatus::Approved),
        is_pending: request.status == RequestStatus::Pending,
        may_hand_back: request.may_hand_back,
        reason: request.reason,
        asked_at: request.created_at,
        effects,
        notes,
        obstacle,
    }
}

/// The viewer's own, or those that wait for their decision, or with `decided` those that had it.
#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "list_requests", input = Json, output = crate::ui::Reply)]
pub async fn list_requests(own: bool, decided: Option<bool>, offset: u32) -> Result<Page<Row>, Failure> {
    let (access, mut query) = (access()?, RequestQuery::default());
    query.decided = decided == Some(true);
    (query.own, query.status) = (Some(own), (!own && !query.decided).then_some(RequestStatus::Pending));
    (query.offset, query.limit) = (offset, Some(crate::ui::PAGE_SIZE));
    let found = access.store().requests(&access.requester()?, &query).await?;
    let shown = |request: AccessRequest| {
        let is_off = access.is_switched_off(&request);
        let mut row = row(request, access.language());
        row.notes.extend(
            is_off
                .then(|| t("This role is switched off in this session. Switch it on among your active roles.").into()),
        );
        row
    };
    Ok(Page::new(found.items.into_iter().map(shown).collect(), found.total))
}

/// The key of each, and its title with the longest that it can be asked for.
#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "list_requestable", input = Json, output = crate::ui::Reply)]
pub async fn list_requestable() -> Result<Vec<(String, String)>, Failure> {
    let offers = access()?.requestable()?.into_iter();
    Ok(offers.map(|offer| (offer.role, tf("{0}, for {1} at most", &[&offer.title, &offer.max_duration]))).collect())
}

#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "ask_for_role", input = Json, output = crate::ui::Reply)]
pub async fn ask_for_role(role: String, on: String, reason: String, duration: String) -> Result<(), Failure> {
    let (access, mut ask) = (access()?, Ask::new(&role, &reason, &duration));
    ask.on = crate::ui::optional(on.trim().into());
    Ok(access.store().ask(&access.requester()?, &ask).await.map(drop)?)
}

#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "rule_on_request", input = Json, output = crate::ui::Reply)]
pub async fn rule_on_request(id: i64, deed: Deed) -> Result<(), Failure> {
    let access = access()?;
    let (store, by) = (access.store(), access.requester()?);
    let (ruling, note) = match deed {
        Deed::Approve(seen) => {
            let now = store.request(&by, id).await?;
            if now.preview.as_ref().is_some_and(|it| it.obstacle.is_none())
                && row(now, access.language()).consequences() != seen
            {
                return Err(Code::Stale.because(text!("what this would give has changed; look at it again")).into());
            }
            (Ruling::Approve, String::new())
        }
        Deed::Decline(note) => (Ruling::Decline, note),
        Deed::Withdraw => (Ruling::Withdraw, String::new()),
        Deed::HandBack => (Ruling::HandBack, String::new()),
    };
    Ok(store.rule(&by, id, ruling, &note, None).await.map(drop)?)
}
