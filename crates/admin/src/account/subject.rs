use leptos::prelude::*;
use rolegate_leptos::{Rbac, use_rbac};

use super::server::{AccountChange, change_account};
use crate::{
    invitations::Made,
    text::t,
    ui::{Task, announce},
};

/// The account that the panels are about.
#[derive(Clone, Copy)]
pub struct Subject {
    pub username: StoredValue<String>,
    pub is_own: bool,
    /// A token's secret outlives the reload that follows its creation.
    pub new_token: RwSignal<Option<String>>,
    /// And so do recovery codes, one to a line, and a link.
    pub new_codes: RwSignal<Option<String>>,
    pub invited: RwSignal<Option<Made>>,
    rbac: Rbac,
}

impl Subject {
    pub fn new(username: String) -> Self {
        let rbac = use_rbac();
        let is_own = rbac.session().is_some_and(|session| session.user.username == username);
        Self {
            username: StoredValue::new(username),
            is_own,
            new_token: RwSignal::new(None),
            new_codes: RwSignal::new(None),
            invited: RwSignal::new(None),
            rbac,
        }
    }

    /// The panels are drawn anew afterwards.
    pub fn change(self, change: AccountChange, task: Task) {
        let (done, keeper) = match &change {
            AccountChange::Password { .. } => (t("Password set"), None),
            AccountChange::DisableTotp { .. } => (t("One-time codes switched off"), None),
            AccountChange::RenewRecoveryCodes { .. } => (t("Recovery codes renewed"), Some(self.new_codes)),
            AccountChange::EndSessions(_) => (t("Sessions ended"), None),
            AccountChange::CreateToken { .. } => (t("Token created"), Some(self.new_token)),
            AccountChange::RevokeToken(_) => (t("Token revoked"), None),
            AccountChange::Unlink => (t("Unlinked from the provider"), None),
            AccountChange::WithdrawInvitation => (t("Invitation withdrawn"), None),
            AccountChange::ConfirmAddress { .. } => (t("Address confirmed"), None),
        };
        // What is on show would no longer work.
        let outdated = matches!(change, AccountChange::DisableTotp { .. }).then_some(self.new_codes);
        task.run_once(change_account(self.username.get_value(), change), move |secret| {
            keeper.or(outdated).and_then(|keeper| keeper.try_set(secret));
            announce(done);
            self.rbac.refresh();
        });
    }
}
