use leptos::{either::Either, html::Input, prelude::*};
use rolegate_core::report::Outcome;
use rolegate_leptos::use_rbac;

use super::import::{Format, Import, SettingsStoreFields};
use crate::{
    editing::OutcomeView,
    invitations::{Invite, Whom},
    text::{t, tf},
    ui::{CheckField, Field, Form, Section, SelectField, bind},
};

const MOST_NOTES: usize = 500;

#[component]
pub fn ImportForm() -> impl IntoView {
    let import = Import::new(use_rbac());
    let settings = import.settings;
    // A preview is of the settings that it was made with.
    Effect::watch(move || settings.track(), move |_, _, _| import.outcome.set(None), false);
    let file_field = move |name, label, input: NodeRef<Input>| {
        view! {
            <Field name label let:id><input id=id type="file" node_ref=input on:change=move |_| import.outcome.set(None) /></Field>
        }
    };
    let is_not = move |format| move || settings.format().get() != format;
    let formats = [
        (Format::Users, "users", t("Users (CSV or xlsx)")),
        (Format::Policy, "policy", t("Policy file (JSON or TOML)")),
        (Format::Django, "django", t("Django dumpdata (JSON)")),
        (Format::Ruoyi, "ruoyi", t("RuoYi dump (SQL)")),
        (Format::Casbin, "casbin", t("Casbin policy (CSV)")),
        (Format::Grants, "grants", t("Usernames and permissions, to make roles of (CSV or xlsx)")),
    ];
    let encodings = [
        ("", t("Detect")),
        ("utf-8", "UTF-8"),
        ("gbk", "GBK"),
        ("big5", "Big5"),
        ("shift_jis", "Shift JIS"),
        ("euc-kr", "EUC-KR"),
        ("windows-1250", "Windows-1250"),
        ("windows-1251", "Windows-1251"),
        ("windows-1252", "Windows-1252"),
        ("windows-1254", "Windows-1254"),
        ("utf-16le", "UTF-16"),
    ];
    // Once the file is sent, the bar stops showing a value and runs until the server has answered.
    let progress = move || {
        import
            .progress
            .get()
            .map(|sent| view! { <progress aria-label=t("Working…") value=(sent < 1.0).then_some(sent)></progress> })
    };
    view! {
        <Section title=t("Import") about=t("All or nothing, and repeating it changes nothing. You see what it will do first.")>
            <Form form=import.form on_submit=Callback::new(move |()| import.send(None, 0)) submit_label=t("Preview") buttons=move || progress>
                <SelectField label=t("What to import") value=bind!(settings.format) options=formats />
                <div hidden=is_not(Format::Users)>
                    <a href="/rbac/api/v1/import/users/template.csv" download="">{t("Download a template")}</a>
                </div>
                {file_field("file", t("File"), import.file)}
                <div hidden=is_not(Format::Casbin)>{file_field("model", t("Model file"), import.model)}</div>
                <div hidden=is_not(Format::Policy)>
                    <CheckField label=t("Delete everything that the file does not list") value=bind!(settings.prune) />
                </div>
                <SelectField
                    label=t("Encoding")
                    value=bind!(settings.encoding)
                    options=encodings.map(|(name, label)| (name.to_owned(), name, label))
                />
            </Form>
        </Section>
        {move || import.outcome.get().map(|(outcome, offset)| view! { <Report import outcome offset /> })}
    }
}

#[component]
fn Report(import: Import, outcome: Outcome, offset: u32) -> impl IntoView {
    if !outcome.dry_run {
        let revision = outcome.revision;
        let invite = (outcome.changes.total > 0)
            .then(|| view! { <Invite label=t("Invite the new users") whom=Callback::new(move |()| Whom::Imported(revision)) /> });
        return Either::Left(
            view! { <div class="notice" role="status"><p>{t("Imported. The audit log has the details, and can undo it.")}</p></div>{invite} },
        );
    }
    let (revision, has_changes, mut outcome) = (outcome.revision, outcome.changes.total > 0, outcome);
    let unlisted = outcome.warnings.drain(outcome.warnings.len().min(MOST_NOTES)..).count();
    outcome.warnings.extend((unlisted > 0).then(|| tf("and {0} more", &[&unlisted.to_string()])));
    let (card, notes) = (NodeRef::<leptos::html::Section>::new(), outcome.warnings.len() + unlisted.saturating_sub(1));
    card.on_load(|card| card.scroll_into_view());
    let notes = (notes > 0).then(
        || view! { <a href="#import-notes" rel="external">{tf("Notes to read first: {0}", &[&notes.to_string()])}</a> },
    );
    let apply = move |_| import.send(Some(revision), 0);
    Either::Right(view! {
        <section class="card import" aria-label=t("Preview") node_ref=card>
            <h2 id="import-notes">{t("Preview")}</h2>
            <OutcomeView outcome offset turn=Callback::new(move |offset| import.send(None, offset)) />
            <div class="actions">{has_changes.then(|| view! { <button type="button" class="primary" on:click=apply>{t("Import")}</button> })}{notes}</div>
        </section>
    })
}
