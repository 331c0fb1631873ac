//! Asking for a role where a refusal has left someone: the choice, the form, and the wait.

use axum::{
    extract::Request,
    http::{Uri, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use rolegate_axum::{
    Access, PlainPage, Ruling, ask_link,
    internal::{Refusals, RequestsAtHand, Watching},
    name_of_offer,
};
use rolegate_core::{
    Code, Error, Message, Result, Timestamp, fold_key,
    internal::Asking,
    requests::{AccessRequest, Ask, RequestQuery, RequestStatus},
    text,
};
use rolegate_store::internal::PendingRequests;

use super::plain::{Posted, encode, next_of, parameter, shown, target};

/// To the minute.
pub(crate) fn in_utc(at: Timestamp) -> String {
    at.to_string().get(..16).unwrap_or_default().replace('T', " ")
}

fn request_in(uri: &Uri) -> Option<Result<i64>> {
    Some(parameter(uri, "request")?.parse().map_err(|_| Code::NotFound.because(text!("there is no such request"))))
}

/// Someone who is not signed in is sent to do so, at this origin's app if it has one.
fn to_sign_in(access: &Access, parts: &Parts, here: &str) -> Result<Option<Response>> {
    if access.user().is_some() {
        return Ok(None);
    } else if access.is_turned_away() {
        return Err(rolegate_axum::turned_away());
    }
    let (guard, policy) = (access.guard(), access.store().policy()?);
    let app = guard.app_at(&policy, parts);
    let link = app.map_or_else(|| guard.login_link(here), |app| guard.login_link_for(app, here));
    Ok(Some(Redirect::to(&link).into_response()))
}

/// The form's own address, with what was typed into it if a link has room for that.
fn with_typing(posted: &Posted) -> String {
    let uri = &posted.parts.uri;
    let own = ["request", "role", "on"].map(|name| (name, parameter(uri, name)));
    let typed = ["duration", "reason"].map(|name| (name, posted.field(name)));
    let given = own.iter().chain(&typed).filter_map(|(name, value)| Some((*name, value.as_deref()?)));
    let link = ask_link(&Vec::from_iter(given), next_of(uri).as_deref());
    // On its way to an app's own origin it is encoded twice more.
    if encode(&encode(&link)).len() < 2500 { link } else { target(uri).into() }
}

pub(super) async fn page(access: Access, parts: Parts) -> Response {
    let answer = async {
        let typed = |name| parameter(&parts.uri, name).unwrap_or_default();
        match (to_sign_in(&access, &parts, target(&parts.uri))?, request_in(&parts.uri), parameter(&parts.uri, "role"))
        {
            (Some(redirect), ..) => Ok(redirect),
            (_, Some(id), _) => progress(&access, &parts, id?).await,
            (_, _, Some(role)) => {
                form(&access, &parts.uri, &Ask::new(&role, &typed("reason"), &typed("duration")), None)
            }
            _ => choice(&access).await,
        }
    };
    shown(&access, answer.await)
}

pub(super) async fn submit(mut access: Access, request: Request) -> Response {
    let answer = async {
        let posted = Posted::read(request).await?;
        access.refresh().await?;
        if let Some(redirect) = to_sign_in(&access, &posted.parts, &with_typing(&posted))? {
            return Ok(redirect);
        }
        let (by, uri, field) = (access.requester()?, &posted.parts.uri, |name| posted.field(name).unwrap_or_default());
        let done = match request_in(uri) {
            Some(id) => {
                let ruling = if field("then") == "return" { Ruling::HandBack } else { Ruling::Withdraw };
                let id = id?;
                match access.store().rule(&by, id, ruling, "", None).await {
                    // A second click. The page says how the request stands.
                    Err(error) if error.code() == Code::Conflict => access.store().request(&by, id).await?,
                    ruled => ruled?,
                }
            }
            None => {
                let mut ask =
                    Ask::new(&parameter(uri, "role").unwrap_or_default(), &field("reason"), &field("duration"));
                ask.on = parameter(uri, "on");
                let is_this = |(_, other): &(i64, rolegate_core::internal::Loan)| {
                    let loan = access.subject().and_then(|subject| subject.loan(&ask, by.app()).ok());
                    loan.is_some_and(|loan| (loan.role_id, loan.on) == (other.role_id, other.on.clone()))
                };
                let waiting =
                    access.store().pending_of(access.user().map_or(0, |user| user.id)).into_iter().find(is_this);
                match (access.store().ask(&by, &ask).await, waiting) {
                    (Ok(made), _) => made,
                    // A second click, or a second tab.
                    (Err(error), Some((id, _))) if error.code() == Code::Conflict => {
                        access.store().request(&by, id).await?
                    }
                    (Err(error), _) if error.code().status() < 500 => return form(&access, uri, &ask, Some(error)),
                    (Err(error), _) => return Err(error),
                }
            }
        };
        Ok(Redirect::to(&ask_link(&[("request", &done.id.to_string())], next_of(uri).as_deref())).into_response())
    };
    let answer = answer.await;
    shown(&access, answer)
}

async fn choice(access: &Access) -> Result<Response> {
    let (mut page, offers) = (PlainPage::new(text!("Ask for access"), access.language()), access.requestable()?);
    page.say(if offers.is_empty() {
        text!("There is no role that you can ask for.")
    } else {
        text!("You can ask for these roles:")
    });
    page.list(
        offers.iter().map(|it| (ask_link(&[("role", &it.role)], None), text!("Ask for {0}", it.title))).collect(),
    );
    let mut query = RequestQuery::default();
    query.own = Some(true);
    let own = access.store().requests(&access.requester()?, &query).await?.items;
    if !own.is_empty() {
        page.say(text!("Your latest requests:"));
        let line =
            |it: &AccessRequest| text!("{0}: {1}").with(name_of_offer(&it.title, it.on.as_deref())).with(standing(it));
        page.list(own.iter().map(|it| (ask_link(&[("request", &it.id.to_string())], None), line(it))).collect());
    }
    page.link("/", text!("Go to the start page"));
    Ok(page.respond(200))
}

fn form(access: &Access, uri: &Uri, typed: &Ask, refusal: Option<Error>) -> Result<Response> {
    let offer = access.requestable()?.into_iter().find(|offer| fold_key(&offer.role) == fold_key(&typed.role));
    let offer = offer.ok_or_else(|| Error::invalid(text!("role “{0}” cannot be asked for", typed.role)))?;
    let place = parameter(uri, "on");
    place.iter().try_for_each(|place| rolegate_core::check_place(place))?;
    let mut page =
        PlainPage::new(text!("Ask for {0}").with(name_of_offer(&offer.title, place.as_deref())), access.language());
    refusal.iter().for_each(|error| page.warn(error.message().clone()));
    page.ask_for_text("reason", text!("Why do you need it?"), &typed.reason, true);
    let duration = if refusal.is_some() || !typed.duration.is_empty() { &typed.duration } else { &offer.max_duration };
    page.ask_for_text(
        "duration",
        text!("For how long? Such as 30m, 8h or 7d, and {0} at most", offer.max_duration),
        duration,
        false,
    );
    page.form(&[], text!("Send request"));
    page.link(&next_of(uri).unwrap_or_else(|| ask_link(&[], None)), text!("Go back"));
    Ok(page.respond(refusal.map_or(200, |error| error.code().status())))
}

fn standing(request: &AccessRequest) -> Message {
    match (request.status, request.until) {
        (RequestStatus::Pending, _) => text!("waiting for a decision"),
        (RequestStatus::Approved, Some(until)) => text!("approved until {0} UTC", in_utc(until)),
        (RequestStatus::Declined, _) => text!("declined"),
        (RequestStatus::Withdrawn, _) => text!("withdrawn"),
        (RequestStatus::Expired, _) => text!("expired without a decision"),
        (RequestStatus::Returned, _) => text!("handed back"),
        _ => text!("ended, since the account or the role has changed"),
    }
}

async fn progress(access: &Access, parts: &Parts, id: i64) -> Result<Response> {
    // Taken first, so that a decision in between is not missed.
    let version = access.version_of_requests();
    let (request, next) = (access.store().request(&access.requester()?, id).await?, next_of(&parts.uri));
    if access.user().is_none_or(|user| user.username != request.username) {
        return Ok(Redirect::to("/rbac/requests").into_response());
    }
    let is_given = request.status == RequestStatus::Approved && request.until > Some(rolegate_store::now());
    let is_off = access.is_switched_off(&request);
    if let Some(next) = next.as_ref().filter(|_| is_given && !is_off) {
        return Ok(Redirect::to(next).into_response());
    }
    let name = name_of_offer(&request.title, request.on.as_deref());
    let mut page = PlainPage::new(text!("{0}: {1}").with(name).with(standing(&request)), access.language());
    if is_off {
        page.warn(text!("You have this role now, but it is switched off in this session."));
        let link = access.guard().link_to_roles(&*access.store().policy()?, parts, next.as_deref().unwrap_or("/"));
        link.iter().for_each(|link| page.link(link, text!("Switch roles")));
    }
    page.say(text!("You asked for {0}, and wrote:", request.duration));
    page.quote(&request.reason);
    if let Some(decider) = request.decided_by.as_ref().filter(|_| !request.note.is_empty()) {
        page.say(text!("{0} wrote:", decider));
        page.quote(&request.note);
    }
    if request.status == RequestStatus::Pending {
        page.say(text!(
            "This page moves on by itself once someone decides. The request lapses at {0} UTC.",
            in_utc(request.expires_at)
        ));
        page.watch(&version, &ask_link(&[("request", &id.to_string())], next.as_deref()));
        page.form(&[], text!("Withdraw"));
    } else if request.may_hand_back {
        page.carry("then", "return");
        page.form(&[], text!("Hand back now"));
    }
    next.iter().for_each(|next| page.link(next, text!("Go back")));
    page.link(&ask_link(&[], None), text!("All my requests"));
    Ok(page.respond(200))
}
