use std::{
    env, fs,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
};

use rolegate_axum::Guard;
use rolegate_core::{ChangeSet, Kind, Permit, PolicyFile, internal::builtin};
use rolegate_store::{Author, Options, Store, internal::CommandOptions};

use super::{
    table::{Probe, differences},
    user::{Stage, TestUser},
    users::{PREFIX, Who, or_panic},
};
use crate::{ClosedApp, Mount};

const UPDATE: &str = "ROLEGATE_UPDATE_ACCESS";

/// An application on a database in memory that has only what it declares, and no user.
pub struct TestApp {
    stage: Stage,
    probe: Probe,
    users: AtomicU32,
}

impl TestApp {
    /// Takes a [`ClosedApp`], or just `PERMISSIONS` to call server functions. Panics if the application would not start.
    pub async fn new(app: impl Into<ClosedApp>) -> Self {
        Self::guarded_by(app, Guard::new).await
    }

    /// The same with a guard of your own making, such as one for an app other than `default`.
    pub async fn guarded_by(app: impl Into<ClosedApp>, guard: impl FnOnce(Store) -> Guard) -> Self {
        let (app, mut options) = (app.into(), Options::default());
        options.start_without_admin();
        // A test may well block its only thread for longer than a node may go without its database.
        options.max_staleness = std::time::Duration::MAX;
        let store = or_panic(Store::open_with("sqlite::memory:", options).await);
        let (guard, entrances) = or_panic(app.start(guard(store)).await);
        let probe = Probe::new(&app.router, &guard, entrances);
        let stage = Stage { router: Mount::new(guard.clone()).around(app.router), guard, context: Arc::new(|| ()) };
        Self { stage, probe, users: AtomicU32::new(1) }
    }

    /// Gives [`TestUser::call`] the context that your server functions expect, as `leptos_routes_with_context` does.
    #[must_use]
    pub fn with_context(mut self, provide: impl Fn() + Send + Sync + 'static) -> Self {
        self.stage.context = Arc::new(provide);
        self
    }

    /// The store, whose connection can hold your own tables too.
    pub fn store(&self) -> &Store {
        self.stage.guard.store()
    }

    /// Applies a policy file in JSON, for the roles and users that the declaration does not have.
    pub async fn apply(&self, json: &str) {
        or_panic(self.store().write(&Author::system(), ChangeSet::apply(or_panic(PolicyFile::from_json(json)))).await);
    }

    fn caller(&self, who: Who) -> TestUser {
        TestUser::new(self.stage.clone(), who, self.users.fetch_add(1, Ordering::Relaxed))
    }

    /// Someone who is not signed in.
    pub fn stranger(&self) -> TestUser {
        self.caller(Who::Stranger)
    }

    /// A new user who holds these permissions over all rows, and nothing else.
    pub fn holding(&self, permissions: impl IntoIterator<Item = Permit>) -> TestUser {
        self.caller(Who::Holding(permissions.into_iter().collect()))
    }

    /// A new user with these roles, and those that they require.
    pub fn with_roles<'a>(&self, roles: impl IntoIterator<Item = &'a str>) -> TestUser {
        self.caller(Who::WithRoles(roles.into_iter().map(str::to_owned).collect()))
    }

    /// A user who exists.
    pub fn user(&self, username: &str) -> TestUser {
        self.caller(Who::Named(username.into()))
    }

    /// Who gets past the checks of each server function, page and declared route: a line for each, which names
    /// strangers, any user, or roles. No handler or function is run.
    pub async fn access_table(&self) -> String {
        let policy = or_panic(self.store().policy());
        let mut roles = Vec::from_iter(policy.entities(Kind::Role).map(|role| role.key().to_owned()));
        roles.retain(|key| !key.starts_with(PREFIX) && key != builtin::ADMIN);
        roles.sort();
        let mut table = self.probe.table(&self.stranger(), &self.with_roles([])).await;
        for role in &roles {
            let holder = self.caller(Who::Trying(role.clone()));
            table.add(role, &self.probe.admitted(&holder).await);
            holder.leave().await;
        }
        table.to_string()
    }

    /// Panics, showing the lines that differ, unless the [table](Self::access_table) is as in this file. With
    /// `ROLEGATE_UPDATE_ACCESS=1` in the environment it writes the file instead.
    pub async fn assert_access(&self, file: impl AsRef<Path>) {
        let (file, table) = (file.as_ref(), self.access_table().await);
        if env::var(UPDATE).is_ok_and(|value| value == "1") {
            return or_panic(file.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(file, table)));
        }
        let advice = format!("If that is right, run the test with {UPDATE}=1 and commit the file.");
        let saved = fs::read_to_string(file).unwrap_or_else(|cause| {
            panic!("cannot read {}: {cause}. It would hold:\n\n{table}\n{advice}", file.display())
        });
        let changed = differences(&saved, &table);
        assert!(changed.is_empty(), "access is not as in {}:\n\n{changed}\n{advice}", file.display());
    }
}
