//! A permission's query as lines of text.

use std::collections::BTreeMap;

use rolegate_leptos::{Code, Failure};

use crate::{text::tf, ui::lines};

pub(super) fn query_lines(query: &BTreeMap<String, String>) -> Vec<String> {
    query.iter().map(|(name, pattern)| format!("{name} = {pattern}").trim_end().into()).collect()
}

pub(super) fn read_query(text: &str) -> Result<BTreeMap<String, String>, Failure> {
    let (mut query, refuse) = (BTreeMap::new(), |message| Failure::new(Code::Invalid, message).at("query"));
    for line in lines(text) {
        let (name, pattern) =
            line.split_once('=').ok_or_else(|| refuse(tf("Write “{0}” as name = pattern.", &[&line])))?;
        if query.insert(name.trim().to_owned(), pattern.trim().to_owned()).is_some() {
            return Err(refuse(tf("“{0}” is listed twice. Join its patterns with |.", &[name.trim()])));
        }
    }
    Ok(query)
}
