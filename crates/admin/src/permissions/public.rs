use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::{Kind, Public, internal::builtin};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use super::{lists::PermissionTabs, trial::Trial};
use crate::{
    audit::History,
    editing::{AnyEntity, Area, Entry, KeepMine, Saver, Step, Workspace, is_edited, read_entity},
    text::t,
    ui::{Field, Form, FormState, Loaded, May, Page, Section, SubmitButton, guard_unsaved, saves},
};

#[derive(Clone, PartialEq, Store)]
struct PublicDraft {
    /// One to a line.
    patterns: String,
}

/// The paths that anyone may open. Needs `rolegate.permissions:show`.
#[component]
pub fn PublicPaths(
    /// The path of the [`PermissionList`](crate::PermissionList). This page is at `/public` below that.
    #[prop(into)]
    base: String,
) -> impl IntoView {
    let area = Area::new(Kind::Public, &base);
    view! {
        <Workspace group=area.group()>
            <Page title=t("Permissions") about=t("Paths that anyone may open, without signing in.")>
                <PermissionTabs area />
                <div class="panel">
                    <Loaded source=saves fetch=|_| read_entity(Kind::Public, "public".into()) let:entry><PublicForm entry /></Loaded>
                </div>
                <May permission=builtin::AUDIT_SHOW>
                    <History kind=Kind::Public key="public".into() on_undone=Callback::new(|()| ()) />
                </May>
            </Page>
        </Workspace>
    }
}

#[component]
fn PublicForm(entry: Entry) -> impl IntoView {
    let (form, saver, rbac) = (FormState::new("public"), Saver::current(), use_rbac());
    let draft = Store::new(PublicDraft { patterns: entry.typed::<Public>().patterns.join("\n") });
    let may_edit = rbac.has(builtin::PERMISSIONS_EDIT) && rbac.has(builtin::POLICY_ESCALATE);
    let saved = StoredValue::new(entry);
    guard_unsaved(is_edited(draft));
    let finish = move || {
        let mut public = Public::default();
        public.patterns = draft.patterns().read_untracked().lines().map(Into::into).collect();
        AnyEntity::Public(public)
    };
    let on_submit = Callback::new(move |()| {
        let Entry { key, etag, .. } = saved.get_value();
        saver.save_then(Step::Update { key, entity: finish(), etag }.into(), Some(form.error), Callback::new(|()| ()));
    });
    let edit = Callback::new(move |()| Some((saved.get_value().key, saved.get_value().entity, finish())));
    let on_merged = Callback::new(move |(theirs, both): (Entry, AnyEntity)| {
        draft.patterns().set(Entry { entity: both, ..theirs.clone() }.typed::<Public>().patterns.join("\n"));
        saved.set_value(theirs);
    });
    view! {
        <Form form on_submit buttons=move || may_edit.then(|| view! { <SubmitButton label=t("Save") /><KeepMine error=form.error edit on_merged /> })>
            <Section title=t("Public paths") about=t("A public pattern wins over every deny. None of them can open this console or its API.")>
                <Field name="patterns" label=t("Patterns") hint=t("One to a line, such as /static/.* for everything below /static.") let:id>
                    <textarea
                        id=id
                        rows="8"
                        spellcheck="false"
                        readonly=!may_edit
                        prop:value=move || draft.patterns().get()
                        on:input=move |event| draft.patterns().set(event_target_value(&event))
                    >
                        {draft.patterns().get_untracked()}
                    </textarea>
                </Field>
                <Trial patterns=draft.patterns().into() />
            </Section>
        </Form>
    }
}
