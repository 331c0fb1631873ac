//! What a `PATCH` does to a group's members, in the forms that providers use. None of them needs the present ones.

use std::collections::BTreeSet;

use rolegate_core::{Error, Result, parse_value, text};
use rolegate_store::internal::Members;
use serde::{Deserialize, Serialize};

use super::{
    patch::{Step, Verb},
    schema::{GROUP, USER},
};

#[derive(Serialize, Deserialize)]
pub(super) struct Member {
    pub value: String,
    #[serde(rename = "$ref")]
    pub location: Option<String>,
}

/// Groups do not nest, so one among the members is passed over.
pub(super) fn users_among(members: &[Member]) -> Result<BTreeSet<i64>> {
    let ids = members.iter().map(|member| &member.value).filter(|id| GROUP.number(id).is_err());
    ids.map(|id| USER.number(id).map_err(|_| Error::invalid(text!("there is no user with the id {0}", id)))).collect()
}

/// `None` if a step has another form.
pub(super) fn change_by(steps: &[&Step<'_>]) -> Result<Option<Members>> {
    let (mut added, mut removed, mut is_afresh) = (BTreeSet::new(), BTreeSet::new(), false);
    for Step { verb, target, value } in steps {
        let listed = || value.map_or(Ok(Vec::<Member>::new()), |value| parse_value(&target.attribute.checked(value)?));
        let leaving: Vec<String> = match (verb, &target.test, target.part) {
            (Verb::Remove, Some(test), None) => match test.values() {
                Some(ids) => ids.into_iter().map(str::to_owned).collect(),
                None => return Ok(None),
            },
            // Entra ID names the members to remove in the value. By the letter of the RFC, that would remove them all.
            (Verb::Remove, None, None) if value.is_some() => listed()?.into_iter().map(|member| member.value).collect(),
            (_, None, None) => {
                if *verb != Verb::Add {
                    (added, is_afresh) = (BTreeSet::new(), true);
                }
                for id in users_among(&listed()?)? {
                    removed.remove(&id);
                    added.insert(id);
                }
                continue;
            }
            _ => return Ok(None),
        };
        for id in leaving.iter().filter_map(|id| USER.number(id).ok()) {
            added.remove(&id);
            removed.insert(id);
        }
    }
    Ok(Some(if is_afresh { Members::Exactly(added) } else { Members::Changed { added, removed } }))
}
