//! A list of users in CSV or xlsx.

use std::collections::BTreeSet;

use rolegate_core::{Error, Kind, Language, Message, Policy, Result, User, text};

use crate::{
    Imported,
    closing::Sign,
    decode_noting,
    directory::{Directory, is_login_heading, is_own_heading},
    filler::{is_filler, is_like_a_remark},
    sheet::{Rows, Workbook, check_fits, check_width, csv_rows},
    status::{self, Status, plain},
    titles::Titles,
    unread::{Unread, is_personal},
};

/// Each column's English and Chinese heading, and then others that mean the same.
const HEADINGS: [&[&str]; 7] = [
    &[
        "username",
        "用户名",
        "user",
        "login",
        "account",
        "账号",
        "帐号",
        "账户",
        "登录名",
        "工号",
        "登录名称",
        "登录账号",
        "用户账号",
    ],
    &["name", "姓名", "fullname", "displayname", "名称", "名字", "用户名称"],
    &["email", "邮箱", "emailaddress", "mail", "电子邮箱", "电子邮件", "邮件", "用户邮箱"],
    &["department", "部门", "dept", "所属部门", "部门名称"],
    &["roles", "角色", "role", "角色名称"],
    &["owner", "所有者", "主账号", "所属商户", "商户", "上级账号"],
    &["enabled", "启用"],
];

const ROLES: usize = 4;
const OWNER: usize = 5;
/// The one column that may be there several times.
const STATUS: usize = HEADINGS.len() - 1;

/// Each costs a reading of the workbook's styles, and all may share one large part.
const MOST_SHEETS: usize = 32;

/// How far down a header is looked for, below titles and blank rows.
pub(crate) const HEADER_WITHIN: usize = 50;

/// A CSV to fill in, with a byte-order mark so that Excel reads it as UTF-8.
pub fn users_template(language: Language) -> String {
    format!("\u{feff}{}\r\n", HEADINGS.map(|names| names[usize::from(language == Language::Chinese)]).join(","))
}

/// Roles and departments may be given by key, or by a title that only one has.
pub fn read_users(bytes: &[u8], encoding: Option<&str>, policy: &Policy) -> Result<Imported> {
    skim_users(bytes, encoding, policy)?.whole()
}

/// The same, with the rows that cannot be read in [`Imported::faults`].
pub fn skim_users(bytes: &[u8], encoding: Option<&str>, policy: &Policy) -> Result<Imported> {
    let mut titles = Titles::of(policy);
    read_sheet(bytes, encoding, |rows| read_table(&mut titles, rows))?.ok_or_else(no_header)
}

/// Offers each visible sheet of a workbook, or a CSV with each separator, until `read_table` finds its header.
pub(crate) fn read_sheet(
    bytes: &[u8],
    encoding: Option<&str>,
    mut read_table: impl FnMut(Rows<'_>) -> Result<Option<Imported>>,
) -> Result<Option<Imported>> {
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::invalid(text!("this is an old .xls file or a protected workbook; save it as .xlsx or CSV")));
    } else if bytes.starts_with(b"PK\x03\x04") {
        let mut workbook = Workbook::open(bytes)?;
        let sheets = workbook.sheets();
        for (sheet, _) in sheets.iter().filter(|(_, is_visible)| *is_visible).take(MOST_SHEETS) {
            let mut hidden = 0;
            if let Some(mut imported) = read_table(&mut |sink| workbook.rows(sheet, sink).map(|count| hidden = count))?
            {
                let others = sheets.iter().filter(|(other, _)| other != sheet);
                imported.notes.extend(others.map(|(other, _)| text!("left out the sheet “{0}”", other)));
                imported.notes.extend((hidden > 0).then(|| text!("left out {0} hidden rows", hidden)));
                return Ok(Some(imported));
            }
        }
    } else {
        let mut notes = Vec::new();
        let text = decode_noting(bytes, encoding, &mut notes)?;
        for delimiter in delimiters(&text) {
            if let Some(mut imported) = read_table(&mut |sink| csv_rows(&text, delimiter, sink))? {
                imported.notes.splice(..0, notes);
                return Ok(Some(imported));
            }
        }
    }
    Ok(None)
}

fn no_header() -> Error {
    Error::invalid(text!("no row near the top has a “username” or “用户名” heading"))
}

/// A heading has no delimiter in it, so at most one of these finds a header with several columns.
fn delimiters(text: &str) -> Vec<u8> {
    let header = text
        .split(['\r', '\n'])
        .take(HEADER_WITHIN * 2)
        .find(|line| line.split([',', ';', '\t', '|']).any(is_username_heading));
    let mut delimiters = b",;\t|".to_vec();
    delimiters.sort_by_key(|delimiter| !header.is_some_and(|line| line.as_bytes().contains(delimiter)));
    delimiters
}

pub(crate) fn is_username_heading(heading: &str) -> bool {
    column(heading) == Some(0) || is_login_heading(heading)
}

fn column(heading: &str) -> Option<usize> {
    let name = plain(heading);
    HEADINGS.iter().position(|names| names.contains(&name.as_str())).or_else(|| Status::of(heading).map(|_| STATUS))
}

/// `None` if the rows have no header.
fn read_table(titles: &mut Titles<'_>, rows: Rows<'_>) -> Result<Option<Imported>> {
    let (mut imported, mut header, mut above) = (Imported::default(), None::<Header>, 0);
    let (mut first_remark, mut has_doubted) = (None, false);
    let mut unknown_departments = BTreeSet::<String>::new();
    let outcome = rows(&mut |number, cells| {
        let place = || text!("row {0}", number);
        match &header {
            _ if cells.iter().all(|cell| cell.trim().is_empty()) => {}
            Some(header) if header.is_no_user(cells) => {
                imported.notes.push(text!("{0}: {1}").with(place()).with(text!("left out, as it is no user")));
            }
            Some(header) => {
                let mut user = match header.user(cells, titles) {
                    Ok(user) => user,
                    Err(error) => return imported.faults.note(error.within(place())),
                };
                // In a directory it is free text, which nobody has chosen to fit this policy.
                if header.directory.is_some() {
                    let unknown = user.department.take_if(|key| titles.policy.id_of(Kind::Department, key).is_none());
                    unknown_departments.extend(unknown);
                }
                if cells.iter().filter(|cell| !cell.trim().is_empty()).count() == 1 && is_like_a_remark(&user.username)
                {
                    first_remark.get_or_insert((place(), user.username.clone()));
                }
                if !has_doubted && let Some(doubt) = header.doubt_about(cells) {
                    has_doubted = true;
                    imported.notes.push(text!("{0}: {1}").with(place()).with(doubt));
                }
                imported.add_user(user, place()).or_else(|error| imported.faults.note(error))?;
            }
            None if above == HEADER_WITHIN => return Err(no_header()),
            None if cells.iter().any(|cell| is_username_heading(cell)) => {
                header = Some(Header::read(cells, &mut imported).map_err(|error| error.within(place()))?);
            }
            None => above += 1,
        }
        Ok(())
    });
    for name in &unknown_departments {
        imported.notes.push(text!("left out the department “{0}”, which does not exist here", name));
    }
    match outcome {
        Err(error) if error != no_header() => imported.faults.before(Err(error)),
        _ => {
            // Where most usernames have spaces, one more is no surprise.
            let users = &imported.file.users;
            let is_odd = || 2 * users.iter().filter(|user| is_like_a_remark(&user.username)).count() <= users.len();
            if let Some((place, name)) = first_remark.filter(|_| is_odd()) {
                let message =
                    text!("“{0}” reads like a remark; remove the row, or if it is a user, fill in another cell", name);
                imported.faults.note(Error::invalid(message).within(place))?;
            }
            // A sheet that explains the columns has their names below one another.
            let is_legend = users.iter().filter(|user| column(&user.username).is_some_and(|which| which > 0)).count()
                > 1
                && users.len() <= 2 * HEADINGS.len()
                && users.iter().all(|user| user.roles.is_empty() && user.email.is_empty());
            Ok(header.filter(|_| !is_legend || !imported.faults.is_empty()).map(|_| imported))
        }
    }
}

struct Header {
    /// Where each of `HEADINGS` is.
    positions: [Option<usize>; 7],
    statuses: Vec<(Status, usize)>,
    headings: Vec<String>,
    directory: Option<Directory>,
    /// The positions of the columns that are not read.
    left_out: Vec<usize>,
    /// Those among them that may say that an account is closed, with their headings.
    signs: Vec<(usize, Sign, String)>,
    unread: Unread,
}

impl Header {
    fn read(cells: &[String], imported: &mut Imported) -> Result<Self> {
        check_width(cells)?;
        let directory = Directory::of(cells).filter(|_| cells.iter().all(|cell| column(cell) != Some(0)));
        let mut positions: [Option<usize>; 7] = match &directory {
            Some(it) => [Some(it.username), it.name, it.email, it.department, None, None, None],
            None => [None; 7],
        };
        for (position, heading) in cells.iter().enumerate() {
            let which = column(heading).filter(|which| directory.is_none() || [ROLES, OWNER].contains(which));
            if let Some(earlier) = which.and_then(|which| positions[which].replace(position))
                && which != Some(STATUS)
            {
                return Err(same_columns(&cells[earlier], heading));
            }
        }
        let statuses: Vec<(Status, usize)> = match &directory {
            Some(directory) => directory.statuses.clone(),
            None => {
                let each = Status::of_each(cells.iter()).into_iter().enumerate();
                each.filter_map(|(position, status)| Some((status?, position))).collect()
            }
        };
        let is_read = |position: usize| {
            positions.contains(&Some(position))
                || statuses.iter().any(|(_, own)| *own == position)
                || directory.as_ref().is_some_and(|directory| directory.name_parts.contains(&position))
        };
        let left_out: Vec<usize> = (0..cells.len()).filter(|position| !is_read(*position)).collect();
        let unread = Unread::new(cells, |position| {
            let heading = &cells[position];
            is_read(position) || is_personal(&plain(heading)) || (directory.is_some() && is_own_heading(heading))
        });
        let signs = left_out.iter().filter_map(|at| Some((*at, Sign::of(&cells[*at])?, cells[*at].clone()))).collect();
        let headings = cells.iter().map(|cell| plain(cell)).collect();
        let header = Self { positions, statuses, headings, directory, left_out, signs, unread };
        header.note_columns(cells, &mut imported.notes);
        Ok(header)
    }

    fn note_columns(&self, cells: &[String], notes: &mut Vec<Message>) {
        if let Some(directory) = &self.directory {
            notes.push(text!("the usernames are those in the column “{0}”", cells[directory.username]));
            if self.statuses.iter().all(|(status, _)| *status == Status::Region) {
                notes.push(text!("no column says who is disabled, so every new user is enabled"));
            }
        }
        for (position, heading) in cells.iter().enumerate().filter(|(_, heading)| !heading.trim().is_empty()) {
            let is_region = [Status::Region, Status::LikelyRegion].map(|status| (status, position));
            if self.left_out.contains(&position) {
                notes.push(text!("left out the column “{0}”", heading));
            } else if self.statuses.contains(&(Status::Coded, position)) {
                notes.push(text!("in the column “{0}”, 0 is read as enabled and 1 as disabled", heading));
            } else if self.statuses.iter().any(|own| is_region.contains(own)) {
                notes.push(text!(
                    "the column “{0}” is taken for part of an address, unless a cell says “disabled” or the like",
                    heading
                ));
            }
        }
    }

    fn is_no_user(&self, cells: &[String]) -> bool {
        is_filler(cells)
            || self.is_repeated_in(cells)
            || self.directory.as_ref().is_some_and(|directory| directory.is_other_object(cells))
    }

    /// What a row has in columns that are not read, where that may have been meant to count.
    fn doubt_about(&self, cells: &[String]) -> Option<Message> {
        let unread =
            self.left_out.iter().filter_map(|position| Some((&self.headings[*position], cells.get(*position)?)));
        unread.filter(|(_, cell)| !cell.trim().is_empty()).find_map(|(heading, cell)| match heading.as_str() {
            "" => Some(text!("left out a cell whose column has no heading")),
            _ => holds_rows(cell)
                .then(|| text!("left out a cell of several lines; if those are users, a quote is astray")),
        })
    }

    /// Refuses a row that would give more here than it did where it came from.
    fn check_limits(&self, cells: &[String], user: &User) -> Result<()> {
        if user.enabled != Some(false) {
            if self.directory.as_ref().is_some_and(|directory| directory.lacks_status(cells)) {
                return Err(Error::invalid(text!(
                    "the cell that says whether the account is enabled is empty; export that property too"
                )));
            }
            for (position, sign, heading) in &self.signs {
                sign.check(heading, cells.get(*position).map_or("", String::as_str))?;
            }
        }
        if user.roles.is_empty() { Ok(()) } else { self.unread.check(cells) }
    }

    /// As at the top of each page of a report, or of each of several files joined together. A user may be called `user`.
    fn is_repeated_in(&self, cells: &[String]) -> bool {
        let read = self.positions.iter().enumerate().filter_map(|(which, position)| Some((which, (*position)?)));
        let cell = |position: usize| cells.get(position).map_or("", String::as_str);
        read.clone().all(|(_, position)| plain(cell(position)) == self.headings[position])
            || (read.clone().count() > 1
                && read.clone().all(|(which, position)| column(cell(position)) == Some(which))
                && self.statuses.iter().all(|(_, at)| Status::of(cell(*at)) == Status::of(&self.headings[*at])))
    }

    fn user(&self, cells: &[String], titles: &mut Titles<'_>) -> Result<User> {
        if cells.iter().any(|cell| HEADINGS[0][..2].contains(&plain(cell).as_str()))
            && cells.iter().filter(|cell| column(cell).is_some()).count() > 1
        {
            return Err(Error::invalid(text!("this reads like another header; leave one table in the file")));
        }
        check_fits(cells, self.headings.len())?;
        let cell = |position: usize| cells.get(position).map_or("", |cell| unwrap_text(cell));
        let [username, name, email, department, roles, owner, _] =
            self.positions.map(|position| position.map_or("", cell));
        let parts = self.directory.iter().flat_map(|directory| &directory.name_parts);
        let joined = parts.map(|position| cell(*position)).collect::<Vec<_>>().join(" ");
        let name = if name.is_empty() { joined.trim() } else { name };
        // A workbook can repeat one long text in every row at no cost to its own size.
        if roles.len() > 4096 || [username, name, email, department, owner].iter().any(|cell| cell.len() > 1024) {
            return Err(Error::invalid(text!("a cell has at most 1 KiB, or 4 KiB for roles")));
        }
        check_username(username)?;
        if let Some(cell) = [name, email, department, roles, owner].into_iter().find(|cell| is_error(cell)) {
            return Err(Error::invalid(text!("a cell shows “{0}” instead of its text", cell)));
        }
        if [username, name, email, department, owner].into_iter().any(holds_rows) {
            return Err(Error::invalid(text!("a quote is never closed")));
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
        user.enabled = status::is_enabled(self.statuses.iter().map(|(status, position)| (*status, cell(*position))))?;
        self.check_limits(cells, &user)?;
        Ok(user)
    }
}

pub(crate) fn same_columns(first: &str, second: &str) -> Error {
    Error::invalid(text!("the columns “{0}” and “{1}” mean the same; keep one", first, second))
}

/// Fails for what a spreadsheet makes of a long number or a broken formula.
pub(crate) fn check_username(username: &str) -> Result<()> {
    let is_rounded = username
        .to_ascii_uppercase()
        .split_once("E+")
        .is_some_and(|(digits, power)| digits.replace(',', ".").parse::<f64>().is_ok() && power.parse::<u8>().is_ok());
    if is_rounded || is_error(username) {
        return Err(Error::invalid(text!(
            "the spreadsheet has turned the username into “{0}”; format that column as text",
            username
        )));
    }
    Ok(())
}

/// Two stray quotes make one well-formed cell of the rows between them.
fn holds_rows(cell: &str) -> bool {
    cell.split(['\r', '\n']).skip(1).any(|line| line.contains([',', ';', '\t', '|']))
}

/// Such as `#N/A`, `#NUM!` or `#NAME?`.
fn is_error(cell: &str) -> bool {
    let is_code = |code: &str| code.ends_with(['!', '?']) && !code.contains(|c: char| c.is_lowercase() || c == ' ');
    cell.strip_prefix('#')
        .is_some_and(|code| is_code(code) || matches!(code, "DATE" | "N/A" | "GETTING_DATA") || code.starts_with("##"))
}

/// `="00123"` and `'00123` are how people keep a spreadsheet from dropping zeros.
pub(crate) fn unwrap_text(cell: &str) -> &str {
    // The reader takes a quote after a space for text.
    let quoted = cell.strip_prefix(' ').and_then(|rest| rest.trim().strip_prefix('"')?.strip_suffix('"'));
    let cell = quoted.unwrap_or(cell).trim();
    let formula = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    formula.or(cell.strip_prefix('\'').filter(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))).unwrap_or(cell)
}
