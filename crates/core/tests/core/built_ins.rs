use rolegate_core::{Kind, Policy, internal::builtin};

/// Recorded uses refer to them by id, in databases that releases wrote.
#[test]
fn built_in_permissions_keep_their_ids() {
    let editable = ["users", "roles", "permissions", "constraints", "departments", "staff"];
    let editable =
        editable.iter().flat_map(|group| ["show", "add", "edit", "delete"].map(|it| format!("{group}:{it}")));
    let others =
        "check:show audit:show policy:show policy:edit policy:escalate members:show members:edit users:disable";
    let in_order: Vec<_> =
        editable.chain(others.split(' ').map(Into::into)).map(|it| format!("rolegate.{it}")).collect();

    let policy = Policy::new();
    let stored: Vec<_> = (1..=32).map(|id| policy.key_of(Kind::Permission, id).unwrap()).collect();
    assert_eq!(stored, in_order);
    assert_eq!(policy.count(Kind::Permission), builtin::ALL.len());
    for builtin::BuiltIn { id, group, action } in builtin::ALL {
        assert_eq!(policy.id_of(Kind::Permission, &format!("{group}:{action}")), Some((*id).into()));
    }
}
