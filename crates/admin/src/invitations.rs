//! Inviting one person, several, or everyone whom an import made.

use leptos::{prelude::*, server_fn::codec::Json};
#[cfg(feature = "ssr")]
use rolegate_core::internal::builtin;
use rolegate_leptos::{Failure, internal::ADMINISTERING, language, require, use_rbac};
use serde::{Deserialize, Serialize};

use crate::{
    editing::Chosen,
    text::{t, tf},
    ui::{Alert, Select, Task, announce, is_live},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Whom {
    Chosen(Chosen),
    /// The revision of an import.
    Imported(u64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Made {
    mailed: u32,
    /// The others' usernames and links.
    links: Vec<(String, String)>,
    /// Those among several whom the viewer may not invite.
    left_out: u32,
}

/// `mail_in` is a language's tag, or empty for links to copy.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "invite", input = Json, output = crate::ui::Reply)]
async fn invite_people(whom: Whom, mail_in: String) -> Result<Made, Failure> {
    let access = rolegate_leptos::access()?;
    let (invitees, left_out) = match whom {
        Whom::Chosen(chosen) => {
            let own = access.user().map(|user| user.id);
            let (usernames, left_out) = access.read(move |reader| within_reach(reader, chosen, own)).await?;
            if usernames.is_empty() {
                return Ok(Made { mailed: 0, links: Vec::new(), left_out });
            }
            (rolegate_axum::Invitees::Named(usernames), left_out)
        }
        Whom::Imported(revision) => (rolegate_axum::Invitees::Imported(revision), 0),
    };
    let made =
        access.invite(invitees, (!mail_in.is_empty()).then(|| rolegate_core::Language::negotiate(&mail_in))).await?;
    let mailed = made.iter().filter(|invitation| invitation.link.is_none()).count() as u32;
    let links = made.into_iter().filter_map(|invitation| Some((invitation.username, invitation.link?))).collect();
    Ok(Made { mailed, links, left_out })
}

/// Those who may be invited, and how many may not.
#[cfg(feature = "ssr")]
fn within_reach(
    reader: &rolegate_core::Reader<'_>,
    chosen: Chosen,
    own: Option<i64>,
) -> rolegate_core::Result<(Vec<String>, u32)> {
    use rolegate_core::{Entity, Kind, internal::TypedRecords};

    reader.require_for(Kind::User, builtin::EDIT)?;
    let is_disabled = |name| matches!(reader.get_typed(Kind::User, name), Ok(it) if matches!(&it.entity, Entity::User(user) if user.enabled == Some(false)));
    let all = chosen.keys(reader, Kind::User)?;
    let open =
        all.iter().filter(|name| reader.resettable_account(name).is_ok_and(|id| Some(id) != own) && !is_disabled(name));
    let open = Vec::from_iter(open.cloned());
    let left_out = (all.len() - open.len()) as u32;
    Ok((open, left_out))
}

/// The button, with the choice of language where there is mail, and then the links.
#[component]
pub fn Invite(
    label: &'static str,
    whom: Callback<(), Whom>,
    /// For a page that shows what became of the invitation, and so is drawn again.
    #[prop(optional)]
    made: Option<RwSignal<Option<Made>>>,
) -> impl IntoView {
    let (ways, is_live, error) = (use_rbac().ways_in(), is_live(), RwSignal::new(None));
    let (reloads, task) = (made.is_some(), Task::new(error));
    let (made, mail_in) =
        (made.unwrap_or_default(), RwSignal::new(if ways.mail { language().tag() } else { "" }.to_owned()));
    let invite = move |_| {
        task.run(invite_people(whom.run(()), mail_in.get_untracked()), move |answer| {
            let is_any = answer.mailed > 0 || !answer.links.is_empty();
            made.set(Some(answer));
            // Elsewhere that would draw the list again, and take the links with it.
            if reloads && is_any {
                announce(t("Invited"));
            }
        });
    };
    let options = [("en", t("By mail, in English")), ("zh-CN", t("By mail, in Chinese")), ("", t("As a link to copy"))];
    let choice = ways.mail.then(|| {
        view! { <Select label=t("How to invite") options value=mail_in.into() on_change=Callback::new(move |tag| mail_in.set(tag)) /> }
    });
    let report = move || {
        let Made { mailed, links, left_out } = made.get()?;
        let left_out = (left_out > 0)
            .then(|| tf("Left out, as they are disabled or not yours to invite: {0}", &[&left_out.to_string()]));
        let said = match (mailed, links.len()) {
            (0, 0) => t("There is nobody to invite.").to_owned(),
            (0, _) => {
                t("Pass each link on to its person. It works once, for 7 days, and is not shown again.").to_owned()
            }
            (_, 0) => tf("Mails on their way: {0}", &[&mailed.to_string()]),
            _ => tf(
                "Mails on their way: {0}. These people have no address, so pass their links on:",
                &[&mailed.to_string()],
            ),
        };
        let lines = match &links[..] {
            [(_, only)] if mailed == 0 => only.clone(),
            _ => links.iter().map(|(username, link)| format!("{username}\t{link}\n")).collect(),
        };
        let links = (!lines.is_empty()).then(|| view! { <pre class="rg-secret" tabindex="0">{lines}</pre> });
        Some(
            view! { <div class="notice" role="status"><p>{said}</p>{links}{left_out.map(|text| view! { <p>{text}</p> })}</div> },
        )
    };
    ways.host_login.is_none().then(|| {
        view! {
            <div class="invite">
                <div class="actions">{choice}<button type="button" disabled=move || !is_live.get() on:click=invite>{label}</button></div>
                <Alert error />
                {report}
            </div>
        }
        .into_any()
    })
}
