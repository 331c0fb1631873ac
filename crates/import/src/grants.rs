//! A sheet of who has which permission, from which few roles are made.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rolegate_core::{Error, Kind, Policy, Result, fold_key, text};

use crate::{
    Imported,
    filler::is_filler,
    sheet::{Rows, check_fits, check_width},
    status::{Status, plain},
    unread::Unread,
    users::{HEADER_WITHIN, check_username, is_username_heading, read_sheet, same_columns, unwrap_text},
};

const PERMISSION_HEADINGS: [&str; 5] = ["permission", "permissions", "permissionkey", "权限", "权限标识"];
/// Such a column may say that a row is no grant, even by an empty cell.
const VERDICT_HEADINGS: &str = "access allow allowed denied deny effect enddate expires expiresat expiry from granted revoked scope startdate until validfrom validto validuntil";
const REFUSALS: [&str; 6] = ["deny", "denied", "revoke", "revoked", "拒绝", "禁止"];
const TICKS: [&str; 5] = ["✓", "✔", "√", "☑", "✅"];
const BLANKS: [&str; 8] = ["-", "–", "—", "×", "✗", "✘", "❌", "☐"];

/// Each row names a user, who is created if need be, and the key of a permission that exists. Or the keys head columns,
/// in which a row has marks.
pub fn read_grants(bytes: &[u8], encoding: Option<&str>, policy: &Policy) -> Result<Imported> {
    skim_grants(bytes, encoding, policy)?.whole()
}

/// The same, with the rows that cannot be read in [`Imported::faults`].
pub fn skim_grants(bytes: &[u8], encoding: Option<&str>, policy: &Policy) -> Result<Imported> {
    let found = read_sheet(bytes, encoding, |rows| read_table(rows, policy))?;
    found.ok_or_else(|| {
        Error::invalid(text!(
            "no row near the top has a “username” heading, with “permission” or the keys of existing permissions"
        ))
    })
}

#[derive(PartialEq)]
enum Layout {
    /// The position of the column of keys.
    List(usize),
    /// Each permission's position and key.
    Matrix(Vec<(usize, String)>),
}

impl Layout {
    fn has(&self, position: usize) -> bool {
        match self {
            Self::List(own) => *own == position,
            Self::Matrix(columns) => columns.iter().any(|(own, _)| *own == position),
        }
    }
}

struct Header {
    username: usize,
    layout: Layout,
    width: usize,
    unread: Unread,
}

impl Header {
    fn find(cells: &[String], policy: &Policy) -> Option<Self> {
        let username = cells.iter().position(|cell| is_username_heading(cell))?;
        let layout = match cells.iter().position(|cell| is_permission_heading(cell)) {
            Some(position) => Layout::List(position),
            None => {
                let others = cells.iter().enumerate().filter(|(position, _)| *position != username);
                let columns: Vec<(usize, String)> =
                    others.filter_map(|(position, cell)| Some((position, key_of(cell.trim(), policy)?))).collect();
                (!columns.is_empty()).then_some(Layout::Matrix(columns))?
            }
        };
        let unread = Unread::new(cells, |position| position == username || layout.has(position));
        Some(Self { username, layout, width: cells.len(), unread })
    }

    fn others<'c>(&self, cells: &'c [String]) -> Vec<&'c String> {
        let others =
            cells.iter().enumerate().filter(|(position, _)| *position != self.username && !self.layout.has(*position));
        others.map(|(_, cell)| cell).filter(|cell| !cell.trim().is_empty()).collect()
    }

    fn note_others(&self, cells: &[String], imported: &mut Imported) -> Result<()> {
        check_width(cells)?;
        if let Layout::Matrix(columns) = &self.layout {
            let mut positions = HashMap::new();
            for (position, key) in columns {
                if let Some(first) = positions.insert(key, *position) {
                    return Err(same_columns(&cells[first], &cells[*position]));
                }
            }
        }
        for heading in self.others(cells) {
            if is_username_heading(heading) {
                return Err(same_columns(&cells[self.username], heading));
            } else if let Layout::List(first) = &self.layout
                && is_permission_heading(heading)
            {
                return Err(same_columns(&cells[*first], heading));
            } else if Status::of(heading).is_some() || VERDICT_HEADINGS.split(' ').any(|known| known == plain(heading))
            {
                return Err(Error::invalid(text!(
                    "every row is read as a grant; remove the rows that are none, and then the column “{0}”",
                    heading
                )));
            }
            imported.notes.push(text!("left out the column “{0}”", heading));
        }
        Ok(())
    }

    /// The username, and the keys of its permissions as the policy has them. `None` for a row that is no user.
    fn read_row<'c>(
        &self,
        cells: &'c [String],
        policy: &Policy,
        marks: &mut Marks,
    ) -> Result<Option<(&'c str, Vec<String>)>> {
        let is_repeated = || {
            Self::find(cells, policy)
                .is_some_and(|again| again.username == self.username && again.layout == self.layout)
        };
        match self.grants(cells, policy, marks) {
            Err(_) if is_filler(cells) || is_repeated() => Ok(None),
            // A total of 1 reads like a mark.
            Ok(_) if matches!(self.layout, Layout::Matrix(_)) && is_filler(cells) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn grants<'c>(&self, cells: &'c [String], policy: &Policy, marks: &mut Marks) -> Result<(&'c str, Vec<String>)> {
        check_fits(cells, self.width)?;
        let cell = |position: usize| cells.get(position).map_or("", |cell| unwrap_text(cell));
        let username = cell(self.username);
        if username.is_empty() || matches!(self.layout, Layout::List(position) if cell(position).is_empty()) {
            return Err(Error::invalid(text!("a row needs both a username and a permission")));
        }
        if let Some(cell) = self.others(cells).into_iter().find(|cell| REFUSALS.contains(&plain(cell).as_str())) {
            return Err(Error::invalid(text!("it says “{0}”, but every row is read as a grant; remove it", cell)));
        }
        self.unread.check(cells)?;
        check_username(username)?;
        let mut keys = Vec::new();
        match &self.layout {
            Layout::List(position) => {
                let key = cell(*position);
                let missing = || Error::invalid(text!("{0} does not exist").with(Kind::Permission.called(key)));
                keys.push(key_of(key, policy).ok_or_else(missing)?);
            }
            Layout::Matrix(columns) => {
                for (position, key) in columns {
                    keys.extend(marks.is_yes(cell(*position))?.then(|| key.clone()));
                }
            }
        }
        Ok((username, keys))
    }
}

/// Which marks a matrix has used so far. An x alone is a yes, but among ticks it may be a no.
#[derive(Default)]
struct Marks {
    has_tick: bool,
    has_x: bool,
}

impl Marks {
    fn is_yes(&mut self, cell: &str) -> Result<bool> {
        // Without the selector that makes an emoji of a sign.
        let cell = cell.trim_end_matches('\u{fe0f}');
        let (is_tick, is_x) = (TICKS.contains(&cell), cell.eq_ignore_ascii_case("x"));
        (self.has_tick, self.has_x) = (self.has_tick || is_tick, self.has_x || is_x);
        if self.has_tick && self.has_x {
            return Err(Error::invalid(text!(
                "among ticks, an x may mean yes or no; use one mark, and leave the other cells empty"
            )));
        }
        Ok(is_tick || is_x || (!BLANKS.contains(&cell) && Status::Enabled.is_enabled(cell)? == Some(true)))
    }
}

fn is_permission_heading(heading: &str) -> bool {
    PERMISSION_HEADINGS.contains(&plain(heading).as_str())
}

fn key_of(name: &str, policy: &Policy) -> Option<String> {
    policy.key_of(Kind::Permission, policy.id_of(Kind::Permission, name)?).map(str::to_owned)
}

fn read_table(rows: Rows<'_>, policy: &Policy) -> Result<Option<Imported>> {
    let (mut imported, mut header, mut above) = (Imported::default(), None::<Header>, 0);
    let (mut grants, mut spellings) = (BTreeMap::<String, BTreeSet<String>>::new(), HashMap::new());
    let mut marks = Marks::default();
    let outcome = rows(&mut |number, cells| {
        let place = || text!("row {0}", number);
        match &header {
            _ if cells.iter().all(|cell| cell.trim().is_empty()) => {}
            None if above < HEADER_WITHIN => {
                (header, above) = (Header::find(cells, policy), above + 1);
                header
                    .iter()
                    .try_for_each(|header| header.note_others(cells, &mut imported))
                    .map_err(|error| error.within(place()))?;
            }
            None => {}
            Some(header) => match header.read_row(cells, policy, &mut marks) {
                Err(error) => imported.faults.note(error.within(place()))?,
                Ok(Some((_, keys))) if keys.is_empty() => imported.note(place(), text!("left out, as it has no mark")),
                Ok(Some((username, keys))) => {
                    let username = spellings.entry(fold_key(username)).or_insert_with(|| {
                        imported.places.add(Kind::User, username, place());
                        username.to_owned()
                    });
                    grants.entry(username.clone()).or_default().extend(keys);
                }
                Ok(None) => imported.note(place(), text!("left out, as it is no user")),
            },
        }
        Ok(())
    });
    if let Err(error) = outcome {
        return imported.faults.before(Err(error));
    }
    let known = grants.keys().filter(|username| policy.id_of(Kind::User, username).is_some()).count();
    imported
        .notes
        .extend((known > 0).then(|| text!("users who exist already, and keep the roles that they have: {0}", known)));
    imported.file = policy.roles_for(&grants);
    Ok(header.map(|_| imported))
}
