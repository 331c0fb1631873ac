//! What a change of the policy means for accounts, requests and traffic. The write path knows
//! them only through these methods.

use rolegate_core::{Plan, Result, internal::Aftermath};
use sea_orm::ConnectionTrait;

use crate::{
    Author, Store,
    accounts::{changed_credentials, end_links, end_logins, end_tokens, save_credentials},
    policy::{Reset, Transaction},
};

impl Store {
    pub(crate) async fn with_replay(&self, author: &Author, plan: Plan) -> Result<Plan> {
        self.rehearse(author, plan).await
    }

    pub(crate) async fn resets_of(
        &self,
        db: &impl ConnectionTrait,
        plan: &mut Plan,
        author: &Author,
    ) -> Result<Vec<Reset>> {
        changed_credentials(self, db, plan, author).await
    }
}

impl Transaction {
    pub(crate) async fn follow_for_accounts(&mut self, author: &Author, plan: &Plan, resets: Vec<Reset>) -> Result<()> {
        // The former owner may have made an account's tokens, and may be signed in as it.
        let mut without_tokens = plan.changed_hands();
        let signed_out =
            [plan.shut_out(), resets.iter().map(|reset| reset.row.user_id).collect(), without_tokens.clone()].concat();
        without_tokens.extend(resets.iter().filter(|reset| reset.revokes_tokens).map(|reset| reset.row.user_id));
        self.note_passwords(&Vec::from_iter(resets.iter().map(|reset| reset.row.user_id)), false).await?;
        save_credentials(&self.db, resets.into_iter().map(|reset| reset.row).collect()).await?;
        end_logins(self, &signed_out, None).await?;
        self.forget_leavers(&plan.disabled_users()).await?;
        self.note_addresses(author, plan).await?;
        end_links(self, &[signed_out, plan.changed_addresses()].concat()).await?;
        end_tokens(self, author, &without_tokens).await
    }

    /// Once the transaction's policy is the plan's.
    pub(crate) async fn follow_for_requests(&mut self, author: &Author, plan: &Plan) -> Result<()> {
        self.follow_approvals(author, &plan.reassigned_users()).await?;
        self.end_void_requests(author, &plan.changed_hands()).await
    }
}
