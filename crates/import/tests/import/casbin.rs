use rolegate_core::{Policy, Question};
use rolegate_import::{decode, read_casbin};

use crate::{allows, base, import, saved_forms};

pub fn model(matchers: &str) -> String {
    format!(
        "[request_definition]\nr = sub, obj, act\n[policy_definition]\np = sub, obj, act, eft\n[role_definition]\ng = _, _\n[policy_effect]\n\
         e = some(where (p.eft == allow)) && !some(where (p.eft == deny))\n[matchers]\n# A comment\nm = g(r.sub, p.sub) && \\\n {matchers}\n"
    )
}

pub const RULES: &str = "# 规则\np, editors, /posts/:id, (GET)|(POST), allow\np, 小王, /posts/9, POST, deny\np, readers, \"/a,b/*\", GET, allow\n\n\
    p, bo, reports, ^read$, allow\ng, 小王, editors\ng, editors, readers\n";

fn policy(rules: &str, matchers: &str) -> Policy {
    import(&base(), read_casbin(rules, &model(matchers))).unwrap()
}

#[test]
fn roles_users_denies_and_named_objects_come_across_in_every_form() {
    for bytes in [RULES.to_owned(), RULES.replace(", ", ";"), RULES.replace(", ", "\t")]
        .iter()
        .flat_map(|text| saved_forms(text))
    {
        let policy = policy(&decode(&bytes, None).unwrap(), "keyMatch2(r.obj, p.obj) && regexMatch(r.act, p.act)");
        let requests = [
            ("POST", "/posts/1"),
            ("POST", "/posts/9"),
            ("GET", "/posts/9"),
            ("PUT", "/posts/1"),
            ("GET", "/posts/1/x"),
            ("GET", "/a,b/c/d"),
        ];
        assert_eq!(
            requests.map(|(method, path)| allows(&policy, Question::path("小王", method, path))),
            [true, false, true, false, false, true]
        );
        assert_eq!(
            ["bo", "小王"].map(|user| allows(&policy, Question::action(user, "reports", "read"))),
            [true, false]
        );
        assert_eq!(
            policy.export().roles.iter().map(|role| role.key.as_str()).collect::<Vec<_>>(),
            ["clerk", "editors", "personal:bo", "personal:小王", "readers", "viewer"]
        );
    }
}

#[test]
fn each_matcher_keeps_its_meaning() {
    for (matcher, object, yes, no) in [
        ("r.obj == p.obj", "/a.b/*", "/a.b/*", "/a.b/c"),
        ("keyMatch(r.obj, p.obj)", "/a.b*/ignored", "/a.bc/d", "/aXb"),
        ("keyMatch3(r.obj, p.obj)", "/v{n}/{id}/*", "/v2/7/a/b", "/v2"),
        ("regexMatch(r.obj, p.obj)", r"^/a/\d+$", "/a/12", "/a/12x"),
    ] {
        let policy =
            policy(&format!("p, u, {object}, *, allow"), &format!("{matcher} && (r.act == p.act || p.act == \"*\")"));
        assert_eq!([yes, no].map(|path| allows(&policy, Question::path("u", "PUT", path))), [true, false], "{matcher}");
    }
}

#[test]
fn differences_are_reported_and_never_narrow_a_deny() {
    let (rules, matchers) = (
        "p, u, /files/.+, POST, allow\np, u, /secret, POST, deny\np, u, ^/x$, *, allow\n",
        "regexMatch(r.obj, p.obj) && r.act == p.act",
    );
    let notes: Vec<String> =
        read_casbin(rules, &model(matchers)).unwrap().notes.iter().map(ToString::to_string).collect();
    assert_eq!(
        notes,
        [
            "line 1: “/files/.+” was not anchored, and now has to match whole",
            "line 1: “/files/.+” now matches with or without a trailing slash",
            "line 3: left out, as “*” matches no method under this model",
        ]
    );
    let policy = policy(rules, matchers);
    assert_eq!(
        ["/files/a", "/files/secret/a", "/x"].map(|path| allows(&policy, Question::path("u", "POST", path))),
        [true, false, false]
    );
}

#[test]
fn what_is_not_supported_is_named() {
    let plain = model("r.obj == p.obj && r.act == p.act");
    for (model, part) in [
        (plain.replace("g = _, _", "g = _, _, _"), "g = _, _, _"),
        (plain.replace("g = _, _", "g = _, _\ng2 = _, _"), "g2 = _, _"),
        (plain.replace("r = sub,", "r = sub, dom,"), "r = sub, dom, obj, act"),
        (plain.replace("e = some(where (p.eft == allow)) && ", "e = "), "e = !some(where (p.eft == deny))"),
        (model("globMatch(r.obj, p.obj) && r.act == p.act"), "m = … globMatch(r.obj, p.obj) …"),
        (model("r.obj == p.obj && r.act == p.act || r.sub == \"root\""), "m = … r.act == p.act || r.sub == \"root\" …"),
    ] {
        assert_eq!(
            read_casbin("p, a, b, c, allow", &model).err().unwrap().to_string(),
            format!("this part of the Casbin model is not supported: {part}")
        );
    }
    let error = |rules| read_casbin(rules, &plain).err().unwrap().to_string();
    assert_eq!(
        error("p, Ann, b, c, allow\np, ann, d, c, allow"),
        "line 2: “Ann” and “ann” would get the same name, as names ignore case; rename one"
    );
    assert_eq!(error("\np, ann, b, c"), "line 2: “p, ann, b, c” does not fit the model");
}
