//! The shop's own tables, in the same database as Rolegate's.

use rolegate::{Author, Change, ChangeSet, Entity, Kind, Membership, PolicyFile, RowGrant, Store};
use rolegate_leptos::{Code, Failure, access};
use sea_orm::{ActiveValue::Set, ConnectionTrait, DatabaseConnection, DbErr, EntityTrait};

use crate::place::place;

pub const PASSWORD: &str = "try the sample shop";

/// Each with a desk and orders.
const PEOPLE: [(&str, &str, &[&str]); 4] = [
    ("shop-a", "Office A", &["Green tea", "Teapot"]),
    ("shop-b", "Office B", &["Coffee beans", "Grinder"]),
    ("packer-a", "Warehouse A", &[]),
    ("packer-b", "Warehouse B", &[]),
];

pub mod employee {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, DeriveEntityModel)]
    #[sea_orm(table_name = "employee")]
    pub struct Model {
        /// The id of the Rolegate user.
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        pub desk: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod order {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, DeriveEntityModel)]
    #[sea_orm(table_name = "shop_order")]
    pub struct Model {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub owner_id: i64,
        pub department_id: Option<i64>,
        pub item: String,
        pub shipped: bool,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// An employee goes with their user, and a merchant who has orders cannot be deleted.
const SCHEMA: &str = "
    CREATE TABLE employee (user_id INTEGER PRIMARY KEY REFERENCES rolegate_user (id) ON DELETE CASCADE, desk TEXT NOT NULL);
    CREATE TABLE shop_order (
        id INTEGER PRIMARY KEY AUTOINCREMENT, owner_id INTEGER NOT NULL REFERENCES rolegate_user (id),
        department_id INTEGER, item TEXT NOT NULL, shipped BOOLEAN NOT NULL
    );";

pub(crate) fn connection() -> Result<DatabaseConnection, Failure> {
    Ok(access()?.store().connection().clone())
}

pub(crate) fn failed(error: DbErr) -> Failure {
    eprintln!("{error}");
    Failure::new(Code::Unavailable, "The database failed.")
}

/// Another merchant's order gets the same answer as one that does not exist.
pub(crate) async fn order_within(grant: &RowGrant, id: i64) -> Result<order::Model, Failure> {
    let order = order::Entity::find_by_id(id).one(&connection()?).await.map_err(failed)?;
    order
        .filter(|order| grant.covers(order.owner_id, order.department_id))
        .ok_or_else(|| Failure::new(Code::NotFound, "There is no such order."))
}

/// Lets an order's merchant share it.
pub(crate) async fn make_keeper(store: &Store, order: &order::Model) -> Result<(), rolegate::Error> {
    let username = store.policy()?.key_of(Kind::User, order.owner_id).unwrap_or_default().to_owned();
    let keeper = Membership::new(&username, &place(order.id), vec!["order-keeper".into()]);
    store.write(&Author::system(), Change::Put(Entity::Member(keeper)).into()).await.map(drop)
}

/// For an order that is gone.
pub(crate) async fn clear_members(store: &Store, id: i64) -> Result<(), rolegate::Error> {
    store
        .write(&Author::system(), Change::Delete { kind: Kind::Member, key: place(id), etag: None }.into())
        .await
        .map(drop)
}

/// Lets everyone whom [`fill`] has made sign in.
pub async fn set_passwords(store: &Store) -> Result<(), rolegate::Error> {
    for (username, ..) in PEOPLE {
        store.set_password(&Author::system(), username, PASSWORD, false).await?;
    }
    Ok(())
}

/// Two merchants, each with a packer and two orders.
pub async fn fill(store: &Store) -> Result<(), Box<dyn std::error::Error>> {
    let db = store.connection();
    db.execute_unprepared(SCHEMA).await?;
    store.write(&Author::system(), ChangeSet::apply(PolicyFile::from_json(include_str!("sample.json"))?)).await?;
    for (username, desk, items) in PEOPLE {
        let id = store.policy()?.id_of(Kind::User, username).ok_or("a sample user is missing")?;
        employee::Entity::insert(employee::ActiveModel { user_id: Set(id), desk: Set(desk.into()) }).exec(db).await?;
        for item in items {
            let order = order::ActiveModel {
                owner_id: Set(id),
                item: Set((*item).into()),
                shipped: Set(false),
                ..Default::default()
            };
            make_keeper(store, &order::Entity::insert(order).exec_with_returning(db).await?).await?;
        }
    }
    Ok(())
}
