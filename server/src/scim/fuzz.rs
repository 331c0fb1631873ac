//! Seeded filters and patches. Each is answered or refused within a limit that only a runaway exceeds.

use std::{collections::BTreeSet, sync::mpsc, thread, time::Duration};

use rolegate_store::internal::Members;
use serde_json::{Value, json};

use super::{
    filter::{self, Test},
    members, patch,
    schema::{GROUP, USER},
};

const LIMIT: Duration = Duration::from_secs(20);
const PIECES: [&str; 26] = [
    "userName",
    "emails",
    "members",
    "name.givenName",
    "meta.created",
    "value",
    "type",
    "primary",
    " eq ",
    " ne ",
    " co ",
    " pr",
    " and ",
    " or ",
    "not ",
    "(",
    ")",
    "[",
    "]",
    "].",
    ".",
    "\"",
    "\\",
    "\"7\"",
    "true",
    "é",
];
const FILTERS: [&str; 4] = [
    r#"userName eq "ann" and not (emails pr)"#,
    r#"emails[type eq "work"].value eq "a@b""#,
    r#"members[value eq "7" or value eq "8"]"#,
    r#"emails[primary eq true].value"#,
];

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    /// A real filter with pieces put in, some of them thousands of times.
    fn text(&mut self) -> String {
        let mut text = self.pick(&FILTERS).to_owned();
        for _ in 0..self.below(3) {
            let run: String = (0..=self.below(3)).map(|_| self.pick(&PIECES)).collect();
            let (at, times) = (self.below(text.len() + 1), self.pick(&[1, 1, 1, 1, 1, 1, 70, 3000, 30_000]));
            text.insert_str((0..=at).rfind(|at| text.is_char_boundary(*at)).unwrap(), &run.repeat(times));
        }
        text
    }
}

/// On a thread with the stack that the server's have.
fn in_time(seed: u64, work: impl FnOnce(Dice) -> bool + Send + 'static) -> bool {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(work(Dice(seed))));
    receiver.recv_timeout(LIMIT).unwrap_or_else(|error| panic!("seed {seed}: {error}"))
}

fn user() -> Value {
    json!({"userName": "ann", "emails": [{"value": "a@b", "type": "work", "primary": true}]})
}

#[test]
fn filters() {
    let is_read = |mut dice: Dice| {
        let parsed = filter::parse(&dice.text());
        parsed.and_then(|filter| Test::of(&USER, &filter)).map(|test| test.passes(&user())).is_ok()
    };
    assert!((100..1400).contains(&(0..1500).filter(|seed| in_time(*seed, is_read)).count()));
}

#[test]
fn patches() {
    let is_applied = |mut dice: Dice| {
        let mut operations = Vec::new();
        for _ in 0..=dice.below(3) {
            let count = dice.pick(&[1, 1, 1, 3, 3, 3000]);
            let list = Value::from_iter((0..count).map(|i| json!({"value": format!("{i}@x"), "primary": true})));
            let value = [list.clone(), list, json!("x"), json!({"type": "home"})][dice.below(4)].clone();
            let path =
                if dice.below(3) == 0 { dice.text() } else { dice.pick(&["emails", "emails", "emails.type"]).into() };
            let operation = json!({"op": dice.pick(&["add", "replace", "remove"]), "path": path, "value": value});
            operations.extend(vec![operation; if count == 1 && path.len() < 999 { dice.pick(&[1, 300]) } else { 1 }]);
        }
        let request = json!({"Operations": operations});
        patch::steps(&USER, &request, patch::MOST_OPERATIONS).and_then(|steps| patch::apply(user(), &steps)).is_ok()
    };
    assert!((20..180).contains(&(0..200).filter(|seed| in_time(*seed, is_applied)).count()));
}

#[test]
fn the_short_way_changes_members_as_the_general_one_does() {
    for seed in 0..500 {
        let mut dice = Dice(seed);
        let listed =
            |dice: &mut Dice| Value::from_iter((0..dice.below(4)).map(|_| json!({"value": dice.below(6).to_string()})));
        let operation = |dice: &mut Dice| match dice.below(8) {
            0 => json!({"op": "remove", "path": "members"}),
            1 => json!({"op": "add", "value": {"members": listed(dice)}}),
            2 => json!({"op": "remove", "path": format!(r#"members[value eq "{}" or value eq "1"]"#, dice.below(6))}),
            _ => {
                json!({"op": dice.pick(&["add", "add", "remove", "remove", "replace"]), "path": "members", "value": listed(dice)})
            }
        };
        let (old, request) = (
            listed(&mut dice),
            json!({"Operations": [operation(&mut dice), operation(&mut dice), operation(&mut dice)]}),
        );
        let ids = |list: &Value| {
            BTreeSet::from_iter(
                list.as_array().unwrap().iter().map(|it| it["value"].as_str().unwrap().parse::<i64>().unwrap()),
            )
        };
        let steps = patch::steps(&GROUP, &request, usize::MAX).unwrap();
        let short = match members::change_by(&Vec::from_iter(&steps)).unwrap().unwrap() {
            Members::Exactly(members) => members,
            Members::Changed { added, removed } => &(&ids(&old) | &added) - &removed,
        };
        assert_eq!(short, ids(&patch::apply(json!({"members": old}), &steps).unwrap()["members"]), "{request}");
    }
}
