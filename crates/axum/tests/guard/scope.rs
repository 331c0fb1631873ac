use rolegate_axum::DataScope;
use rolegate_core::Kind;
use sea_orm::entity::prelude::*;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "sale")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub owner: i64,
    pub department: Option<i64>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[tokio::test]
async fn the_condition_and_the_row_check_pick_the_same_rows() {
    let store = crate::store().await;
    let (db, policy) = (store.connection(), store.policy().unwrap());
    let [ann, head] = ["ann", "head"].map(|name| policy.id_of(Kind::User, name).unwrap());
    let [east, other] = ["east", "other"].map(|key| policy.id_of(Kind::Department, key).unwrap());
    let rows = format!("(1, {ann}, NULL), (2, {ann}, {east}), (3, {head}, {other}), (4, 99, {other}), (5, 99, NULL)");
    db.execute_unprepared(&format!(
        "CREATE TABLE sale (id INTEGER, owner INTEGER, department INTEGER); INSERT INTO sale VALUES {rows}"
    ))
    .await
    .unwrap();

    for (user, wanted) in [("ann", &[1, 2][..]), ("head", &[2, 3]), ("boss", &[1, 2, 3, 4, 5])] {
        let grant = policy.user(user, rolegate_store::now()).unwrap().grant("orders", "show").unwrap();
        let filtered =
            Entity::find().filter(grant.condition(Column::Owner, Some(Column::Department))).all(db).await.unwrap();
        let checked =
            Entity::find().all(db).await.unwrap().into_iter().filter(|row| grant.covers(row.owner, row.department));
        assert_eq!(filtered.iter().map(|row| row.id).collect::<Vec<_>>(), wanted);
        assert_eq!(checked.map(|row| row.id).collect::<Vec<_>>(), wanted);
    }
}
