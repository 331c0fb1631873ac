//! Every save is previewed first. One that changes anyone's access, or destroys something, waits to be confirmed.

use leptos::{prelude::*, task::spawn_local};
use rolegate_core::{Kind, report::Outcome};
use rolegate_leptos::{Code, Failure, Rbac, use_rbac};

use super::{Submission, outcome_view, server::submit};
use crate::{
    text::t,
    ui::{Console, alert, button},
};

#[derive(Clone)]
struct Pending {
    submission: Submission,
    /// Where a refusal goes. Without one it is shown in the dialog.
    error: Option<RwSignal<Option<Failure>>>,
    on_saved: Callback<()>,
}

#[derive(Clone, Copy)]
pub struct Saver {
    console: Console,
    rbac: Rbac,
    pending: StoredValue<Option<Pending>>,
    preview: RwSignal<Option<(Outcome, u32)>>,
    error: RwSignal<Option<Failure>>,
    is_busy: RwSignal<bool>,
}

fn needs_confirming(submission: &Submission, outcome: &Outcome) -> bool {
    let is_weighty = outcome.changes.items.iter().any(|edit| edit.after.is_none() || edit.kind == Kind::Public);
    is_weighty || outcome.impact.people > 0 || outcome.changes.total > 1 || matches!(submission, Submission::Undo(_))
}

impl Saver {
    pub fn provide(console: Console) -> Self {
        let saver = Self::new(console);
        provide_context(saver);
        saver
    }

    pub fn get() -> Self {
        use_context().unwrap_or_else(|| Self::new(Console::get()))
    }

    fn new(console: Console) -> Self {
        Self {
            console,
            rbac: use_rbac(),
            pending: StoredValue::new(None),
            preview: RwSignal::new(None),
            error: RwSignal::new(None),
            is_busy: RwSignal::new(false),
        }
    }

    pub fn save(self, submission: Submission, error: Option<RwSignal<Option<Failure>>>, on_saved: Callback<()>) {
        if !self.is_busy.get_untracked() {
            error.inspect(|error| error.set(None));
            self.pending.set_value(Some(Pending { submission, error, on_saved }));
            self.send(true, None, 0);
        }
    }

    fn send(self, dry_run: bool, revision: Option<u64>, offset: u32) {
        let Some(pending) = self.pending.get_value() else { return };
        self.is_busy.set(true);
        spawn_local(async move {
            let answer = submit(pending.submission.clone(), dry_run, revision, offset).await;
            if self.is_busy.try_set(false).is_some() || (dry_run && self.pending.read_value().is_none()) {
                return;
            }
            let is_open = self.preview.read_untracked().is_some();
            match answer {
                Ok(_) if !dry_run => {
                    self.close();
                    pending.on_saved.try_run(());
                    self.console.announce(t("Saved"));
                    self.rbac.refresh();
                }
                Ok(outcome) if is_open || needs_confirming(&pending.submission, &outcome) => {
                    self.error.set(None);
                    self.preview.set(Some((outcome, offset)));
                }
                Ok(outcome) => self.send(false, Some(outcome.revision), 0),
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

pub fn save_dialog(saver: Saver) -> AnyView {
    let dialog = NodeRef::<leptos::html::Dialog>::new();
    let is_open = Memo::new(move |_| saver.preview.read().is_some() || saver.error.read().is_some());
    Effect::new(move || match (is_open.get(), dialog.get()) {
        (true, Some(dialog)) => drop(dialog.show_modal()),
        (false, Some(dialog)) => dialog.close(),
        _ => {}
    });
    let turn = Callback::new(move |offset| saver.send(true, None, offset));
    let content = move || {
        let (preview, error) = (saver.preview.get(), saver.error.get());
        let proceed = match (&preview, &error) {
            (Some(_), Some(failure)) if failure.code == Code::Stale => {
                button("primary", t("Review again"), move || saver.send(true, None, 0))
            }
            (Some((outcome, _)), None) => {
                let (revision, deletes) = (
                    outcome.revision,
                    saver.pending.read_value().as_ref().is_some_and(|pending| pending.submission.deletes()),
                );
                let (class, label) = if deletes { ("danger", t("Delete")) } else { ("primary", t("Confirm")) };
                view! {
                    <button class=class disabled=saver.is_busy on:click=move |_| saver.send(false, Some(revision), 0)>
                        {label}
                    </button>
                }
                .into_any()
            }
            _ => ().into_any(),
        };
        let (title, leave) = if preview.is_some() {
            (t("Review this change"), t("Cancel"))
        } else {
            (t("Nothing was changed"), t("Close"))
        };
        is_open.get().then(|| {
            view! {
                <h2 id="dialog-title">{title}</h2>
                <div class="dialog-body" tabindex="0">
                    {preview.map(|(outcome, offset)| outcome_view(outcome, offset, turn))}
                </div>
                {alert(saver.error.into())}
                <div class="actions">{button("", leave, move || saver.close())}{proceed}</div>
            }
        })
    };
    let on_cancel = move |_: leptos::ev::Event| saver.close();
    view! {
        <dialog node_ref=dialog aria-labelledby="dialog-title" on:cancel=on_cancel>
            {content}
        </dialog>
        {move || {
            saver.is_busy.get().then(|| view! { <progress class="working" aria-label=t("Working…")></progress> })
        }}
    }
    .into_any()
}
