#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod casbin;
mod django;
mod fuzz;
mod users;

use rolegate_core::{Actor, ChangeSet, Policy, PolicyFile, Question, Result, Timestamp};
use rolegate_import::{Imported, decode, read_policy};

fn now() -> Timestamp {
    Timestamp::from_millis(0)
}

fn base() -> Policy {
    let file = r#"{"roles": [{"key": "clerk", "title": "店员"}, {"key": "viewer"}], "departments": [{"key": "east", "title": "Sales East"}], "users": [{"username": "old", "name": "Kept", "roles": ["viewer"]}]}"#;
    Policy::new()
        .plan(&Actor::System, ChangeSet::apply(PolicyFile::from_json(file).unwrap()), now())
        .unwrap()
        .policy()
        .clone()
}

/// Imports twice, as the second time must change nothing.
fn import(base: &Policy, imported: Result<Imported>) -> Result<Policy> {
    let Imported { mut file, places, .. } = imported?;
    file.users.iter_mut().for_each(|user| user.credentials = None);
    let plan = |policy: &Policy| {
        policy
            .plan(&Actor::System, Imported::changes(file.clone(), policy), now())
            .map_err(|error| places.locate(error))
    };
    let policy = plan(base)?.policy().clone();
    assert!(plan(&policy).unwrap().is_empty());
    Ok(policy)
}

fn allows(policy: &Policy, question: Question) -> bool {
    policy.reader(&Actor::System, now(), Default::default()).unwrap().check(&question).unwrap().allowed
}

/// The same text as Windows, PowerShell and Chinese systems save it.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let gbk = encoding_rs::GBK.encode(&crlf).0.into_owned();
    vec![
        text.into(),
        crlf.into(),
        gbk,
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
    ]
}

#[test]
fn policy_files_read_the_same_in_every_form() {
    let json = "{\n\"users\": [{\"username\": \"张三\", \"roles\": [{\"role\": \"a\", \"until\": \"2030-01-01T00:00:00Z\"}]}]\n}";
    let toml = "[[users]]\nusername = \"张三\"\nroles = [{ role = \"a\", until = 2030-01-01T08:00:00+08:00 }]\n";
    for bytes in [json, toml].into_iter().flat_map(saved_forms) {
        assert_eq!(read_policy(&decode(&bytes, None).unwrap()), PolicyFile::from_json(json));
    }
    assert!(read_policy("[[roles]]\nkey = 'a'\nalow = []").unwrap_err().to_string().contains("did you mean “allow”"));
    assert!(
        read_policy(&format!("a = {}", "[".repeat(100_000))).is_err()
            && read_policy(&"{\"users\":[".repeat(100_000)).is_err()
    );
}

#[test]
fn dotted_keys_inside_brackets_cannot_overflow_the_stack() {
    let nested = format!("a = {}1{}", format!("{{{}a = ", "a.".repeat(70)).repeat(70), "}".repeat(70));
    assert_eq!(read_policy(&nested).unwrap_err().to_string(), "the file nests far deeper than any policy does");
}

#[test]
fn an_unclear_code_page_is_asked_about() {
    assert_eq!(decode(b"Jos\xe9,M\xfcller,Gr\xfc\xdfe", None).unwrap(), "José,Müller,Grüße");
    let either = b"name\nGr\xfc\xdfe\n";
    assert!(decode(either, None).unwrap_err().to_string().contains(
        "line 2 is not UTF-8, and its encoding is unclear; name it, such as gbk or windows-1252, with --encoding"
    ));
    assert_eq!(decode(either, Some("windows-1252")).unwrap(), "name\nGrüße\n");
}
