//! Permissions that follow a program's code.

use rolegate_core::{
    Change, Kind,
    internal::{Compiled, permit},
};
use rolegate_store::{Author, Store, internal::Declarations};
use serde_json::{Value, json};

use crate::{Database, apply, on_both_databases};

on_both_databases!(the_code_changes_what_is_its_own_in_one_step, an_old_node_undoes_nothing);

fn declaring(public: &[&str], permissions: Value) -> Value {
    json!({"public": public, "groups": [{"key": "shop", "title": "Shop"}], "permissions": permissions})
}

fn page(action: &str, pattern: &str) -> Value {
    json!({"key": action, "group": "shop", "action": action, "pattern": pattern})
}

fn with(mut entity: Value, more: Value) -> Value {
    entity.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    entity
}

async fn start_as(name: &'static str, store: &Store, built_at: i64, file: &Value) {
    let declaration = Compiled { name, json: file.to_string().leak(), built_at }.declaration();
    store.follow_with_guards(declaration, vec![(permit("shop", "show"), format!("list_{built_at}"))]).await.unwrap();
}

async fn start(store: &Store, built_at: i64, file: &Value) {
    start_as("shop/permissions.json", store, built_at, file).await;
}

fn saved(store: &Store, kind: Kind, key: &str) -> Value {
    store.policy().unwrap().entity(kind, key).map_or(Value::Null, |entity| entity.to_value())
}

fn public(store: &Store) -> Value {
    json!(store.policy().unwrap().export().public)
}

async fn edit(store: &Store, kind: Kind, key: &str, patch: Value) {
    store.write(&Author::system(), Change::Patch { kind, key: key.into(), patch, etag: None }.into()).await.unwrap();
}

async fn delete(store: &Store, kind: Kind, key: &str) {
    store.write(&Author::system(), Change::Delete { kind, key: key.into(), etag: None }.into()).await.unwrap();
}

async fn marks(store: &Store) -> Value {
    let declared = store.declared_permissions(Author::system().actor()).await.unwrap();
    declared.into_iter().map(|it| json!([it.permission, it.retired, it.guards])).collect()
}

async fn the_code_changes_what_is_its_own_in_one_step(database: Database) {
    let (store, limits) = (database.open().await, json!({"methods": ["GET", "PUT"], "except": ["/a/old"]}));
    let first =
        declaring(&["/", "/help", "/gone"], json!([with(page("show", "/a/.*"), limits), page("ship", "/ship")]));
    start(&store, 1, &with(first, json!({"roles": [{"key": "seed"}]}))).await;
    let theirs = json!({"key": "list", "title": "Mine", "methods": ["GET"], "except": ["/a/old", "/b/secret"]});
    edit(&store, Kind::Permission, "show", theirs).await;
    edit(&store, Kind::Group, "shop", json!({"key": "store", "title": "Ours"})).await;
    apply(&store, json!({"public": ["/", "/gone", "/theirs"], "roles": [{"key": "clerk", "allow": ["list", "ship"]}]}))
        .await;
    delete(&store, Kind::Role, "seed").await;

    let show = with(page("show", "/b/.*"), json!({"title": "New", "methods": ["GET", "PUT", "POST"]}));
    let second = with(
        declaring(&["/", "/help", "/new"], json!([show, page("add", "/add")])),
        json!({"roles": [{"key": "seed"}]}),
    );
    let before = store.policy().unwrap().revision();
    for _ in 0..2 {
        start(&store, 2, &second).await;
        let kept = json!({"title": "Mine", "methods": ["GET", "POST"], "except": ["/b/secret"]});
        assert_eq!(saved(&store, Kind::Permission, "show"), with(page("show", "/b/.*"), kept));
        assert_eq!(store.policy().unwrap().revision(), before + 1);
    }
    assert_eq!(saved(&store, Kind::Group, "shop")["title"], "Ours");
    assert_eq!(saved(&store, Kind::Role, "clerk")["allow"], json!(["ship", "show"]));
    assert_eq!(saved(&store, Kind::Role, "seed"), Value::Null);
    assert_eq!(public(&store), json!(["/", "/new", "/theirs"]));
    assert_eq!(marks(&store).await, json!([["add", false, []], ["ship", true, []], ["show", false, ["list_2"]]]));
}

async fn an_old_node_undoes_nothing(database: Database) {
    let old = declaring(&["/open"], json!([page("show", "/old"), page("ship", "/ship")]));
    let new = declaring(&[], json!([page("show", "/new"), page("add", "/add")]));
    let (first, second) = (database.open().await, database.open().await);
    // Reproducible builds may all bear one time.
    for (old_time, new_time) in [(1, 2), (3, 3)] {
        start(&first, old_time, &old).await;
        assert_eq!(saved(&first, Kind::Permission, "show")["pattern"], "/old", "a later build may go back");
        start(&second, new_time, &new).await;
        delete(&second, Kind::Permission, "ship").await;
        start(&first, old_time, &old).await;
        assert_eq!(first.policy().unwrap().export(), second.policy().unwrap().export());
        assert_eq!((&saved(&first, Kind::Permission, "show")["pattern"], public(&first)), (&json!("/new"), json!([])));
        assert_eq!(marks(&first).await, json!([["add", false, []], ["show", false, [format!("list_{new_time}")]]]));
    }
}

#[tokio::test]
async fn what_declare_made_is_taken_over_with_its_edits() {
    let database = Database::sqlite().await;
    let (store, file) = (database.open().await, declaring(&["/", "/closed"], json!([page("show", "/old")])));
    store.declare(rolegate_core::PolicyFile::from_value(&file).unwrap()).await.unwrap();
    let theirs = json!({"title": "Mine", "methods": ["GET"], "except": ["/x"], "link": "/start"});
    edit(&store, Kind::Permission, "show", theirs.clone()).await;
    apply(&store, json!({"public": ["/"]})).await;
    for _ in 0..2 {
        start(&store, 1, &declaring(&["/", "/closed"], json!([page("show", "/new")]))).await;
        assert_eq!(saved(&store, Kind::Permission, "show"), with(page("show", "/new"), theirs.clone()));
        assert_eq!(public(&store), json!(["/"]));
    }
}

#[tokio::test]
async fn two_programs_share_a_database() {
    let database = Database::sqlite().await;
    let (store, shop) = (database.open().await, declaring(&["/"], json!([page("show", "/shop"), page("add", "/add")])));
    start(&store, 1, &shop).await;
    start_as("till/permissions.json", &store, 2, &declaring(&["/"], json!([page("show", "/till")]))).await;
    start(&store, 1, &shop).await;
    assert_eq!(saved(&store, Kind::Permission, "show")["pattern"], "/till");
    start_as("till/permissions.json", &store, 3, &declaring(&[], json!([]))).await;
    assert_eq!(public(&store), json!(["/"]));
    assert_eq!(marks(&store).await, json!([["add", false, []], ["show", false, ["list_1"]]]));
}

#[tokio::test]
async fn an_administrators_query_stays_and_the_code_does_not_move_what_they_made_public() {
    let database = Database::sqlite().await;
    let store = database.open().await;
    let file = |pattern: &str, more: Value| declaring(&[], json!([with(page("show", pattern), more)]));
    let shown = || {
        let show = saved(&store, Kind::Permission, "show");
        json!([show["pattern"], show["query"], show["public"]])
    };
    start(&store, 1, &file("/a", json!({"query": {"do": "show"}}))).await;
    edit(&store, Kind::Permission, "show", json!({"query": {"sql": ""}})).await;
    start(&store, 2, &file("/b", json!({}))).await;
    assert_eq!(shown(), json!(["/b", {"sql": ""}, null]));
    edit(&store, Kind::Permission, "show", json!({"public": true})).await;
    start(&store, 3, &file("/.*", json!({}))).await;
    assert_eq!(shown(), json!(["/b", {"sql": ""}, true]));
    start(&store, 4, &file("/c", json!({"public": true}))).await;
    assert_eq!(shown(), json!(["/c", {"sql": ""}, true]));
    start(&store, 5, &file("/.*", json!({}))).await;
    assert_eq!(shown(), json!(["/.*", {"sql": ""}, null]));
}

#[tokio::test]
async fn a_renamed_file_is_the_same_declaration() {
    let database = Database::sqlite().await;
    let store = database.open().await;
    let old = declaring(&["/", "/export"], json!([page("show", "/a"), page("add", "/add"), page("ship", "/ship")]));
    start(&store, 1, &old).await;
    start_as("shop/policy.json", &store, 2, &declaring(&["/"], json!([page("show", "/b"), page("add", "/add")]))).await;
    for _ in 0..2 {
        assert_eq!((public(&store), &saved(&store, Kind::Permission, "show")["pattern"]), (json!(["/"]), &json!("/b")));
        assert_eq!(marks(&store).await, json!([["add", false, []], ["ship", true, []], ["show", false, ["list_2"]]]));
        start(&store, 1, &old).await;
    }
}

#[tokio::test]
async fn an_apps_closed_path_stays_closed_after_declare() {
    let database = Database::sqlite().await;
    let (store, file) = (database.open().await, |public: &[&str]| json!({"apps": [{"key": "wiki", "public": public}]}));
    store.declare(rolegate_core::PolicyFile::from_value(&file(&["/drafts", "/static"])).unwrap()).await.unwrap();
    edit(&store, Kind::App, "wiki", json!({"public": ["/static"]})).await;
    start(&store, 1, &file(&["/drafts", "/static"])).await;
    start(&store, 2, &file(&["/drafts", "/new"])).await;
    assert_eq!(saved(&store, Kind::App, "wiki")["public"], json!(["/new"]));
}

#[tokio::test]
async fn a_preview_says_that_the_code_will_restore_a_permission() {
    let database = Database::sqlite().await;
    let store = database.open().await;
    start(&store, 1, &declaring(&[], json!([page("show", "/a")]))).await;
    let warnings = async |patch| {
        let change = Change::Patch { kind: Kind::Permission, key: "show".into(), patch, etag: None };
        let plan = store.preview(&Author::system(), change.into()).await.unwrap();
        plan.outcome(true, &Default::default(), Default::default()).unwrap().warnings
    };
    assert_eq!(warnings(json!({"title": "Mine"})).await, [""; 0]);
    assert!(warnings(json!({"action": "list"})).await[0].starts_with("shop/permissions.json declares “show”"));
    edit(&store, Kind::Permission, "show", json!({"action": "list"})).await;
    assert_eq!(marks(&store).await, json!([["show", false, []]]));
}

#[tokio::test]
async fn the_code_opens_no_more_than_it_says_and_nothing_that_was_closed() {
    let open = |more: Value| with(with(page("show", "/a"), json!({"public": true})), more);
    let file = |permission: Value| {
        with(declaring(&[], json!([permission, page("x", "/x"), page("y", "/y")])), json!({"version": 3}))
    };
    let shut = |more: Value| with(page("show", "/a"), more);
    let query = |pattern: &str| json!({"query": {"do": pattern}});
    for (first, patch, second, is_public) in [
        (shut(json!({})), json!({"title": "Mine"}), open(json!({})), true),
        (open(query("a")), query("a|b"), open(query("a")), true),
        (
            shut(json!({"methods": ["GET", "POST"]})),
            json!({"methods": ["POST"]}),
            open(json!({"methods": ["GET"]})),
            false,
        ),
        (
            open(json!({"methods": ["GET", "POST"]})),
            json!({"methods": ["POST"]}),
            open(json!({"methods": ["GET"]})),
            false,
        ),
        (shut(query("show")), query("show|edit"), open(query("show")), false),
        (open(json!({})), json!({"title": "Mine"}), page("list", "/b"), false),
        (open(json!({})), Value::Null, open(json!({})), false),
    ] {
        let database = Database::sqlite().await;
        let store = database.open().await;
        start(&store, 1, &file(first.clone())).await;
        match patch {
            Value::Null => delete(&store, Kind::Permission, "show").await,
            patch => edit(&store, Kind::Permission, "show", patch).await,
        }
        for _ in 0..2 {
            start(&store, 2, &file(second.clone())).await;
            assert_eq!(saved(&store, Kind::Permission, "show")["public"] == true, is_public, "{first} {second}");
        }
    }
    let database = Database::sqlite().await;
    let store = database.open().await;
    apply(&store, file(shut(json!({})))).await;
    start(&store, 1, &file(open(json!({})))).await;
    assert_eq!(saved(&store, Kind::Permission, "show")["public"], Value::Null, "it may have been closed on purpose");
}
