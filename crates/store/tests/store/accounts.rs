use std::sync::{Arc, Mutex};

use rolegate_core::{Change, Code, Kind, Result, SignInStep};
use rolegate_store::{Author, Principal, SignIn, Store, internal::ProviderSignIn, now};
use serde_json::json;
use tower_sessions::Session;

use crate::{Database, PASSWORD, apply, author, client, on_both_databases};

on_both_databases!(
    an_ended_session_cannot_be_revived_on_any_node,
    a_known_caller_costs_no_query,
    a_django_hash_verifies_and_is_upgraded,
    bcrypt_hashes_verify_and_are_upgraded,
    all_nodes_share_the_allowance_of_wrong_passwords,
    without_passwords_only_a_recovered_one_works,
    a_reset_revokes_tokens_only_if_asked,
    a_node_without_the_provider_guards_names_as_one_with_it_does,
    one_time_and_recovery_codes_work_once,
    a_temporary_password_must_be_replaced_in_a_browser,
    registration_stops_when_its_role_gains_power,
    nobody_sets_their_own_credentials_through_a_file,
    the_enrolment_step_ends_after_15_minutes,
    recovering_and_a_new_owner_end_every_token_and_session,
    a_request_in_flight_does_not_outlive_its_session_or_token,
    sign_ins_that_race_to_upgrade_a_hash_all_succeed,
    every_node_reserves_the_registration_roles_key,
);

fn session(store: &Store, id: Option<tower_sessions::session::Id>) -> Session {
    Session::new(id, Arc::new(store.sessions()), None)
}

pub async fn sign_in(store: &Store, offer: SignIn<'_>) -> Result<(Session, Arc<Principal>)> {
    let session = session(store, None);
    store.sign_in(&session, offer, &client()).await.map(|principal| (session, principal))
}

fn step(store: &Store, principal: &Principal) -> Option<SignInStep> {
    principal.pending_step(&store.policy().unwrap().subject(principal.identity(), now()).unwrap())
}

async fn an_ended_session_cannot_be_revived_on_any_node(database: Database) {
    let (one, two) = (database.open().await, database.open().await);
    let (in_flight, principal) = sign_in(&one, SignIn::new("ADMIN", PASSWORD)).await.unwrap();
    assert!(two.authenticate(&session(&two, in_flight.id()), true).await.unwrap().is_some());
    one.sign_out(&principal, &client()).await.unwrap();
    in_flight.save().await.unwrap();
    assert_eq!(one.activate_roles(&principal, &[]).await.err().map(|error| error.code()), Some(Code::Unauthenticated));
    two.sync().await.unwrap();
    for node in [one, two] {
        assert!(node.authenticate(&session(&node, in_flight.id()), true).await.unwrap().is_none());
    }
}

async fn a_known_caller_costs_no_query(database: Database) {
    drop(database.open().await);
    let (mut connection, queries) = (crate::connect(&database.url).await, Arc::new(Mutex::new(Vec::new())));
    let seen = queries.clone();
    connection.set_metric_callback(move |info| seen.lock().unwrap().push(info.statement.sql.clone()));
    let store = Store::from_connection(connection, crate::options()).await.unwrap();
    let id = sign_in(&store, SignIn::new("admin", PASSWORD)).await.unwrap().0.id();
    let token = store.create_token(&Author::system(), "admin", "test", None).await.unwrap().1;
    store.sync().await.unwrap();
    let mut counts = Vec::new();
    for _ in 0..2 {
        queries.lock().unwrap().clear();
        assert!(
            store.authenticate(&session(&store, id), true).await.unwrap().is_some()
                && store.authenticate_token(&token).await.unwrap().is_some()
        );
        store.policy().unwrap();
        // Polling and noting activity go on in the background, whatever is asked.
        counts.push(
            queries
                .lock()
                .unwrap()
                .iter()
                .filter(|sql| sql.starts_with("SELECT") && !sql.contains("rolegate_state"))
                .count(),
        );
    }
    assert_eq!(counts, [3, 0]);
}

async fn a_django_hash_verifies_and_is_upgraded(database: Database) {
    let store = database.open().await;
    let hash = "pbkdf2_sha256$1000$saltsalt$4HJL3IYvdP7SnRJHSSNwkrHI1CtmEyUjOo0/s1MR+Jw=";
    apply(&store, json!({"users": [{"username": "bo", "credentials": {"password_hash": hash}}]})).await;
    assert!(sign_in(&store, SignIn::new("bo", "wrong")).await.is_err());
    for _ in 0..2 {
        sign_in(&store, SignIn::new("bo", "sécret")).await.unwrap();
        assert!(!json!(store.export_with_secrets().await.unwrap()).to_string().contains("pbkdf2"));
    }
}

async fn one_time_and_recovery_codes_work_once(database: Database) {
    let store = database.open().await;
    apply(&store, json!({"roles": [{"key": "r", "require_totp": true}], "users": [{"username": "admin", "roles": ["rolegate.admin", "r"]}]})).await;
    let offer = || SignIn::new("admin", PASSWORD);
    let with_code =
        async |code: Option<&str>| sign_in(&store, offer().with_code(code)).await.err().map(|error| error.code());
    assert_eq!(with_code(Some("000000")).await, Some(Code::TotpRequired));
    let (_, principal) = sign_in(&store, offer().in_steps()).await.unwrap();
    assert_eq!(step(&store, &principal), Some(SignInStep::Enrol));

    let secret = totp_rs::Secret::Encoded(store.offer_totp(&principal, None, &client()).await.unwrap().secret)
        .to_bytes()
        .unwrap();
    let app = totp_rs::TOTP::new(totp_rs::Algorithm::SHA1, 6, 0, 30, secret).unwrap();
    let [first, second] = [0, 30].map(|ahead| app.generate(now().millis() as u64 / 1000 + ahead));
    let (principal, recovery) = store.enable_totp(&principal, &first, &client()).await.unwrap();
    assert_eq!(step(&store, &principal), None);
    for (code, wanted) in [
        (None, Some(Code::TotpRequired)),
        (Some(&first), Some(Code::TotpRequired)),
        (Some(&second), None),
        (Some(&recovery[3]), None),
        (Some(&recovery[3]), Some(Code::TotpRequired)),
    ] {
        assert_eq!(with_code(code.map(String::as_str)).await, wanted, "{code:?}");
    }
    let (session, waiting) = sign_in(&store, offer().in_steps()).await.unwrap();
    assert_eq!(step(&store, &waiting), Some(SignInStep::Code));
    assert!(store.offer_totp(&waiting, Some(PASSWORD), &client()).await.is_err());
    assert_eq!(
        step(&store, &store.finish_sign_in(&session, &waiting, &recovery[0].to_lowercase(), &client()).await.unwrap()),
        None
    );
}

async fn a_temporary_password_must_be_replaced_in_a_browser(database: Database) {
    let store = database.open().await;
    store.set_password(&Author::system(), "admin", PASSWORD, true).await.unwrap();
    let (_, principal) = sign_in(&store, SignIn::new("admin", PASSWORD).in_steps()).await.unwrap();
    assert_eq!(step(&store, &principal), Some(SignInStep::NewPassword));
    for refused in [PASSWORD, "too short", "password1234", "aaaaaaaaaaaaaaaa"] {
        assert_eq!(
            store.change_password(&principal, None, refused, &client()).await.err().map(|error| error.code()),
            Some(Code::Invalid),
            "{refused}"
        );
    }
    let principal =
        store.change_password(&principal, None, "one of my very own making", &client()).await.unwrap().unwrap();
    assert_eq!(step(&store, &principal), None);
    assert!(store.change_password(&principal, None, "and yet another one of mine", &client()).await.is_err());
}

async fn registration_stops_when_its_role_gains_power(database: Database) {
    let mut options = crate::options();
    options.registration_role = Some("customer".into());
    let store = Store::open_with(&database.url, options).await.unwrap();
    apply(&store, json!({"roles": [{"key": "customer"}]})).await;
    assert_eq!(
        database.open().await.register("ann", "", PASSWORD, &client()).await.unwrap_err().code(),
        Code::NotFound
    );
    store.register("ann", "Ann", PASSWORD, &client()).await.unwrap();
    assert_eq!(store.register("Admin", "", PASSWORD, &client()).await.unwrap_err().code(), Code::Conflict);
    assert_eq!(
        store.policy().unwrap().user("ann", now()).unwrap().session(Default::default()).roles.assigned,
        ["customer"]
    );
    apply(&store, json!({"roles": [{"key": "customer", "inherits": ["off"]}, {"key": "off", "enabled": false, "allow": ["rolegate.audit:show"]}]})).await;
    assert_eq!(store.register("bo", "", PASSWORD, &client()).await.unwrap_err().code(), Code::Forbidden);
}

async fn nobody_sets_their_own_credentials_through_a_file(database: Database) {
    let store = database.open().await;
    let mut file = store.export_with_secrets().await.unwrap();
    let apply = async |file| {
        store
            .write(&crate::author(&store, "admin"), rolegate_core::ChangeSet::apply(file))
            .await
            .err()
            .map(|error| error.field())
    };
    assert_eq!(apply(file.clone()).await, None);
    file.users[0].credentials =
        Some(Box::new(store.new_credentials("admin", "quite another passphrase").await.unwrap()));
    assert_eq!(apply(file).await, Some(Some("current")));
}

async fn sql(store: &Store, statement: &str) {
    sea_orm::ConnectionTrait::execute_unprepared(store.connection(), statement).await.unwrap();
}

async fn the_enrolment_step_ends_after_15_minutes(database: Database) {
    let store = database.open().await;
    apply(&store, json!({"roles": [{"key": "careful", "require_totp": true}], "users": [{"username": "bo", "roles": ["careful"]}]})).await;
    store.set_password(&Author::system(), "bo", PASSWORD, false).await.unwrap();
    let (cookie, principal) = sign_in(&store, SignIn::new("bo", PASSWORD).in_steps()).await.unwrap();
    assert_eq!(principal.next_step(&store.policy().unwrap(), now()), Some(SignInStep::Enrol));
    store.offer_totp(&principal, None, &client()).await.unwrap();

    sql(&store, "UPDATE rolegate_login SET created_at = created_at - 15 * 60000").await;
    let node = database.open().await;
    apply(&node, json!({"users": [{"username": "bo"}]})).await;
    assert!(node.authenticate(&session(&node, cookie.id()), true).await.unwrap().is_none());

    // A session that comes to need codes only later gets no longer.
    let cookie = sign_in(&node, SignIn::new("bo", PASSWORD)).await.unwrap().0;
    apply(&node, json!({"users": [{"username": "bo", "roles": ["careful"]}]})).await;
    sql(&node, "UPDATE rolegate_login SET created_at = created_at - 15 * 60000").await;
    let node = database.open().await;
    let (late, policy) =
        (node.authenticate(&session(&node, cookie.id()), true).await.unwrap().unwrap(), node.policy().unwrap());
    assert!(late.subject(&policy, now()).is_none() && late.next_step(&policy, now()).is_none());
    let refusals =
        [node.offer_totp(&late, None, &client()).await.err(), node.enable_totp(&late, "000000", &client()).await.err()];
    assert_eq!(refusals.map(|error| error.unwrap().code()), [Code::Unauthenticated; 2]);
}

async fn recovering_and_a_new_owner_end_every_token_and_session(database: Database) {
    let (store, system) = (database.open().await, Author::system());
    apply(&store, json!({"users": [{"username": "shop"}, {"username": "moves", "owner": "shop"}, {"username": "stays", "owner": "shop"}]})).await;
    store.set_password(&system, "moves", PASSWORD, false).await.unwrap();
    let cookie = sign_in(&store, SignIn::new("moves", PASSWORD)).await.unwrap().0;
    let mut tokens = Vec::new();
    for user in ["admin", "moves", "stays"] {
        tokens.push(store.create_token(&system, user, "t", None).await.unwrap().1);
        assert!(store.authenticate_token(&tokens[tokens.len() - 1]).await.unwrap().is_some());
    }
    let more = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200) \
        INSERT INTO rolegate_token (user_id, name, hash, created_at) SELECT 1, 'more', 'hash' || i, 0 FROM n";
    sql(&store, more).await;
    assert_eq!(store.tokens(system.actor(), "admin").await.unwrap().len(), 1201);
    let one_more = store.create_token(&crate::author(&store, "admin"), "admin", "t", None).await;
    assert_eq!(one_more.unwrap_err().code(), Code::TooLarge);

    store.recover(&system, "admin", PASSWORD).await.unwrap();
    apply(&store, json!({"users": [{"username": "moves"}]})).await;
    for (token, is_live) in tokens.iter().zip([false, false, true]) {
        assert_eq!(store.authenticate_token(token).await.unwrap().is_some(), is_live);
    }
    assert!(store.authenticate(&session(&store, cookie.id()), true).await.unwrap().is_none());
    assert!(store.tokens(system.actor(), "admin").await.unwrap().is_empty());
}

async fn a_request_in_flight_does_not_outlive_its_session_or_token(database: Database) {
    let (store, system) = (database.open().await, Author::system());
    let by_session = sign_in(&store, SignIn::new("admin", PASSWORD)).await.unwrap().1;
    let token = store.create_token(&by_session.author(&client()), "admin", "t", None).await.unwrap().1;
    let by_token = store.authenticate_token(&token).await.unwrap().unwrap();
    database.open().await.recover(&system, "admin", PASSWORD).await.unwrap();
    for author in [by_session, by_token].map(|principal| principal.author(&client())) {
        let file = rolegate_core::PolicyFile::from_value(&json!({"users": [{"username": "planted"}]})).unwrap();
        let refusals = [
            store.create_token(&author, "admin", "t", None).await.err(),
            store.write(&author, rolegate_core::ChangeSet::apply(file)).await.err(),
            store.end_logins(&author, "admin", None).await.err(),
        ];
        assert_eq!(refusals.map(|error| error.unwrap().code()), [Code::Unauthenticated; 3]);
    }
}

async fn sign_ins_that_race_to_upgrade_a_hash_all_succeed(database: Database) {
    use argon2::{Algorithm, Argon2, Params, PasswordHasher, Version, password_hash::SaltString};
    let (one, two) = (database.open().await, database.open().await);
    let cheap = Argon2::new(Algorithm::Argon2id, Version::V0x13, Params::new(64, 1, 1, None).unwrap());
    let weak =
        cheap.hash_password(PASSWORD.as_bytes(), &SaltString::encode_b64(&[7; 16]).unwrap()).unwrap().to_string();
    apply(&one, json!({"users": [{"username": "bo", "credentials": {"password_hash": weak}}]})).await;
    let both = tokio::join!(sign_in(&one, SignIn::new("bo", PASSWORD)), sign_in(&two, SignIn::new("bo", PASSWORD)));
    assert!(both.0.is_ok() && both.1.is_ok());
    let saved = json!(one.export_with_secrets().await.unwrap().users[1].credentials);
    assert!(saved["password_hash"].as_str().unwrap().starts_with("$argon2id$v=19$m=19456,t=2,"), "{saved}");
}

async fn every_node_reserves_the_registration_roles_key(database: Database) {
    let (closed, mut options) = (database.open().await, crate::options());
    let roles = json!([{"key": "desk", "allow": ["rolegate.roles:edit"]}, {"key": "strong"}]);
    apply(&closed, json!({"roles": roles, "users": [{"username": "hr", "roles": ["desk"]}]})).await;
    options.registration_role = Some("Customer".into());
    drop(Store::open_with(&database.url, options).await.unwrap());
    let rename = rolegate_core::Change::Patch {
        kind: rolegate_core::Kind::Role,
        key: "strong".into(),
        patch: json!({"key": "customer"}),
        etag: None,
    };
    assert_eq!(
        closed.write(&crate::author(&closed, "hr"), rename.into()).await.err().unwrap().code(),
        Code::Escalation
    );
}

async fn hash_of(store: &Store, username: &str) -> String {
    let user = store.export_with_secrets().await.unwrap().users.into_iter().find(|user| user.username == username);
    user.unwrap().credentials.unwrap().password_hash.unwrap()
}

async fn bcrypt_hashes_verify_and_are_upgraded(database: Database) {
    let (store, long) = (database.open().await, "long ".repeat(15));
    let bcrypt =
        |password: &str| bcrypt::hash_with_result(password, 4).unwrap().format_for_version(bcrypt::Version::TwoA);
    let digest = format!("{:x}", <sha2::Sha256 as sha2::Digest>::digest("old"));
    for (name, hash, password, kept_as) in [
        ("ruoyi", bcrypt("old"), "old", "$argon2id$"),
        ("django", format!("bcrypt${}", bcrypt("old")), "old", "$argon2id$"),
        ("digest", format!("bcrypt_sha256${}", bcrypt(&digest)), "old", "$argon2id$"),
        // A slip past the 72 bytes that bcrypt reads must not become the password.
        ("long", bcrypt(&long), &format!("{long}slip"), "$2a$"),
    ] {
        apply(&store, json!({"users": [{"username": name, "credentials": {"password_hash": hash}}]})).await;
        assert!(sign_in(&store, SignIn::new(name, "other")).await.is_err());
        for _ in 0..2 {
            sign_in(&store, SignIn::new(name, password)).await.unwrap();
            assert!(hash_of(&store, name).await.starts_with(kept_as), "{name}");
        }
    }
}

async fn all_nodes_share_the_allowance_of_wrong_passwords(database: Database) {
    let nodes = [database.open().await, database.open().await];
    let code = async |node: &Store, password| {
        sign_in(node, SignIn::new("admin", password)).await.err().map(|error| error.code())
    };
    for turn in 0..4 {
        assert_eq!(code(&nodes[turn % 2], "wrong").await, Some(Code::Unauthenticated));
    }
    assert_eq!(code(&nodes[0], PASSWORD).await, None);
    for turn in 0..5 {
        assert_eq!(code(&nodes[(turn + 1) % 2], "wrong").await, Some(Code::Unauthenticated));
    }
    for node in [&nodes[0], &nodes[1], &database.open().await] {
        assert_eq!(code(node, PASSWORD).await, Some(Code::RateLimited));
    }
}

async fn without_passwords_only_a_recovered_one_works(database: Database) {
    let (earlier, _) = sign_in(&database.open().await, SignIn::new("admin", PASSWORD)).await.unwrap();
    let store = database.open_with(|options| options.passwords = false).await.unwrap();
    assert!(store.authenticate(&session(&store, earlier.id()), true).await.unwrap().is_none());
    let works = async || sign_in(&store, SignIn::new("admin", PASSWORD)).await.is_ok();
    assert!(!works().await);
    store.recover(&Author::system(), "admin", PASSWORD).await.unwrap();
    assert!(works().await);
    store.set_password(&Author::system(), "admin", PASSWORD, false).await.unwrap();
    assert!(!works().await);
}

async fn a_reset_revokes_tokens_only_if_asked(database: Database) {
    let store = database.open().await;
    let token = store.create_token(&Author::system(), "admin", "test", None).await.unwrap().1;
    for revokes in [false, true] {
        store.reset_password(&Author::system(), "admin", PASSWORD, false, revokes).await.unwrap();
        assert_eq!(store.authenticate_token(&token).await.unwrap().is_none(), revokes);
    }
}

async fn a_node_without_the_provider_guards_names_as_one_with_it_does(database: Database) {
    let (with, without) = (database.open().await, database.open().await);
    let policy = json!({
        "groups": [{"key": "pay"}],
        "permissions": [{"key": "pay:show", "group": "pay", "action": "show"}],
        "roles": [{"key": "desk", "allow": ["rolegate.users:show", "rolegate.users:edit"]}, {"key": "barred", "deny": ["pay:show"]}],
        "users": [{"username": "desk", "roles": ["desk"]}, {"username": "ann", "roles": ["barred"]}],
    });
    apply(&without, policy).await;
    let renaming = async || {
        let change =
            Change::Patch { kind: Kind::User, key: "ann".into(), patch: json!({"username": "old"}), etag: None };
        without.preview(&author(&without, "desk"), change.into()).await.err().map(|error| error.code())
    };
    assert_eq!(renaming().await, None);

    with.expect_provider();
    let told = async {
        while renaming().await.is_none() {
            tokio::time::sleep(std::time::Duration::from_millis(100)).await;
        }
    };
    tokio::time::timeout(std::time::Duration::from_secs(60), told).await.unwrap();
    assert_eq!(renaming().await, Some(Code::Escalation));
}
