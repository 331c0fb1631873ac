use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use rolegate_core::{Code, Language, Learner, Message, Policy, PolicyFile, Result};
use rolegate_import::{read_access_log, read_access_log_for, read_openapi};

use crate::now;

fn learn(read: impl FnOnce(&mut Learner<'_>) -> Result<Vec<Message>>) -> Result<(PolicyFile, Vec<String>)> {
    let policy = Policy::new();
    let mut learner = Learner::new(policy.default_app(), now());
    let notes = read(&mut learner)?;
    let learned = learner.finish(Language::English);
    Ok((learned.draft, notes.iter().map(ToString::to_string).chain(learned.public_candidates).collect()))
}

fn from_log(bytes: &[u8]) -> Result<(PolicyFile, Vec<String>)> {
    learn(|learner| read_access_log(bytes, 1 << 20, learner))
}

pub fn from_openapi(text: &str) -> Result<(PolicyFile, Vec<String>)> {
    learn(|learner| read_openapi(text, learner))
}

fn routes(draft: &PolicyFile) -> Vec<String> {
    draft
        .permissions
        .iter()
        .map(|permission| format!("{} {}", permission.methods.join("+"), permission.pattern.as_deref().unwrap()))
        .collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

const LOG: &str = r#"192.0.2.1 - ann [01/Mar/2030:10:00:00 +0000] "GET /tickets/3?token=x HTTP/1.1" 200 5 "-" "x"
wiki.example.com:443 2001:db8::1 - Ann Lee [01/Mar/2030:10:00:00 +0000] "HEAD http://wiki.example.com/q\"uote HTTP/1.0" 304 -
192.0.2.1 - \xE5\xBC\xA0\xE4\xB8\x89 [01/Mar/2030:10:00:00 +0000] "POST /tickets/4/close HTTP/2.0" 302 0 "-" "a] \"GET /forged HTTP/1.1\" 200 "
192.0.2.1 - ann [01/Mar/2030:10:00:00 +0000] "DELETE /tickets/3 HTTP/1.1" 403 5 "-" "x"
192.0.2.1 - [192.0.2.1] - - [01/Mar/2030:10:00:00 +0000] "GET /about HTTP/1.1" 200 5 "-" "x"
192.0.2.1 - - [01/Mar/2030:10:00:00 +0000] "GET /private HTTP/1.1" 302 5 "-" "x"
192.0.2.1 - - [01/Mar/2030:10:00:00 +0000] "\x16\x03\x01" 400 0 "-" "-"

{"request":{"method":"GET","uri":"/live","headers":{"Remote-User":["forged"]}},"user_id":"%E5%BC%A0%E4%B8%89","status":101}
{"level":"info","msg":"serving"}
"#;

#[test]
fn a_log_reads_the_same_however_it_is_saved() {
    let (draft, notes) = from_log(LOG.as_bytes()).unwrap();
    assert_eq!(
        routes(&draft),
        ["GET+WEBSOCKET /live", "GET /q\"uote", "GET /tickets/{id}", "POST /tickets/{id}/close"]
    );
    assert_eq!(draft.users.iter().map(|user| user.username.as_str()).collect::<Vec<_>>(), ["Ann Lee", "ann", "张三"]);
    assert!(notes[0].contains("unverified"));
    assert_eq!([&notes[1], &notes[3]], ["lines that could not be read: 2 of 9, the first being line 7", "/about"]);

    let (head, tail) = LOG.as_bytes().split_at(100);
    let utf16: Vec<u8> = format!("\u{feff}{LOG}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [LOG.replace('\n', "\r\n"), LOG.replace('\n', "\r"), format!("\u{feff}{LOG}"), LOG.trim_end().into()];
    for bytes in texts.map(String::into_bytes).into_iter().chain([[gzip(head), gzip(tail)].concat(), utf16]) {
        assert_eq!(from_log(&bytes).unwrap(), (draft.clone(), notes.clone()));
    }
}

#[test]
fn a_log_that_is_cut_off_too_large_or_no_log_is_refused() {
    let packed = gzip(LOG.as_bytes());
    let codes = [&packed[..packed.len() / 2], &gzip(LOG.repeat(2000).as_bytes()), b"", b"username,name\n"]
        .map(|bytes| from_log(bytes).unwrap_err().code());
    assert_eq!(codes, [Code::Invalid, Code::TooLarge, Code::Invalid, Code::Invalid]);
}

pub const OPENAPI: &str = "
openapi: 3.0.3
servers: [{url: 'https://api.example.com/{stage}/', variables: {stage: {default: v2}}}]
security: [{key: []}]
components: {pathItems: {Mine: &reads {get: {summary: 404, responses: {200: {description: ok}}}}}}
paths:
  x-internal: true
  /pets: {get: {summary: List the pets}, post: {}, parameters: []}
  /pets/mine: {$ref: '#/components/pathItems/Mine'}
  /pets/{pet-id}: {<<: *reads, delete: {}, head: {}}
  /pets/{pet-id}.json: {get: {}}
  /health: {servers: [{url: /}], get: {security: []}}
  /elsewhere: {$ref: 'other.yaml'}
";

#[test]
fn openapi_gives_permissions_and_no_roles() {
    let (draft, notes) = from_openapi(OPENAPI).unwrap();
    let expected = [
        "GET /health",
        "GET /v2/pets",
        "POST /v2/pets",
        "DELETE /v2/pets/{pet_id}",
        "GET /v2/pets/{pet_id}",
        r"GET /v2/pets/[^/]+\.json",
        "GET /v2/pets/mine",
    ];
    assert_eq!(routes(&draft), expected);
    assert_eq!(
        (draft.permissions[1].key.as_str(), draft.permissions[1].title.as_str()),
        ("pets:list", "List the pets")
    );
    assert_eq!(draft.permissions[3].except, Some(vec![r"/v2/pets/(mine|[^/]+\.json)".into()]));
    assert!(draft.roles.is_empty() && notes[0].contains("/elsewhere") && notes[1] == "/health", "{notes:?}");
    for wrong in [r#"{"paths": {"/a": {"get": {}}}}"#, "openapi: 3.1.0", "a: [", ""] {
        assert!(from_openapi(wrong).is_err(), "{wrong}");
    }
}

fn line(user: &str, request: &str, status: u16) -> String {
    format!("192.0.2.7 - {user} [03/Mar/2030:10:00:00 +0000] \"{request} HTTP/1.1\" {status} 5 \"-\" \"x\"\n")
}

#[test]
fn every_format_is_read_bare_wrapped_and_behind_a_prefix() {
    let forged = r#"{"request":{"method":"GET","uri":"/forged"},"user_id":"eve","status":200}"#;
    for entry in [
        line("ann", "GET /bills/7", 200).replace("\"x\"\n", &format!("\"{forged}")),
        r#"192.0.2.7 ident ann [2030-03-03T10:00:00+00:00] "GET /bills/7 HTTP/2.0" 200 5"#.into(),
        r#"{"ts":1e999,"request":{"method":"GET","uri":"/bills/7","headers":{"A":["] \"GET /forged HTTP/1.1\" 200 "]}},"user_id":"ann","status":200}"#.into(),
        r#"{"ClientUsername":"ann","DownstreamStatus":200,"RequestMethod":"GET","RequestPath":"/bills/7?a=1","Duration":1}"#.into(),
        r#"{ "remote_user": "ann", "request": "GET /bills/7 HTTP/1.1", "status": "200" }"#.into(),
        r#"{"remote_user":"ann","request_method":"GET","request_uri":"/bills/7","uri":"/index.php","status":200}"#.into(),
    ] {
        let prefixes = ["", "Mar  3 10:00:00 box proxy[811]: ", "proxy-1  | ", "2030-03-03T10:00:00.1Z stdout F ", "<14>1 2030-03-03T10:00:00Z box proxy - - - "];
        let wrapped = serde_json::json!({"log": format!("{entry}\n"), "stream": "stdout"}).to_string();
        for text in prefixes.map(|prefix| format!("{prefix}{entry}")).into_iter().chain([wrapped]) {
            let (draft, notes) = from_log(text.as_bytes()).unwrap_or_else(|error| panic!("{text}: {error}"));
            assert_eq!((routes(&draft), draft.users[0].username.as_str(), notes.len()), (vec!["GET /bills/{id}".into()], "ann", 1), "{text}");
        }
    }
}

#[test]
fn a_prefix_is_never_taken_for_a_user() {
    for prefix in [
        "2030-03-03T10:00:00.1Z stdout F",
        "Mar  3 10:00:00 box envoy[8]:",
        "<14>1 2030-03-03T10:00:00Z box envoy - - - stdout",
    ] {
        let text = format!("{prefix} [2030-03-03T10:00:00.100Z] \"GET /bills/7 HTTP/1.1\" 200 - 0 256\n");
        assert_eq!(from_log(text.as_bytes()).unwrap_err().code(), Code::Invalid, "{text}");
    }
}

#[test]
fn several_sites_are_named_whatever_their_ports() {
    let log = |sites: [&str; 2]| sites.map(|site| format!("{site} {}", line("ann", "GET /a", 200))).concat();
    assert_eq!(from_log(log(["wiki.example.com:80", "Wiki.example.com:443"]).as_bytes()).unwrap().1.len(), 1);
    let notes = from_log(log(["wiki.example.com:443", "pay.example.com"]).as_bytes()).unwrap().1;
    assert!(notes[1].contains("(pay.example.com, wiki.example.com)"), "{notes:?}");
}

#[test]
fn one_site_of_a_log_can_be_learned_alone() {
    let log = [("Wiki.example.com:443 ", "GET /pages"), ("pay.example.com ", "GET /payroll"), ("", "GET /who-knows")];
    let log = log.map(|(site, request)| format!("{site}{}", line("ann", request, 200))).concat();
    let of = |host| learn(|learner| read_access_log_for(Some(host), log.as_bytes(), 1 << 20, learner));
    let (draft, notes) = of("wiki.example.com").unwrap();
    assert!(routes(&draft) == ["GET /pages"] && notes[1].ends_with("or none: 2"), "{notes:?}");
    assert!(of("wiki.example.org").unwrap_err().to_string().contains("names the host"));
}

/// The patterns, and then the permissions.
fn candidates(requests: &[(&str, &str, u16)]) -> Vec<String> {
    let (policy, log) =
        (Policy::new(), String::from_iter(requests.iter().map(|(user, request, status)| line(user, request, *status))));
    let mut learner = Learner::new(policy.default_app(), now());
    read_access_log(log.as_bytes(), 1 << 20, &mut learner).unwrap();
    let learned = learner.finish(Language::English);
    for file in &learned.public_permissions {
        policy.plan(&rolegate_core::Actor::System, rolegate_core::ChangeSet::apply(file.clone()), now()).unwrap();
    }
    learned.public_candidates.into_iter().chain(learned.public_permissions.iter().flat_map(routes)).collect()
}

#[test]
fn no_candidate_covers_what_needed_a_sign_in() {
    let (open, user) = (("-", "GET /notes/7", 200), ("ann", "GET /home", 200));
    assert_eq!(candidates(&[open, user]), ["/notes/{id}"]);
    assert_eq!(candidates(&[open]), [""; 0], "a log without users cannot tell");
    for other in [
        ("ann", "DELETE /notes/7", 204),
        ("-", "DELETE /notes/7", 401),
        ("ann", "GET /notes/drafts", 200),
        ("-", "GET /notes/drafts", 302),
    ] {
        assert_eq!(candidates(&[open, user, other]), ["GET /notes/{id}"], "{other:?}");
    }
    assert_eq!(candidates(&[open, user, ("-", "GET /notes/8", 401)]), [""; 0]);
    for other in [("ann", "GET /notes/7?do=admin", 200), ("-", "GET /notes/8;jsessionid=1", 401)] {
        assert_eq!(candidates(&[open, user, other]), [""; 0], "{other:?}");
    }
    assert_eq!(candidates(&[open, user, ("ann", "POST /notes/7", 422)]), ["GET /notes/{id}"]);
    assert_eq!(candidates(&[user, ("-", "GET /live", 101), ("-", "GET /live", 401)]), [""; 0]);
    assert_eq!(candidates(&[("-", "GET /img/a.png", 200), ("ann", "PUT /img/a.png", 204)]), [""; 0]);
    assert_eq!(candidates(&[("ann", "GET /images/payslips/ann.png", 200)]), [""; 0]);
    let style = ("-", "GET /static/a.css", 200);
    assert_eq!((candidates(&[style]).len(), candidates(&[style, ("-", "GET /static/paid/b.js", 401)]).len()), (1, 0));
}

#[test]
fn swagger_2_greedy_placeholders_and_unsecured_operations_are_read() {
    let swagger = "
swagger: '2.0'
basePath: /api/
paths:
  /token: {post: {}}
  /files/{proxy+}: {get: {security: [{key: []}]}}
  /files/trash: {get: {security: [{key: []}]}}
";
    let (draft, notes) = from_openapi(swagger).unwrap();
    assert_eq!(routes(&draft), ["GET /api/files/{*path}", "GET /api/files/trash", "POST /api/token"]);
    assert_eq!(
        (&draft.permissions[0].except, notes),
        (&Some(vec!["/api/files/trash(/.*)?".into()]), vec!["/api/token".into()])
    );
    assert_eq!(from_openapi(&swagger.replace("security: [{key: []}]", "")).unwrap().1, [""; 0]);
}

#[test]
fn a_sibling_closes_a_declared_route_only_where_they_overlap() {
    let document = "{openapi: 3.0.3, paths: {'/{kind}/{id}/likes': {get: {}}, '/posts/{id}': {get: {}}, '/users/{id}/likes': {get: {}}}}";
    assert_eq!(
        from_openapi(&format!("---\n{document}")).unwrap().0.permissions[0].except,
        Some(vec!["/users/.*".into()])
    );
}

#[test]
fn no_candidate_covers_an_operation_that_is_secured_or_unknown() {
    let offered = |path: &str, item: &str, other: &str| {
        let document = format!(
            "openapi: 3.0.3\nsecurity: [{{key: []}}]\npaths:\n  {path}: {{get: {{security: []}}, {item}}}\n  {other}"
        );
        let policy = Policy::new();
        let mut learner = Learner::new(policy.default_app(), now());
        read_openapi(&document, &mut learner).unwrap();
        let learned = learner.finish(Language::English);
        learned.public_candidates.len() + learned.public_permissions.len()
    };
    assert_eq!(offered("/f/{proxy+}", "", "/g: {get: {}}"), 1);
    for (path, item, other) in [
        ("/f/{proxy+}", "", "/f/{id}/acl: {get: {}}"),
        ("/u/{id}", "", "/u/me: {$ref: me.yaml}"),
        ("/a/{id}", "", "/a/{name}: {get: {}}"),
        ("/a", "", "/a?acl: {get: {}}"),
        ("/a", "head: {}", ""),
        ("/a", "x-amazon-apigateway-any-method: {}", ""),
    ] {
        assert_eq!(offered(path, item, other), 0, "{path} {item} {other}");
    }
}
