//! Casbin's CSV, which allows a space before a quoted field.

use rolegate_core::{Error, Message, Result, text};

use super::model::Model;

pub(super) struct Rule {
    pub line: usize,
    pub subject: String,
    pub object: String,
    pub action: String,
    pub denies: bool,
}

#[derive(Default)]
pub(super) struct Lines {
    pub rules: Vec<Rule>,
    /// The line, the member and the role of each `g`.
    pub links: Vec<(usize, String, String)>,
    pub notes: Vec<Message>,
}

pub(super) fn at(line: usize, note: Message) -> Message {
    text!("{0}: {1}").with(text!("line {0}", line)).with(note)
}

impl Lines {
    pub fn read(text: &str, model: &Model) -> Result<Self> {
        let mut lines = Self::default();
        for (number, line) in (1..)
            .zip(text.replace("\r\n", "\n").split(['\r', '\n']))
            .filter(|(_, line)| !line.trim_start().starts_with('#'))
        {
            lines.add(number, line, model).map_err(|error| error.within(text!("line {0}", number)))?;
        }
        if lines.rules.is_empty() && lines.links.is_empty() {
            return Err(Error::invalid(text!("the file has no Casbin rules")));
        }
        Ok(lines)
    }

    fn add(&mut self, number: usize, line: &str, model: &Model) -> Result<()> {
        let fields = split(line)?;
        let fields: Vec<&str> = fields.iter().map(String::as_str).collect();
        let is_rule =
            |kind: &str| kind.trim_end_matches(|c: char| c.is_ascii_digit()).len() == 1 && kind.starts_with(['p', 'g']);
        let mut rule = |subject: &str, object: &str, action: &str, denies| {
            self.rules.push(Rule {
                line: number,
                subject: subject.into(),
                object: object.into(),
                action: action.into(),
                denies,
            });
        };
        match fields[..] {
            [] => {}
            [kind, ..] if is_rule(kind) && fields.contains(&"") => {
                return Err(Error::invalid(text!("a field is empty")));
            }
            ["p", subject, object, action] if !model.has_effect_field => rule(subject, object, action, false),
            ["p", subject, object, action, "allow"] if model.has_effect_field => rule(subject, object, action, false),
            ["p", subject, object, action, "deny"] if model.has_effect_field && model.honours_deny => {
                rule(subject, object, action, true)
            }
            ["g", member, role] if model.has_roles => self.links.push((number, member.into(), role.into())),
            ["p", _, _, _, "deny"] if model.has_effect_field => {
                self.notes.push(at(number, text!("left out, as the model ignores it")))
            }
            ["g", _, _] => self.notes.push(at(number, text!("left out, as the model ignores it"))),
            [kind, ..] if !is_rule(kind) && self.rules.is_empty() && self.links.is_empty() => {}
            _ => return Err(Error::invalid(text!("“{0}” does not fit the model", line))),
        }
        Ok(())
    }
}

/// The delimiter is the first one in the line. Empty fields at the end, which spreadsheets add, are dropped.
fn split(line: &str) -> Result<Vec<String>> {
    let delimiter = line.trim_start().chars().find(|c| [',', ';', '\t'].contains(c)).unwrap_or(',');
    let (mut fields, mut rest) = (Vec::new(), line.trim());
    while !rest.is_empty() {
        let mut field = String::new();
        if let Some(mut quoted) = rest.strip_prefix('"') {
            loop {
                let (text, after) =
                    quoted.split_once('"').ok_or_else(|| Error::invalid(text!("a quote is never closed")))?;
                field.push_str(text);
                rest = after;
                let Some(more) = after.strip_prefix('"') else { break };
                field.push('"');
                quoted = more;
            }
        }
        let (tail, after) = rest.split_once(delimiter).unwrap_or((rest, ""));
        fields.push((field + tail).trim().to_owned());
        rest = after.trim_start_matches(' ');
    }
    fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
    Ok(fields)
}
