//! Permissions that follow a program's code.

use easy_ext::ext;
use rolegate_core::{
    Actor, Declaration, Language, Permit, Plan, Result,
    internal::{
        Aftermath, Build, Compiled, DeclaredPermission, InCode, InStep, PlannedRows, ReaderChecks, builtin,
        declared_permissions,
    },
    text,
};
use sea_orm::{ConnectionTrait, EntityTrait, IntoActiveModel, QueryOrder};

use super::declare::once_public;
use crate::{
    Author, Client, Store,
    db::{tables::declaration, unavailable},
    now,
};

async fn records(db: &impl ConnectionTrait) -> Result<Vec<InCode>> {
    let rows =
        declaration::Entity::find().order_by_asc(declaration::Column::Name).all(db).await.map_err(unavailable)?;
    rows.iter().map(|row| serde_json::from_str(&row.record).map_err(unavailable)).collect()
}

impl Store {
    /// Warns of a change that the next start would take back.
    pub(super) async fn note_what_is_declared(&self, plan: &mut Plan) -> Result<()> {
        let keys = plan.redefined_permissions();
        if keys.is_empty() {
            return Ok(());
        }
        let declared = declared_permissions(&records(&self.0.db).await?, &*self.policy()?);
        for it in declared.into_iter().filter(|it| !it.retired && keys.contains(&it.permission)).take(20) {
            plan.note(text!(
                "{0} declares “{1}”, and restores its key, group, action and pattern at the next start; functions and routes that need it: {2}",
                it.declared_in,
                it.permission,
                it.guards.len()
            ));
        }
        Ok(())
    }

    /// Brings the groups, permissions and public paths into step with the code, as one audited change. Titles, roles,
    /// assignments and limits that administrators have added stay, and nothing is deleted. A build that is older than
    /// one which has done so changes nothing that exists.
    pub async fn follow(&self, declaration: Declaration) -> Result<()> {
        self.follow_with_guards(declaration, Vec::new()).await
    }
}

#[ext(Declarations)]
impl Store {
    /// `guards` names the server functions and routes that need each permission.
    pub async fn follow_with_guards(&self, declaration: Declaration, guards: Vec<(Permit, String)>) -> Result<()> {
        let (compiled, author) = (Compiled::of(declaration), Author::new(Actor::System, Client::new("code", None, "")));
        let _policy_turn = self.0.policy_turn.lock().await;
        let mut transaction = self.begin().await?;
        let build = Build { compiled, guards, once_public: once_public(&transaction.db).await? };
        let records = records(&transaction.db).await?;
        let InStep { changes, mut record, replaces, notices } = build.follow(&records, &transaction.policy)?;
        transaction.impose(&author, changes).await.map_err(|error| error.within(text!("{0}", compiled.name)))?;
        record.settle(&transaction.policy);
        let row =
            declaration::Model { record: serde_json::to_string(&record).map_err(unavailable)?, name: record.name };
        if let Some(name) = replaces {
            declaration::Entity::delete_by_id(name).exec(&transaction.db).await.map_err(unavailable)?;
        }
        declaration::Entity::insert(row.into_active_model())
            .exec_without_returning(&transaction.db)
            .await
            .map_err(unavailable)?;
        transaction.commit().await?;
        notices.iter().for_each(|notice| eprintln!("{}: {notice}.", compiled.name));
        Ok(())
    }

    /// By key. Needs `rolegate.permissions:show`.
    pub async fn declared_permissions(&self, actor: &Actor) -> Result<Vec<DeclaredPermission>> {
        let policy = self.policy()?;
        policy.reader(actor, now(), Language::English)?.needs(builtin::PERMISSIONS_SHOW)?;
        Ok(declared_permissions(&records(&self.0.db).await?, &policy))
    }
}
