//! Checks that name places, and the filter for a list of rows that lie on them.

use easy_ext::ext;
use rolegate_core::{Error, ListGrant, Result, RowGrant, Scope, check_place};
use sea_orm::{ColumnTrait, ColumnType, Condition, ExprTrait, Value, sea_query::Expr};

use crate::{Access, DataScope};

impl Access {
    /// Whether the caller holds this action everywhere, over whichever rows, or on any of these places.
    pub fn can_on(&self, group: &str, action: &str, places: &[impl AsRef<str>]) -> bool {
        self.count_use(group, action, Some(places));
        self.may_use(group) && self.subject().is_some_and(|subject| subject.can_on(group, action, places))
    }

    /// What grants this action on one row, or a 401 or 403. `places` are the row's own and those that contain it.
    ///
    /// ```
    /// # async fn handler(access: rolegate_axum::Access) -> rolegate_core::Result<()> {
    /// let is_covered = access.require_on("tasks", "edit", &["tasks/9", "projects/42"])?.covers(7, None);
    /// # Ok(()) }
    /// ```
    pub fn require_on(&self, group: &str, action: &str, places: &[impl AsRef<str>]) -> Result<RowGrant> {
        self.count_use(group, action, Some(places));
        self.peek_on(group, action, places)
    }

    /// The rows to list for this action, by scope and by place, or a 401 or 403. See [`PlacedScope`].
    pub fn require_list(&self, group: &str, action: &str) -> Result<ListGrant> {
        self.count_use(group, action, None::<&[&str]>);
        let subject = self.subject().ok_or_else(|| self.not_signed_in())?;
        subject
            .grant_for_list(group, action)
            .filter(|_| self.may_use(group))
            .ok_or_else(|| Error::forbidden(group, action))
    }

    /// A number that changes whenever what the caller holds on places may have.
    pub fn version_of_places(&self) -> u32 {
        self.subject().map_or(0, |subject| subject.version_of_places())
    }
}

#[ext(Peeking)]
impl Access {
    /// [`Access::require_on`] for drawing a button, which is no use of the action.
    pub fn peek_on(&self, group: &str, action: &str, places: &[impl AsRef<str>]) -> Result<RowGrant> {
        let subject = self.subject().ok_or_else(|| self.not_signed_in())?;
        places.iter().try_for_each(|place| check_place(place.as_ref()))?;
        subject
            .grant_on(group, action, places)
            .filter(|_| self.may_use(group))
            .ok_or_else(|| Error::forbidden(group, action))
    }
}

/// Turns a [`ListGrant`] into a filter on the application's own table, as [`DataScope`] does for a scope alone.
pub trait PlacedScope {
    /// The rows that the scope covers, and those on a place that grants the action. `places` gives each type of place
    /// the column with its id, such as `[("tasks", Column::Id), ("projects", Column::ProjectId)]`. A column that is
    /// neither an integer nor text is compared as the database casts it to text.
    fn condition<C: ColumnTrait>(&self, owner: C, department: Option<C>, places: &[(&str, C)]) -> Condition;
}

impl PlacedScope for ListGrant {
    fn condition<C: ColumnTrait>(&self, owner: C, department: Option<C>, places: &[(&str, C)]) -> Condition {
        let in_scope = match &self.grant {
            Some(grant) if grant.scope == Scope::All => return Condition::all(),
            Some(grant) => grant.condition(owner, department),
            None => Condition::any().add(Expr::Constant(false.into())),
        };
        places.iter().fold(in_scope, |any, (kind, column)| any.add_option(is_among(*column, self.ids_of(kind))))
    }
}

/// The ids are written into the statement, escaped by sea-query, since SQLite binds at most 32,766 values.
fn is_among<'a>(column: impl ColumnTrait, ids: impl Iterator<Item = &'a str>) -> Option<Expr> {
    use ColumnType::*;
    // Places are compared exactly, so `007` is not the row 7.
    let number = |id: &str| id.parse::<i64>().ok().filter(|number| number.to_string() == id).map(Value::from);
    let (compared, values): (Expr, Vec<Value>) = match column.def().get_column_type() {
        TinyInteger | SmallInteger | Integer | BigInteger | TinyUnsigned | SmallUnsigned | Unsigned | BigUnsigned => {
            (column.into_expr(), ids.filter_map(number).collect())
        }
        String(_) | Text => (column.into_expr(), ids.map(Value::from).collect()),
        _ => (column.into_expr().cast_as("text"), ids.map(Value::from).collect()),
    };
    (!values.is_empty()).then(|| compared.is_in(values.into_iter().map(Expr::Constant)))
}
