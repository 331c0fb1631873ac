//! Every save is previewed first. One that changes anyone's access, destroys something or brings a warning waits
//! to be confirmed.

use leptos::{either::Either, prelude::*, task::spawn_local};
use rolegate_core::{
    Kind,
    report::{Edit, Outcome},
};
use rolegate_leptos::{Code, Failure, Rbac, use_rbac};

use super::{
    outcome::OutcomeView,
    submission::{Submission, Submitted, submit},
};
use crate::{
    text::t,
    ui::{Alert, Modal, announce, tell},
};

#[derive(Clone)]
struct Pending {
    submission: Submission,
    /// Where a refusal goes. Without one it is shown in the dialog.
    error: Option<RwSignal<Option<Failure>>>,
    on_saved: Option<Callback<()>>,
}

#[derive(Clone, Copy)]
pub struct Saver {
    rbac: Rbac,
    pending: StoredValue<Option<Pending>>,
    preview: RwSignal<Option<(Outcome, u32)>>,
    error: RwSignal<Option<Failure>>,
    is_busy: RwSignal<bool>,
    /// The first of the last save.
    saved: StoredValue<Vec<Edit>>,
}

fn needs_confirming(submission: &Submission, outcome: &Outcome) -> bool {
    let is_weighty =
        outcome.changes.items.iter().any(|edit| edit.after.is_none() || matches!(edit.kind, Kind::Public | Kind::App));
    let moves_traffic = outcome.traffic.as_ref().is_some_and(|replay| replay.requests.total > 0);
    is_weighty
        || moves_traffic
        || outcome.impact.people > 0
        || outcome.changes.total > 1
        || !outcome.warnings.is_empty()
        || !matches!(submission, Submission::Steps(_) | Submission::Bulk(_))
}

impl Saver {
    pub(super) fn new(rbac: Rbac) -> Self {
        Self {
            rbac,
            pending: StoredValue::new(None),
            preview: RwSignal::new(None),
            error: RwSignal::new(None),
            is_busy: RwSignal::new(false),
            saved: StoredValue::default(),
        }
    }

    /// That of the surrounding workspace.
    pub fn current() -> Self {
        use_context().unwrap_or_else(|| Self::new(use_rbac()))
    }

    /// The key that the last save has left an entity with. `None` if it deleted it.
    pub(super) fn key_now(self, kind: Kind, key: &str) -> Option<String> {
        let saved = self.saved.read_value();
        let had_key =
            |edit: &&Edit| edit.before.as_ref().and_then(|old| old.get(kind.key_field())?.as_str()) == Some(key);
        match saved.iter().filter(|edit| edit.kind == kind).find(had_key) {
            Some(edit) => edit.after.as_ref().map(|_| edit.key.clone()),
            None => Some(key.to_owned()),
        }
    }

    pub fn save(self, submission: impl Into<Submission>) {
        self.start(Pending { submission: submission.into(), error: None, on_saved: None });
    }

    pub fn save_then(self, submission: Submission, error: Option<RwSignal<Option<Failure>>>, on_saved: Callback<()>) {
        self.start(Pending { submission, error, on_saved: Some(on_saved) });
    }

    fn start(self, pending: Pending) {
        if !self.is_busy.get_untracked() {
            pending.error.inspect(|error| error.set(None));
            self.pending.set_value(Some(pending));
            self.send(true, None, 0);
        }
    }

    fn send(self, dry_run: bool, revision: Option<u64>, offset: u32) {
        let Some(pending) = self.pending.get_value().filter(|_| dry_run || !self.is_busy.get_untracked()) else {
            return;
        };
        self.is_busy.set(true);
        spawn_local(async move {
            let answer = submit(pending.submission.clone(), dry_run, revision, offset).await;
            if self.is_busy.try_set(false).is_some() || (dry_run && self.pending.read_value().is_none()) {
                return;
            }
            let is_open = self.preview.read_untracked().is_some();
            match answer {
                Ok(Submitted { outcome, summary }) if !dry_run => {
                    self.close();
                    self.saved.set_value(outcome.changes.items);
                    pending.on_saved.and_then(|on_saved| on_saved.try_run(()));
                    announce(summary);
                    self.rbac.refresh();
                }
                Ok(Submitted { outcome, .. }) if is_open || needs_confirming(&pending.submission, &outcome) => {
                    self.error.set(None);
                    self.preview.set(Some((outcome, offset)));
                }
                Ok(Submitted { outcome, summary }) if outcome.changes.total == 0 => {
                    self.close();
                    pending.on_saved.and_then(|on_saved| on_saved.try_run(()));
                    tell(summary);
                }
                Ok(Submitted { outcome, .. }) => self.send(false, Some(outcome.revision), 0),
                // The form asks for the password, and is then saved again.
                Err(failure) if failure.code == Code::Unauthenticated => {
                    self.close();
                    self.rbac.refresh();
                }
                // Nobody has seen that preview, so there is nothing to tell them: it is simply made again.
                Err(failure) if failure.code == Code::Stale && !dry_run && !is_open => self.send(true, None, 0),
                Err(failure) => match pending.error.filter(|_| dry_run || failure.code != Code::Stale) {
                    Some(error) => {
                        self.close();
                        error.try_set(Some(failure));
                    }
                    None => self.error.set(Some(failure)),
                },
            }
        });
    }

    fn close(self) {
        self.pending.set_value(None);
        self.preview.set(None);
        self.error.set(None);
    }
}

#[component]
pub(super) fn SaveDialog(saver: Saver) -> impl IntoView {
    let is_open = Signal::derive(move || saver.preview.read().is_some() || saver.error.read().is_some());
    let title =
        Signal::derive(
            move || if saver.preview.read().is_some() { t("Review this change") } else { t("Nothing was changed") },
        );
    let turn = Callback::new(move |offset| saver.send(true, None, offset));
    let content = move || {
        let (preview, error) = (saver.preview.get(), saver.error.get());
        let proceed = preview.as_ref().and_then(|(outcome, _)| match error {
            None => (outcome.changes.total > 0).then(|| Either::Left(view! { <ConfirmButton saver revision=outcome.revision /> })),
            Some(failure) => (failure.code == Code::Stale).then(|| {
                Either::Right(view! { <button class="primary" on:click=move |_| saver.send(true, None, 0)>{t("Review again")}</button> })
            }),
        });
        let leave = if preview.is_some() { t("Cancel") } else { t("Close") };
        let is_undo = matches!(&*saver.pending.read_value(), Some(Pending { submission: Submission::Undo(_), .. }));
        let lead = (is_undo && preview.is_some()).then(|| {
            view! { <p class="hint">{t("Undo makes the change below, which puts back what that entry changed. It brings back no password, code or token.")}</p> }
        });
        view! {
            {lead}
            <div class="dialog-body" tabindex="0">
                {preview.map(|(outcome, offset)| view! { <OutcomeView outcome offset turn /> })}
            </div>
            <Alert error=saver.error />
            <div class="actions"><button on:click=move |_| saver.close()>{leave}</button>{proceed}</div>
        }
    };
    view! {
        <Modal title is_open on_cancel=Callback::new(move |()| saver.close())>{content}</Modal>
        {move || saver.is_busy.get().then(|| view! { <progress class="working" aria-label=t("Working…")></progress> })}
    }
    .into_any()
}

#[component]
fn ConfirmButton(saver: Saver, revision: u64) -> impl IntoView {
    let deletes = saver.pending.read_value().as_ref().is_some_and(|pending| pending.submission.deletes());
    let (class, label) = if deletes { ("danger", t("Delete")) } else { ("primary", t("Confirm")) };
    view! { <button class=class disabled=saver.is_busy on:click=move |_| saver.send(false, Some(revision), 0)>{label}</button> }
}
