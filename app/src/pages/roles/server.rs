use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{
    Page, Query,
    report::{Hierarchy, MatrixRow},
};
use rolegate_leptos::Failure;

#[server(prefix = "/rbac/fn", endpoint = "read_matrix", input = Json)]
pub async fn read_matrix(
    role: Option<String>,
    inherits: Vec<String>,
    query: Query,
) -> Result<Page<MatrixRow>, Failure> {
    Ok(rolegate_leptos::access()?.read(move |reader| reader.matrix(role.as_deref(), &inherits, &query)).await?)
}

#[server(prefix = "/rbac/fn", endpoint = "read_hierarchy", input = Json)]
pub async fn read_hierarchy(focus: Option<String>) -> Result<Hierarchy, Failure> {
    Ok(rolegate_leptos::access()?.reader()?.hierarchy(focus.as_deref())?)
}
