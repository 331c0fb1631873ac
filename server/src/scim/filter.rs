//! Filters. Their names are looked up once, so that a wrong one is an error even where there is nothing to match.

use std::sync::LazyLock;

use regex::Regex;
use rolegate_core::{Result, Timestamp, fold_key, text};
use scim_v2::filter::{AttrExp, AttrPath, CompValue, CompareOp, Filter, ValFilter};
use serde_json::Value;

use super::{
    faults::fault,
    schema::{Attribute, Resource, Type, named},
};

const INVALID: &str = "invalidFilter";
const LONGEST: usize = 64 * 1024;

pub(super) enum Test {
    Never,
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    /// Some value of this attribute passes.
    Within(&'static str, Box<Test>),
    Present,
    Flag(bool),
    Text {
        operator: CompareOp,
        text: String,
        is_exact: bool,
    },
    Time(CompareOp, Timestamp),
}

pub(super) fn check_length(text: &str, kind: &'static str) -> Result<()> {
    if text.len() > LONGEST { Err(fault(kind, text!("a filter or a path has at most 64 KiB"))) } else { Ok(()) }
}

pub(super) fn parse(filter: &str) -> Result<Filter> {
    check_length(filter, INVALID)?;
    let unreadable = |error| fault(INVALID, text!("this filter cannot be read: {0}", error));
    filter.parse().or_else(|error| {
        with_parts_inside(filter).and_then(|moved| moved.parse().ok()).ok_or_else(|| unreadable(error))
    })
}

/// Entra ID asks `emails[type eq "work"].value eq "x"`, which in the grammar is `emails[(type eq "work") and value eq "x"]`.
fn with_parts_inside(filter: &str) -> Option<String> {
    static PART: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r#"^\.\S+ +(?:pr\b|\w+ +(?:"(?:[^"\\]|\\.)*"|\w+))"#).ok());
    let (mut moved, mut rest, mut opened, mut in_text) = (String::new(), filter.chars(), None, false);
    while let Some(next) = rest.next() {
        match next {
            ']' if !in_text && rest.as_str().starts_with('.') => {
                let (part, after) = rest.as_str().split_at(PART.as_ref()?.find(rest.as_str())?.end());
                moved.insert(opened.take()?, '(');
                moved += &format!(") and {}", &part[1..]);
                rest = after.chars();
            }
            '[' if !in_text => opened = Some(moved.len() + 1),
            '"' => in_text = !in_text,
            _ => {}
        }
        moved.push(next);
        moved.extend((next == '\\').then(|| rest.next()).flatten());
    }
    Some(moved)
}

impl Test {
    pub fn of(resource: &Resource, filter: &Filter) -> Result<Self> {
        let each = |filters: &[Filter]| filters.iter().map(|filter| Self::of(resource, filter)).collect::<Result<_>>();
        Ok(match filter {
            Filter::Attr(test) => Self::of_expression(resource.attribute(path_of(test), INVALID)?, test)?,
            Filter::ValuePath(path) => match resource.attribute(&path.attr, INVALID)? {
                Some(list) => Self::Within(list.name, Self::of_item(&list, &path.filter)?.into()),
                None => Self::Never,
            },
            Filter::Not(inner) => Self::Not(Self::of(resource, inner)?.into()),
            Filter::And(filters) => Self::All(each(filters.as_slice())?),
            Filter::Or(filters) => Self::Any(each(filters.as_slice())?),
        })
    }

    /// For one item of a list.
    pub fn of_item(list: &Attribute, filter: &ValFilter) -> Result<Self> {
        let each =
            |filters: &[ValFilter]| filters.iter().map(|filter| Self::of_item(list, filter)).collect::<Result<_>>();
        Ok(match filter {
            ValFilter::Attr(test) => Self::of_expression(named(list.parts(), &path_of(test).name, INVALID)?, test)?,
            ValFilter::Not(inner) => Self::Not(Self::of_item(list, inner)?.into()),
            ValFilter::And(filters) => Self::All(each(filters.as_slice())?),
            ValFilter::Or(filters) => Self::Any(each(filters.as_slice())?),
        })
    }

    fn of_expression(attribute: Option<Attribute>, expression: &AttrExp) -> Result<Self> {
        let Some(attribute) = attribute else { return Ok(Self::Never) };
        // A list that is compared as a whole means its items' values.
        let implied = (attribute.is_list && matches!(expression, AttrExp::Comparison(..))).then_some("value");
        let part = match path_of(expression).sub_attr.as_deref().or(implied) {
            Some(name) => match named(attribute.parts(), name, INVALID)? {
                None => return Ok(Self::Never),
                part => part,
            },
            None => None,
        };
        let placed = |test: Self| {
            let inner = if let Some(part) = part { Self::Within(part.name, test.into()) } else { test };
            Self::Within(attribute.name, inner.into())
        };
        let absent = || Self::Not(placed(Self::Present).into());
        let AttrExp::Comparison(_, operator, value) = expression else { return Ok(placed(Self::Present)) };
        let (is_negated, leaf) = (matches!(operator, CompareOp::Ne), part.unwrap_or(attribute));
        let operator = if is_negated { CompareOp::Eq } else { operator.clone() };
        let wrong = || fault(INVALID, text!("“{0}” cannot be compared like that", leaf.name));
        let test = match (leaf.kind, &operator, value) {
            (_, CompareOp::Eq, CompValue::Null) if is_negated => return Ok(placed(Self::Present)),
            (_, CompareOp::Eq, CompValue::Null) => return Ok(absent()),
            (Type::Flag, CompareOp::Eq, CompValue::True) => Self::Flag(true),
            (Type::Flag, CompareOp::Eq, CompValue::False) => Self::Flag(false),
            (Type::Flag, CompareOp::Eq, CompValue::Str(word)) => {
                Self::Flag(word.to_ascii_lowercase().parse().map_err(|_| wrong())?)
            }
            (Type::Time, CompareOp::Co | CompareOp::Sw | CompareOp::Ew, _) => return Err(wrong()),
            (Type::Time, _, CompValue::Str(time)) => Self::Time(operator, time.parse().map_err(|_| wrong())?),
            (Type::Text, _, CompValue::Str(text)) => Self::Text { operator, text: folded(text), is_exact: false },
            (Type::Exact | Type::Reference, _, CompValue::Str(text)) => {
                Self::Text { operator, text: text.clone(), is_exact: true }
            }
            _ => return Err(wrong()),
        };
        // Of several values, one that differs is enough.
        Ok(if is_negated { Self::Any(vec![placed(Self::Not(test.into())), absent()]) } else { placed(test) })
    }

    pub fn passes(&self, value: &Value) -> bool {
        match self {
            Self::Never => false,
            Self::Not(test) => !test.passes(value),
            Self::All(tests) => tests.iter().all(|test| test.passes(value)),
            Self::Any(tests) => tests.iter().any(|test| test.passes(value)),
            Self::Within(name, test) => match &value[name] {
                Value::Null => false,
                Value::Array(items) => items.iter().any(|item| test.passes(item)),
                only => test.passes(only),
            },
            Self::Present => value != "",
            Self::Flag(wanted) => value == wanted,
            Self::Time(operator, wanted) => value
                .as_str()
                .and_then(|time| time.parse::<Timestamp>().ok())
                .is_some_and(|time| holds(operator, time.cmp(wanted))),
            Self::Text { operator, text, is_exact } => value.as_str().is_some_and(|own| {
                let own = if *is_exact { own.to_owned() } else { folded(own) };
                match operator {
                    CompareOp::Co => own.contains(text),
                    CompareOp::Sw => own.starts_with(text),
                    CompareOp::Ew => own.ends_with(text),
                    _ => holds(operator, own.cmp(text)),
                }
            }),
        }
    }

    /// The text that an attribute must equal for this to pass, if there is one. It spares a look at everyone.
    pub fn pins(&self, name: &str) -> Option<&str> {
        match self {
            Self::All(tests) => tests.iter().find_map(|test| test.pins(name)),
            Self::Within(own, test) if *own == name => match &**test {
                Self::Text { operator: CompareOp::Eq, text, .. } => Some(text),
                _ => None,
            },
            _ => None,
        }
    }

    /// For a test of one item, the values that it passes, if they are all that it looks at.
    pub fn values(&self) -> Option<Vec<&str>> {
        match self {
            Self::Any(tests) => Some(tests.iter().map(Self::values).collect::<Option<Vec<_>>>()?.concat()),
            Self::Within(..) => Some(vec![self.pins("value")?]),
            _ => None,
        }
    }

    /// The values that it looks for in a list, unless other items matter too.
    pub fn values_in(&self, list: &str) -> Option<Vec<&str>> {
        match self {
            Self::Not(test) => test.values_in(list),
            Self::All(tests) | Self::Any(tests) => {
                Some(tests.iter().map(|test| test.values_in(list)).collect::<Option<Vec<_>>>()?.concat())
            }
            Self::Within(own, test) if *own == list => test.values(),
            _ => Some(Vec::new()),
        }
    }
}

/// As keys are, but with the spaces around it kept.
fn folded(text: &str) -> String {
    let folded = fold_key(&format!("|{text}|"));
    folded.get(1..).and_then(|rest| rest.strip_suffix('|')).unwrap_or(&folded).to_owned()
}

fn path_of(expression: &AttrExp) -> &AttrPath {
    let (AttrExp::Present(path) | AttrExp::Comparison(path, ..)) = expression;
    path
}

fn holds(operator: &CompareOp, order: std::cmp::Ordering) -> bool {
    match operator {
        CompareOp::Gt => order.is_gt(),
        CompareOp::Ge => order.is_ge(),
        CompareOp::Lt => order.is_lt(),
        CompareOp::Le => order.is_le(),
        _ => order.is_eq(),
    }
}
