//! How far each person's own use of a route goes. Someone who used one repository is given that one, and not all.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    routes::{Pin, Route, Step, WITHOUT_DIGIT},
    segment::{as_id, escape},
    uses::Share,
};
use crate::collections::{Id, IdSet};

/// So many people who get around, each having read a page on one object, make that page an ordinary one.
const ONE_OFFS: usize = 8;

/// Where a person gets less than the whole route.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reach<'t> {
    /// By the position of the step.
    pub pins: BTreeMap<usize, Pin<'t>>,
    pub except: BTreeSet<String>,
}

/// For each of the shares in one operation on a route.
pub(super) fn of<'t>(route: &Route<'t>, shares: &[Share<'t>]) -> Vec<Reach<'t>> {
    let mut reaches = vec![Reach::default(); shares.len()];
    let guessed = shares.iter().fold(0, |all, share| all | share.seen.guessed);
    // Past a file tree, a step no longer has the position of its segment.
    let aligned =
        route.steps.iter().position(|step| step.node().facts.is_tree).map_or(route.steps.len(), |tree| tree + 1);
    for (position, step) in
        route.steps[..aligned].iter().enumerate().filter(|(position, _)| guessed >> position & 1 == 1)
    {
        let facts = &step.node().facts;
        let word_of =
            |share: &Share<'t>| share.seen.segments().nth(position).filter(|_| share.seen.guessed >> position & 1 == 1);
        // `None` for those who have used more than one.
        let mut only: BTreeMap<Id, Option<&str>> = BTreeMap::new();
        for share in shares {
            let word = word_of(share);
            only.entry(share.user).and_modify(|known| *known = known.filter(|it| Some(*it) == word)).or_insert(word);
        }
        let one_offs =
            BTreeSet::from_iter(only.iter().filter(|(user, _)| facts.roamers.contains(**user)).filter_map(|it| *it.1));
        for (share, reach) in shares.iter().zip(&mut reaches) {
            let is_ordinary = share.method == "GET" && one_offs.len() >= ONE_OFFS && facts.roamers.contains(share.user);
            match only[&share.user].filter(|_| !is_ordinary) {
                Some(word) if facts.is_tree && share.seen.segments().count() > route.steps.len() => {
                    reach.pins.insert(position, Pin::Folder(word));
                }
                Some(word) => _ = reach.pins.insert(position, Pin::Word(word)),
                None => {
                    let of_others = facts.folders.iter().filter(|(_, users)| !users.contains(share.user));
                    reach.except.extend(
                        of_others.map(|(folder, _)| format!("{}/{}(/.*)?", route.up_to(position), escape(folder))),
                    );
                }
            }
        }
    }
    // Someone who used only ids gets none of the words that others have beside them.
    for (position, step) in route.steps[..aligned].iter().enumerate() {
        let facts = &step.node().facts;
        if matches!(step, Step::Value(_)) && facts.takes_words && !facts.is_declared && !route.is_crowded(position) {
            let is_id = |path: &str| path.split('/').nth(position + 1).and_then(as_id).is_some();
            let with_words = shares.iter().filter(|share| !share.seen.paths.iter().all(|path| is_id(path)));
            let with_words = IdSet::from_iter(with_words.map(|share| share.user));
            for (_, reach) in shares.iter().zip(&mut reaches).filter(|(share, _)| !with_words.contains(share.user)) {
                reach.except.insert(format!("{}/{WITHOUT_DIGIT}(/.*)?", route.up_to(position)));
            }
        }
    }
    // A page that someone was refused stays closed to them, though its words have become values.
    let has_values = route.steps.iter().any(|step| step.word().is_none());
    for (user, path) in route.node().facts.refusals.iter().filter(|_| has_values) {
        let own = || shares.iter().enumerate().filter(|(_, share)| share.user == *user && share.method == "GET");
        if own().all(|(_, share)| !share.seen.paths.contains(path)) {
            own().for_each(|(at, _)| _ = reaches[at].except.insert(escape(path)));
        }
    }
    reaches
}
