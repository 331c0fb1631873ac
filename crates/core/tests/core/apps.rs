use rolegate_core::{
    Change, ChangeSet, Entity, Kind, Language, Policy, Query, Question, Reason, Remedy, Visit, internal::*,
};
use serde_json::{Value, json};

use crate::{World, apply, create, delete, now, patch};

fn wiki(settings: Value) -> World {
    let mut app = json!({"key": "wiki", "public": ["/logo"]});
    json_patch::merge(&mut app, &settings);
    World::new(json!({
        "apps": [app],
        "groups": [{"key": "pages", "app": "wiki"}],
        "permissions": [
            {"key": "index", "group": "pages", "action": "list", "pattern": "/pages", "methods": ["GET"]},
            {"key": "read", "group": "pages", "action": "show", "pattern": "/pages/{name}", "methods": ["GET"], "except": ["/pages/new(/.*)?"]},
            {"key": "write", "group": "pages", "action": "edit", "pattern": "/pages/{name}", "methods": ["POST"]},
            {"key": "secret", "group": "pages", "action": "peek", "pattern": "/pages/secret(/.*)?"},
        ],
        "roles": [{"key": "reader", "allow": ["read", "index"], "deny": ["secret"]}, {"key": "author", "allow": ["write"]}],
        "users": [{"username": "cy", "roles": ["reader", "viewer"]}, {"username": "di", "roles": ["viewer"]}],
    }))
}

impl World {
    /// The reason, with a `+` if it passes only because the app is observed.
    fn visit(&self, user: &str, visit: Visit<'_>) -> String {
        let decision = self.0.app("wiki").unwrap().decide(self.0.user(user, now()).as_ref(), visit);
        format!("{}{}", decision.reason().as_str(), if decision.passes() && !decision.allowed() { "+" } else { "" })
    }

    fn get_page(&self, user: &str, target: &str) -> String {
        self.visit(user, Visit::new("GET", target))
    }
}

#[test]
fn patterns_public_paths_and_menus_stay_in_their_app() {
    let world = wiki(json!({}));
    let cy = world.0.user("cy", now()).unwrap();
    assert_eq!(
        ["/pages/a", "/orders/", "/logo", "/pages/new"].map(|path| world.get_page("cy", path)),
        ["granted", "unknown_path", "public", "not_granted"]
    );
    let by_default = ["/pages/a", "/orders/", "/logo"].map(|path| world.0.decide(Some(&cy), "GET", path).reason());
    assert_eq!(by_default, [Reason::UnknownPath, Reason::Granted, Reason::UnknownPath]);

    let app = world.0.app("WIKI").unwrap();
    let menus = [cy.session(Language::English), cy.session_in(app, Language::English)]
        .map(|session| session.menu.into_iter().map(|section| section.group).collect::<Vec<_>>());
    assert_eq!(menus, [["orders"], ["pages"]]);
    let confined = cy.session_confined_to(app, Language::English);
    assert_eq!(
        (confined.permissions.keys().collect::<Vec<_>>(), confined.roles.assigned),
        (vec![&"pages".to_owned()], vec!["reader".to_owned()])
    );
}

#[test]
fn each_odd_form_needs_its_own_setting() {
    let forms = [
        ("encoded_slash", "/pages/a%2fb"),
        ("encoded_percent", "/pages/a%2520b"),
        ("encoded_semicolon", "/pages/a%3Bb"),
        ("path_parameters", "/pages;x=1/a;y"),
        ("empty_segment", "/pages///a"),
    ];
    for (setting, _) in forms {
        let world = wiki(json!({"accept": [setting]}));
        for (needed, path) in forms {
            assert_eq!(
                world.get_page("cy", path),
                if needed == setting { "granted" } else { "bad_path" },
                "{path} under {setting}"
            );
        }
    }
}

#[test]
fn a_doubled_slash_hides_no_deny_and_starts_no_path() {
    let world = wiki(json!({"accept": ["empty_segment"]}));
    let reasons =
        ["/pages//secret", "/pages/secret//", "//pages/a", "/pages//../a"].map(|path| world.get_page("cy", path));
    assert_eq!(
        (reasons, world.0.export().version),
        (["denied", "denied", "bad_path", "bad_path"].map(Into::into), Some(3))
    );
}

#[test]
fn only_a_writer_that_knows_empty_segments_can_stop_accepting_them() {
    let mut world = wiki(json!({"accept": ["empty_segment"]}));
    let mut reason_after = |version: u32| {
        let file =
            serde_json::from_value(json!({"version": version, "apps": [{"key": "wiki", "accept": []}]})).unwrap();
        world.submit("", rolegate_core::ChangeSet::apply(file)).unwrap();
        world.get_page("cy", "/pages//a")
    };
    assert_eq!([2, 3].map(&mut reason_after), ["granted", "bad_path"]);
}

#[test]
fn any_reading_can_refuse_and_only_the_apps_own_can_grant() {
    let accept = ["encoded_slash", "encoded_percent", "encoded_semicolon", "path_parameters"];
    let world = wiki(json!({"accept": accept, "mode": "observe", "observers": ["reader"]}));
    let bad = [
        "..%2Fadmin",
        "a%2F..",
        "a%2F.%2Fb",
        "..;x",
        "..%3Bx",
        "%252e%252e",
        "%25252e%25252e",
        "a%252F..",
        "a%255C..",
        "a;x%2F..%2Fb",
        "%2e%2e;x",
        ";x/a",
        "a%2F%00",
        "a%2F%5C",
        "a%2F%zz",
        "a%2F%ff",
        "a%2F#",
    ];
    for ending in bad {
        assert_eq!(world.get_page("cy", &format!("/pages/{ending}")), "bad_path", "{ending}");
    }
    for path in [
        "/pages/secret%2Fa",
        "/pages%2Fsecret",
        "/pages/secret;x",
        "/pages/secret%3Bx",
        "/pages/%2573ecret",
        "/pages/%2Fsecret",
        "/pages/secret%252Fa",
    ] {
        assert_eq!(world.get_page("cy", path), "denied", "{path}");
    }
    assert_eq!(
        ["/pages%2Fa", "/pages/new%2Fa"].map(|path| world.get_page("cy", path)),
        ["unknown_path+", "not_granted+"]
    );
}

#[test]
fn a_handshake_needs_both_methods_and_a_preflight_needs_nobody() {
    let mut world = wiki(json!({}));
    let (mut handshake, mut preflight) = (Visit::new("GET", "/pages/a"), Visit::new("OPTIONS", "/pages/a"));
    (handshake.is_handshake, preflight.asks_for_cors) = (true, true);
    assert_eq!([world.visit("cy", handshake), world.visit("", preflight)], ["not_granted", "unauthenticated"]);
    world.submit("", patch(Kind::Permission, "read", json!({"methods": ["WEBSOCKET"]}))).unwrap();
    assert_eq!(
        [world.visit("cy", handshake), world.visit("cy", Visit::new("websocket", "/pages/a"))],
        ["not_granted"; 2]
    );
    world.submit("", patch(Kind::Permission, "read", json!({"methods": ["GET", "WEBSOCKET"]}))).unwrap();
    assert_eq!(world.visit("cy", handshake), "granted");

    let world = wiki(json!({"websocket": "get", "accept": ["preflight"]}));
    assert_eq!([world.visit("cy", handshake), world.visit("", preflight)], ["granted", "public"]);
    preflight.is_handshake = true;
    assert_eq!(world.visit("", preflight), "unauthenticated");

    // A deny of the second method must not hide behind a refusal that is observed.
    let mut world = wiki(json!({"mode": "observe", "observers": ["reader"]}));
    world
        .submit("", patch(Kind::Permission, "secret", json!({"pattern": "/shell", "methods": ["WEBSOCKET"]})))
        .unwrap();
    handshake.target = "/shell";
    assert_eq!([world.get_page("cy", "/shell"), world.visit("cy", handshake)], ["not_granted+", "denied"]);
}

#[test]
fn observing_passes_only_two_refusals_and_only_for_observers() {
    let mut world = wiki(json!({"mode": "observe", "observers": ["reader"], "send_roles": ["reader", "author"]}));
    let asked =
        [("cy", "/new"), ("cy", "/pages/new"), ("cy", "/pages/secret"), ("cy", "/a//b"), ("di", "/new"), ("", "/new")];
    assert_eq!(
        asked.map(|(user, path)| world.get_page(user, path)),
        ["unknown_path+", "not_granted+", "denied", "bad_path", "unknown_path", "unauthenticated"]
    );

    let staff = json!({"users": [{"username": "of-cy", "owner": "cy", "roles": ["reader", "author"]}, {"username": "of-di", "owner": "di", "roles": ["reader"]}]});
    world.submit("", apply(staff)).unwrap();
    assert_eq!(["of-cy", "of-di"].map(|user| world.get_page(user, "/new")), ["unknown_path+", "unknown_path"]);
    assert_eq!(world.0.app("wiki").unwrap().roles_to_send(&world.0.user("of-cy", now()).unwrap()), ["reader"]);
}

#[test]
fn only_version_2_resets_or_prunes_what_it_added() {
    let mut world = wiki(json!({"mode": "observe", "observers": ["reader"]}));
    let before = world.0.export();
    let older = json!({
        "apps": [{"key": "wiki"}],
        "groups": [{"key": "pages"}],
        "permissions": [{"key": "read", "group": "pages", "action": "show", "pattern": "/pages/{name}", "methods": ["GET"]}],
    });
    world.submit("", apply(older.clone())).unwrap();
    let group = Entity::from_value(Kind::Group, json!({"key": "pages"})).unwrap();
    world.submit("", Change::Update { key: "pages".into(), entity: group, etag: None }).unwrap();
    let mut whole = before.clone();
    (whole.version, whole.apps) = (Some(1), Vec::new());
    whole.groups.retain(|group| group.key != "pages");
    whole.permissions.retain(|permission| permission.group != "pages");
    whole.roles.retain(|role| role.key != "reader");
    world.submit("", ChangeSet::apply(whole).pruning(true)).unwrap();
    assert_eq!(world.0.export(), before);

    let mut newer = older;
    newer["version"] = json!(2);
    world.submit("", apply(newer)).unwrap();
    let fields = [(Kind::App, "wiki", "mode"), (Kind::Group, "pages", "app"), (Kind::Permission, "read", "except")];
    assert_eq!(
        fields.map(|(kind, key, field)| world.get(kind, key)[field].clone()),
        [json!("enforce"), Value::Null, Value::Null]
    );
}

#[test]
fn an_export_is_version_1_until_it_needs_more_and_then_comes_back_whole() {
    let mut world = World::new(json!({}));
    let plain = world.0.export();
    assert_eq!((plain.version, plain.apps.len()), (Some(1), 0));
    world.submit("", patch(Kind::App, "default", json!({"record": "all"}))).unwrap();
    assert_eq!((world.0.export().version, world.0.export().apps.len()), (Some(2), 1));
    let mut reset = plain.clone();
    reset.version = Some(2);
    world.submit("", ChangeSet::apply(reset).pruning(true)).unwrap();
    assert_eq!(world.0.export(), plain);

    let file = wiki(json!({"origins": ["HTTPS://Wiki.Example.com:443/", "http://[::1]:81"], "send_roles": ["reader"]}))
        .0
        .export();
    assert_eq!(file.apps[0].origins, Some(vec!["http://[::1]:81".into(), "https://wiki.example.com".into()]));
    let mut empty = World(Policy::new());
    empty.submit("", ChangeSet::apply(file.clone())).unwrap();
    assert_eq!(empty.0.export(), file);
}

#[test]
fn what_is_wrong_with_an_app_is_refused() {
    let mut world = wiki(json!({"observers": ["reader", "author"]}));
    for origin in [
        "wiki.example.com",
        "ftp://a",
        "https://a/b",
        "https://a b",
        "https://u@a",
        "https://a:0",
        "https://a;b",
        "https://维基.cn",
    ] {
        assert_eq!(world.verdict("", patch(Kind::App, "wiki", json!({"origins": [origin]}))), "invalid", "{origin}");
    }
    let refused = [
        (delete(Kind::App, "wiki"), "in_use"),
        (delete(Kind::App, "default"), "invalid"),
        (patch(Kind::App, "default", json!({"key": "main"})), "invalid"),
        (patch(Kind::App, "default", json!({"public": ["/.*"]})), "invalid"),
        (patch(Kind::App, "wiki", json!({"observers": ["nobody"]})), "invalid"),
        (patch(Kind::Group, "pages", json!({"parent": "orders"})), "invalid"),
        (patch(Kind::Permission, "read", json!({"except": ["("]})), "invalid"),
        (create(Kind::App, json!({"key": "Default"})), "conflict"),
    ];
    for (change, code) in refused {
        assert_eq!(world.verdict("", change.clone()), code, "{change:?}");
    }
    for change in [
        patch(Kind::App, "wiki", json!({"key": "docs"})),
        patch(Kind::Role, "author", json!({"key": "writer"})),
        delete(Kind::Role, "reader"),
    ] {
        world.submit("", change).unwrap();
    }
    assert_eq!(
        [&world.get(Kind::Group, "pages")["app"], &world.get(Kind::App, "docs")["observers"]],
        [&json!("docs"), &json!(["writer"])]
    );
}

#[test]
fn moving_a_group_moves_its_paths_and_shows_in_the_impact() {
    let world = wiki(json!({}));
    let plan = world.plan("", patch(Kind::Group, "orders", json!({"app": "wiki"}))).unwrap();
    assert_eq!(plan.outcome(true, &Query::default(), Language::English).unwrap().impact.people, 2);
    assert_eq!(World(plan.policy().clone()).get_page("cy", "/orders/"), "granted");
}

#[test]
fn a_reference_stands_for_its_request_and_a_url_for_its_app() {
    let mut world = wiki(json!({"origins": ["https://wiki.example.com"]}));
    let reference = {
        let identity = world.0.user("cy", now()).unwrap().activate(&["viewer".into()]).unwrap();
        world
            .0
            .app("wiki")
            .unwrap()
            .reference(world.0.subject(&identity, now()).as_ref(), Visit::new("GET", "/pages/a b?token=1"))
    };
    world.submit("", patch(Kind::User, "cy", json!({"username": "cyd"}))).unwrap();
    let read = |path: &str| world.reader("").spell_out(Question::path("", "PUT", path));
    let question = read(&format!(" {reference}\n")).unwrap();
    assert_eq!(
        json!(question),
        json!({"user": "cyd", "method": "GET", "path": "/pages/a b", "group": null, "action": null, "explain": false, "app": "wiki", "active": ["viewer"]})
    );
    assert_eq!(world.reader("").check(&question).unwrap().reason, Reason::NotGranted);
    assert!(read(&reference[..9]).is_err() && world.reader("di").spell_out(question).is_err());
    assert_eq!(
        ["https://WIKI.example.com/x", "https://wiki.example.com.evil/x"].map(|url| read(url).unwrap().app),
        [Some("wiki".into()), None]
    );
}

#[test]
fn a_remedy_is_the_narrowest_role_or_else_a_draft() {
    let mut world = wiki(json!({}));
    world.submit("", create(Kind::Role, json!({"key": "all", "allow": ["write", "read"]}))).unwrap();
    let remedy = |world: &World, method, path| {
        let mut question = Question::path("cy", method, path);
        question.app = Some("wiki".into());
        world.reader("").remedy(&question)
    };
    assert!(matches!(remedy(&world, "POST", "/pages/a"), Ok(Remedy::Role(role)) if role == "author"));
    assert!(remedy(&world, "GET", "/pages/secret").is_err() && remedy(&world, "GET", "/pages/a").is_err());
    let Ok(Remedy::Draft(draft)) = remedy(&world, "GET", "/files/12") else { panic!() };
    world.submit("", ChangeSet::apply(*draft)).unwrap();
    assert_eq!(
        [("cy", "/files/13"), ("di", "/files/13")].map(|(user, path)| world.get_page(user, path)),
        ["granted", "not_granted"]
    );
}

#[test]
fn a_replay_counts_requests_and_is_complete_only_if_the_apps_concerned_missed_none() {
    let world = wiki(json!({"mode": "observe", "observers": ["viewer"]}));
    let app_id = world.0.app("wiki").unwrap().id();
    let tally = |user: &str, path: &str, count| Tally {
        first_at: 0,
        last_at: 0,
        app_id,
        user_id: world.0.id_of(Kind::User, user),
        method: "GET".into(),
        path: path.into(),
        query: None,
        was_allowed: true,
        passed: true,
        count,
    };
    let tallies =
        [tally("cy", "/pages/a", 5), tally("cy", "/new", 2), tally("di", "/pages/a", 3), tally("", "/logo", 7)];
    let replay = |change: Change, gaps: &[i64]| {
        let mut plan = world.plan("", change).unwrap();
        plan.replay(tallies.clone().into_iter(), gaps);
        let replay = plan.outcome(true, &Query::default(), Language::English).unwrap().traffic.unwrap();
        (replay.newly_refused, replay.people_refused, replay.complete)
    };
    let enforce = || patch(Kind::App, "wiki", json!({"mode": "enforce"}));
    assert_eq!([replay(enforce(), &[1]), replay(enforce(), &[app_id])], [(5, 2, true), (5, 2, false)]);
    assert_eq!(replay(patch(Kind::App, "wiki", json!({"public": []})), &[]), (7, 1, true));
    for unrecorded in [
        patch(Kind::App, "wiki", json!({"websocket": "get"})),
        patch(Kind::App, "wiki", json!({"accept": ["preflight"]})),
    ] {
        assert_eq!(replay(unrecorded, &[]), (0, 0, false));
    }
    // This also concerns the app `default`, which records only refusals.
    assert_eq!(replay(delete(Kind::User, "cy"), &[]), (7, 1, false));
    assert_eq!(world.0.observed(Some(&mut tallies.into_iter()), now())[0].1.would_refuse, Some((5, 2)));
}

#[test]
fn merging_adds_to_a_role_and_never_moves_a_group() {
    let mut world = wiki(json!({}));
    assert_eq!(
        world.verdict("", apply(json!({"merge": true, "groups": [{"key": "orders", "app": "wiki"}]}))),
        "invalid"
    );
    assert_eq!(world.verdict("", apply(json!({"merge": true})).pruning(true)), "invalid");
    world
        .submit(
            "",
            apply(json!({"merge": true, "roles": [{"key": "author", "allow": ["read"], "require_totp": true}]})),
        )
        .unwrap();
    let author = world.get(Kind::Role, "author");
    assert_eq!([&author["allow"], &author["require_totp"]], [&json!(["read", "write"]), &json!(true)]);
}
