//! Giving people an existing permission in place of a new one, where that is no more than their use shows.

use std::collections::{BTreeMap, BTreeSet};

use super::{learner::Learner, uses::Evidence, wanted::Wanted, words::CONTENT};
use crate::{
    collections::{Id, IdSet},
    traffic::RoutePart,
};

/// What a row has where an existing pattern takes any name: a word, or `None` for a placeholder of its own.
type Names<'w> = Vec<(usize, Option<&'w str>)>;

impl Learner<'_> {
    /// Takes those people out of their rows, and returns them by permission.
    pub(super) fn reuse(&self, all: &mut Vec<Wanted>) -> BTreeMap<Id, Evidence> {
        let names = Vec::from_iter(all.iter().map(|wanted| wanted.evidence.fitting.zip(self.names(wanted))));
        let mut used: BTreeMap<(Id, Id, usize), BTreeSet<Option<&str>>> = BTreeMap::new();
        for (wanted, (existing, names)) in
            all.iter().zip(&names).filter_map(|(wanted, it)| Some((wanted, it.as_ref()?)))
        {
            for (user, (position, name)) in
                wanted.evidence.users.iter().flat_map(|user| names.iter().map(move |it| (user, it)))
            {
                used.entry((*existing, user, *position)).or_default().insert(*name);
            }
        }
        let takers = all.iter().zip(&names).map(|(wanted, names)| {
            let (existing, names) = names.as_ref()?;
            let has_varied = |user: Id, at: usize| {
                used.get(&(*existing, user, at)).is_some_and(|it| it.len() > 1 || it.contains(&None))
            };
            let may_take = |user: &Id| {
                !self.barred.contains(&(*existing, *user)) && names.iter().all(|it| has_varied(*user, it.0))
            };
            Some((*existing, IdSet::from_iter(wanted.evidence.users.iter().filter(may_take))))
                .filter(|it| !it.1.is_empty())
        });
        let (mut takers, mut reused) = (Vec::from_iter(takers).into_iter(), BTreeMap::<Id, Evidence>::new());
        all.retain_mut(|wanted| {
            let Some((existing, users)) = takers.next().flatten() else { return true };
            reused.entry(existing).or_default().absorb(wanted.evidence.split_off(&users));
            !wanted.evidence.users.is_empty()
        });
        reused
    }

    /// `None` if the existing permission has operations, or ids and names, that the row keeps apart.
    fn names<'w>(&self, wanted: &'w Wanted) -> Option<Names<'w>> {
        let existing =
            self.app.policy.permissions.data(wanted.evidence.fitting?).filter(|_| !wanted.has_own_exceptions)?;
        let (query, pattern) =
            (existing.query.render().unwrap_or_default(), existing.pattern_source()?.replace("[^/", "["));
        wanted.query.iter().all(|(name, own)| query.get(name) == Some(own)).then_some(())?;
        let path = Vec::from_iter(wanted.parts.iter().filter(|part| !part.is_parameter));
        let steps =
            pattern.split('/').skip(1).zip(&path).enumerate().filter(|(_, (step, _))| step.contains(['{', '[', '(']));
        let is_content = |at: usize| at.checked_sub(1).is_some_and(|above| CONTENT.has(&path[above].text));
        let name = |(at, (step, part)): (usize, (&str, &&'w RoutePart))| {
            (step != "{name}" || part.text != "{id}")
                .then(|| (at, (!part.is_placeholder).then_some(part.text.as_str())))
        };
        steps.filter(|(at, _)| !is_content(*at)).map(name).collect()
    }

    /// The existing permissions that let their holders do what a row keeps apart by the query.
    pub(super) fn wider_than(&self, all: &[Wanted]) -> BTreeSet<String> {
        let rows =
            all.iter().filter_map(|wanted| Some((wanted, self.app.policy.permissions.get(wanted.evidence.fitting?)?)));
        let wider = rows.filter(|(wanted, row)| {
            let listed = row.data.query.render().unwrap_or_default();
            wanted.query.keys().any(|name| !listed.contains_key(name))
        });
        wider.map(|(_, row)| row.key.to_string()).collect()
    }
}
