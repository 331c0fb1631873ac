// Keys that are no names in Rust compile without a word.
rolegate_leptos::permissions!("odd_names.json");

pub fn all() -> ([rolegate_leptos::Permit; 4], [String; 2]) {
    ([r#type::MOVE, _2fa::MARK_PAID, 订单::查看, _self::SHOW], [r#type::move_link(1, "a/b"), _self::show_link()])
}
