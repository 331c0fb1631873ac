//! A list of users in CSV or xlsx.

use std::collections::HashMap;

use rolegate_core::{Entity, Error, Kind, Language, Policy, Result, User, fold_key, text};

use crate::{
    Imported, decode,
    sheet::{Workbook, csv_rows},
};

/// Each column's English and Chinese heading, and then others that mean the same.
const HEADINGS: [&[&str]; 7] = [
    &["username", "用户名", "user", "login", "account", "账号", "帐号", "账户", "登录名", "工号"],
    &["name", "姓名", "fullname", "displayname", "名称", "名字"],
    &["email", "邮箱", "emailaddress", "mail", "电子邮箱", "电子邮件", "邮件"],
    &["department", "部门", "dept", "所属部门"],
    &["roles", "角色", "role"],
    &["owner", "所有者", "主账号", "所属商户", "商户", "上级账号"],
    &["enabled", "启用", "active", "status", "是否启用", "状态"],
];
/// How far down a header is looked for, below titles and blank rows.
const HEADER_WITHIN: usize = 50;

/// A CSV to fill in, with a byte-order mark so that Excel reads it as UTF-8.
pub fn users_template(language: Language) -> String {
    format!("\u{feff}{}\r\n", HEADINGS.map(|names| names[usize::from(language == Language::Chinese)]).join(","))
}

/// Roles and departments may be given by key, or by a title that only one has.
pub fn read_users(bytes: &[u8], encoding: Option<&str>, policy: &Policy) -> Result<Imported> {
    let mut titles = Titles { policy, keys: HashMap::new() };
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::invalid(text!("this is an old .xls file or a protected workbook; save it as .xlsx or CSV")));
    } else if bytes.starts_with(b"PK\x03\x04") {
        let mut workbook = Workbook::open(bytes)?;
        for sheet in workbook.sheet_names() {
            if let Some(imported) = read_table(&mut titles, |sink| workbook.rows(&sheet, sink))? {
                return Ok(imported);
            }
        }
    } else {
        let text = decode(bytes, encoding)?;
        for delimiter in delimiters(&text) {
            if let Some(imported) = read_table(&mut titles, |sink| csv_rows(&text, delimiter, sink))? {
                return Ok(imported);
            }
        }
    }
    Err(no_header())
}

fn no_header() -> Error {
    Error::invalid(text!("no row near the top has a “username” or “用户名” heading"))
}

/// A heading has no delimiter in it, so at most one of these finds a header with several columns.
fn delimiters(text: &str) -> Vec<u8> {
    let header = text
        .split(['\r', '\n'])
        .take(HEADER_WITHIN * 2)
        .find(|line| line.split([',', ';', '\t', '|']).any(|cell| column(cell) == Some(0)));
    let mut delimiters = b",;\t|".to_vec();
    delimiters.sort_by_key(|delimiter| !header.is_some_and(|line| line.as_bytes().contains(delimiter)));
    delimiters
}

fn column(heading: &str) -> Option<usize> {
    let heading: String =
        fold_key(heading.get(..heading.len().min(200))?).chars().filter(|c| c.is_alphanumeric()).collect();
    HEADINGS.iter().position(|names| names.contains(&heading.as_str()))
}

/// `None` if the rows have no header.
fn read_table(
    titles: &mut Titles<'_>,
    rows: impl FnOnce(crate::sheet::Sink<'_>) -> Result<()>,
) -> Result<Option<Imported>> {
    let (mut imported, mut header, mut above) = (Imported::default(), None::<Header>, 0);
    let outcome = rows(&mut |number, cells| {
        let place = || text!("row {0}", number);
        match &header {
            _ if cells.iter().all(|cell| cell.trim().is_empty()) => {}
            Some(header) => {
                imported.add_user(header.user(cells, titles).map_err(|error| error.within(place()))?, place())?
            }
            None if above == HEADER_WITHIN => return Err(no_header()),
            None if cells.iter().any(|cell| column(cell) == Some(0)) => {
                header = Some(Header::read(cells, &mut imported).map_err(|error| error.within(place()))?);
            }
            None => above += 1,
        }
        Ok(())
    });
    match outcome {
        Err(error) if error != no_header() => Err(error),
        _ => Ok(header.map(|_| imported)),
    }
}

struct Header {
    /// Where each of `HEADINGS` is.
    positions: [Option<usize>; 7],
    width: usize,
}

impl Header {
    fn read(cells: &[String], imported: &mut Imported) -> Result<Self> {
        let mut positions = [None; 7];
        for (position, heading) in cells.iter().enumerate().filter(|(_, heading)| !heading.trim().is_empty()) {
            match column(heading).map(|column| positions[column].replace(position)) {
                None => imported.notes.push(text!("left out the column “{0}”", heading)),
                Some(Some(earlier)) => {
                    return Err(Error::invalid(text!(
                        "the columns “{0}” and “{1}” mean the same; keep one",
                        cells[earlier],
                        heading
                    )));
                }
                Some(None) => {}
            }
        }
        Ok(Self { positions, width: cells.len() })
    }

    fn user(&self, cells: &[String], titles: &mut Titles<'_>) -> Result<User> {
        if cells.iter().skip(self.width).any(|cell| !cell.trim().is_empty()) {
            return Err(Error::invalid(text!(
                "it has more cells than the header; put quotes around a cell that holds the separator"
            )));
        }
        let [username, name, email, department, roles, owner, enabled] = self.positions.map(|position| {
            position.and_then(|position| cells.get(position)).map_or("", |cell| unwrap_text(cell.trim()))
        });
        // A workbook can repeat one long text in every row at no cost to its own size.
        if roles.len() > 4096 || [username, name, email, department, owner].iter().any(|cell| cell.len() > 1024) {
            return Err(Error::invalid(text!("a cell has at most 1 KiB, or 4 KiB for roles")));
        }
        let is_rounded = username.split_once("E+").is_some_and(|(digits, power)| {
            digits.replace(',', ".").parse::<f64>().is_ok() && power.parse::<u8>().is_ok()
        });
        if is_rounded || matches!(username, "#DATE" | "#N/A" | "#REF!" | "#NAME?" | "#VALUE!") {
            return Err(Error::invalid(text!(
                "the spreadsheet has turned the username into “{0}”; format that column as text",
                username
            )));
        }
        let mut user = User::default();
        (user.username, user.name, user.email) =
            (username.into(), name.split_whitespace().collect::<Vec<_>>().join(" "), email.into());
        user.department = (!department.is_empty()).then(|| titles.key(Kind::Department, department)).transpose()?;
        user.owner = (!owner.is_empty()).then(|| owner.to_owned());
        let is_one_key = titles.policy.id_of(Kind::Role, roles).is_some();
        for role in
            roles.split(|c| !is_one_key && ",;|，；、\r\n".contains(c)).map(str::trim).filter(|role| !role.is_empty())
        {
            user.roles.push(titles.key(Kind::Role, role)?.as_str().into());
        }
        user.enabled = match fold_key(enabled).as_str() {
            "" => None,
            "true" | "yes" | "y" | "1" | "1.0" | "on" | "enabled" | "active" | "是" | "启用" | "正常" | "真" => {
                Some(true)
            }
            "false" | "no" | "n" | "0" | "0.0" | "off" | "disabled" | "inactive" | "否" | "禁用" | "停用" | "假" => {
                Some(false)
            }
            _ => return Err(Error::invalid(text!("“{0}” is neither yes nor no", enabled))),
        };
        Ok(user)
    }
}

/// `="00123"` and `'00123` are how people keep a spreadsheet from dropping zeros.
fn unwrap_text(cell: &str) -> &str {
    let formula = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    formula.or(cell.strip_prefix('\'').filter(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))).unwrap_or(cell)
}

struct Titles<'a> {
    policy: &'a Policy,
    /// Filled on the first name that is no key.
    keys: HashMap<Kind, HashMap<String, Vec<String>>>,
}

impl Titles<'_> {
    fn key(&mut self, kind: Kind, name: &str) -> Result<String> {
        if self.policy.id_of(kind, name).is_some() {
            return Ok(name.to_owned());
        }
        let by_title = self.keys.entry(kind).or_insert_with(|| {
            let mut by_title: HashMap<String, Vec<String>> = HashMap::new();
            for entity in self.policy.entities(kind) {
                match entity {
                    Entity::Role(role) if role.owner.is_none() => {
                        by_title.entry(fold_key(&role.title)).or_default().push(role.key)
                    }
                    Entity::Department(department) => {
                        by_title.entry(fold_key(&department.title)).or_default().push(department.key)
                    }
                    _ => {}
                }
            }
            by_title
        });
        match by_title.get(&fold_key(name)).map(Vec::as_slice) {
            Some([only]) => Ok(only.clone()),
            Some(several) => {
                Err(Error::invalid(text!("“{0}” is the title of {1}; use the key", name, several.join(", "))))
            }
            None => Ok(name.to_owned()),
        }
    }
}
