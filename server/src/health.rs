use axum::extract::State;
use rolegate_axum::{Guard, Problem};
use rolegate_core::Language;

/// The process is alive.
pub(crate) async fn health() -> &'static str {
    "ok\n"
}

/// The node is sure of its policy, and so may be given requests.
pub(crate) async fn ready(State(guard): State<Guard>) -> axum::response::Response {
    use axum::response::IntoResponse;
    match guard.store().policy() {
        Ok(policy) => axum::Json(serde_json::json!({"ready": true, "revision": policy.revision()})).into_response(),
        // This cause names no host or query, and whoever asks here wants to know it.
        Err(error) => Problem::with_cause(error).respond(Language::English),
    }
}
