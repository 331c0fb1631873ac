//! Roles that an identity provider's groups give, and what else can open an account.

use rolegate_core::{ChangeSet, Code, Kind, Policy, Source, internal::*};
use serde_json::{Value, json};

use crate::{World, apply, create, now, patch};

fn world() -> World {
    World::new(json!({
        "roles": [
            {"key": "sales", "allow": ["show"], "external_groups": ["Sales", "Trade"]},
            {"key": "till", "allow": ["refund"], "external_groups": ["Till"]},
            {"key": "books", "external_groups": ["Books"]},
            {"key": "lead", "requires": ["sales"]},
            {"key": "a-second", "requires": ["sales"], "external_groups": ["Seconds"]},
            {"key": "root", "inherits": ["rolegate.admin"], "external_groups": ["Root"]},
            {"key": "desk", "allow": ["show", "rolegate.users:show", "rolegate.users:edit", "rolegate.roles:add", "rolegate.roles:edit"]},
            {"key": "barred", "deny": ["edit"]},
        ],
        "constraints": [{"key": "apart", "roles": ["till", "books"]}],
        "users": [{"username": "hr", "roles": ["desk"]}, {"username": "limited", "roles": ["desk", "barred"]}, {"username": "cy", "roles": ["viewer"]}],
    }))
}

impl World {
    /// Returns what was skipped.
    pub fn follow(&mut self, user: &str, source: Source, giver: &str, groups: &[&str]) -> Vec<String> {
        let groups = groups.iter().map(|name| ((*name).to_owned(), Some(self.actor(giver)))).collect();
        let user_id = self.0.id_of(Kind::User, user).unwrap();
        let claimed = Claimed {
            user_id,
            source,
            groups,
            left: Vec::new(),
            may_be_edited: false,
            may_be_stopped: false,
            only: None,
        };
        let followed = self.0.follow_groups(&[claimed], now());
        self.submit("", followed.changes).unwrap();
        followed.skipped.iter().map(|(_, note)| note.to_string()).collect()
    }

    fn roles_of(&self, user: &str) -> Value {
        self.get(Kind::User, user)["roles"].clone()
    }
}

fn from(source: &str, role: &str) -> Value {
    json!({"role": role, "source": source})
}

#[test]
fn roles_follow_the_groups_and_leave_other_assignments_alone() {
    let mut world = world();
    world.submit("", patch(Kind::User, "bo", json!({"roles": ["sales", "viewer"]}))).unwrap();
    world.follow("bo", Source::Oidc, "", &["Trade", "Till", "till", "Unknown"]);
    assert_eq!(world.roles_of("bo"), json!(["sales", from("oidc", "sales"), from("oidc", "till"), "viewer"]));
    world.follow("bo", Source::Oidc, "", &[]);
    assert_eq!(world.roles_of("bo"), json!(["sales", "viewer"]));
}

#[test]
fn writing_a_users_roles_neither_removes_them_nor_makes_them_manual() {
    let mut world = world();
    world.follow("bo", Source::Oidc, "", &["Sales"]);
    let strays = json!([from("scim", "sales"), from("oidc", "till")]);
    for written in [json!([]), json!(["sales"]), strays.clone()] {
        let edit = world.plan("", patch(Kind::User, "bo", json!({"roles": written})));
        let expected = if written == strays { Err(Code::Invalid) } else { Ok(true) };
        assert_eq!(edit.map(|plan| plan.is_empty()).map_err(|error| error.code()), expected, "{written}");
        assert!(
            world
                .plan("", apply(json!({"version": 2, "users": [{"username": "bo", "roles": written}]})))
                .unwrap()
                .is_empty()
        );
    }
    world.submit("", patch(Kind::User, "bo", json!({"roles": ["sales", from("oidc", "sales")]}))).unwrap();
    assert_eq!(world.roles_of("bo"), json!(["sales", from("oidc", "sales")]));
    assert_eq!(
        world.verdict("", create(Kind::User, json!({"username": "new", "roles": [from("oidc", "sales")]}))),
        "invalid"
    );

    let mut copy = World(Policy::new());
    copy.submit("", ChangeSet::apply(world.0.export())).unwrap();
    assert_eq!(copy.0.export(), world.0.export());
}

#[test]
fn an_addition_that_breaks_a_rule_is_skipped_and_the_rest_apply() {
    let mut world = world();
    let skipped = world.follow("bo", Source::Oidc, "", &["Seconds", "Till", "Books", "Sales"]);
    assert_eq!(world.roles_of("bo"), json!([from("oidc", "a-second"), from("oidc", "sales"), from("oidc", "till")]));
    assert!(
        matches!(&skipped[..], [only] if only.starts_with("role “books” was not given: constraint “apart”")),
        "{skipped:?}"
    );
    assert_eq!(world.follow("bo", Source::Oidc, "", &["Books"]), [""; 0]);
    assert_eq!(world.roles_of("bo"), json!([from("oidc", "books")]));
}

#[test]
fn a_removal_ends_what_requires_it_from_when_it_is_missed() {
    let mut world = world();
    let until = "2031-01-01T00:00:00Z";
    for (user, manual) in [("bo", json!(["lead"])), ("cy", json!(["lead", {"role": "sales", "until": until}]))] {
        world.follow(user, Source::Oidc, "", &["Sales"]);
        world.submit("", patch(Kind::User, user, json!({"roles": manual}))).unwrap();
        world.follow(user, Source::Oidc, "", &[]);
    }
    assert_eq!(world.roles_of("bo"), json!([]));
    assert_eq!(world.roles_of("cy"), json!([{"role": "lead", "until": until}, {"role": "sales", "until": until}]));
}

#[test]
fn only_the_last_administrator_keeps_a_role_and_cannot_leave() {
    let mut world = world();
    world.follow("admin", Source::Oidc, "", &["Root", "Sales"]);
    world.submit("", patch(Kind::User, "admin", json!({"roles": []}))).unwrap();
    let skipped = world.follow("admin", Source::Oidc, "", &[]);
    assert_eq!(world.roles_of("admin"), json!([from("oidc", "root")]));
    assert!(skipped[0].starts_with("role “root” was not taken away"), "{skipped:?}");
    assert_eq!(world.verdict("", ChangeSet::departure("admin", true)), "last_admin");
}

#[test]
fn scim_gives_and_keeps_only_what_its_user_could_and_overrules_the_last_sign_in() {
    let mut world = world();
    assert_eq!(world.follow("bo", Source::Scim, "hr", &["Sales", "Till"]).len(), 1);
    assert_eq!(world.roles_of("bo"), json!([from("scim", "sales")]));
    world.follow("bo", Source::Scim, "", &["Sales", "Till"]);
    world.follow("bo", Source::Oidc, "", &["Sales", "Till"]);
    world.follow("bo", Source::Scim, "hr", &["Sales", "Till"]);
    assert_eq!(world.roles_of("bo"), json!([from("oidc", "sales"), from("scim", "sales")]));
}

#[test]
fn such_a_role_is_reserved_shared_and_reaches_no_deny() {
    let world = world();
    assert_eq!(world.verdict("hr", patch(Kind::Role, "sales", json!({"external_groups": ["Sales"]}))), "escalation");
    assert_eq!(world.verdict("hr", create(Kind::Role, json!({"key": "x", "external_groups": ["X"]}))), "escalation");
    assert_eq!(world.verdict("hr", patch(Kind::Role, "sales", json!({"title": "Sales"}))), "ok");
    assert_eq!(world.verdict("", patch(Kind::Role, "sales", json!({"inherits": ["barred"]}))), "invalid");
    assert_eq!(
        world.verdict("", create(Kind::Role, json!({"key": "bo:x", "owner": "bo", "external_groups": ["X"]}))),
        "invalid"
    );
    assert!(world.plan("", apply(json!({"roles": [{"key": "books"}]}))).unwrap().is_empty());
}

#[test]
fn a_new_address_counts_as_a_reset_and_so_does_a_name_that_signs_in() {
    let world = world();
    let (address, name) = (json!({"email": "mine@example.com"}), json!({"username": "mine"}));
    let change = |patched: &Value| ChangeSet::from(patch(Kind::User, "cy", patched.clone()));
    assert_eq!(["hr", "limited"].map(|actor| world.verdict(actor, change(&address))), ["ok", "escalation"]);
    assert_eq!(
        [false, true].map(|host| world.verdict("limited", change(&name).where_names_sign_in(host))),
        ["ok", "escalation"]
    );
}
