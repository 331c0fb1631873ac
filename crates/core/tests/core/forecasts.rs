//! What a draft says of its own fit.

use rolegate_core::traffic::Forecast;
use serde_json::json;

use crate::{
    World,
    generalising::jobs,
    learning::{learn, lines},
};

fn forecast(seen: &[String]) -> Forecast {
    learn(&mut World::new(json!({})), seen).forecast.unwrap()
}

fn bills(count: usize) -> Vec<String> {
    (0..count).map(|id| format!("ann GET /bills/{id}")).collect()
}

#[test]
fn it_tries_the_last_fifth_and_lists_what_would_be_refused() {
    let late =
        ["ann GET /bills/99", "ann GET /app.css", "cy GET /bills/1", "ann GET /help?token=open", "ann PUT /bills/1"];
    let Forecast { tried, refused, on_new_routes, requests, notes, .. } =
        forecast(&[bills(16), late.map(Into::into).into()].concat());
    assert_eq!((tried, refused, on_new_routes), (4, 3, 2));
    assert_eq!(Vec::from_iter(requests.iter().map(|it| it.target())), ["/bills/1", "/help?token=…", "/bills/1"]);
    assert!(notes[0].contains("refused 3 of the 4 later") && notes[1].contains("still turning up"), "{notes:?}");
}

#[test]
fn the_same_pages_again_and_again_are_no_news() {
    let found = forecast(&jobs("ann GET /", "a b c d e f g h i j", "1 2 3 4 5 6 7 8 9 10"));
    assert_eq!(
        (found.tried, found.refused, found.notes[1].as_str()),
        (10, 0, "no new route turned up in the last fifth")
    );
}

#[test]
fn the_later_requests_have_no_part_in_the_draft_that_is_tried() {
    let late = jobs("ann GET /acme/#", "/issues /boards /members", "web infra");
    let found = forecast(&[bills(21), lines("ann GET /acme/api", "/issues /boards /members"), late].concat());
    assert_eq!((found.tried, found.refused), (6, 6));
}

#[test]
fn what_an_earlier_draft_has_granted_is_no_sign_of_fit() {
    let (mut world, seen) = (World::new(json!({})), lines("ann GET /", "a b c d e"));
    assert_eq!([(); 2].map(|()| learn(&mut world, &seen).forecast.map(|it| it.refused)), [Some(1), None]);
}

#[test]
fn it_says_when_it_is_of_a_sample_or_of_nothing() {
    let found = forecast(&bills(50_000));
    assert!((1000..5000).contains(&found.tried) && found.notes[0].contains("0 of a sample"), "{found:?}");
    assert!(forecast(&bills(1)).notes[0].contains("too few"));
    assert_eq!(learn(&mut World::new(json!({})), &["- GET /".into()]).forecast, None);
}

#[test]
fn it_says_where_operations_cannot_be_told_apart() {
    for (line, says) in [
        ("ann POST /api/graphql", "can do them all: /api/graphql"),
        ("ann POST /bills/7", "only in a request's body"),
        ("ann GET /bills/7?delete", "cannot follow on: /bills/{id}"),
        ("ann PUT /box/a.pdf?acl", "cannot follow on"),
        ("ann GET /git?p=x;a=blob", "cannot be read"),
    ] {
        let notes = forecast(&[line.into()]).notes;
        assert!(notes.iter().any(|note| note.contains(says)), "{line}: {notes:?}");
    }
    assert_eq!(forecast(&bills(10)).notes.len(), 2);
}

#[test]
fn a_secret_stays_out_of_the_list_though_its_name_ends_as_an_operations_does() {
    let found = forecast(&[bills(4), vec!["ann GET /pay?token_transaction=open".into()]].concat());
    assert_eq!(found.requests[0].target(), "/pay?token_transaction=…");
}
