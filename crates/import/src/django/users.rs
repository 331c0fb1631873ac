//! `dumpdata` JSON of the four-table RBAC app: user, roles, permission and permissiongroup.

use std::collections::{BTreeSet, HashMap};

use rolegate_core::{Error, Group, Kind, Message, Permission, Result, Role, User, parse_json, text};
use serde_json::Value;

use super::{
    auth,
    row::{Row, left_out, plain, unread_fields},
};
use crate::{Imported, casbin::literal_braces, password::Stored};

/// For rows with no group, and with no action.
const OTHER: &str = "other";
const ACCESS: &str = "access";
/// Of any of the four tables.
const FIELDS: &str = "title name caption urls url action code group method methods \
    permission permissions username password pwd email roles role";

#[derive(Default)]
struct Reader {
    imported: Imported,
    keys: HashMap<(Kind, String), String>,
    /// The keys of the permissions that are switched off, which no role gets.
    withheld: BTreeSet<String>,
}

pub fn read_django(text: &str) -> Result<Imported> {
    let rows: Vec<Row> = parse_json(text.as_bytes())
        .map_err(|error| error.within(text!("this is not the JSON of Django's dumpdata")))?;
    // Another app's `group` is something else, and its primary keys would clash.
    let app = |row: &Row| row.model.rsplit_once('.').map(|(app, _)| app.to_owned());
    let apps: BTreeSet<_> = rows.iter().filter(|row| row.table() == Some(Kind::Permission)).map(app).collect();
    let is_own_name = |row: &Row| row.model.to_ascii_lowercase().ends_with("permissiongroup");
    let has_own_name = rows.iter().any(is_own_name);
    let native: BTreeSet<Kind> = rows.iter().filter(|row| apps.contains(&app(row))).filter_map(Row::table).collect();
    let table = |row: &Row| {
        row.table().filter(|kind| match kind {
            Kind::Group => is_own_name(row) || (!has_own_name && apps.contains(&app(row))),
            _ if apps.is_empty() || apps.contains(&app(row)) => true,
            // A project often keeps its users in an app of their own, but then they sign in there.
            _ => !native.contains(kind) && (*kind != Kind::User || row.field(&["password", "pwd"]).is_some()),
        })
    };
    let has_auth = rows.iter().any(auth::is_account_or_group);
    // A site's own user model often has a `role` too, which makes no four-table app of it.
    let is_of_the_app = |row: &Row| match table(row) {
        Some(Kind::User) => !auth::is_account_or_group(row),
        other => other == Some(Kind::Permission),
    };
    if has_auth && !rows.iter().any(is_of_the_app) {
        return auth::read(&rows);
    }
    let mut reader = Reader::default();
    for kind in [Kind::Group, Kind::Permission, Kind::Role, Kind::User] {
        // By primary key, so that the order of the dump does not decide which of two namesakes gets the plain key.
        let mut found: Vec<&Row> = rows.iter().filter(|row| table(row) == Some(kind)).collect();
        found.sort_by_cached_key(|row| (plain(&row.pk).parse::<i64>().ok(), plain(&row.pk)));
        for row in found {
            reader.read(kind, row)?;
        }
    }
    if reader.imported.places.is_empty() {
        return Err(Error::invalid(text!("the dump has no user, roles, permission or permissiongroup rows")));
    }
    reader.imported.notes.extend(left_out(rows.iter().filter(|row| table(row).is_none())));
    reader.imported.notes.extend(unread_fields(rows.iter().filter(|row| table(row).is_some()), FIELDS));
    if has_auth {
        reader
            .imported
            .notes
            .push(text!("to import Django's own users and groups too, dump only auth and contenttypes"));
    }
    if !reader.imported.passwords.is_empty() {
        let count = reader.imported.passwords.len();
        reader
            .imported
            .notes
            .push(text!("values of the password column that are taken as plain passwords: {0}", count));
    }
    if !reader.imported.file.permissions.is_empty() {
        reader.imported.notes.push(text!("each pattern now opens its paths both with and without a trailing slash"));
    }
    Ok(reader.imported)
}

impl Reader {
    fn read(&mut self, kind: Kind, row: &Row) -> Result<()> {
        let title = row.text(&["title", "name", "caption"]).trim().to_owned();
        match kind {
            Kind::Group => {
                let mut group = Group::default();
                (group.key, group.order) = (self.key(kind, row, &title)?, plain(&row.pk).parse().unwrap_or(0));
                group.title = title;
                self.imported.file.groups.push(group);
            }
            Kind::Permission => self.read_permission(row, title)?,
            Kind::Role => {
                let mut role = Role::default();
                role.key = self.key(kind, row, &title)?;
                (role.title, role.allow) =
                    (title, self.references(Kind::Permission, row, &["permission", "permissions"])?);
                role.allow.retain(|key| !self.withheld.contains(key));
                if row.is_off()? {
                    self.note(row, text!("it is switched off, so it gives nothing"));
                    role.allow.clear();
                }
                self.imported.file.roles.push(role);
            }
            _ => self.read_user(row)?,
        }
        Ok(())
    }

    fn note(&mut self, row: &Row, note: Message) {
        self.imported.note(row.place(), note);
    }

    fn read_permission(&mut self, row: &Row, title: String) -> Result<()> {
        let mut permission = Permission::default();
        permission.group = match self.references(Kind::Group, row, &["group"])?.pop() {
            Some(group) => group,
            None => {
                if self.imported.places.add(Kind::Group, OTHER, row.place()) {
                    let mut group = Group::default();
                    group.key = OTHER.into();
                    self.imported.file.groups.push(group);
                }
                OTHER.into()
            }
        };
        permission.action = Some(row.text(&["action", "code"]).trim().to_owned())
            .filter(|action| !action.is_empty())
            .unwrap_or_else(|| ACCESS.into());
        permission.key = self.key(Kind::Permission, row, &format!("{}:{}", permission.group, permission.action))?;
        let pattern = row.text(&["urls", "url"]);
        if let Some(syntax) = python_only(&pattern) {
            return Err(Error::invalid(
                text!("“{0}” uses {1}, which only Python's expressions have", pattern).with(syntax),
            )
            .within(row.place()));
        }
        if pattern.contains('|') {
            let note = text!("“{0}” now has to match the whole path in each of its alternatives", pattern);
            self.note(row, note);
        }
        if pattern.trim() != pattern && !pattern.trim().is_empty() {
            let note = text!("“{0}” has lost the spaces around it, and so opens “{1}”", pattern, pattern.trim());
            self.note(row, note);
        }
        if row.is_off()? {
            self.note(row, text!("it is switched off, so it gives nothing"));
            self.withheld.insert(permission.key.clone());
        }
        let methods = row.text(&["method", "methods"]).to_ascii_uppercase();
        let methods =
            methods.split(|c| ",;| \"[]".contains(c)).filter(|name| !matches!(*name, "" | "*" | "ALL" | "ANY"));
        permission.methods = methods.map(str::to_owned).collect();
        (permission.title, permission.pattern) = (title, Some(literal_braces(&pattern)));
        self.imported.file.permissions.push(permission);
        Ok(())
    }

    fn read_user(&mut self, row: &Row) -> Result<()> {
        let mut user = User::default();
        (user.username, user.email) = (row.text(&["username", "name"]), row.text(&["email"]));
        user.enabled = row.is_disabled_user()?.then_some(false);
        user.roles =
            self.references(Kind::Role, row, &["roles", "role"])?.iter().map(|key| key.as_str().into()).collect();
        self.imported.add_user(user, row.place())?;

        let (password, position) = (row.text(&["password", "pwd"]), self.imported.file.users.len() - 1);
        match Stored::read(&password) {
            Stored::Nothing => {}
            Stored::Hash(hash) => self.imported.set_password_hash(position, hash.to_owned()),
            Stored::Plain => self.imported.passwords.push((position, password)),
            Stored::Unknown => {
                let note = text!("the password is hashed in a way that is not supported, so set a new one");
                self.note(row, note);
            }
        }
        Ok(())
    }

    /// A key from the row's name, with its primary key added if an earlier row has that name.
    fn key(&mut self, kind: Kind, row: &Row, name: &str) -> Result<String> {
        let key = self.imported.claim_key(kind, name, &plain(&row.pk), row.place())?;
        match self.keys.insert((kind, plain(&row.pk)), key.clone()) {
            None => Ok(key),
            Some(_) => Err(Error::invalid(text!("this primary key is in the dump twice")).within(row.place())),
        }
    }

    fn references(&self, kind: Kind, row: &Row, names: &[&str]) -> Result<Vec<String>> {
        let pks = match row.field(names) {
            None | Some(Value::Null) => &[],
            Some(Value::Array(pks)) => pks.as_slice(),
            Some(pk) => std::slice::from_ref(pk),
        };
        let missing = |pk: &Value| {
            Error::invalid(text!("“{0}” refers to row {1}, which is not in the dump", names[0], plain(pk)))
                .within(row.place())
        };
        pks.iter().map(|pk| self.keys.get(&(kind, plain(pk))).cloned().ok_or_else(|| missing(pk))).collect()
    }
}

fn python_only(pattern: &str) -> Option<Message> {
    let (mut rest, mut in_class) = (pattern.as_bytes(), false);
    loop {
        rest = match rest {
            [] => return None,
            [b'\\', b'1'..=b'9', ..] if !in_class => return Some(text!("a backreference")),
            [b'\\', b'Z', ..] => return Some(text!("the anchor \\Z")),
            [b'\\', _, tail @ ..] => tail,
            [b'[', ..] | [b'&', b'&', ..] | [b'-', b'-', ..] | [b'~', b'~', ..] if in_class => {
                return Some(text!("an unescaped “[”, “&&”, “--” or “~~” as plain text in a class"));
            }
            [bracket @ (b'[' | b']'), tail @ ..] => {
                in_class = *bracket == b'[';
                tail
            }
            [_, tail @ ..] if in_class => tail,
            [b'(', b'?', b'=' | b'!', ..] => return Some(text!("a lookahead")),
            [b'(', b'?', b'<', b'=' | b'!', ..] => return Some(text!("a lookbehind")),
            [b'(', b'?', b'P', b'=', ..] => return Some(text!("a backreference")),
            [b'(', b'?', b'(', ..] => return Some(text!("a conditional group")),
            [b'(', b'?', b'>', ..] => return Some(text!("an atomic group")),
            [b'(', b'?', b'#', ..] => return Some(text!("an inline comment")),
            [b'(', b'?', b'a' | b'L', ..] => return Some(text!("the flag a or L")),
            [b'*' | b'+' | b'?' | b'}', b'+', ..] => return Some(text!("a possessive quantifier")),
            [b'{', b',', ..] => return Some(text!("a repetition without a lower bound")),
            [_, tail @ ..] => tail,
        };
    }
}
