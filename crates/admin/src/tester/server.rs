use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{
    Page, Query, Question,
    report::{Answer, Finding, Holding, Topic},
};
#[cfg(feature = "ssr")]
use rolegate_leptos::access;
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Holders {
    Request(Box<Question>),
    Permission(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Explained {
    /// With a pasted URL or reference spelled out.
    pub question: Question,
    /// Absent if the question names nobody.
    pub answer: Option<Answer>,
    pub is_from_reference: bool,
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "explain", input = Json, output = crate::ui::Reply)]
pub async fn explain(question: Question) -> Result<Explained, Failure> {
    let explain = move |reader: &rolegate_core::Reader<'_>| {
        let is_from_reference = question.path.as_deref().is_some_and(|path| path.trim().starts_with("ref-"));
        let mut question = reader.spell_out(question)?;
        question.explain = true;
        let answer =
            (is_from_reference || question.user.as_deref() != Some("")).then(|| reader.check(&question)).transpose()?;
        Ok(Explained { question, answer, is_from_reference })
    };
    Ok(access()?.read(explain).await?)
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_holders", input = Json, output = crate::ui::Reply)]
pub async fn list_holders(of: Holders, query: Query) -> Result<Page<Holding>, Failure> {
    let list = move |reader: &rolegate_core::Reader<'_>| match of {
        Holders::Request(question) => reader.who_can(&question, &query),
        Holders::Permission(key) => reader.who_holds(&key, &query),
    };
    Ok(access()?.read(list).await?)
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_findings", input = Json, output = crate::ui::Reply)]
pub async fn list_findings(topic: Option<Topic>, query: Query) -> Result<Page<Finding>, Failure> {
    Ok(access()?.read(move |reader| reader.review(topic, &query)).await?)
}
