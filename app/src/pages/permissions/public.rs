use leptos::prelude::*;
use rolegate_core::{Kind, report::Record};
use rolegate_leptos::use_rbac;

use super::{PERMISSIONS, permission_tabs, trial};
use crate::{
    editing::{Draft, Saver, Step, Submission, read_entity},
    pages::history,
    text::t,
    ui::{Console, loaded, page, section},
};

pub(super) const PATH: &str = "/rbac/permissions/public";

pub fn public() -> AnyView {
    let saves = Console::get().saves;
    let form = loaded(move || saves.get(), |_| read_entity(Kind::Public, "public".into()), form);
    let content = vec![permission_tabs(), form, history(Kind::Public, "public", Callback::new(|()| ()))];
    page(t("Permissions"), t("Paths that anyone may open, without signing in."), ().into_any(), content)
}

fn form(record: Record) -> AnyView {
    let (draft, saver, rbac) = (Draft::new("public", record.entity), Saver::get(), use_rbac());
    let may_edit = rbac.can(PERMISSIONS.group, "edit") && rbac.can("rolegate.policy", "escalate");
    let field = draft
        .field("patterns", t("Patterns"))
        .hint(t("One to a line, such as /static/.* for everything below /static."));
    let on_input = move |event| draft.set("patterns", event_target_value(&event).lines().collect::<Vec<_>>());
    let patterns = draft.strings("patterns").join("\n");
    let input = view! {
        <textarea id=field.id() rows="8" spellcheck="false" readonly=!may_edit on:input=on_input>
            {patterns}
        </textarea>
    };
    let (etag, saved) = (record.etag, Callback::new(|()| ()));
    let save = Callback::new(move |()| {
        let step = Step::Update {
            kind: Kind::Public,
            key: "public".into(),
            entity: draft.value.get_untracked(),
            etag: etag.clone(),
        };
        saver.save(Submission::Steps(vec![step]), Some(draft.error), saved);
    });
    let fields = vec![field.around(input.into_any()), trial::view(Signal::derive(move || draft.strings("patterns")))];
    let about = t("A public pattern wins over every deny. None of them can open this console or its API.");
    draft.form(
        vec![section(t("Public paths"), about, fields)],
        if may_edit { t("Save") } else { "" },
        ().into_any(),
        save,
    )
}
