/// What Rolegate calls an order, so that roles can be given on it.
pub fn place(id: i64) -> String {
    format!("orders/{id}")
}
