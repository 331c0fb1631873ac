//! Correcting a draft by the parts of its rows.

use rolegate_core::{
    ChangeSet, Language, Learner,
    internal::Proposals,
    traffic::{DraftRow, Learned, Mend, RoutePart},
};
use serde_json::json;

use crate::{
    World,
    generalising::jobs,
    learning::{learn_mended, lines},
    now,
};

fn mended(seen: &[String], mends: &[Mend]) -> (World, Learned) {
    let mut world = World::new(json!({}));
    let learned = learn_mended(&mut world, seen, mends);
    (world, learned)
}

fn routes(learned: &Learned) -> Vec<String> {
    learned.rows.iter().map(|row| Vec::from_iter(row.parts.iter().map(|part| part.text.as_str())).join(" ")).collect()
}

fn click(learned: &Learned, text: &str) -> Mend {
    learned.rows.iter().flat_map(|row| &row.parts).find(|part| part.text == text).unwrap().toggled().unwrap()
}

fn merging(rows: &[DraftRow]) -> Option<Vec<Mend>> {
    RoutePart::merging(&Vec::from_iter(rows.iter().map(|row| &row.parts[..])))
}

#[test]
fn a_row_shows_its_users_its_count_and_samples() {
    let (_, learned) =
        mended(&[lines("ann GET /orders/", "1 1 2?key=hunter 3 4"), lines("cy GET /orders/", "1")].concat(), &[]);
    let DraftRow { users, count, samples, .. } = &learned.rows[0];
    assert_eq!(
        (users.items.join(" "), *count, samples.join(" ")),
        ("ann cy".into(), 6, "/orders/1 /orders/3 /orders/4".into())
    );
}

#[test]
fn a_word_becomes_a_placeholder_and_a_word_again_with_the_forecast_following() {
    let seen = lines("ann GET /reports/", "a,*b a,*b a,*b a,*b tax");
    let (_, first) = mended(&seen, &[]);
    let both = merging(&first.rows).unwrap();
    let (world, merged) =
        mended(&seen, &Mend::list(&Vec::from_iter(both.iter().map(Mend::to_string)).join(",")).unwrap());
    assert_eq!((routes(&merged), world.allows("ann GET /reports/stock")), (vec!["reports {name}".into()], true));
    assert_eq!([&first, &merged].map(|it| it.forecast.as_ref().unwrap().refused), [1, 0]);
    assert_eq!(routes(&mended(&seen, &[both, vec![click(&merged, "{name}")]].concat()).1), routes(&first));

    let (world, one) = mended(&seen, &[click(&first, "tax")]);
    assert_eq!(
        (routes(&one), world.allows("ann GET /reports/stock")),
        (vec!["reports {name}".into(), "reports a,*b".into()], true)
    );
}

#[test]
fn ids_names_and_trees_can_be_split() {
    for (seen, placeholder, rows) in [
        (lines("ann GET /plans/", "2029 2030"), "{id}", 2),
        (jobs("ann GET /acme/#", "/issues /boards /members", "web api"), "{name}", 6),
        (lines("ann GET /drive/", "a.md b/c.md d/e/f.md"), "{*path}", 3),
    ] {
        let split = mended(&seen, &[click(&mended(&seen, &[]).1, placeholder)]).1;
        assert!(split.rows.len() == rows && !routes(&split).concat().contains('{'), "{:?}", routes(&split));
    }
}

#[test]
fn rows_of_different_depths_merge_into_a_tree_but_never_at_the_top() {
    let seen = lines("ann GET /box/", "one two/three");
    let (world, merged) = mended(&seen, &merging(&mended(&seen, &[]).1.rows).unwrap());
    assert_eq!((routes(&merged), world.allows("ann GET /box/a/b/c")), (vec!["box {*path}".into()], true));
    assert_eq!(merging(&mended(&lines("ann GET /", "one two/three"), &[]).1.rows), None);
}

#[test]
fn a_parameter_can_be_opened_or_made_to_choose() {
    let seen = lines("ann GET /list?", "view=grid&sort=name view=table&sort=date");
    let first = mended(&seen, &[]).1;
    assert_eq!(routes(&first), ["list view=grid sort={any}", "list view=table sort={any}"]);
    assert!(mended(&seen, &merging(&first.rows).unwrap()).0.allows("ann GET /list?view=map"));
    assert!(!mended(&seen, &[click(&first, "sort={any}")]).0.allows("ann GET /list?view=grid&sort=pay"));
}

#[test]
fn a_tree_leaves_the_ids_beside_it_alone_and_an_idle_mend_is_noted() {
    let seen = [lines("ann GET /box/", "1 2"), lines("cy GET /box/", "photos")].concat();
    let (world, learned) = mended(&seen, &Mend::list("tree:/box/photos,word:/nope").unwrap());
    assert_eq!(
        ["ann GET /box/3", "cy GET /box/a/b", "cy GET /box/3"].map(|line| world.allows(line)),
        [true, true, false]
    );
    assert_eq!(
        Vec::from_iter(learned.notes.iter().filter(|note| note.contains("mend"))),
        ["the mend “word:/nope” met no request"]
    );
}

#[test]
fn opening_a_word_keeps_the_namespaces_apart() {
    let seen = [lines("ann GET /w?id=", "start"), lines("cy GET /w?id=", "hr:pay")].concat();
    let world = mended(&seen, &[click(&mended(&seen, &[]).1, "id=start")]).0;
    assert_eq!(["ann GET /w?id=help", "ann GET /w?id=hr:pay"].map(|line| world.allows(line)), [true, false]);
}

#[test]
fn a_bad_mend_is_refused() {
    for text in ["word", "word:", "word:/", "join:/a", "tree:/a?b", "word:/a?", &"word:/a,".repeat(201)] {
        assert_eq!(Mend::list(text).unwrap_err().code().as_str(), "invalid", "{text}");
    }
}

#[test]
fn like_refusals_get_one_fix_that_allows_nothing_else() {
    let mut world = World::new(json!({}));
    let mut learner = Learner::new(world.0.default_app(), now());
    for (user, path) in [("ann", "/bills/1"), ("ann", "/bills/2"), ("cy", "/bills/1"), ("ann", "/payroll")] {
        learner.used(Some(user), "GET", path);
    }
    let [(row, file)] = world.0.default_app().proposals(learner.finish(Language::English)).try_into().unwrap();
    world.submit("", ChangeSet::apply(file)).unwrap();
    assert_eq!((row.count, world.allows("cy GET /bills/9"), world.allows("ann GET /payroll")), (3, true, false));
}
