//! Server functions belong to a whole program, so this fault has one of its own.

use leptos::prelude::*;
use rolegate::testing::TestApp;
use rolegate_leptos::{Failure, require};

rolegate::permissions!("permissions.json");

#[require(signed_in)]
#[server(endpoint = "save")]
async fn checked() -> Result<(), Failure> {
    Ok(())
}

#[server(endpoint = "save")]
async fn forgotten() -> Result<(), Failure> {
    Ok(())
}

#[tokio::test]
#[should_panic(expected = "several server functions have the path /api/save")]
async fn a_forgotten_check_cannot_hide_behind_a_function_with_the_same_path() {
    TestApp::new(PERMISSIONS).await;
}
