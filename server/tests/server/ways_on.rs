//! A second click, a slow sign-in and an ended session each lead on to where the person was going.

use axum::{
    body::{Body, to_bytes},
    response::Response,
};
use rolegate::Author;
use rolegate_store::Invitees;
use serde_json::json;

use crate::site::{PASSWORD, Site};

fn location(response: &Response) -> &str {
    response.headers().get("location").map_or("", |link| link.to_str().unwrap())
}

async fn page(response: Response) -> String {
    String::from_utf8(to_bytes(response.into_body(), usize::MAX).await.unwrap().into()).unwrap()
}

#[tokio::test]
async fn setting_a_password_twice_by_one_link_signs_in_and_sets_no_other() {
    let site = Site::with(json!({})).await;
    let invited = site.store.invite(&Author::system(), Invitees::Named(vec!["bo".into()]), None).await.unwrap();
    let link = format!("/rbac/link?code={}", invited[0].secret.as_ref().unwrap());
    for (password, status) in [(PASSWORD, 303), (PASSWORD, 303), ("another long passphrase 8", 404)] {
        let form = format!("username=bo&password={}", password.replace(' ', "+"));
        assert_eq!(site.stranger().send("POST", &link, &[], form.into()).await.status(), status, "{password}");
    }
}

#[tokio::test]
async fn an_ask_form_that_is_sent_without_a_session_comes_back_filled_in() {
    let site =
        Site::with(json!({"version": 2, "roles": [{"key": "lent", "requestable": {"max_duration": "8h"}}]})).await;
    let sent = site
        .stranger()
        .send("POST", "/rbac/ask-for-access?role=lent", &[], "reason=month+%3Cend%3E&duration=2h".into())
        .await;
    let query = location(&sent).strip_prefix("/rbac/login?").unwrap();
    let (_, next) = form_urlencoded::parse(query.as_bytes()).next().unwrap();
    let form = page(site.session("admin").await.send("GET", &next, &[], Body::empty()).await).await;
    assert!(form.contains(">month &lt;end&gt;</textarea>") && form.contains(r#"value="2h""#), "{form}");
}

#[tokio::test]
async fn a_sign_in_whose_secret_has_lapsed_goes_round_once_more_and_no_further() {
    let site = Site::with(json!({"version": 2, "apps": [{"key": "wiki", "origins": ["http://wiki.test"]}]})).await;
    let (admin, stranger) = (site.session("admin").await, site.stranger());
    let round = async |start: &str| {
        let entering = stranger.send("GET", &format!("http://wiki.test{start}"), &[], Body::empty()).await;
        let authorized = admin.send("GET", location(&entering), &[], Body::empty()).await;
        page(stranger.send("GET", location(&authorized), &[], Body::empty()).await).await
    };
    let first = round("/rbac/enter/2?next=%2Fpages%2F7").await;
    assert!(first.contains("0; url=/rbac/enter/2?again=true&amp;next=%2Fpages%2F7"), "{first}");
    let second = round("/rbac/enter/2?again=true&next=%2Fpages%2F7").await;
    assert!(second.contains("allow cookies") && !second.contains("refresh"), "{second}");
}
