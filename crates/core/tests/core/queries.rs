//! Permissions with a query, and public ones.

use rolegate_core::{
    ChangeSet, Kind, Language, Learner, Query, Question, Visit,
    internal::{KeptQueries, Replaying, Tally},
    traffic::Learned,
};
use serde_json::{Value, json};

use crate::{World, apply, create, now, patch};

fn page(key: &str, query: Value) -> Value {
    json!({"key": key, "group": "orders", "action": key, "pattern": "/wiki", "query": query})
}

fn wiki() -> World {
    let track = json!({"key": "track", "group": "orders", "action": "track", "pattern": "/parcels/.*", "methods": ["GET"],
        "except": ["/parcels/all/.*"], "query": {"format": "|html"}, "public": true});
    World::new(json!({
        "apps": [{"key": "default", "record": "all", "record_query": true, "accept": ["encoded_slash"]}],
        "permissions": [page("read", json!({"do": "|show"})), page("write", json!({"do": "edit|save2"})), page("staffing", json!({"page_id": "hr:.*"})), track],
        "roles": [{"key": "reader", "allow": ["read"], "deny": ["staffing"]}, {"key": "desk", "allow": ["rolegate.permissions:add", "rolegate.permissions:edit"]}],
        "users": [{"username": "ann", "roles": ["reader"]}, {"username": "bo", "roles": ["desk"]}],
    }))
}

fn reason(world: &World, user: &str, method: &str, target: &str) -> &'static str {
    world.0.decide(world.0.user(user, now()).as_ref(), method, target).reason().as_str()
}

#[test]
fn an_allow_needs_true_and_a_deny_applies_unless_false() {
    let (world, many) = (wiki(), "a=1&".repeat(1001));
    let granted = [
        "",
        "do=show",
        "do",
        "&&do=%73how&",
        "do=show&d%6F=show",
        "undo=edit&x=%ff",
        "dos=edit",
        "x=1;y=2",
        "page_id=it:hr:",
    ];
    let not_granted = [
        "do=edit",
        "do=showall",
        "do=show&do=",
        "do[]=show",
        "[do]=edit",
        "%5Bdo%5D[x]=edit",
        "do%5Bx%5D=1",
        "Do=show",
        "%20do=",
        "a;do=edit",
        "a=1;do=edit",
        "do=show;",
        "do=%s",
        "do=show%0A",
    ];
    let denied = [
        "page_id=hr:pay",
        "page_id=hr%3A",
        "page_id=a&page_id=b",
        "page.id=a",
        "page+id=a",
        "page[id=a",
        "PAGE_ID[0]=a",
        "page_id=%ff",
        "page_id=\u{fffd}",
        "page_id=a%00",
        "x=1#",
        "x%00=1",
        "x=1;%0Ay=2",
        &many,
    ];
    for (queries, expected) in [(&granted[..], "granted"), (&not_granted, "not_granted"), (&denied, "denied")] {
        for query in queries {
            assert_eq!(reason(&world, "ann", "GET", &format!("/wiki?{query}")), expected, "{query}");
        }
    }
}

#[test]
fn a_value_is_matched_whole_as_a_regex_would() {
    let values = ["", "a", "ab", "b", "hr:", "hr:x", "it:x", "HR:x", "é", "12", "a b"];
    for pattern in [
        "",
        "a",
        "a|ab",
        "ab?",
        ".*",
        ".+",
        "hr:.+",
        "(hr|it):.*",
        "a|hr:.*",
        "(?i)hr:.*",
        r"\d+",
        "^a$",
        "[^:]*",
        "(?x)a # b",
        ".",
        "a b",
    ] {
        let world = World::new(
            json!({"permissions": [page("read", json!({"x": pattern}))], "roles": [{"key": "viewer", "allow": ["read"]}],
            "users": [{"username": "bo", "roles": ["viewer"]}]}),
        );
        let regex = regex::Regex::new(&format!("^(?:{})$", pattern.replace(" # b", ""))).unwrap();
        for value in values {
            let is_granted = reason(&world, "bo", "GET", &format!("/wiki?x={}", value.replace(' ', "+"))) == "granted";
            assert_eq!(is_granted, regex.is_match(value), "“{pattern}” on “{value}”");
        }
        let takes_any_text = [".*", ".+"].contains(&pattern);
        assert_eq!(reason(&world, "bo", "GET", "/wiki?x=a%0Ab") == "granted", takes_any_text, "{pattern}");
    }
}

#[test]
fn a_public_permission_opens_only_what_it_matches_under_every_reading() {
    let world = wiki();
    assert_eq!(reason(&world, "", "HEAD", "/parcels/7?format=html"), "public");
    for (method, target) in [
        ("POST", "/parcels/7"),
        ("GET", "/parcels/all/7"),
        ("GET", "/parcels/all%2F7"),
        ("GET", "/parcels/7?format=csv"),
        ("GET", "/parcels/7?FORMAT=csv"),
    ] {
        assert_eq!(reason(&world, "", method, target), "unauthenticated", "{method} {target}");
    }
}

#[test]
fn both_fields_are_reserved_and_checked() {
    let world = wiki();
    let public = json!({"key": "new", "group": "orders", "action": "new", "pattern": "/.*", "public": true});
    for change in [
        create(Kind::Permission, page("new", json!({"a": "b"}))),
        create(Kind::Permission, public),
        patch(Kind::Permission, "read", json!({"query": null})),
        patch(Kind::Permission, "show", json!({"public": true})),
        patch(Kind::Permission, "track", json!({"public": false})),
    ] {
        assert_eq!([world.verdict("bo", change.clone()), world.verdict("admin", change)], ["escalation", "ok"]);
    }
    for query in [json!({"": "a"}), json!({"a=b": ""}), json!({"a": "("}), json!({"a": "a)|(b"})] {
        assert_eq!(world.plan("", create(Kind::Permission, page("new", query))).err().unwrap().field(), Some("query"));
    }
}

#[test]
fn an_older_file_keeps_both_and_cannot_move_what_is_public() {
    let mut world = wiki();
    let export = world.0.export();
    assert_eq!(export.version, Some(3));
    assert!(world.plan("", ChangeSet::apply(export)).unwrap().is_empty());
    let track = |version, pattern: &str| {
        let listed = json!({"key": "track", "title": "New", "group": "orders", "action": "track", "pattern": pattern, "methods": ["get"], "except": ["/parcels/all/.*"]});
        apply(json!({"version": version, "permissions": [listed], "apps": [{"key": "default"}]}))
    };
    assert_eq!(world.verdict("", track(2, "/.*")), "invalid");
    world.submit("", track(2, "/parcels/.*")).unwrap();
    let kept = |world: &World| {
        json!([
            world.get(Kind::Permission, "track")["public"],
            world.get(Kind::Permission, "track")["query"],
            world.get(Kind::App, "default")["record_query"]
        ])
    };
    assert_eq!(kept(&world), json!([true, {"format": "|html"}, true]));
    world.submit("", track(3, "/.*")).unwrap();
    assert_eq!(kept(&world), json!([null, null, null]));
}

#[test]
fn an_explanation_names_the_parameter() {
    let world = wiki();
    let explained = |target: &str| {
        let mut question = Question::path("ann", "GET", target);
        question.explain = true;
        let explanation = world.reader("").check(&question).unwrap().explanation.unwrap();
        explanation
            .chains
            .iter()
            .fold(explanation.summary.clone(), |all, chain| format!("{all} {}: {}", chain.permission, chain.note))
    };
    for (target, part) in [
        ("/wiki?do=edit", "read: It covers only queries in which “do” matches “|show”."),
        (
            "/wiki?page.id=a",
            "staffing: Role “reader” denies it. Servers would disagree on what this query says of “page_id”",
        ),
        ("/parcels/7", "The public permission “track” matches"),
    ] {
        assert!(explained(target).contains(part), "{}", explained(target));
    }
}

#[test]
fn a_preview_warns_of_a_query_in_a_pattern_and_of_what_becomes_public() {
    let mut world = wiki();
    let warnings = |world: &World, change| {
        world.plan("", change).unwrap().outcome(true, &Query::default(), Language::English).unwrap().warnings.join("\n")
    };
    let slip = patch(Kind::Permission, "refund", json!({"pattern": r"/doku\.php\?id=hr:.*"}));
    let advice = r"write the pattern “/doku\.php”, and as the permission's query: id = hr:.*";
    assert!(warnings(&world, slip.clone()).contains(advice));
    world.submit("", slip).unwrap();
    assert!(warnings(&world, patch(Kind::Role, "viewer", json!({"deny": ["refund"]}))).contains(advice));
    assert!(
        warnings(&world, patch(Kind::Permission, "show", json!({"public": true})))
            .starts_with("anyone, signed in or not")
    );
}

#[test]
fn traffic_keeps_words_and_namespaces_and_no_secret() {
    let world = wiki();
    for (query, kept) in [
        ("", ""),
        ("q=ann%40example.com&do=history&do=history", "do=history&q=…"),
        ("do=save2&undo=save2&empty", "do=save2&empty=&undo=…"),
        ("page_id=hr:pay2030&id=it%3Anet:x1", "id=it:net:…&page_id=hr:…"),
        (
            "access_token=open&apiKey=open&sig=open&X-Amz-Signature=open&author=ann",
            "X-Amz-Signature=…&access_token=…&apiKey=…&author=ann&sig=…",
        ),
        ("t=xKqPzLmWaBcD&u=f3a9&op=listUsers", "op=listUsers&t=…&u=…"),
        ("4f9a0c77d1&ann@example.com=1", "*"),
        ("a=1;do=edit", "…"),
        ("id=a1&id=a2&x=%ff&do[2030]=a", "do%5B%5D=…&*&id=…&id=…&x=%"),
        ("totp=open&authcode=open&k=ABCDEFGHIJKL&abcdefghijklmnopq", "*&authcode=…&k=…&totp=…"),
    ] {
        assert_eq!(world.0.default_app().query_to_record(Visit::new("GET", &format!("/wiki?{query}"))).unwrap(), kept);
    }
    assert_eq!(World::new(json!({})).0.default_app().query_to_record(Visit::new("GET", "/wiki?do=edit")), None);
}

#[test]
fn a_replay_is_incomplete_only_where_a_change_depends_on_what_was_dropped() {
    let world = wiki();
    let replay = |query: Option<&str>, change| {
        let (user_id, method, path, query) =
            (world.0.id_of(Kind::User, "ann"), "GET".into(), "/wiki".into(), query.map(Into::into));
        let mut plan = world.plan("", change).unwrap();
        plan.replay(
            [Tally {
                first_at: 0,
                last_at: 0,
                app_id: 1,
                user_id,
                method,
                path,
                query,
                was_allowed: true,
                passed: true,
                count: 5,
            }]
            .into_iter(),
            &[],
        );
        let replay = plan.outcome(true, &Query::default(), Language::English).unwrap().traffic.unwrap();
        (replay.newly_refused, replay.complete)
    };
    let denying = |pattern: &str| patch(Kind::Permission, "staffing", json!({"query": {"page_id": pattern}}));
    assert_eq!(replay(Some("page_id=it:…"), denying("(hr|it):.*")), (5, true));
    assert_eq!(replay(Some("page_id=it:…"), denying("pr:.*")), (0, true));
    assert_eq!(replay(Some("page_id=it:…"), denying("it:keys")), (0, false));
    assert_eq!(replay(None, denying("pr:.*")), (0, false));
    let needing = |query| patch(Kind::Permission, "read", json!({"query": query}));
    assert_eq!(replay(Some("id=…&id=…"), needing(json!({"id": ".+"}))), (0, false));
    assert_eq!(replay(Some("id=%"), needing(json!({"id": ".+"}))), (5, true));
    assert_eq!(replay(Some("*"), needing(json!({"a1b2c3": ""}))), (0, false));
    assert_eq!(replay(None, patch(Kind::Permission, "show", json!({"pattern": "/all"}))), (0, true));
}

#[test]
fn a_draft_never_opens_a_whole_path_whose_operations_are_told_apart() {
    let world = wiki();
    let mut learner = Learner::new(world.0.default_app(), now());
    ["/wiki?do=edit", "/wiki?do=admin"].into_iter().for_each(|target| learner.used(Some("ann"), "GET", target));
    learner.used(Some("ann"), "GET", "/wiki?do=4711x4711");
    let Learned { draft, notes, .. } = learner.finish(Language::English);
    let queries = Vec::from_iter(draft.permissions.iter().map(|it| it.query.as_ref().unwrap()["do"].as_str()));
    assert_eq!((queries, draft.roles[0].allow.contains(&"write".to_owned())), (vec!["admin", "edit"], false));
    assert!(notes.iter().any(|note| note.ends_with("none fits theirs: 1")), "{notes:?}");
}
