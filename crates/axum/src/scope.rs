use rolegate_core::{Grant, Scope};
use sea_orm::{ColumnTrait, Condition};

/// Turns a [`Grant`] into a filter on the application's own table. [`Grant::covers`] checks a single row.
///
/// ```
/// use rolegate_axum::{DataScope, Grant};
/// use sea_orm::entity::prelude::*;
///
/// #[derive(Clone, Debug, DeriveEntityModel)]
/// #[sea_orm(table_name = "order")]
/// pub struct Model {
///     #[sea_orm(primary_key)]
///     pub id: i64,
///     pub owner_id: i64,
///     pub department_id: Option<i64>,
/// }
/// # #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)] pub enum Relation {}
/// # impl ActiveModelBehavior for ActiveModel {}
///
/// fn visible(grant: &Grant) -> Select<Entity> {
///     Entity::find().filter(grant.condition(Column::OwnerId, Some(Column::DepartmentId)))
/// }
/// # fn main() {}
/// ```
pub trait DataScope {
    /// The rows that are covered. The columns hold Rolegate's ids of a user and of a department. For a table without
    /// a department column, the department scopes cover only own rows.
    fn condition<C: ColumnTrait>(&self, owner: C, department: Option<C>) -> Condition;
}

impl DataScope for Grant {
    fn condition<C: ColumnTrait>(&self, owner: C, department: Option<C>) -> Condition {
        if self.scope == Scope::All {
            return Condition::all();
        }
        let departments = department.filter(|_| !self.department_ids.is_empty());
        Condition::any()
            .add(owner.eq(self.owner_id))
            .add_option(departments.map(|column| column.is_in(self.department_ids.clone())))
    }
}
