use std::collections::BTreeSet;

use fastrand::Rng;
use rolegate_core::{
    ChangeSet, Language, Learner, Question,
    traffic::{Learned, Mend},
};
use serde_json::json;

use crate::{World, now, support::generate::pick};

/// Each line is a user, a method and a path. A method `!` is a request that was refused.
pub fn learn(world: &mut World, lines: &[String]) -> Learned {
    learn_mended(world, lines, &[])
}

pub fn learn_mended(world: &mut World, lines: &[String], mends: &[Mend]) -> Learned {
    let mut learner = Learner::new(world.0.default_app(), now());
    mends.iter().for_each(|mend| learner.mend(mend));
    for line in lines {
        match line.splitn(3, ' ').collect::<Vec<_>>()[..] {
            [user, "!", path] => learner.refused(Some(user), path),
            [user, method, path] => learner.used((user != "-").then_some(user), method, path),
            _ => panic!("{line}"),
        }
    }
    let learned = learner.finish(Language::English);
    world.submit("", ChangeSet::apply(learned.draft.clone())).unwrap();
    learned
}

pub fn lines(start: &str, endings: &str) -> Vec<String> {
    endings.split(' ').map(|ending| format!("{start}{ending}")).collect()
}

impl World {
    pub fn allows(&self, line: &str) -> bool {
        let [user, method, path] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!() };
        self.0.decide(self.0.user(user, now()).as_ref(), method, path).allowed()
    }
}

pub fn patterns(seen: &[String]) -> Vec<String> {
    let draft = learn(&mut World::new(json!({})), seen).draft;
    draft.permissions.into_iter().filter_map(|permission| permission.pattern).collect()
}

#[test]
fn ids_become_placeholders_by_themselves() {
    for id in [
        "7",
        "2030-01-31",
        "2030-01-31T10:00:00Z",
        "3f2504e0-4f89-11d3-9a0c-0305e82c3301",
        "9fceb02",
        "01ARZ3NDEKTSV4RRFFQ69G5FAV",
    ] {
        assert_eq!(patterns(&[format!("ann GET /items/{id}/")]), ["/items/{id}/"], "{id}");
    }
    assert_eq!(patterns(&lines("ann GET /items/", "12.json")), [r"/items/[^/]*[0-9][^/]*\.json"]);
}

#[test]
fn siblings_that_vary_become_placeholders_and_routes_do_not() {
    let varying = [
        ("/stock/", "SKU-1042 SKU-2210", "/stock/{id}"),
        ("/stock/", "p1 p2 p3", "/stock/{id}"),
        ("/posts/", "red-scarf blue-hat old-boots", "/posts/{name}"),
        ("/kb/", "how-to-pay why-we-ship what-is-new", "/kb/{name}"),
        ("/blog/2030/12/", "red-scarf blue-hat old-boots", "/blog/{id}/{id}/{name}"),
        ("/wiki/", "Main_Page Red_Fox St._Louis Berlin", "/wiki/{name}"),
        ("/drive/", "plan.pdf notes.md sums.xlsx", "/drive/{name}"),
    ];
    for (start, endings, pattern) in varying {
        assert_eq!(patterns(&lines(&format!("ann GET {start}"), endings)), [pattern]);
    }
    assert_eq!(patterns(&["ann GET /people/ann".into(), "cy GET /people/cy".into()]), ["/people/{name}"]);
    let routes = [
        ("/reports/", "sales payroll tax stock churn margins returns"),
        ("/api/", "v1 v2 v3 v10"),
        ("/auth/", "oauth2 2fa s3 i18n"),
        ("/api/", "order-items audit-logs user-groups price-lists"),
        ("/posts/", "bulk-delete export-csv reset-votes"),
        ("/orders/3/", "mark_as_read mark_as_paid mark_as_sent"),
        ("/settings/", "two-factor-auth single-sign-on api-access-tokens"),
        ("/export/", "orders.csv stock.csv payroll.csv"),
        ("/panel/", "users.php orders.php refunds.php"),
        ("/", "about-us terms-of-use how-it-works what-we-do"),
    ];
    for (start, endings) in routes {
        assert_eq!(
            patterns(&lines(&format!("ann GET {start}"), endings)).len(),
            endings.split(' ').count(),
            "{endings}"
        );
    }
}

#[test]
fn a_placeholder_covers_no_sibling_word_and_no_existing_route() {
    let plain = json!({"permissions": [{"key": "hidden", "group": "orders", "action": "peek", "pattern": "/posts/board-only-notes"}, {"key": "first", "group": "orders", "action": "first", "pattern": "/bills/1"}]});
    let mut world = World::new(plain);
    let seen = [
        lines("ann GET /bills/", "7 8 9/lines"),
        lines("cy GET /bills/", "add v2"),
        lines("ann GET /posts/", "red-scarf blue-hat old-boots"),
        lines("cy GET /posts/", "new queue"),
        lines("ann ! /posts/", "audit members-only"),
    ];
    learn(&mut world, &seen.concat());
    for path in [
        "/bills/add",
        "/bills/v2",
        "/bills/unseen",
        "/bills/add/lines",
        "/bills/1",
        "/posts/new",
        "/posts/queue",
        "/posts/audit",
        "/posts/members-only",
        "/posts/board-only-notes",
    ] {
        assert!(!world.allows(&format!("ann GET {path}")), "{path}");
    }
    assert!(
        ["/bills/400", "/bills/400/lines", "/posts/green-coat"]
            .iter()
            .all(|path| world.allows(&format!("ann GET {path}")))
    );
    assert!(!world.allows("cy GET /bills/7") && !world.allows("ann POST /bills/7"));
}

#[test]
fn an_admin_site_gets_the_names_that_a_person_would_write() {
    let seen = [
        lines(
            "ann GET /admin/",
            " shop/order/ shop/order/3/change/ shop/order/3/history/ shop/product/ auth/user/ auth/user/1/change/ shop/user/ shop/user/2/change/",
        ),
        lines("cy GET /admin/shop/order/", "add/ 4/delete/"),
        lines("cy POST /admin/shop/order/", " add/ 4/change/ 4/delete/"),
        lines("ann GET /", "static/admin/css/base.css static/admin/img/a.svg favicon.ico"),
        lines("cy GET /", "static/admin/js/core.js"),
        lines("- GET /", "admin/login/"),
    ];
    let mut world = World::new(json!({}));
    let learned = learn(&mut world, &seen.concat());
    let keys: Vec<&str> = learned.draft.permissions.iter().map(|permission| permission.key.as_str()).collect();
    let expected = "admin:show user:list user:show order:list order:bulk order:show order:edit order:delete-form order:delete order:history order:add-form order:add product:list shop-user:list shop-user:show static:load";
    assert_eq!(keys.join(" "), expected);
    assert!(world.allows("cy GET /static/other/font.woff2") && !world.allows("cy GET /static/dump.sql"));
    assert!(!world.allows("ann POST /admin/shop/order/9/change/") && !world.allows("- GET /admin/login/"));
    assert_eq!((learned.public_candidates[0].as_str(), learned.draft.public), ("/admin/login/", None));
    assert!(learned.notes[0].starts_with("use is not entitlement"));
}

#[test]
fn a_draft_alters_nothing_that_exists_and_learning_again_adds_nothing() {
    let mut world =
        World::new(json!({"roles": [{"key": "orders-editor"}], "users": [{"username": "Ann", "roles": ["viewer"]}]}));
    let (before, seen) = (world.0.export(), [lines("ann GET /orders/", " 7"), lines("ANN PUT /orders/", "7")].concat());
    learn(&mut world, &seen);
    let after = world.0.export();
    assert!(
        before.permissions.iter().all(|old| after.permissions.contains(old))
            && before.roles.iter().all(|old| after.roles.contains(old))
    );
    // The existing `edit` is for POST, and a check by group and action must not come to pass.
    assert!(world.allows("ann PUT /orders/8") && !world.0.user("ann", now()).unwrap().can("orders", "edit"));
    assert_eq!(learn(&mut world, &seen).draft.roles, []);
    assert_eq!(learn(&mut world, &lines("cy PUT /orders/", "9")).draft.permissions, []);
    assert!(world.allows("cy PUT /orders/1") && !world.allows("cy GET /orders/1"));
}

#[test]
fn everyone_keeps_what_they_used_and_gets_no_route_that_only_others_did() {
    let words =
        ["a.b", "(x|y)", "%7Bid%7D", "%5Ba-z%5D+", ".*", "订单", "a%20", "rolegate.users", "add", "$", "%E2%80%8B"];
    for seed in 0..40 {
        let (random, mut world) = (&mut Rng::with_seed(seed), World::new(json!({})));
        // `#` stands for any number.
        let route = |random: &mut Rng| {
            (0..random.u8(1..4))
                .map(|_| format!("/{}", if random.u8(..4) == 0 { "#" } else { pick(random, &words) }))
                .collect::<String>()
        };
        let routes: Vec<String> = (0..12).map(|_| route(random)).collect();
        let all: Vec<String> = ["ann GET", "ann POST", "张三 GET", "cy GET"]
            .iter()
            .flat_map(|start| routes.iter().map(move |route| format!("{start} {route}")))
            .collect();
        let used: BTreeSet<&String> = all.iter().filter(|_| random.bool()).collect();
        learn(&mut world, &used.iter().map(|line| line.replace('#', &random.u16(..).to_string())).collect::<Vec<_>>());
        for line in &all {
            assert_eq!(world.allows(&line.replace('#', "77777")), used.contains(line), "seed {seed}: {line}");
        }
    }
}

#[test]
fn a_flood_of_distinct_paths_stays_a_few_routes() {
    let random = &mut Rng::with_seed(1);
    let mut word = || (0..8).map(|_| random.lowercase()).collect::<String>();
    let mut seen: Vec<String> = (0..120_000).map(|_| format!("ann GET /notes/{}/edit", word())).collect();
    seen.push("cy GET /notes/export".into());
    assert_eq!(patterns(&seen), ["/notes/{name}/edit", "/notes/export"]);
}

#[test]
fn a_word_that_only_others_used_or_that_was_refused_stays_apart() {
    let mut world = World::new(json!({}));
    let seen = [
        lines("ann GET /kb/", "red-scarf blue-hat old-boots q3-results"),
        lines("ann ! /kb/", "board-minutes q4-layoffs"),
        lines("cy GET /kb/", "board-minutes"),
        lines("cy POST /kb/", "price-rules"),
        lines("ann GET /teams/", "red-one blue-two old-three new-york-four big-five"),
        lines("cy GET /teams/", "pay-review"),
        lines("- GET /tools/", "a-b-c d-e-f g-h-i"),
        lines("ann GET /", "tools/j-k-l dept/ann bills/7 img/logo.gif"),
        lines("cy GET /", "dept/cy patients/images/scan.png acme/secret/raw/main/config.js"),
    ];
    learn(&mut world, &seen.concat());
    let refused = "kb/board-minutes kb/q4-layoffs kb/price-rules kb/export teams/pay-review tools/a-b-c dept/cy bills/7.csv patients/images/scan.png acme/secret/raw/main/config.js";
    lines("ann GET /", refused).iter().for_each(|line| assert!(!world.allows(line), "{line}"));
    assert!(world.allows("ann GET /kb/green-coat") && world.allows("ann GET /teams/last-six"));
    assert!(!world.allows("cy POST /kb/red-scarf") && !world.allows("cy GET /kb/red-scarf"));

    assert_eq!(learn(&mut world, &lines("di GET /", "kb/red-scarf img/a.png")).draft.permissions, []);
    assert!(world.allows("di GET /kb/green-coat") && !world.allows("di GET /teams/red-one"));
}

#[test]
fn requests_follow_the_routes_that_are_declared() {
    let world = World::new(json!({}));
    let mut learner = Learner::new(world.0.default_app(), now());
    ["/repos/{owner}/issues/{index}", "/jobs/{name}:cancel", "/jobs/{name}"]
        .iter()
        .for_each(|route| learner.declared("POST", route, "", true));
    ["/repos/acme/issues/12", "/jobs/abc:cancel"].iter().for_each(|path| learner.used(Some("ann"), "POST", path));
    let draft = learner.finish(Language::English).draft;
    assert_eq!(
        (draft.permissions.len(), draft.roles[0].allow.join(" ")),
        (3, "jobs:edit-cancel repos:edit-issues".into())
    );
}

#[test]
fn a_sub_account_is_given_only_what_its_owner_gets() {
    let mut world = World::new(json!({"users": [{"username": "sub", "owner": "bo"}]}));
    let learned = learn(&mut world, &[lines("sub GET /", "stock reports"), lines("bo GET /", "stock")].concat());
    assert!(world.allows("sub GET /stock") && learned.notes.iter().any(|note| note.ends_with("do not hold: sub")));
    assert_eq!(world.0.decide(world.0.user("sub", now()).as_ref(), "GET", "/reports").reason().as_str(), "not_granted");
    for path in ["/reports", "/never-seen"] {
        let refusal = world.reader("").remedy(&Question::path("sub", "GET", path)).unwrap_err();
        assert!(refusal.to_string().contains("allow the owner this request first"), "{refusal}");
    }
}

#[test]
fn someone_who_only_reads_is_no_editor() {
    for (posted, role) in [("login", "viewer"), ("ajax.php", "user"), ("pages/7/delete", "editor")] {
        let draft =
            learn(&mut World::new(json!({})), &["ann GET /pages/7".into(), format!("ann POST /{posted}")]).draft;
        assert!(draft.roles[0].key.ends_with(role), "{}", draft.roles[0].key);
    }
}

#[test]
fn drafts_for_two_apps_can_be_applied_one_after_the_other() {
    let mut world = World::new(json!({"version": 2, "apps": [{"key": "wiki"}, {"key": "git"}]}));
    let drafts = ["wiki", "git", "default"].map(|app| {
        let mut learner = Learner::new(world.0.app(app).unwrap(), now());
        ["/", "/pages/7", "/static/a.css"].into_iter().for_each(|path| learner.used(Some(app), "GET", path));
        learner.finish(Language::English).draft
    });
    drafts.into_iter().for_each(|draft| world.submit("", ChangeSet::apply(draft)).unwrap());
    let allows = |app, user| {
        world
            .0
            .app(app)
            .unwrap()
            .decide(world.0.user(user, now()).as_ref(), rolegate_core::Visit::new("GET", "/"))
            .allowed()
    };
    assert_eq!([allows("wiki", "wiki"), allows("git", "git"), allows("git", "wiki")], [true, true, false]);
}

#[test]
fn a_public_candidate_opens_only_the_operations_that_strangers_sent() {
    let mut world = World::new(json!({}));
    let learned = learn(&mut world, &[lines("- GET /w", " ?do=show"), lines("ann GET /", "home")].concat());
    assert_eq!(learned.public_candidates, [""; 0]);
    world.submit("", ChangeSet::apply(learned.public_permissions[0].clone())).unwrap();
    assert_eq!(["/w", "/w?do=show", "/w?do=admin"].map(|it| world.allows(&format!("- GET {it}"))), [true, true, false]);
}
