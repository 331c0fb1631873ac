//! One caller's share of the server. How long others wait is for the benchmark; here it is that they do not.

use std::{convert::Infallible, time::Duration};

use axum::body::{Body, Bytes, to_bytes};
use futures::{FutureExt, StreamExt, channel::oneshot, stream};
use serde_json::{Value, json};
use tokio::time::timeout;

use crate::site::Site;

/// Only ends a test that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(8);

/// It never ends, and says when someone starts to read it.
fn endless_body() -> (Body, oneshot::Receiver<()>) {
    let (sender, is_read) = oneshot::channel();
    let start =
        stream::once(async { sender.send(()).map(|()| Bytes::from("{")).or(Ok::<_, Infallible>(Bytes::new())) });
    (Body::from_stream(start.chain(stream::pending())), is_read)
}

#[tokio::test]
async fn a_body_is_not_read_for_a_caller_who_may_not_send_it() {
    let site = Site::with(json!({})).await;
    let (bo, stranger, account) =
        (site.token("bo").await, site.stranger(), format!("/rbac/scim/v2/Users/{}", site.id_of("ann")));
    let mut doors =
        vec![(&bo, "PUT", "/rbac/api/v1/members/ann?on=orders/1", 403), (&stranger, "POST", "/rbac/fn/submit", 401)];
    if cfg!(feature = "scim") {
        doors.extend(
            ["/rbac/scim/v2/Users/.search", "/rbac/scim/v2/Users", "/rbac/scim/v2/Groups"]
                .map(|path| (&bo, "POST", path, 403)),
        );
        doors.extend([(&bo, "PATCH", account.as_str(), 403), (&bo, "PUT", "/rbac/scim/v2/Groups/group-1", 403)]);
    }
    for (caller, method, path, status) in doors {
        let (body, is_read) = endless_body();
        assert_eq!(caller.send(method, path, &[], body).await.status(), status, "{path}");
        assert!(is_read.await.is_err(), "{path}");
    }
}

#[tokio::test]
async fn slow_uploads_fill_only_their_senders_share_of_uploads() {
    let site = Site::with(json!({})).await;
    let (ann, bo, mut are_read) = (site.token("ann").await, site.token("bo").await, Vec::new());
    for _ in 0..200 {
        let ((body, is_read), bo) = (endless_body(), bo.clone());
        tokio::spawn(async move { bo.send("POST", "/rbac/api/v1/check/batch", &[], body).await });
        are_read.push(is_read);
    }
    are_read.remove(0).await.unwrap();
    let large = json!({"checks": vec![json!({"path": "/refunds"}); 1000]});
    assert_eq!(timeout(PATIENCE, ann.api("POST", "/check/batch", large)).await.unwrap().0, 200);
    assert_eq!(timeout(PATIENCE, bo.api("GET", "/session", Value::Null)).await.unwrap().0, 200);
    assert!(are_read.pop().unwrap().now_or_never().is_none());
}

#[tokio::test]
async fn a_users_oldest_stream_ends_at_their_hundred_and_first() {
    let site = Site::with(json!({})).await;
    let (ann, bo, mut streams) = (site.token("ann").await, site.token("bo").await, Vec::new());
    for caller in [&ann].into_iter().chain([&bo; 101]) {
        let mut events = caller.send("GET", "/rbac/events", &[], Body::empty()).await.into_body().into_data_stream();
        assert!(events.next().await.is_some());
        streams.push(events);
    }
    site.apply(json!({"users": [{"username": "ann", "roles": []}, {"username": "bo", "roles": ["cashier"]}]})).await;
    for (index, goes_on) in [(0, true), (1, false), (2, true), (101, true)] {
        assert_eq!(timeout(PATIENCE, streams[index].next()).await.unwrap().is_some(), goes_on, "stream {index}");
    }
}

#[tokio::test]
async fn a_page_reads_again_after_a_change_that_was_undone_while_it_read() {
    let site = Site::with(json!({})).await;
    site.apply(json!({"users": [{"username": "bo", "roles": []}]})).await;
    let bo = site.token("bo").await;
    let mut events = bo.send("GET", "/rbac/events", &[], Body::empty()).await.into_body().into_data_stream();
    assert!(events.next().await.is_some());
    site.apply(json!({"users": [{"username": "bo", "roles": ["cashier"]}]})).await;
    site.apply(json!({"users": [{"username": "bo", "roles": []}]})).await;
    assert_eq!(
        timeout(PATIENCE, events.next()).await.unwrap().unwrap().unwrap().split(|&b| b == b'\n').next(),
        Some(&b"data: changed"[..])
    );
}

#[tokio::test]
async fn a_third_download_is_refused_until_one_ends() {
    let users = Vec::from_iter((0..400).map(|i| json!({"username": format!("u{i}"), "roles": ["rolegate.admin"]})));
    let site = Site::with(json!({"users": users})).await;
    let (admin, other) = (site.token("admin").await, site.token("u0").await);
    let download = async |caller: &crate::site::Caller| {
        caller.send("GET", "/rbac/api/v1/review/access.csv", &[], Body::empty()).await
    };
    let held = [download(&admin).await, download(&admin).await];
    assert_eq!([download(&admin).await.status(), download(&other).await.status()], [429, 200]);
    for response in held {
        to_bytes(response.into_body(), usize::MAX).await.unwrap();
    }
    assert_eq!(download(&admin).await.status(), 200);
}

#[tokio::test]
async fn a_script_that_asks_for_html_is_not_sent_to_sign_in() {
    let stranger = Site::with(json!({})).await.stranger();
    let usual = [("x-forwarded-method", "GET"), ("x-forwarded-uri", "/refunds"), ("accept", "text/html")];
    for (more, status) in [
        (&[("sec-fetch-dest", "document"), ("sec-fetch-mode", "navigate")][..], 302),
        (&[("sec-fetch-dest", "empty"), ("sec-fetch-mode", "cors")], 401),
        (&[("x-requested-with", "XMLHttpRequest")], 401),
        (&[("x-requested-with", "com.example.webview")], 302),
    ] {
        let response =
            stranger.send("GET", "/rbac/forward-auth/redirect", &[&usual, more].concat(), Body::empty()).await;
        assert_eq!(response.status(), status, "{more:?}");
    }
}
