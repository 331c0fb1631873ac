use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{
    Page, Query,
    report::{Difference, Hierarchy, MatrixRow},
};
#[cfg(feature = "ssr")]
use rolegate_leptos::access;
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};

/// With `listed`, only the groups that have one of those permissions or an inherited one. The roles that a cell
/// comes from are named by their titles.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "read_matrix", input = Json, output = crate::ui::Reply)]
pub async fn read_matrix(
    role: Option<String>,
    inherits: Vec<String>,
    listed: Option<Vec<String>>,
    query: Query,
) -> Result<Page<MatrixRow>, Failure> {
    let read = move |reader: &rolegate_core::Reader<'_>| {
        let mut page = reader.matrix_of(role.as_deref(), &inherits, listed.as_deref(), &query)?;
        let cells = page.items.iter_mut().flat_map(|row| &mut row.cells);
        let mut sources = Vec::from_iter(cells.flat_map(|cell| [&mut cell.allowed_by, &mut cell.denied_by]).flatten());
        let keys = std::collections::BTreeSet::from_iter(sources.iter().map(|key| key.as_str()));
        let titles = reader.titles(rolegate_core::Kind::Role, keys);
        sources.iter_mut().for_each(|key| _ = titles.get(*key).map(|title| title.clone_into(key)));
        Ok(page)
    };
    Ok(access()?.read(read).await?)
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "read_hierarchy", input = Json, output = crate::ui::Reply)]
pub async fn read_hierarchy(focus: Option<String>) -> Result<Hierarchy, Failure> {
    Ok(access()?.reader()?.hierarchy(focus.as_deref())?)
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "compare_roles", input = Json, output = crate::ui::Reply)]
pub async fn compare_roles(first: String, second: String, query: Query) -> Result<Page<Difference>, Failure> {
    Ok(access()?.read(move |reader| reader.compare_roles(&first, &second, &query)).await?)
}
