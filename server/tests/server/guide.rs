//! The guide shows only code that the examples compile.

fn squeeze(text: &str) -> String {
    text.split_whitespace().collect()
}

#[test]
fn the_guides_code_is_the_examples() {
    let sources = squeeze(concat!(
        include_str!("../../../examples/guide/src/lib.rs"),
        include_str!("../../../examples/guide/src/main.rs"),
        include_str!("../../../examples/guide/src/permissions.json"),
        include_str!("../../../examples/shop/src/router.rs"),
        include_str!("../../../examples/shop/src/routes.rs"),
        include_str!("../../../examples/shop/src/pages.rs"),
        include_str!("../../../examples/shop/src/functions.rs"),
        include_str!("../../../examples/shop/src/permissions.json"),
    ));
    let blocks = include_str!("../../../docs/add-to-your-app.md").split("```").skip(1).step_by(2);
    let code: Vec<&str> =
        blocks.filter_map(|block| block.strip_prefix("rust").or(block.strip_prefix("json"))).collect();
    assert!(!code.is_empty());
    for block in code {
        assert!(sources.contains(&squeeze(block)), "not in the examples: {block}");
    }
}
