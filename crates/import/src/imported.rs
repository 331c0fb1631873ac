//! What an importer found, and how it joins what is already there.

use std::collections::{HashMap, HashSet};

use rolegate_core::{
    ChangeSet, Credentials, Entity, Error, Kind, Message, Policy, PolicyFile, Result, Timestamp, User, fold_key,
    internal::{Faults, builtin},
    text,
};

use crate::password::Stored;

#[derive(Default)]
pub struct Imported {
    pub file: PolicyFile,
    /// Plain passwords, by position in `file.users`. They are to be hashed with [`Imported::set_password_hash`].
    pub passwords: Vec<(usize, String)>,
    /// Where the meaning differs from the source's, and what was left out.
    pub notes: Vec<Message>,
    pub places: Places,
    /// The rows that could not be read. With any, nothing may be saved.
    pub faults: Faults,
    /// What it is to join, for a reader whose keys must stay as an earlier import made them.
    pub existing: Option<Policy>,
}

/// The row of the source that each entity came from.
#[derive(Default)]
pub struct Places(HashMap<(Kind, String), Message>);

impl Places {
    /// False if the entity already has a place.
    pub(crate) fn add(&mut self, kind: Kind, key: &str, place: Message) -> bool {
        let count = self.0.len();
        self.0.entry((kind, fold_key(key))).or_insert(place);
        self.0.len() > count
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn of(&self, kind: Kind, key: &str) -> Option<&Message> {
        self.0.get(&(kind, fold_key(key)))
    }

    /// Puts the row before an error about an imported entity, and likewise before each that came with it.
    pub fn locate(&self, error: Error) -> Error {
        Faults::spell_out(error, |error| match error.entity().and_then(|(kind, key)| self.of(kind, key)).cloned() {
            Some(place) => error.within(place),
            None => error,
        })
    }
}

impl Imported {
    /// Fails if any row could not be read.
    pub(crate) fn whole(mut self) -> Result<Self> {
        std::mem::take(&mut self.faults).before(Ok(self))
    }

    pub fn set_password_hash(&mut self, user: usize, hash: String) {
        let mut credentials = Credentials::default();
        credentials.password_hash = Some(hash);
        self.file.users[user].credentials = Some(Box::new(credentials));
    }

    /// Says where people would get more from a role than the source gave them, since it is there already.
    pub fn note_existing_roles(&mut self, policy: &Policy) -> Result<()> {
        let mut notes = Vec::new();
        for new in &self.file.roles {
            let Some(Entity::Role(old)) = policy.entity(Kind::Role, &new.key) else { continue };
            if old.enabled == Some(false) && !(new.deny.is_empty() && new.inherits.is_empty()) {
                let error = Error::invalid(text!(
                    "role “{0}” is disabled here, so the denies that come with it would not apply",
                    old.key
                ));
                return Err(self.places.locate(error.about(Kind::Role, &old.key)));
            }
            let listed: HashSet<String> = new.allow.iter().chain(&new.inherits).map(|key| fold_key(key)).collect();
            if old.allow.iter().chain(&old.inherits).chain(&old.manages).any(|key| !listed.contains(&fold_key(key))) {
                let note = text!("role “{0}” exists already, and its members also get what it gives here", old.key);
                notes.push(note);
            }
        }
        for new in &self.file.users {
            let Some(Entity::User(old)) = policy.entity(Kind::User, &new.username) else { continue };
            if old.roles.iter().any(|assignment| assignment.role == builtin::ADMIN) {
                notes.push(text!("“{0}” administers Rolegate, and is taken to be the same person", old.username));
            }
        }
        // First, as a long list is cut off.
        self.notes.splice(..0, notes);
        Ok(())
    }

    /// For another system's dump, whose `admin` need not be this one's. Whoever has an account's address can reset its
    /// password, so that stays. It also says what a second import cannot take away.
    pub fn spare_existing_users(&mut self, policy: &Policy) {
        let (mut notes, mut unchanged) = (Vec::new(), Vec::new());
        let imported: HashSet<String> = self.file.roles.iter().map(|role| fold_key(&role.key)).collect();
        for new in &mut self.file.users {
            let Some(Entity::User(old)) = policy.entity(Kind::User, &new.username) else { continue };
            let has_password =
                policy.user(&old.username, Timestamp::from_millis(0)).is_some_and(|user| user.has_password());
            if has_password && !new.email.trim().is_empty() && new.email.trim() != old.email {
                notes.push(text!(
                    "“{0}” exists already, and does not get the address “{1}”",
                    old.username,
                    std::mem::take(&mut new.email)
                ));
            }
            let listed: HashSet<String> = new.roles.iter().map(|assignment| fold_key(&assignment.role)).collect();
            let keeps = old
                .roles
                .iter()
                .map(|it| fold_key(&it.role))
                .any(|key| imported.contains(&key) && !listed.contains(&key));
            unchanged.extend((keeps || (old.enabled, new.enabled) == (Some(false), None)).then_some(old.username));
        }
        notes.extend((!unchanged.is_empty()).then(|| {
            text!("an import only adds, so these users keep roles that the dump no longer gives them, or stay disabled: {0}", unchanged.join(", "))
        }));
        self.notes.splice(..0, notes);
    }

    /// An import only adds to what exists: a user keeps their password and other roles, and a role its other rights.
    pub fn changes(mut file: PolicyFile) -> ChangeSet {
        file.merge = true;
        ChangeSet::apply(file)
    }

    pub(crate) fn note(&mut self, place: Message, note: Message) {
        self.notes.push(text!("{0}: {1}").with(place).with(note));
    }

    /// A key from a row's name, with its id added if an earlier row has that name.
    pub(crate) fn claim_key(&mut self, kind: Kind, name: &str, id: &str, place: Message) -> Result<String> {
        let name = key_from(name);
        let numbered = format!("{name}#{id}");
        // Or a row would take the key, and so the holders, of a namesake that has been deleted since.
        let is_known = self.existing.as_ref().is_some_and(|policy| policy.id_of(kind, &numbered).is_some());
        let free =
            [name, numbered].into_iter().skip(is_known.into()).find(|key| self.places.add(kind, key, place.clone()));
        free.ok_or_else(|| Error::invalid(text!("this primary key is in the dump twice")).within(place))
    }

    /// Adds a user from a system that only ever stores hashes, so nothing in that column is taken for a password.
    pub(crate) fn add_hashed_user(&mut self, mut user: User, password: &str, place: Message) -> Result<()> {
        if !user.email.trim().is_empty() && !user.email.contains('@') {
            let email = std::mem::take(&mut user.email);
            self.note(place.clone(), text!("“{0}” is not an email address, and is left out", email));
        }
        self.add_user(user, place.clone())?;
        match Stored::read(password) {
            Stored::Nothing => {}
            Stored::Hash(hash) => self.set_password_hash(self.file.users.len() - 1, hash.to_owned()),
            _ => self.note(place, text!("the password is hashed in a way that is not supported, so set a new one")),
        }
        Ok(())
    }

    /// Registers a user, and refuses one whose name differs from an earlier one's at most in case.
    pub(crate) fn add_user(&mut self, user: User, place: Message) -> Result<()> {
        if user.username.trim().is_empty() {
            return Err(Error::invalid(text!("a name is required")).within(place));
        }
        if let Some(earlier) = self.places.of(Kind::User, &user.username) {
            return Err(
                Error::invalid(text!("“{0}” is already in {1}", user.username).with(earlier.clone())).within(place)
            );
        }
        self.places.add(Kind::User, &user.username, place);
        self.file.users.push(user);
        Ok(())
    }
}

pub(crate) fn about_superusers(role: &str) -> Message {
    text!(
        "role “{0}” has every permission in the dump, but none that is added later, and none over Rolegate itself",
        role
    )
}

/// Makes a key of text that may hold slashes or be too long. Different texts give different keys.
pub(crate) fn key_from(text: &str) -> String {
    let plain: String =
        text.trim().chars().map(|c| if c == '/' || c == '／' || c.is_control() { '_' } else { c }).take(100).collect();
    if plain == text && !plain.is_empty() { plain } else { format!("{plain}~{}", fingerprint(text)) }
}

/// FNV-1a, which is the same in every release, so that importing again gives the same keys.
pub(crate) fn fingerprint(text: &str) -> String {
    let hash = text
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    format!("{:012x}", (hash ^ (hash >> 48)) & 0xffff_ffff_ffff)
}
