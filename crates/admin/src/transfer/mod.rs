//! Export, and imports with a preview.

mod form;
mod import;

use form::ImportForm;
use leptos::prelude::*;
use rolegate_core::internal::builtin;

use crate::{
    editing::Workspace,
    text::t,
    ui::{Download, May, Page, Section},
};

/// Imports for those who hold `rolegate.policy:edit`, and the policy file for those who hold `rolegate.policy:show`.
#[component]
pub fn ImportAndExport() -> impl IntoView {
    view! {
        <Workspace group=builtin::POLICY actions=&[builtin::SHOW, builtin::EDIT]>
            <Page title=t("Import and export") about=t("Bring your existing data, or keep the policy in version control.")>
                <May permission=builtin::POLICY_EDIT><ImportForm /></May>
                <May permission=builtin::POLICY_SHOW>
                    <Section title=t("Export") about=t("The whole policy as a file, without passwords.")>
                        <div class="actions">
                            <Download href="/rbac/api/v1/policy?format=json" file_name="policy.json" label="JSON" />
                            <Download href="/rbac/api/v1/policy?format=toml" file_name="policy.toml" label="TOML" />
                        </div>
                    </Section>
                </May>
            </Page>
        </Workspace>
    }
}
