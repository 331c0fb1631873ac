//! A sheet of who has which permission, from which few roles are made.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rolegate_core::{Error, Kind, Policy, Result, fold_key, text};

use crate::{
    Imported,
    filler::is_filler,
    sheet::{Rows, check_fits, check_width},
    status::{Status, plain},
    users::{HEADER_WITHIN, check_username, is_username_heading, read_sheet, unwrap_text},
};

const PERMISSION_HEADINGS: [&str; 5] = ["permission", "permissions", "permissionkey", "权限", "权限标识"];
/// Such a column may say that a row is no grant.
const VERDICT_HEADINGS: &str = "access allow allowed denied deny effect enddate expires expiresat expiry from granted revoked scope startdate until validfrom validto validuntil";
const REFUSALS: [&str; 6] = ["deny", "denied", "revoke", "revoked", "拒绝", "禁止"];

/// Each row names a user, who is created if need be, and the key of a permission that exists.
pub fn read_grants(bytes: &[u8], encoding: Option<&str>, policy: &Policy) -> Result<Imported> {
    let found = read_sheet(bytes, encoding, |rows| read_table(rows, policy))?;
    found.ok_or_else(|| Error::invalid(text!("no row near the top has both a “username” and a “permission” heading")))
}

struct Header {
    username: usize,
    permission: usize,
    width: usize,
}

impl Header {
    fn find(cells: &[String]) -> Option<Self> {
        let username = cells.iter().position(|cell| is_username_heading(cell))?;
        Some(Self {
            username,
            permission: cells.iter().position(|cell| is_permission_heading(cell))?,
            width: cells.len(),
        })
    }

    fn note_others(&self, cells: &[String], imported: &mut Imported) -> Result<()> {
        check_width(cells)?;
        let others =
            cells.iter().enumerate().filter(|(position, _)| ![self.username, self.permission].contains(position));
        for (_, heading) in others.filter(|(_, heading)| !heading.trim().is_empty()) {
            if is_username_heading(heading) || is_permission_heading(heading) {
                let first = if is_username_heading(heading) { self.username } else { self.permission };
                return Err(Error::invalid(text!(
                    "the columns “{0}” and “{1}” mean the same; keep one",
                    cells[first],
                    heading
                )));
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

    /// The username and the permission's key as the policy has it.
    fn grant<'c>(&self, cells: &'c [String], policy: &Policy) -> Result<(&'c str, String)> {
        check_fits(cells, self.width)?;
        let [username, key] =
            [self.username, self.permission].map(|position| cells.get(position).map_or("", |cell| unwrap_text(cell)));
        if username.is_empty() || key.is_empty() {
            return Err(Error::invalid(text!("a row needs both a username and a permission")));
        }
        let mut others =
            cells.iter().enumerate().filter(|(position, _)| ![self.username, self.permission].contains(position));
        if let Some((_, cell)) = others.find(|(_, cell)| REFUSALS.contains(&plain(cell).as_str())) {
            return Err(Error::invalid(text!("it says “{0}”, but every row is read as a grant; remove it", cell)));
        }
        check_username(username)?;
        let known = policy.id_of(Kind::Permission, key).and_then(|id| policy.key_of(Kind::Permission, id));
        let key =
            known.ok_or_else(|| Error::invalid(text!("{0} does not exist").with(Kind::Permission.called(key))))?;
        Ok((username, key.to_owned()))
    }
}

fn is_permission_heading(heading: &str) -> bool {
    PERMISSION_HEADINGS.contains(&plain(heading).as_str())
}

fn read_table(rows: Rows<'_>, policy: &Policy) -> Result<Option<Imported>> {
    let (mut imported, mut header, mut above) = (Imported::default(), None::<Header>, 0);
    let (mut grants, mut spellings) = (BTreeMap::<String, BTreeSet<String>>::new(), HashMap::new());
    rows(&mut |number, cells| {
        let place = || text!("row {0}", number);
        match &header {
            _ if cells.iter().all(|cell| cell.trim().is_empty()) => {}
            None if above < HEADER_WITHIN => {
                (header, above) = (Header::find(cells), above + 1);
                header
                    .iter()
                    .try_for_each(|header| header.note_others(cells, &mut imported))
                    .map_err(|error| error.within(place()))?;
            }
            None => {}
            Some(header) => match header.grant(cells, policy) {
                Ok((username, key)) => {
                    let username = spellings.entry(fold_key(username)).or_insert_with(|| {
                        imported.places.add(Kind::User, username, place());
                        username.to_owned()
                    });
                    grants.entry(username.clone()).or_default().insert(key);
                }
                Err(_)
                    if is_filler(cells)
                        || Header::find(cells).is_some_and(|again| {
                            (again.username, again.permission) == (header.username, header.permission)
                        }) =>
                {
                    imported.notes.push(text!("{0}: {1}").with(place()).with(text!("left out, as it is no user")));
                }
                Err(error) => return Err(error.within(place())),
            },
        }
        Ok(())
    })?;
    let known = grants.keys().filter(|username| policy.id_of(Kind::User, username).is_some()).count();
    imported
        .notes
        .extend((known > 0).then(|| text!("users who exist already, and keep the roles that they have: {0}", known)));
    imported.file = policy.roles_for(&grants);
    Ok(header.map(|_| imported))
}
