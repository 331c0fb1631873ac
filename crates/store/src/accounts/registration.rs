//! Accounts that nobody signed in creates: the first administrator, and people who register themselves.

use easy_ext::ext;
use rolegate_core::{
    Actor, Change, ChangeSet, Code, Credentials, Entity, Error, Policy, Result, User, fold_key,
    internal::{Aftermath, builtin},
    text,
};

use super::{credentials::passwords_are_off, throttle::Allowance};
use crate::{
    Author, Client, Store,
    db::{random_text, tables::state},
    sharing::network,
};

fn account(username: &str, role: &str, credentials: Credentials) -> User {
    let mut user = User::default();
    (user.username, user.roles, user.credentials) = (username.into(), vec![role.into()], Some(Box::new(credentials)));
    user
}

/// Fails unless the role is safe to give to anyone.
pub(super) fn check_ordinary(policy: &Policy, role: &str) -> Result<()> {
    if policy.is_ordinary_role(role) {
        return Ok(());
    }
    Err(Code::Forbidden.because(text!(
        "the registration role “{0}” must exist, have no owner and no rolegate. permission, and reach no role that an app lists",
        role
    )))
}

impl Store {
    pub(crate) async fn create_first_admin(&self) -> Result<()> {
        if self.0.policy.load().revision() > 0 || self.0.options.starts_without_admin {
            return Ok(());
        }
        let given = self.0.options.admin_password.clone();
        let password = given.clone().map_or_else(random_text::<15>, Ok)?;
        let credentials = self
            .new_credentials("admin", &password)
            .await
            .map_err(|error| error.within(text!("the first admin password")))?;
        let admin = Change::Create(Entity::User(account("admin", builtin::ADMIN, credentials)));
        // Another node may be starting on the same empty database.
        let if_first = |policy: &Policy| Ok(if policy.revision() == 0 { admin.into() } else { ChangeSet::default() });
        if !self.submit(&Author::system(), false, if_first).await?.is_empty() && given.is_none() {
            eprintln!("Created the user admin with the password: {password}");
        }
        Ok(())
    }

    /// Tells the other nodes which key gives a role to anyone, so that they reserve it too, and whether names sign in.
    pub(crate) async fn announce_role(&self, key: Option<&str>, names_sign_in: bool) -> Result<()> {
        let announced = |mut state: state::Model| {
            if let Some(key) =
                key.map(fold_key).filter(|key| !state.registration_roles.lines().any(|known| known == key))
            {
                state.registration_roles += &format!("{key}\n");
            }
            state::Model { names_sign_in: state.names_sign_in || names_sign_in, ..state }
        };
        let known = self.0.state.load_full();
        if announced((*known).clone()) == *known {
            return Ok(());
        }
        let mut transaction = self.begin().await?;
        transaction.state = announced(transaction.state.clone());
        transaction.commit().await
    }

    /// Fails unless self-registration is on, with a role that is safe to give to anyone.
    pub fn check_registration(&self, policy: &Policy) -> Result<&str> {
        match self.0.options.registration_role.as_deref() {
            None => Err(Code::NotFound.because(text!("self-registration is switched off"))),
            Some(_) if !self.0.options.passwords => Err(passwords_are_off()),
            Some(role) => check_ordinary(policy, role).map(|()| role),
        }
    }

    /// Creates an account with [`Options::registration_role`](crate::Options::registration_role) and nothing else.
    pub async fn register(&self, username: &str, name: &str, password: &str, client: &Client) -> Result<()> {
        self.register_with_address(username, name, "", password, client).await
    }
}

#[ext(Registering)]
impl Store {
    /// [`Store::register`] with an email address, which may be empty. It is sent resets, but proves nothing.
    pub async fn register_with_address(
        &self,
        username: &str,
        name: &str,
        email: &str,
        password: &str,
        client: &Client,
    ) -> Result<()> {
        let role = self.check_registration(&*self.policy()?)?;
        self.take_one(&[Allowance::Registration(network(client.address)), Allowance::Registrations]).await?;
        if username.len() > 1024 {
            return Err(Error::invalid(text!("a name has at most 128 characters")).at("username"));
        }
        let mut user = account(username, role, self.new_credentials(username, password).await?);
        (user.name, user.email) = (name.into(), email.into());
        let (store, nobody) = (self.clone(), Author::new(Actor::System, client.clone()));
        let create =
            move |policy: &Policy| store.check_registration(policy).map(|_| Change::Create(Entity::User(user)).into());
        let _policy_turn = self.0.policy_turn.lock().await;
        let mut transaction = self.begin().await?;
        let plan = transaction.plan(&nobody, create).await?;
        let plan = transaction.apply(&nobody, plan).await?;
        transaction.note_claims(&plan.given_addresses()).await?;
        transaction.commit().await
    }
}
