//! `dumpdata` JSON of Django's own `auth` app, with primary or natural keys.
//!
//! `library.change_book` keeps that key, and becomes the action `change` of the group `library.book`.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rolegate_core::{Error, Group, Kind, Permission, Result, Role, User, text};
use serde_json::Value;

use super::row::{Row, left_out, plain, unread_fields};
use crate::Imported;

const VERBS: [&str; 4] = ["add", "change", "delete", "view"];
/// Those that are read, or that give nothing.
const ACCOUNT_FIELDS: &str = "username email password first_name last_name name groups user_permissions \
    is_superuser is_staff last_login date_joined";

/// An app's label, which is empty where the dump does not have it, and a model.
type ContentType = (String, String);

type Natural = (ContentType, String);

/// A site's own user model has the same fields under another name.
fn is_account(row: &Row) -> bool {
    row.model == "auth.user"
        || (row.field(&["password"]).is_some() && row.field(&["user_permissions", "is_superuser"]).is_some())
}

pub(crate) fn is_account_or_group(row: &Row) -> bool {
    is_account(row) || row.model == "auth.group"
}

#[derive(Default)]
struct Reader {
    imported: Imported,
    by_pk: HashMap<String, Natural>,
    keys: BTreeMap<Natural, String>,
    /// By primary key and by natural key, each as JSON.
    roles: HashMap<String, String>,
}

pub(crate) fn read(rows: &[Row]) -> Result<Imported> {
    let sorted = |is_meant: &dyn Fn(&Row) -> bool| {
        let mut found: Vec<&Row> = rows.iter().filter(|row| is_meant(row)).collect();
        found.sort_by_cached_key(|row| {
            (plain(&row.pk).parse::<i64>().ok(), plain(&row.pk), row.text(&["username", "name"]))
        });
        found
    };
    let of = |model: &str| sorted(&|row| row.model == model);
    // A user model without `PermissionsMixin` has only the fields of `AbstractBaseUser`.
    let has_mixin = rows.iter().any(is_account);
    let is_user = |row: &Row| match has_mixin {
        true => is_account(row),
        false => row.field(&["password"]).is_some() && row.field(&["last_login"]).is_some(),
    };
    let (mut reader, groups, accounts) = (Reader::default(), of("auth.group"), sorted(&is_user));
    let mut titled = reader.name_permissions(&of("auth.permission"), &of("contenttypes.contenttype"))?;
    for row in groups.iter().chain(&accounts) {
        for natural in reader.permissions_of(row)? {
            titled.entry(natural).or_insert((String::new(), row));
        }
    }
    reader.add_permissions(&titled)?;
    for row in groups {
        let (name, allow) = (row.text(&["name"]), reader.keys_of(row)?);
        let key = reader.add_role(row, &name, &name, allow)?;
        for reference in [row.pk.clone(), vec![name].into()].iter().filter(|reference| !reference.is_null()) {
            if reader.roles.insert(plain(reference), key.clone()).is_some() {
                return Err(Error::invalid(text!("this primary key is in the dump twice")).within(row.place()));
            }
        }
    }
    reader.add_accounts(&accounts)?;
    reader.imported.notes.extend(unread_fields(accounts.iter().copied(), ACCOUNT_FIELDS));
    let is_read = |row: &Row| {
        is_user(row) || ["auth.group", "auth.permission", "contenttypes.contenttype"].contains(&row.model.as_str())
    };
    reader.imported.notes.extend(left_out(rows.iter().filter(|row| !is_read(row))));
    reader.imported.notes.push(text!(
        "Django's permissions have no paths, so they guard only buttons and functions until you add patterns"
    ));
    Ok(reader.imported)
}

fn list<'a>(row: &'a Row, names: &[&str]) -> Result<&'a [Value]> {
    match row.field(names) {
        None | Some(Value::Null) => Ok(&[]),
        Some(Value::Array(references)) => Ok(references),
        Some(_) => Err(Error::invalid(text!("“{0}” is not a list", names[0])).within(row.place())),
    }
}

fn missing(row: &Row, field: &str, reference: &Value) -> Error {
    Error::invalid(text!("“{0}” refers to row {1}, which is not in the dump", field, plain(reference)))
        .within(row.place())
}

/// Only a plain yes counts.
fn is_set(row: &Row, name: &str) -> bool {
    ["true", "1"].contains(&row.text(&[name]).to_ascii_lowercase().as_str())
}

impl Reader {
    /// Each permission with its title and its row.
    fn name_permissions<'a>(
        &mut self,
        rows: &[&'a Row],
        types: &[&Row],
    ) -> Result<BTreeMap<Natural, (String, &'a Row)>> {
        let mut known: HashMap<String, ContentType> =
            types.iter().map(|row| (plain(&row.pk), (row.text(&["app_label"]), row.text(&["model"])))).collect();
        // Without the content types, Django's own four permissions still name each model.
        let mut guessed = BTreeSet::new();
        for row in rows.iter().filter(|row| !row.field(&["content_type"]).is_some_and(Value::is_array)) {
            let (id, codename) = (row.text(&["content_type"]), row.text(&["codename"]));
            if let Some(model) = codename.strip_prefix("add_").filter(|_| !known.contains_key(&id)) {
                let name = if guessed.insert(model.to_owned()) { model.to_owned() } else { format!("{model}#{id}") };
                known.insert(id, (String::new(), name));
            }
        }
        let mut titled = BTreeMap::new();
        for row in rows {
            let (id, codename) = (row.text(&["content_type"]), row.text(&["codename"]));
            let content_type = match row.field(&["content_type"]).and_then(Value::as_array).map(Vec::as_slice) {
                Some([app, model]) => (plain(app), plain(model)),
                _ => known.get(&id).cloned().unwrap_or_else(|| (String::new(), format!("type#{id}"))),
            };
            let natural = (content_type, codename);
            let is_twice = !row.pk.is_null() && self.by_pk.insert(plain(&row.pk), natural.clone()).is_some();
            if is_twice || titled.insert(natural, (row.text(&["name"]), *row)).is_some() {
                return Err(Error::invalid(text!("this primary key is in the dump twice")).within(row.place()));
            }
        }
        if titled.keys().any(|((app, _), _)| app.is_empty()) {
            self.imported.notes.push(text!(
                "the dump has no content types, so keys lack their app's label; to have it, dump contenttypes too"
            ));
        }
        Ok(titled)
    }

    fn permissions_of(&self, row: &Row) -> Result<Vec<Natural>> {
        let natural = |reference: &Value| match reference.as_array().map(Vec::as_slice) {
            Some([codename, app, model]) => Ok(((plain(app), plain(model)), plain(codename))),
            _ => self.by_pk.get(&plain(reference)).cloned().ok_or_else(|| missing(row, "permissions", reference)),
        };
        list(row, &["permissions", "user_permissions"])?.iter().map(natural).collect()
    }

    fn keys_of(&self, row: &Row) -> Result<Vec<String>> {
        Ok(self.permissions_of(row)?.iter().filter_map(|natural| self.keys.get(natural).cloned()).collect())
    }

    fn add_permissions(&mut self, titled: &BTreeMap<Natural, (String, &Row)>) -> Result<()> {
        let mut groups: HashMap<&ContentType, String> = HashMap::new();
        for (natural @ (content_type @ (app, model), codename), (title, row)) in titled {
            let labelled = |name: &str| if app.is_empty() { name.to_owned() } else { format!("{app}.{name}") };
            if !groups.contains_key(content_type) {
                let mut group = Group::default();
                group.key =
                    self.imported.claim_key(Kind::Group, &labelled(model), &groups.len().to_string(), row.place())?;
                groups.insert(content_type, group.key.clone());
                self.imported.file.groups.push(group);
            }
            // Unless the bare verb is a permission of its own, which must stay another action.
            let verb = codename.split_once('_').filter(|(verb, rest)| {
                VERBS.contains(verb)
                    && Some(*rest) == model.split('#').next()
                    && !titled.contains_key(&(content_type.clone(), (*verb).into()))
            });
            let mut permission = Permission::default();
            permission.key = self.imported.claim_key(Kind::Permission, &labelled(codename), model, row.place())?;
            (permission.group, permission.title) = (groups[content_type].clone(), title.clone());
            permission.action = verb.map_or(codename.as_str(), |(verb, _)| verb).into();
            self.keys.insert(natural.clone(), permission.key.clone());
            self.imported.file.permissions.push(permission);
        }
        Ok(())
    }

    fn add_role(&mut self, row: &Row, name: &str, title: &str, allow: Vec<String>) -> Result<String> {
        let (mut role, id) = (
            Role::default(),
            if row.pk.is_null() { self.imported.file.roles.len().to_string() } else { plain(&row.pk) },
        );
        (role.key, role.title, role.allow) =
            (self.imported.claim_key(Kind::Role, name, &id, row.place())?, title.into(), allow);
        self.imported.file.roles.push(role.clone());
        Ok(role.key)
    }

    fn add_accounts(&mut self, rows: &[&Row]) -> Result<()> {
        let mut superuser = None;
        for row in rows {
            let mut user = User::default();
            (user.username, user.email) = (row.text(&["username"]), row.text(&["email"]));
            if user.username.is_empty() {
                user.username.clone_from(&user.email);
            }
            user.name = format!("{} {}", row.text(&["first_name", "name"]).trim(), row.text(&["last_name"]).trim())
                .trim()
                .into();
            user.enabled = row.is_disabled_user()?.then_some(false);
            let role =
                |reference| self.roles.get(&plain(reference)).cloned().ok_or_else(|| missing(row, "groups", reference));
            let (mut roles, own) =
                (list(row, &["groups"])?.iter().map(role).collect::<Result<Vec<_>>>()?, self.keys_of(row)?);
            if !own.is_empty() {
                roles.push(self.add_role(row, &format!("user.{}", user.username), "", own)?);
                self.imported
                    .note(row.place(), text!("its own permissions are now the role “{0}”", roles[roles.len() - 1]));
            }
            if is_set(row, "is_superuser") {
                let all = || self.keys.values().cloned().collect();
                let key = match superuser.take() {
                    Some(key) => key,
                    None => self.add_role(row, "django-superuser", "", all())?,
                };
                roles.push(superuser.insert(key).clone());
            }
            user.roles = roles.iter().map(|key| key.as_str().into()).collect();
            self.imported.add_hashed_user(user, &row.text(&["password"]), row.place())?;
        }
        self.imported.notes.extend(superuser.map(|key| crate::imported::about_superusers(&key)));
        let staff = rows.iter().filter(|row| is_set(row, "is_staff")).count();
        self.imported.notes.extend(
            (staff > 0).then(|| text!("is_staff has no counterpart here, and is left out for {0} users", staff)),
        );
        Ok(())
    }
}
