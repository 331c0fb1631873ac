//! The subject and the body of each mail.

use rolegate_axum::{link_at, name_of_offer};
use rolegate_core::{requests::RequestStatus, text};
use rolegate_store::internal::{Letter, Notice};

use crate::account_pages::in_utc;

pub(super) fn of_letter(letter: &Letter, origin: &str, site: &str) -> (String, String) {
    let (subject, opening, closing) = match letter.is_invitation {
        true => (
            text!("Your account at {0}", site),
            text!(
                "You are invited to sign in at {0} as {1}. Open this link to set your account up:",
                site,
                letter.username
            ),
            text!("If you did not expect this, ignore it."),
        ),
        false => (
            text!("Reset your password at {0}", site),
            text!(
                "Someone asked to reset the password of {1} at {0}. Open this link to choose a new one:",
                site,
                letter.username
            ),
            text!("If that was not you, ignore this, and your password stays as it is."),
        ),
    };
    let until = in_utc(letter.expires_at);
    let [subject, opening, limit, closing] = [subject, opening, text!("It works once, until {0} UTC.", until), closing]
        .map(|part| part.render(letter.language));
    (subject, format!("{opening}\n\n{}\n\n{limit}\n{closing}\n", link_at(origin, &letter.secret)))
}

pub(super) fn of_notice(Notice { request, language, .. }: &Notice, origin: &str, site: &str) -> (String, String) {
    let (name, decider) =
        (name_of_offer(&request.title, request.on.as_deref()), request.decided_by.as_deref().unwrap_or_default());
    let (subject, opening, written) = match (request.status, request.until) {
        (RequestStatus::Pending, _) => (
            text!("{0} asks for {1}", request.username).with(name.clone()),
            text!("At {0}, {1} asks for {3} for {2}, and writes:", site, request.username, request.duration),
            &request.reason,
        ),
        (_, Some(until)) => (
            text!("Approved: {0}").with(name.clone()),
            text!("At {0}, {1} has given you {3} until {2} UTC.", site, decider, in_utc(until)),
            &request.note,
        ),
        _ => (
            text!("Declined: {0}").with(name.clone()),
            text!("At {0}, {1} has declined your request for {2}.", site, decider),
            &request.note,
        ),
    };
    // Every line is marked, so that no reason can pass for Rolegate's own words or link.
    let quoted: String = written
        .split(['\n', '\u{2028}', '\u{2029}'])
        .filter(|_| !written.is_empty())
        .map(|line| format!("> {line}\n"))
        .collect();
    let opening = opening.with(name).render(*language);
    (subject.render(*language), format!("{opening}\n{quoted}\n{origin}/rbac/requests\n"))
}
