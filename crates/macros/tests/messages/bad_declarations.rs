// error: bad_pattern.json:5: ... the pattern “/orders/(” is invalid at character 9
// error: unknown_group.toml:8: ... order
// error: unknown_field.json:3: unknown field `patern`
// error: same_constant.json:5: the actions “mark-paid” and “mark_paid” would both be the constant `MARK_PAID`
// error: cannot read ... missing.json
rolegate_leptos::permissions!("bad_pattern.json");
rolegate_leptos::permissions!("unknown_group.toml");
rolegate_leptos::permissions!("unknown_field.json");
rolegate_leptos::permissions!("same_constant.json");
rolegate_leptos::permissions!("missing.json");
