//! The rows that a MySQL or PostgreSQL dump puts into some of its tables. Nothing is run.
//!
//! A statement that would change those rows in any other way is refused, since it may be the one that disables someone.

mod fillers;
mod statements;
mod swallowed;
mod table;

use std::collections::BTreeMap;

use rolegate_core::{Error, Result, text};
use sqlparser::{
    ast::{self, Expr, SetExpr, UnaryOperator, Value},
    dialect::{Dialect, MySqlDialect, PostgreSqlDialect},
    parser::Parser,
    tokenizer::{Token, TokenWithSpan, Tokenizer},
};

use self::{
    fillers::FILLERS,
    statements::{Statement, Statements},
    swallowed::swallows_another,
    table::{Cell, Table},
};
use crate::sheet::check_width;

pub(crate) use table::{Legend, Row};

/// The longest statement that is parsed. mysqldump keeps its own to about 1 MiB.
const MOST_BYTES: usize = 16 * 1024 * 1024;
/// In one row, or outside all rows. The parser bounds brackets, but makes a tree as deep as a chain such as `1+1+1` is long.
const MOST_TOKENS: usize = 1024;
const DEEPEST: usize = 8;
const CHANGING: [&str; 9] = ["update", "delete", "merge", "with", "do", "drop", "truncate", "rename", "load"];
/// What starts a part of a table's definition that is no column.
const CONSTRAINTS: [&str; 9] =
    ["primary", "key", "unique", "index", "constraint", "foreign", "check", "fulltext", "spatial"];

#[derive(Default)]
pub(crate) struct Dump {
    pub tables: BTreeMap<String, Table>,
    /// The other tables that it puts rows into.
    pub others: std::collections::BTreeSet<String>,
}

impl Dump {
    /// PostgreSQL's `COMMENT ON COLUMN schema.table.column IS '…'`.
    fn take_comment(&mut self, words: &[String], statement: &str) {
        if let [_, _, kind, name, ..] = words
            && kind == "column"
            && let Some((qualified, column)) = name.rsplit_once('.')
            && let Some(table) = self.tables.get_mut(qualified.rsplit('.').next().unwrap_or_default())
            && let Some((_, comment)) = statement.split_once('\'')
        {
            table.describe(column, comment);
        }
    }

    /// Anywhere in it, even in quotes, since a block of code is quoted too.
    fn has_rows_named_in(&self, statement: &str) -> bool {
        let mut words = statement.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.any(|word| self.tables.iter().any(|(name, table)| name.eq_ignore_ascii_case(word) && !table.is_empty()))
    }
}

pub(crate) fn read(text: &str, wanted: &[&str]) -> Result<Dump> {
    let is_postgres = text.lines().any(|line| {
        let starts = |start: &str| line.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
        ["-- PostgreSQL database dump", "comment on ", "insert into \"", "insert into public."].into_iter().any(starts)
            || line.ends_with("FROM stdin;")
    });
    let dialect: &dyn Dialect = if is_postgres { &PostgreSqlDialect {} } else { &MySqlDialect {} };
    let (mut dump, mut statements) = (Dump::default(), Statements::new(text, is_postgres));
    let (mut in_use, mut read_from) = (String::new(), None);
    while let Some(statement) = statements.take()? {
        let (words, line) = (opening(statement.text), statement.line);
        let verb = words.first().map_or("", String::as_str);
        let named = words.iter().skip(1).find(|word| !FILLERS.contains(&word.as_str())).map_or("", String::as_str);
        let (schema, name) = named.rsplit_once('.').unwrap_or((&in_use, named));
        let copied = if verb == "copy" { copied_lines(&mut statements, line)? } else { Vec::new() };
        let adds_rows = matches!(verb, "insert" | "replace") || !copied.is_empty();
        let outcome = match verb {
            "rollback" if dump.tables.values().any(|table| !table.is_empty()) => Err(changes_rows()),
            _ if CHANGING.contains(&verb) && dump.has_rows_named_in(statement.text) => Err(changes_rows()),
            _ if swallows_another(statement.text, verb, wanted, is_postgres) => Err(Error::invalid(text!(
                "what starts here runs into the next statement; remove any stray words, or add the missing semicolon"
            ))),
            "use" => {
                in_use = name.to_owned();
                Ok(())
            }
            "comment" => {
                dump.take_comment(&words, statement.text);
                Ok(())
            }
            _ if !wanted.contains(&name) => {
                dump.others.extend(adds_rows.then(|| name.to_owned()));
                Ok(())
            }
            _ if adds_rows && !schema.is_empty() && *read_from.get_or_insert_with(|| schema.to_owned()) != schema => {
                Err(Error::invalid(text!("the dump has these tables in two databases or schemas; dump one at a time")))
            }
            _ if statement.text.len() > MOST_BYTES => Err(Error::invalid(text!("a statement has at most 16 MiB"))),
            _ => take(dump.tables.entry(name.to_owned()).or_default(), verb, &statement, copied, dialect),
        };
        outcome.map_err(|error| error.within(text!("line {0}", line)))?;
    }
    Ok(dump)
}

/// A statement's first words in lower case, without quotes and comments. MySQL runs what is in a `/*!40000 … */`.
fn opening(statement: &str) -> Vec<String> {
    let statement =
        statement.strip_prefix("/*!").map_or(statement, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    let start = &statement[..statement.floor_char_boundary(1000)];
    let bare = start.split("*/").map(|part| part.split("/*").next().unwrap_or_default()).collect::<Vec<_>>().join(" ");
    let unquoted = bare
        .split(['(', '\''])
        .next()
        .unwrap_or_default()
        .replace(['`', '"'], " ")
        .replace(" .", ".")
        .replace(". ", ".");
    unquoted
        .split(|c: char| c.is_whitespace() || c == ',')
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn copied_lines<'a>(statements: &mut Statements<'a>, start: usize) -> Result<Vec<(&'a str, usize)>> {
    let mut lines = Vec::new();
    statements.take_line();
    loop {
        match statements.take_line().ok_or_else(|| Statements::cut_off(start))? {
            ("\\.", _) => return Ok(lines),
            line => lines.push(line),
        }
    }
}

fn changes_rows() -> Error {
    Error::invalid(text!(
        "only plain rows are read, and this statement would change them; run the script, and dump the result"
    ))
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    // Its own place counts from the statement's start, and would mislead.
    Error::invalid(text!(
        "this statement cannot be read: {0}",
        cause.to_string().split(" at Line: ").next().unwrap_or_default()
    ))
}

fn take(
    table: &mut Table,
    verb: &str,
    statement: &Statement<'_>,
    copied: Vec<(&str, usize)>,
    dialect: &dyn Dialect,
) -> Result<()> {
    let tokens = || -> Result<Vec<Token>> {
        let all = Tokenizer::new(dialect, statement.text).tokenize().map_err(unreadable)?;
        Ok(all.into_iter().filter(|token| !matches!(token, Token::Whitespace(_))).collect())
    };
    match verb {
        "insert" | "replace" => return insert(table, statement, dialect),
        "create" if table.is_empty() => {
            let columns = columns(&tokens()?)?;
            table.define(columns.iter().map(|column| (column.name.clone(), column.default.clone())).collect());
            columns.iter().for_each(|column| table.describe(&column.name, &column.comment));
        }
        "copy" => {
            let names: Vec<String> = columns(&tokens()?)?.into_iter().map(|column| column.name).collect();
            let names = names.into();
            copied
                .into_iter()
                .for_each(|(text, line)| table.push(&names, text.split('\t').map(copied_cell).collect(), line));
        }
        "alter" if !alters_columns(&tokens()?) => {}
        "create" | "alter" => return Err(changes_rows()),
        _ => {}
    }
    Ok(())
}

fn is_word(token: &Token, among: &[&str]) -> bool {
    matches!(token, Token::Word(word) if word.quote_style.is_none() && among.iter().any(|other| other.eq_ignore_ascii_case(&word.value)))
}

fn alters_columns(tokens: &[Token]) -> bool {
    tokens.windows(2).any(|pair| {
        is_word(&pair[0], &["add", "drop", "change", "rename"])
            && !is_word(&pair[1], &CONSTRAINTS)
            && !is_word(&pair[1], &["generated", "default"])
    })
}

struct Column {
    name: String,
    default: Cell,
    comment: String,
}

/// Those in a statement's first brackets. By tokens, as no parser knows every table option.
fn columns(tokens: &[Token]) -> Result<Vec<Column>> {
    let (mut parts, mut depth) = (vec![Vec::new()], 0);
    for token in tokens.iter().skip_while(|token| **token != Token::LParen) {
        match token {
            Token::LParen => depth += 1,
            Token::RParen if depth == 1 => break,
            Token::RParen => depth -= 1,
            Token::Comma if depth == 1 => parts.push(Vec::new()),
            token => parts.last_mut().into_iter().for_each(|part| part.push(token)),
        }
    }
    let column = |part: &Vec<&Token>| {
        let Token::Word(name) = part.first().filter(|first| !is_word(first, &CONSTRAINTS))? else { return None };
        let default = match part.iter().skip_while(|token| !is_word(token, &["default"])).nth(1) {
            Some(
                Token::SingleQuotedString(text) | Token::Number(text, _) | Token::SingleQuotedByteStringLiteral(text),
            ) => Cell::Text(text.clone()),
            Some(token) if is_word(token, &["true", "false"]) => {
                Cell::Text(u8::from(is_word(token, &["true"])).to_string())
            }
            Some(token) if !is_word(token, &["null"]) => Cell::Computed,
            _ => Cell::Null,
        };
        let comment = match part.iter().skip(1).skip_while(|token| !is_word(token, &["comment"])).nth(1) {
            Some(Token::SingleQuotedString(text) | Token::DoubleQuotedString(text)) => text.clone(),
            _ => String::new(),
        };
        Some(Column { name: name.value.to_lowercase(), default, comment })
    };
    let all: Vec<Column> = parts.iter().filter_map(column).collect();
    check_width(&all)?;
    Ok(all)
}

fn is_too_intricate(tokens: &[TokenWithSpan]) -> bool {
    let (mut depth, mut outside, mut inside) = (0_usize, 0_usize, 0_usize);
    tokens.iter().any(|spanned| {
        match spanned.token {
            Token::Whitespace(_) | Token::Comma => {}
            Token::LParen if depth == 0 => (depth, inside) = (1, 0),
            Token::LParen => depth += 1,
            Token::RParen => depth = depth.saturating_sub(1),
            _ if depth == 0 => outside += 1,
            _ => inside += 1,
        }
        depth > DEEPEST || outside.max(inside) > MOST_TOKENS
    })
}

fn insert(table: &mut Table, statement: &Statement<'_>, dialect: &dyn Dialect) -> Result<()> {
    let tokens = Tokenizer::new(dialect, statement.text).tokenize_with_location().map_err(unreadable)?;
    if is_too_intricate(&tokens) {
        return Err(Error::invalid(text!("this statement has far longer or deeper expressions than plain rows do")));
    }
    let parsed = Parser::new(dialect).with_tokens_with_locations(tokens).parse_statements().map_err(unreadable)?;
    let [ast::Statement::Insert(ast::Insert { columns, source: Some(source), on: None, .. })] = &parsed[..] else {
        return Err(changes_rows());
    };
    let SetExpr::Values(values) = &*source.body else { return Err(changes_rows()) };
    check_width(columns)?;
    let names = columns.iter().map(|name| name.to_string().trim_matches(['`', '"']).to_lowercase()).collect();
    for row in &values.rows {
        let line = statement.line + row.opening_token.0.span.start.line.saturating_sub(1) as usize;
        table.push(&names, row.content.iter().map(cell).collect(), line);
    }
    Ok(())
}

fn cell(expression: &Expr) -> Cell {
    match expression {
        Expr::Value(value) => match &value.value {
            Value::Null => Cell::Null,
            Value::Number(number, _) => Cell::Text(number.clone()),
            Value::Boolean(flag) => Cell::Text(u8::from(*flag).to_string()),
            Value::HexStringLiteral(digits) => {
                u8::from_str_radix(digits, 16).map_or(Cell::Computed, |bit| Cell::Text(bit.to_string()))
            }
            text => text.clone().into_string().map_or(Cell::Computed, Cell::Text),
        },
        Expr::UnaryOp { op: UnaryOperator::Minus, expr } => match cell(expr) {
            Cell::Text(number) => Cell::Text(format!("-{number}")),
            other => other,
        },
        Expr::Prefixed { value: inner, .. } | Expr::Cast { expr: inner, .. } | Expr::Nested(inner) => cell(inner),
        _ => Cell::Computed,
    }
}

fn copied_cell(text: &str) -> Cell {
    let unescaped = |part: &str| part.replace("\\t", "\t").replace("\\n", "\n").replace("\\r", "\r");
    if text == "\\N" {
        Cell::Null
    } else {
        Cell::Text(text.split("\\\\").map(unescaped).collect::<Vec<_>>().join("\\"))
    }
}
