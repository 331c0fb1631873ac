use fastrand::Rng;
use rolegate_core::{Language, Reason, try_pattern};
use serde_json::json;

use crate::{World, support::generate::pick};

fn matches(pattern: &str, path: &str) -> Option<bool> {
    try_pattern(pattern, path, Language::English).matches
}

/// With or without a trailing slash, and the root only with one.
fn regex_takes(regex: &regex::Regex, path: &str) -> bool {
    let bare = path.strip_suffix('/').unwrap_or(path);
    regex.is_match(&format!("{bare}/")) || (!bare.is_empty() && regex.is_match(bare))
}

#[test]
fn a_pattern_matches_the_whole_path_with_or_without_a_trailing_slash() {
    for (pattern, path, wanted) in [
        ("/a|/b", "/b/", true),
        ("/a|/b", "/a/x", false),
        ("/a|/b", "/x/b", false),
        ("/a/", "/a?x=/../", true),
        ("/a", "/A", false),
        ("/a/{id}", "/a/%E5%BC%A0", true),
        ("/a/{id}", "/a/1/2", false),
        ("/a/{*rest}", "/a/", false),
        ("/a/{*rest}", "/a/1/2", true),
        ("/a{2}", "/aa", true),
        (r"/n/(?:\d+)?", "/n/", true),
        (r"/n/(?:(?:\d{2})?x)*", "/n/x12x", true),
        ("/?", "/", true),
        ("/.+", "/", false),
        ("(?x) /a # comment", "/a", true),
        ("(?x) /a # comment", "/ab", false),
        ("/100%", "/100%25", true),
        (r"/a\b.*", "/a/b", true),
        (r"/a\b.*", "/ab", false),
        ("/a$/b", "/a/b", false),
    ] {
        assert_eq!(matches(pattern, path), Some(wanted), "{pattern} on {path}");
    }
}

#[test]
fn ambiguous_paths_are_bad() {
    let long = format!("/{}", "a".repeat(8192));
    for path in [
        "",
        "a",
        "//",
        "/a//b",
        "/a/./b",
        "/a/..",
        "/%2e%2E/a",
        "/a%2fb",
        "/a%",
        "/a%zz",
        "/%ff",
        "/a#b",
        "/a;b",
        "/a%3Bb",
        "/a\\b",
        "/%252e",
        "/a%0a",
        "/a\u{85}",
        &long,
    ] {
        assert_eq!(matches("/.*", path), None, "{path}");
    }
}

#[test]
fn errors_name_their_place_and_slips_get_a_warning() {
    let trial = |pattern: &str| try_pattern(pattern, "", Language::English);
    assert_eq!(
        trial("/订单/{id}/x(").error.unwrap(),
        "the pattern “/订单/{id}/x(” is invalid at character 11: unclosed group"
    );
    assert!(trial("/a)|(.*").error.is_some() && trial("/{*rest}/x").error.is_some());
    assert!(trial(&"a".repeat(1025)).error.unwrap().contains("1 KiB"));
    assert!(trial(r"/\w{900}").error.unwrap().contains("1 MiB"));
    assert!(["users/", "/a/(d+)", "/static/*"].iter().all(|slip| trial(slip).warning.is_some()));
    assert!([r"/a/(\d+)", "^/a$", "(?i)/a", "/static/.*"].iter().all(|fine| trial(fine).warning.is_none()));
}

#[test]
fn a_bad_form_is_found_at_every_place_in_a_path_of_any_length() {
    let policy = rolegate_core::Policy::new();
    let is_bad = |path: &str| policy.decide(None, "GET", path).reason() == Reason::BadPath;
    for (before, after) in (0..40).flat_map(|before| (0..40).map(move |after| ("a".repeat(before), "b".repeat(after))))
    {
        assert!(!is_bad(&format!("/{before}.x~/ {after}")));
        for form in ["//", "/./", "/../", "#", "%zz", "\\", ";", "\x1f", "\x7f"] {
            assert!(is_bad(&format!("/{before}{form}{after}")), "/{before}{form}{after}");
        }
    }
}

/// These take the way that needs no table, or come close to it.
#[test]
fn patterns_of_text_and_runs_match_as_the_regex_crate_says() {
    let pieces = ["/", "a", "1", "-", r"\d+", "[^/]+", r"\w+", "[a-z]+", ".+", ".*", "(?i:a)", r"\d*"];
    let longer = |shorter: &[String], pieces: &[&str]| -> Vec<String> {
        shorter.iter().flat_map(|start| pieces.iter().map(move |piece| format!("{start}{piece}"))).collect()
    };
    let up_to_three = |start: &str, pieces: &[&str]| -> Vec<String> {
        std::iter::successors(Some(vec![start.to_owned()]), |last| Some(longer(last, pieces)))
            .take(4)
            .flatten()
            .collect()
    };
    let random = &mut Rng::with_seed(3);
    let sources =
        random.choose_multiple([up_to_three("/", &pieces), up_to_three("", &pieces)].concat().into_iter().skip(1), 600);
    let sources: Vec<_> = sources.into_iter().filter(|source| !source.is_empty()).collect();
    let permissions: Vec<_> = (sources.iter().enumerate())
        .map(|(index, source)| json!({"key": format!("f{index}"), "group": "orders", "action": format!("f{index}"), "pattern": source}))
        .collect();
    let mut matched = 0;
    for (source, permission) in sources.iter().zip(permissions) {
        let regex = regex::Regex::new(&format!(r"\A(?:{source})\z")).unwrap();
        let file = json!({"groups": [{"key": "orders"}], "permissions": [permission], "users": [{"username": "bo"}]});
        let plan =
            rolegate_core::Policy::new().plan(&rolegate_core::Actor::System, crate::apply(file), crate::now()).unwrap();
        let (policy, bo) = (plan.policy(), plan.policy().user("bo", crate::now()));
        for path in up_to_three("/", &["/", "a", "A", "1", "-"]).iter().filter(|path| !path.contains("//")) {
            let wanted = regex_takes(&regex, path);
            assert_eq!(
                policy.decide(bo.as_ref(), "GET", path).reason() != Reason::UnknownPath,
                wanted,
                "{source} on {path}"
            );
            matched += usize::from(wanted);
        }
    }
    assert!(matched > 2000, "only {matched} matches were compared");
}

/// The opening text of a tail is compared eight bytes at a time.
#[test]
fn a_tail_that_starts_with_text_of_any_length_matches_as_the_regex_crate_says() {
    for length in 0..=10 {
        let text = &"abcdefghij"[..length];
        let paths = ["", "1", "12345678", "1/x", "A", "/", "x"].map(|ending| format!("/{text}{ending}"));
        let misspelt = (1..=length).map(|at| format!("{}-{}", &paths[2][..at], &paths[2][at + 1..]));
        let paths: Vec<String> = misspelt.chain(paths.clone()).filter(|path| !path.contains("//")).collect();
        for source in [r"\d+", r"\d+/x", "(?i:a)", ".*", "[^/]+"].map(|ending| format!("/{text}{ending}")) {
            let regex = regex::Regex::new(&format!(r"\A(?:{source})\z")).unwrap();
            let file = json!({"public": [source]});
            let plan =
                rolegate_core::Policy::new().plan(&rolegate_core::Actor::System, crate::apply(file), crate::now());
            let policy = plan.unwrap().policy().clone();
            for path in &paths {
                let wanted = regex_takes(&regex, path);
                assert_eq!(policy.decide(None, "GET", path).allowed(), wanted, "{source} on {path}");
            }
        }
    }
}

#[test]
fn a_tail_that_asks_how_a_path_ends_matches_as_the_regex_crate_says() {
    let endings = [
        "a",
        "/a",
        r"\.(a|ab)",
        "(a|/b/)",
        "ab?",
        "(a|)",
        "a??b",
        "(?i:ab)",
        "[ab][ab][ab][ab][ab]",
        r"\ba",
        "a+",
        "é|a",
    ];
    let pieces = ["", "/", "a", "A", "b", "ab", "x.", "é"];
    let mut matched = 0;
    for start in ["", "/", "/a", "/a/"] {
        for source in endings.map(|ending| format!("{start}.*(?:{ending})")) {
            let regex = regex::Regex::new(&format!(r"\A(?:{source})\z")).unwrap();
            let random = &mut Rng::with_seed(4);
            let paths =
                (0..100).map(|_| format!("/{}", [(); 4].map(|()| pieces[random.usize(..pieces.len())]).concat()));
            for path in paths.chain(["/", "/a", "/ababa"].map(String::from)).filter(|path| !path.contains("//")) {
                let wanted = regex_takes(&regex, &path);
                assert_eq!(matches(&source, &path), Some(wanted), "{source} on {path}");
                matched += usize::from(wanted);
            }
        }
    }
    assert!(matched > 300, "only {matched} matches were compared");
}

#[test]
fn classes_that_look_like_one_letter_count_towards_the_limit_on_size() {
    let source = format!("/{}", r"[aA[\w&&\P{ascii}]]".repeat(50));
    assert_eq!(matches(&source, &format!("/{}", "a".repeat(50))), None);
}

/// `FUZZ_ROUNDS` makes it longer.
#[test]
fn fuzzed_patterns_and_paths_match_as_the_regex_crate_says() {
    let pieces = [
        "/", "/", "/", "a", "b", "k", "订", ".", "*", "+", "?", "|", "(", ")", "(?i)", "(?:", "[^/]", "[a-k]", r"\d",
        r"\b", r"\B", "^", "$", "{2}", r"\.", "(?m)", "*?", "()", "(?:a+)", "(?:b{2})", "(?:a|)",
    ];
    let path_pieces = ["/", "/", "a", "b", "A", "k", "\u{212a}", "订", "1", ".", "%", "%61", "%2f", "?"];
    let (random, mut matched) = (&mut Rng::with_seed(7), 0);
    let join =
        |random: &mut Rng, pieces: &[&str]| (0..random.usize(..7)).map(|_| pick(random, pieces)).collect::<String>();
    for _ in 0..std::env::var("FUZZ_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap()) {
        let sources: Vec<String> = (0..40)
            .map(|_| format!("{}{}", pick(random, &["/", "/", ""]), join(random, &pieces)))
            .filter(|source| !source.is_empty())
            .collect();
        let (valid, invalid): (Vec<_>, Vec<_>) =
            sources.into_iter().partition(|source| regex::Regex::new(source).is_ok());
        assert!(invalid.iter().all(|source| try_pattern(source, "/", Language::English).error.is_some()));
        let valid: Vec<_> = valid
            .into_iter()
            .map(|source| (regex::Regex::new(&format!(r"\A(?:{source})\z")).unwrap(), source))
            .collect();
        let permissions: Vec<_> = valid.iter().enumerate().map(|(index, (_, source))| json!({"key": format!("f{index}"), "group": "orders", "action": "x", "pattern": source})).collect();
        let world = World::new(json!({"permissions": permissions}));
        for path in (0..60).map(|_| format!("/{}", join(random, &path_pieces))) {
            let mut question = rolegate_core::Question::path("bo", "GET", &path);
            question.explain = true;
            let answer = world.reader("").check(&question).unwrap();
            let decoded = path.split('?').next().unwrap().replace("%61", "a");
            let bare = decoded.strip_suffix('/').unwrap_or(&decoded);
            let fits = |regex: &regex::Regex| {
                regex.is_match(&format!("{bare}/")) || (!bare.is_empty() && regex.is_match(bare))
            };
            let wanted: std::collections::BTreeSet<_> =
                valid.iter().filter(|(regex, _)| fits(regex)).map(|(_, source)| source.clone()).collect();
            if answer.reason != Reason::BadPath && !bare.contains('%') {
                assert_eq!(
                    answer
                        .explanation
                        .unwrap()
                        .chains
                        .into_iter()
                        .filter_map(|chain| chain.pattern)
                        .collect::<std::collections::BTreeSet<_>>(),
                    wanted,
                    "{path}"
                );
                matched += wanted.len();
            }
        }
    }
    assert!(matched > 500, "only {matched} matches were compared");
}
