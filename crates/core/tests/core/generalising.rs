//! What a draft makes of the structure of traffic.

use fastrand::Rng;

use serde_json::json;

use crate::{
    World,
    learning::{learn, lines, patterns},
    support::generate::pick,
};

/// Each job once for each name, which takes the place of `#`. Both lists are separated by spaces.
pub fn jobs(start: &str, jobs: &str, names: &str) -> Vec<String> {
    names.split(' ').flat_map(|name| lines(&start.replace('#', name), &jobs.replace('#', name))).collect()
}

#[track_caller]
fn assert_fits(seen: &[Vec<String>], allowed: &[&str], refused: &[&str]) {
    let (mut world, seen) = (World::new(json!({})), seen.concat());
    learn(&mut world, &seen);
    let used = seen.iter().map(String::as_str).filter(|line| !line.contains(" ! "));
    let wrong = used.chain(allowed.iter().copied()).filter(|line| !world.allows(line));
    assert_eq!(Vec::from_iter(wrong.chain(refused.iter().copied().filter(|line| world.allows(line)))), [""; 0]);
}

const PROJECT: &str = " /issues /issues/7 /board /members";

#[test]
fn siblings_with_like_subtrees_are_one_placeholder_whatever_their_names() {
    assert_fits(
        &[jobs("ann GET /acme/#", PROJECT, "api web billing"), jobs("cy POST /acme/#", "/issues/7/close", "api web")],
        &["ann GET /acme/shop/issues/9", "cy POST /acme/shop/issues/1/close"],
        &[
            "ann GET /acme/shop/hooks",
            "ann GET /other/shop/board",
            "ann POST /acme/api/issues/7/close",
            "cy GET /acme/api",
        ],
    );
    let owners = jobs("ann GET /#", PROJECT, "zoe/paint max/sail kim/bake");
    assert_fits(&[owners], &["ann GET /lee/knit/board"], &["ann GET /admin/users/members"]);
    assert_eq!(patterns(&jobs("ann GET /projects/#", "/board", "alpha beta gamma")), ["/projects/{name}/board"]);
}

#[test]
fn words_that_are_treated_as_objects_are_values() {
    assert_fits(
        &[jobs("ann GET /goal/#", " ?action=edit", "spring v2.1 cleanup")],
        &["ann GET /goal/x?action=edit"],
        &["ann GET /goal/x?action=delete"],
    );
    assert_fits(
        &[lines("ann DELETE /bucket/", "red green blue")],
        &["ann DELETE /bucket/pink"],
        &["ann GET /bucket/pink"],
    );
    assert_eq!(
        patterns(&["GET", "POST"].map(|it| lines(&format!("ann {it} /user/"), "email password avatar")).concat()).len(),
        6
    );
}

#[test]
fn routes_with_like_subtrees_stay_words() {
    for (start, below, names) in [
        ("/#", "/7 /7/edit /export", "orders users invoices"),
        ("/#", "/list /edit /view", "order user invoice"),
        ("/api/#", "/orders /users /stock", "v1 v2 v3"),
        ("/api/2.0/#", "/get /search /create", "runs experiments models"),
        ("/r/7/#", "/main/a.md /main/docs/b.md", "raw blob annotate"),
    ] {
        let found = patterns(&jobs(&format!("ann GET {start}"), below, names));
        let is_kept = |name: &str| found.iter().any(|pattern| pattern.split('/').any(|word| word == name));
        assert!(names.split(' ').all(is_kept), "{found:?}");
    }
    assert_eq!(
        patterns(&lines("ann GET /", "api/2.0/runs rest/api/3/issue")),
        [r"/api/2\.0/runs", "/rest/api/3/issue"]
    );
    assert_fits(
        &[jobs("ann GET /", "view/# history/#", "berlin paris rome")],
        &["ann GET /view/oslo"],
        &["ann GET /edit/rome"],
    );
}

#[test]
fn each_person_is_generalised_only_as_far_as_their_own_use_shows() {
    assert_fits(
        &[
            jobs("ann GET /acme/#", PROJECT, "api web infra"),
            lines("ann POST /acme/web", "/hooks"),
            jobs("cy GET /acme/#", PROJECT, "api"),
            jobs("di GET /acme/#", PROJECT, "secret"),
            lines("ann ! /acme/infra", "/members"),
        ]
        .map(|all| all.into_iter().filter(|line| line != "ann GET /acme/infra/members").collect()),
        &["ann GET /acme/shop/members", "cy GET /acme/api/issues/8"],
        &[
            "cy GET /acme/web",
            "cy GET /acme/shop/board",
            "ann POST /acme/api/hooks",
            "ann GET /acme/secret/board",
            "ann GET /acme/infra/members",
        ],
    );
}

#[test]
fn an_irregular_subtree_is_a_file_tree_also_with_a_word_after_it() {
    let files = "a.md eng eng/plan.md eng/old/notes.txt shared/logo.psd";
    assert_fits(
        &[
            lines("ann GET /drive/", files),
            lines("ann GET /drive/", "a.md/history eng/plan.md/history"),
            lines("ann PUT /drive/eng/", "plan.md old/notes.txt"),
            lines("cy GET /drive/", "hr/pay.xlsx hr/2030/bonus.xlsx"),
            lines("cy POST /drive/", "hr/pay.xlsx/restore"),
        ],
        &[
            "ann GET /drive/new-folder/x/y/z.rs",
            "ann GET /drive/x/y.md/history",
            "ann PUT /drive/eng/x/y.md",
            "cy GET /drive/hr/x.md",
        ],
        &[
            "ann GET /drive/hr/pay.xlsx",
            "ann GET /drive/a.md/restore",
            "ann GET /drive/a.md/delete",
            "ann PUT /drive/shared/x.md",
            "cy GET /drive/a.md",
            "cy GET /drive/hr/pay.xlsx/history",
        ],
    );
    assert_eq!(patterns(&lines("ann GET /drive/", files)), ["/drive/{*path}"]);
    assert_eq!(patterns(&lines("ann GET /change/", "1/a/b.sh 2/c/d/e.rb 3/f/g.py")), ["/change/{id}/{*path}"]);
    assert_eq!(patterns(&lines("ann GET /wiki/", "Home Plans Teams/OnCall")), ["/wiki/{*path}"]);
    let beside_routes = lines("ann GET /api/", "contents/a.md contents/b/c.md contents/d/e/f.md kernels");
    assert_fits(&[beside_routes], &["ann GET /api/contents/g/h"], &["ann GET /api/terminals"]);
}

#[test]
fn a_segment_can_be_part_fixed_and_part_value() {
    assert_fits(
        &[
            jobs("ann GET /acme/#", &format!("{PROJECT} .git/info/refs /compare/main...fix-#"), "api web infra"),
            lines("ann GET /", "acme/web/compare/main...feature/dark runs/job.3f2504e0-4f89-11d3-9a0c-0305e82c3301"),
            lines("ann GET /wiki/", "Berlin Paris Rome Talk:Rome Talk:Paris Special:Search Special:UserLogin"),
        ],
        &[
            "ann GET /acme/x.git/info/refs",
            "ann GET /acme/x/compare/main...a/b",
            "ann GET /runs/job.1a",
            "ann GET /wiki/Talk:Oslo",
        ],
        &[
            "ann GET /acme/x/info/refs",
            "ann GET /acme/x.git/board",
            "ann GET /runs/node.1a",
            "ann GET /wiki/Special:UserRights",
        ],
    );
    assert_eq!(patterns(&lines("ann POST /api/", "users.list users.info users.invite")).len(), 3);
}

#[test]
fn the_query_splits_a_route_by_operation_and_by_namespace() {
    assert_fits(
        &[
            jobs("ann GET /w.php?id=", "docs:# docs:#&do=old&page=2 start&do=search&q=#", "tax trips"),
            jobs("cy GET /w.php?id=", "docs:# hr:# hr:#&do=edit Special:Search Special:MovePage/#", "pay leave"),
            lines("cy GET /feed", ""),
        ],
        &[
            "ann GET /w.php?id=docs:new&do=old&sort=x",
            "ann GET /w.php?do=search&id=start&q=a+b",
            "cy GET /w.php?id=hr:x&do=edit",
            "cy GET /w.php?id=Special:MovePage/x",
        ],
        &[
            "ann GET /w.php?id=hr:pay",
            "ann GET /w.php?id=docs:tax&do=edit",
            "ann GET /w.php?id=docs:tax&do=old&do=edit",
            "cy GET /w.php?id=docs:tax&do=edit",
            "cy GET /w.php?id=Special:UserRights",
            "cy GET /w.php?do=edit",
            "cy GET /feed?do=admin",
        ],
    );
    assert_fits(
        &[lines("ann GET /?r=", "post/view&id=1 post/index")],
        &["ann GET /?r=post/view&id=2"],
        &["ann GET /?r=user/delete"],
    );
    assert_fits(&[lines("ann GET /x?w=1&what=", "list show")], &[], &["ann GET /x?what=delete"]);
}

#[test]
fn a_parameter_that_only_others_used_stays_closed() {
    assert_fits(
        &[
            lines("ann GET /db", " ?sql=select+1 ?page=2"),
            lines("cy GET /db", " ?table=orders"),
            lines("di GET /db", "?col=a&col=b"),
        ],
        &["ann GET /db?sql=select+2", "cy GET /db?page=3"],
        &["cy GET /db?sql=select+1", "cy GET /db?SQL=select+1", "cy GET /db?table=pay", "ann GET /db?table=orders"],
    );
}

#[test]
fn learning_again_adds_new_operations_and_people_and_nothing_else() {
    let mut world = World::new(json!({}));
    learn(&mut world, &[lines("ann GET /db", " ?sql=select+1"), lines("cy GET /", "db w?do=show&id=docs:a")].concat());
    learn(
        &mut world,
        &[
            lines("di GET /", "db?sql=select+* w?do=show&id=docs:b"),
            lines("cy GET /w?", "do=edit&id=docs:a do=show&id=hr:a"),
        ]
        .concat(),
    );
    let asked = [
        "di GET /db?sql=x+y",
        "di GET /w?do=show&id=docs:c",
        "cy GET /w?do=edit&id=docs:c",
        "cy GET /w?do=edit&id=hr:a",
        "di GET /w?do=show&id=hr:a",
    ];
    assert_eq!(asked.map(|line| world.allows(line)), [true, true, true, false, false]);
}

#[test]
fn learning_again_reuses_no_permission_that_is_wider_than_the_use() {
    let mut world = World::new(json!({}));
    learn(&mut world, &jobs("ann GET /acme/#", PROJECT, "api web"));
    let seen = [lines("cy GET /", "acme/api/board"), jobs("di GET /acme/#", "/board", "api shop")];
    assert_eq!(learn(&mut world, &seen.concat()).draft.permissions.len(), 1);
    let asked = ["cy GET /acme/api/board", "di GET /acme/x/board", "cy GET /acme/web/board"];
    assert_eq!(asked.map(|line| world.allows(line)), [true, true, false]);
}

#[test]
fn a_second_draft_refuses_what_one_draft_of_it_all_would() {
    let (teams, repos) = (
        lines("ann GET /teams/", "red blue green"),
        jobs("ann GET /orgs/#/repos/", "a1x/log b2x/log c3x/log", "red blue green"),
    );
    for (first, second, beyond) in [
        (lines("ann GET /o", ""), lines("cy GET /o", " ?do=view"), "/o?do=drop"),
        (lines("ann GET /db", ""), vec!["cy GET /db".into(), "di GET /db?sql=x+y".into()], "/db?sql=x"),
        (lines("ann GET /f?table=", "orders items wages"), lines("cy GET /f?table=", "orders"), "/f?table=wages"),
        (teams.clone(), [lines("cy GET /teams/", "red blue"), lines("cy ! /teams/", "vault")].concat(), "/teams/vault"),
        (teams, lines("cy GET /teams/", "1 2"), "/teams/red"),
        (repos, lines("cy GET /orgs/red/repos/", "a1x/log b2x/log"), "/orgs/blue/repos/a1x/log"),
    ] {
        let mut world = World::new(json!({}));
        learn(&mut world, &first);
        assert!(world.allows(&format!("ann GET {beyond}")), "{beyond}");
        learn(&mut world, &second);
        assert!(world.allows(&second[0]) && !world.allows(&format!("cy GET {beyond}")), "{beyond}");
    }
    let mut world = World::new(json!({}));
    let notes = ["", "?do=delete"].map(|query| learn(&mut world, &[format!("ann{} GET /o{query}", query.len())]).notes);
    assert!(notes[1].iter().any(|note| note.starts_with("the existing permission “o:show”")), "{notes:?}");
}

#[test]
fn a_permission_for_one_name_keeps_closed_what_the_one_for_all_does() {
    let all = json!({"key": "db", "group": "orders", "action": "db", "pattern": "/db/{name}", "methods": ["GET"], "query": {"sql": ""}});
    let mut world = World::new(json!({"permissions": [all]}));
    learn(&mut world, &lines("cy GET /db/", "shop"));
    assert_eq!(["shop", "shop?sql=x", "hr"].map(|it| world.allows(&format!("cy GET /db/{it}"))), [true, false, false]);
}

#[test]
fn operations_are_found_under_many_names_and_spellings() {
    for (own, new, others) in [
        ("@action=edit", "@action=edit", "@action=retire"),
        ("order_action=view", "order_action=view", "order_action=refund"),
        ("ticket_action=view", "ticket_action=view", "ticket_action=delete"),
        ("rest_route=/wp/v2/posts/7", "rest_route=/wp/v2/posts/8", "rest_route=/wp/v2/users/7"),
        ("action=1", "action=1", "action=2"),
        ("action=view", "action=view", "Action=Stop"),
        ("a=tip a=refs a=summary", "a=tip", "a=snapshot"),
        ("id=1", "id=2", "id=1&resetpassword=1"),
        ("id=Special:Random id=Special:Watchlist", "id=Special:Random", "id=Special:Block"),
        ("id=team:a", "id=team:b", "id=team:hr:pay"),
    ] {
        let seen = [lines("ann GET /x?", own), lines("cy GET /x?", others)];
        assert_fits(&seen, &[&format!("ann GET /x?{new}")], &[&format!("ann GET /x?{others}")]);
    }
    let notes = learn(&mut World::new(json!({})), &["ann GET /w?id=hr:faq".into(), "ann ! /w?id=hr:pay".into()]).notes;
    assert!(notes.iter().any(|note| note.contains("was refused “/w?id=hr:pay”")), "{notes:?}");
}

#[test]
fn what_is_done_to_an_object_never_becomes_part_of_its_name() {
    let actions = [
        jobs("ann GET /job/#/", "12", "apollo hermes"),
        jobs("cy POST /job/#/", "configSubmit doDelete wipe", "apollo hermes"),
    ];
    assert_fits(&actions, &[], &["cy POST /job/hermes/cancelQueue", "ann GET /job/hermes/config"]);
    assert_fits(
        &[lines("ann GET /teams/", "7"), lines("cy GET /teams/", "red green blue")],
        &["ann GET /teams/8"],
        &["ann GET /teams/red"],
    );
    assert_fits(
        &[lines("ann GET /t/", "issue1 issue2 issue3"), lines("cy GET /t/", "user1")],
        &["ann GET /t/issue9"],
        &["ann GET /t/user1", "ann GET /t/msg2"],
    );
    assert_fits(
        &[jobs("ann POST /vms/#:", "start stop wipe", "web db")],
        &["ann POST /vms/mail:stop"],
        &["ann POST /vms/web:delete"],
    );
    assert_fits(&[lines("ann POST /vms/", "3")], &[], &["ann POST /vms/3:delete"]);
    assert_fits(
        &[jobs("ann GET /#.git", " /log /refs /about /commit", "red green")],
        &["ann GET /blue.git/refs"],
        &["ann GET /blue/refs"],
    );
    assert_fits(&[jobs("ann GET /acme/#", PROJECT, "api web")], &["ann GET /acme/vue.js"], &["ann GET /acme/api.zip"]);
}

#[test]
fn a_query_that_hides_its_operation_opens_none() {
    let mut world = World::new(json!({}));
    let seen = [
        lines("ann GET /w?", "do=show"),
        lines("eve GET /q?", "do=a+b"),
        lines("eve GET /w?", "do=admin! do=show&do=admin a=1;do=admin do=%zz"),
    ]
    .concat();
    let notes = learn(&mut world, &seen).notes;
    assert!(
        !world.allows("eve GET /w?do=admin") && notes.iter().any(|note| note.ends_with("asked for: 5")),
        "{notes:?}"
    );
}

#[test]
fn more_traffic_never_makes_a_longer_draft() {
    let random = &mut Rng::with_seed(1);
    let mut drafted = |objects: usize| {
        let names = Vec::from_iter(
            (0..objects).map(|_| String::from_iter((0..7).map(|at| if at < 6 { random.lowercase() } else { 'x' }))),
        );
        let all = format!("{PROJECT} .git/info/refs /src/#.md /src/lib/#.rs /search?q=# /w?do=edit&id=docs:#");
        patterns(&["ann", "cy"].map(|user| jobs(&format!("{user} GET /acme/#"), &all, &names.join(" "))).concat())
    };
    let few = drafted(3);
    assert_eq!(few.len(), 9, "{few:?}");
    [30, 300, 1500].into_iter().for_each(|objects| assert_eq!(drafted(objects), few, "{objects}"));
}

#[test]
fn whatever_the_traffic_everyone_keeps_what_they_used_and_gets_no_other_method() {
    let words = [
        "files", "a.md", "b.rs", "7", "api", "web", "edit", "issues", "x.git", "m...n", "m...o", "Talk:A", "Talk:B",
        "red-hat", "(", "new",
    ];
    let queries = [
        "",
        "",
        "",
        "?do=edit",
        "?id=a:b",
        "?id=c",
        "?id=d&x=1",
        "?q=a+b",
        "?col=a&col=b",
        "?f[]=1&f=2",
        "?view=a",
        "?view=7",
    ];
    for seed in (0..100).chain([184, 347, 540, 770, 1031]) {
        let random = &mut Rng::with_seed(seed);
        let some = Vec::from_iter((0..random.u8(3..9)).map(|_| pick(random, &words)));
        let line = |random: &mut Rng| {
            let path = String::from_iter((0..random.u8(1..5)).map(|_| format!("/{}", random.choice(&some).unwrap())));
            format!("{} /files{path}{}", pick(random, &["ann GET", "ann POST", "cy GET"]), pick(random, &queries))
        };
        let (seen, mut world) = (Vec::from_iter((0..random.u8(5..80)).map(|_| line(random))), World::new(json!({})));
        let draft = learn(&mut world, &seen).draft;
        let matched =
            std::collections::BTreeSet::from_iter(draft.permissions.iter().map(|it| (&it.pattern, &it.except)));
        for line in &seen {
            assert!(world.allows(line), "seed {seed}: {line}: {matched:?}");
            assert!(!world.allows(&line.replace("cy GET", "cy POST").replace("ann ", "bo ")), "seed {seed}: {line}");
        }
    }
}
