use std::collections::BTreeSet;

use rolegate_core::{
    Actor, ChangeSet, Kind, Language, Policy, Timestamp, Visit, internal::*, report::EffectKind, requests::Ask,
};
use serde_json::{Value, json};

use crate::{
    World, apply, create,
    history::History,
    now, patch,
    support::generate::{self, PLACES},
};

const HOUR: i64 = 3_600_000;

fn hours_on(hours: i64) -> String {
    Timestamp::from_millis(now().millis() + hours * HOUR).to_string()
}

fn world(more: Value) -> World {
    let mut world = World::new(json!({
        "version": 2,
        "permissions": [{"key": "task", "group": "orders", "action": "task", "pattern": "/projects/{id}/tasks", "on": "projects/{id}"}],
        "roles": [
            {"key": "cashier", "allow": ["refund"], "requestable": {"max_duration": "8h"}},
            {"key": "worker", "allow": ["task"], "requestable": {"max_duration": "7d"}},
            {"key": "boss", "manages": ["cashier", "worker"]},
            {"key": "desk", "allow": ["rolegate.users:show", "rolegate.users:edit", "refund"]},
        ],
        "users": [{"username": "cy", "roles": ["boss"]}, {"username": "di", "roles": ["desk"]}, {"username": "ann", "roles": ["clerk"]}],
    }));
    world.submit("", apply(more)).unwrap();
    world
}

impl World {
    fn loan(&self, user: &str, role: &str, on: Option<&str>, duration: &str) -> Loan {
        let mut ask = Ask::new(role, "", duration);
        ask.on = on.map(Into::into);
        self.0.user(user, now()).unwrap().loan(&ask, None).unwrap()
    }

    fn approval(&self, user: &str, role: &str, duration: &str) -> ChangeSet {
        ChangeSet::approval(self.loan(user, role, None, duration), now())
    }

    fn offers(&self, user: &str, path: &str) -> Vec<String> {
        let offers =
            self.0.default_app().offers(&self.0.user(user, now()).unwrap(), Visit::new("GET", path), Language::English);
        offers
            .into_iter()
            .map(|offer| offer.on.iter().fold(offer.role, |role, place| format!("{role}@{place}")))
            .collect()
    }
}

#[test]
fn only_a_requestable_role_is_asked_for_and_only_within_its_time() {
    let world = world(json!({"version": 2, "roles": [
        {"key": "off", "enabled": false, "requestable": {"max_duration": "1h"}},
        {"key": "ann:own", "owner": "ann", "requestable": {"max_duration": "1h"}},
    ]}));
    let refusal = |role: &str, duration: &str| {
        let error = world.0.user("bo", now()).unwrap().loan(&Ask::new(role, "", duration), None).unwrap_err();
        (error.code().as_str(), error.field().unwrap(), error.to_string().replace(role, "…"))
    };
    for role in ["clerk", "off", "ann:own"] {
        assert_eq!(refusal(role, "1h"), refusal("no-such-role", "1h"));
    }
    for duration in ["481m", "0s", "8", "-1h", "+1h", "1.5h", "99999999999d", "８h", ""] {
        assert_eq!(refusal("cashier", duration).1, "duration", "{duration}");
    }
    assert_eq!(world.loan("bo", "CASHIER", None, "480m").millis, 8 * HOUR);
}

#[test]
fn the_terms_of_asking_are_reserved_and_outlast_an_older_file() {
    let mut world = world(json!({
        "roles": [{"key": "maker", "allow": ["rolegate.roles:add", "rolegate.roles:edit", "refund"]}],
        "users": [{"username": "bo", "roles": ["maker"]}],
    }));
    for terms in [json!({"max_duration": "1h"}), json!(null)] {
        assert_eq!(world.verdict("bo", patch(Kind::Role, "cashier", json!({"requestable": terms}))), "escalation");
    }
    assert_eq!(
        world.verdict("bo", create(Kind::Role, json!({"key": "new", "requestable": {"max_duration": "1h"}}))),
        "escalation"
    );
    assert_eq!(world.verdict("bo", patch(Kind::Role, "cashier", json!({"title": "Till"}))), "ok");
    world.submit("", apply(json!({"roles": [{"key": "cashier"}]}))).unwrap();
    assert_eq!(world.get(Kind::Role, "cashier")["requestable"], json!({"max_duration": "8h"}));
    let mut plain = World::new(json!({"roles": [{"key": "cashier", "requestable": {"max_duration": "8h"}}]}));
    assert_eq!(plain.0.export().version, Some(2));
    plain.submit("", apply(json!({"version": 2, "roles": [{"key": "cashier"}]}))).unwrap();
    assert_eq!(plain.0.export().version, Some(1));
}

#[test]
fn a_manager_approves_for_any_account_and_an_editor_only_within_reach() {
    let world = world(json!({"users": [{"username": "sub", "owner": "cy", "roles": ["boss"]}]}));
    let verdicts = |user| {
        ["cy", "di", "admin", "sub", user].map(|actor| world.verdict(actor, world.approval(user, "cashier", "1h")))
    };
    assert_eq!(verdicts("bo"), ["ok", "ok", "ok", "not_found", "forbidden"]);
    // A clerk holds more than the desk may hand out.
    assert_eq!(verdicts("ann"), ["ok", "not_found", "ok", "not_found", "forbidden"]);
    assert_eq!(world.verdict("di", world.approval("bo", "worker", "1h")), "not_found");
    assert_eq!(world.verdict("admin", world.approval("admin", "cashier", "1h")), "forbidden");
}

#[test]
fn an_approval_keeps_the_other_rules() {
    let world = world(json!({
        "roles": [{"key": "barred", "deny": ["show"]}],
        "constraints": [{"key": "c", "roles": ["clerk", "cashier"]}],
        "users": [{"username": "eve", "roles": ["boss", "barred"]}],
    }));
    assert_eq!(world.verdict("eve", world.approval("bo", "cashier", "1h")), "escalation");
    assert_eq!(world.verdict("cy", world.approval("ann", "cashier", "1h")), "separation_of_duty");
    assert!(
        !world.refusal("cy", world.approval("ann", "cashier", "1h")).contains("clerk"),
        "a manager reads no account"
    );
}

#[test]
fn an_approval_never_shortens_and_leaves_no_ended_assignments_behind() {
    let dated = |from: Option<i64>, until| {
        let mut fields = json!({"role": "cashier", "until": hours_on(until)});
        from.into_iter().for_each(|from| fields["from"] = json!(hours_on(from)));
        fields
    };
    for (had, wanted) in [
        (json!(["cashier"]), json!(["cashier"])),
        (json!([dated(None, 5)]), json!([dated(None, 5)])),
        (json!([dated(Some(-1), 1)]), json!([dated(None, 2), dated(Some(-1), 1)])),
        (json!([dated(None, -1)]), json!([dated(None, 2)])),
        (json!([dated(Some(4), 6)]), json!([dated(None, 2), dated(Some(4), 6)])),
    ] {
        let mut world = world(json!({"users": [{"username": "bo", "roles": had}]}));
        world.submit("cy", world.approval("bo", "cashier", "2h")).unwrap();
        assert_eq!(world.get(Kind::User, "bo")["roles"], wanted);
    }
}

#[test]
fn a_role_is_handed_back_only_by_its_holder_and_never_to_lose_a_deny() {
    let mut world = world(
        json!({"version": 2, "roles": [{"key": "careful", "allow": ["show"], "deny": ["edit"], "requestable": {"max_duration": "8h"}}]}),
    );
    let until = hours_on(1).parse().unwrap();
    let shorter = Timestamp::from_millis(now().millis() + HOUR / 2);
    world
        .submit("", patch(Kind::User, "ann", json!({"roles": ["clerk", {"role": "cashier", "until": shorter}]})))
        .unwrap();
    for (role, on, verdict) in
        [("cashier", None, "ok"), ("worker", Some("projects/1"), "ok"), ("careful", None, "escalation")]
    {
        let loan = world.loan("ann", role, on, "1h");
        assert_eq!(world.verdict("ann", ChangeSet::handing_back(loan.clone(), until)), "conflict");
        let before = world.0.export();
        world.submit("admin", ChangeSet::approval(loan.clone(), now())).unwrap();
        assert_eq!(world.verdict("admin", ChangeSet::handing_back(loan.clone(), until)), "not_found");
        assert_eq!(world.verdict("ann", ChangeSet::handing_back(loan.clone(), until)), verdict);
        assert_eq!(world.reader("ann").may_hand_back(&loan, until), verdict == "ok");
        if world.submit("ann", ChangeSet::handing_back(loan, until)).is_ok() {
            assert_eq!(world.0.export(), before);
        }
    }
}

#[test]
fn a_manager_undoes_their_own_approval_and_no_one_elses() {
    for (on, approver, verdict) in [(None, "cy", "ok"), (Some("projects/1"), "cy", "ok"), (None, "admin", "forbidden")]
    {
        let (mut world, mut history) = (world(json!({})), History::default());
        let plan = world.plan(approver, ChangeSet::approval(world.loan("ann", "worker", on, "1h"), now())).unwrap();
        history.record(world.0.id_of(Kind::User, approver), &plan);
        world.0 = plan.policy().clone();
        assert_eq!(world.verdict("cy", history.undo(0, &world.0)), verdict);
    }
}

#[test]
fn a_places_manager_decides_only_there() {
    let world = world(json!({"members": [{"username": "ann", "on": "projects/1", "roles": ["boss"]}]}));
    let verdict = |on| world.verdict("ann", ChangeSet::approval(world.loan("bo", "worker", on, "1h"), now()));
    assert_eq!([Some("projects/1"), Some("projects/2"), None].map(verdict), ["ok", "not_found", "not_found"]);
}

#[test]
fn the_preview_has_only_what_is_new_to_the_asker() {
    let world = world(json!({
        "version": 2,
        "roles": [{"key": "cashier", "allow": ["refund", "show"], "deny": ["edit"], "scope": "own", "manages": ["viewer"], "requestable": {"max_duration": "8h"}}],
        "users": [{"username": "bo", "roles": [{"role": "viewer", "until": hours_on(2)}]}],
    }));
    let effects = |user, duration| {
        let preview = world.reader("admin").preview_approval(&world.loan(user, "cashier", None, duration));
        assert_eq!(preview.notes, ["They could hand out these roles: viewer"]);
        Vec::from_iter(preview.effects.items.into_iter().map(|effect| (effect.kind, effect.label)))
    };
    let refund = (EffectKind::Gain, "Orders: refund (Own rows)".to_owned());
    assert_eq!(effects("ann", "1h"), [refund.clone(), (EffectKind::Lose, "Orders: edit".into())]);
    assert_eq!(effects("bo", "1h"), [refund, (EffectKind::Deny, "Orders: edit".into())]);
    assert_eq!(effects("bo", "3h").len(), 3, "once the viewer's role ends, showing is a gain too");
}

#[test]
fn a_refusal_offers_what_would_open_it_the_narrowest_first() {
    let lent = json!({"max_duration": "1h"});
    let mut world = world(json!({
        "version": 2,
        "roles": [
            {"key": "all", "allow": ["refund", "show", "edit", "task"], "requestable": lent},
            {"key": "heir", "inherits": ["cashier"], "allow": ["show"], "requestable": lent},
            {"key": "mine", "allow": ["refund"], "scope": "own", "requestable": lent},
            {"key": "futile", "allow": ["refund"], "deny": ["refund"], "requestable": lent},
            {"key": "senior", "allow": ["refund"], "requires": ["boss"], "requestable": lent},
            {"key": "barred", "deny": ["refund"]},
        ],
        "users": [{"username": "eve", "roles": ["barred"]}, {"username": "sub", "owner": "bo"}],
    }));
    assert_eq!(world.offers("bo", "/refunds/1"), ["mine", "cashier", "heir", "all"]);
    assert_eq!(world.offers("ann", "/refunds/1"), ["mine", "cashier", "heir", "all"]);
    assert_eq!(world.offers("bo", "/projects/7/tasks"), ["worker@projects/7", "all@projects/7", "worker", "all"]);
    for (user, path) in
        [("eve", "/refunds/1"), ("sub", "/refunds/1"), ("di", "/refunds/1"), ("bo", "/nowhere"), ("bo", "/orders/1")]
    {
        assert_eq!(world.offers(user, path), [""; 0], "{user} {path}");
    }

    // Nothing is offered that breaks a constraint, or that brings its roles' permissions together under another name.
    let apart = json!({
        "version": 2,
        "constraints": [{"key": "c", "roles": ["clerk", "cashier"]}],
        "permissions": [{"key": "any-refund", "group": "orders", "action": "other", "pattern": "/refunds/.*"}],
        "roles": [{"key": "wide", "allow": ["any-refund"], "requestable": lent}],
    });
    world.submit("", apply(apart)).unwrap();
    assert_eq!(world.offers("bo", "/refunds/1"), ["mine", "cashier", "wide", "heir"]);
    assert_eq!(world.offers("ann", "/refunds/1"), [""; 0]);
}

#[test]
fn the_offers_are_exactly_the_approvals_that_would_open_the_page() {
    let mut offered = 0;
    for seed in 0..20 {
        let mut file = generate::policy(&mut fastrand::Rng::with_seed(seed), now().millis());
        file.roles.iter_mut().for_each(|role| role.requestable = Some(rolegate_core::Requestable::new("1s")));
        // With constraints, those that would undo one by other means are left out too.
        let is_exact = seed % 4 > 0;
        file.constraints.retain(|_| !is_exact);
        for permission in &mut file.permissions[..4] {
            (permission.pattern, permission.on) = (Some("/orders/{id}".into()), Some("things/{id}".into()));
        }
        let paths = generate::WORDS.map(|word| ["", "/7", "/x"].map(|tail| format!("/{word}{tail}"))).concat();
        let plan = Policy::new().plan(&Actor::System, ChangeSet::apply(file.clone()), now()).unwrap();
        let world = World(plan.policy().clone());
        for user in file.users.iter().map(|user| user.username.as_str()) {
            let (subject, places) = (world.0.user(user, now()).unwrap(), PLACES.map(Some).into_iter().chain([None]));
            let approved: Vec<(String, Policy)> = (places.flat_map(|on| file.roles.iter().map(move |role| (role, on))))
                .filter_map(|(role, on)| {
                    let mut ask = Ask::new(&role.key, "", "1s");
                    ask.on = on.map(Into::into);
                    let plan = world.plan("", ChangeSet::approval(subject.loan(&ask, None).ok()?, now())).ok()?;
                    Some((
                        on.iter().fold(role.key.clone(), |key, place| format!("{key}@{place}")),
                        plan.policy().clone(),
                    ))
                })
                .collect();
            for path in paths.iter().filter(|path| !world.0.decide(Some(&subject), "GET", path).allowed()) {
                let opens = |(_, policy): &&(String, Policy)| {
                    policy.decide(policy.user(user, now()).as_ref(), "GET", path).allowed()
                };
                let wanted: BTreeSet<String> = approved.iter().filter(opens).map(|(name, _)| name.clone()).collect();
                let offers: BTreeSet<String> = world.offers(user, path).into_iter().collect();
                assert!(
                    offers.is_subset(&wanted) && (!is_exact || offers.len() == wanted.len().min(10)),
                    "seed {seed}: {user} {path}: {offers:?} {wanted:?}"
                );
                offered += offers.len();
            }
        }
    }
    assert!(offered > 500, "hardly anything was offered: {offered}");
}
