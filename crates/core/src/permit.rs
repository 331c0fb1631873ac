//! Permissions as a program names them.

use std::fmt;

/// An action in a group, as a constant that `permissions!` made from the application's declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Permit {
    group: &'static str,
    action: &'static str,
}

impl Permit {
    /// The key of its group.
    pub const fn group(self) -> &'static str {
        self.group
    }

    /// Its action.
    pub const fn action(self) -> &'static str {
        self.action
    }
}

impl fmt::Display for Permit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.group, self.action)
    }
}

pub const fn permit(group: &'static str, action: &'static str) -> Permit {
    Permit { group, action }
}

/// What a server function or a route asks of its caller. A [`Permit`] turns into this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Need(Demand);

impl Need {
    /// Nothing: it is open to strangers.
    pub const ANYONE: Self = Self(Demand::Anyone);
    /// Any user who is signed in and enabled.
    pub const SIGNED_IN: Self = Self(Demand::SignedIn);
}

impl From<Permit> for Need {
    fn from(permit: Permit) -> Self {
        Self(Demand::Held(permit))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Anyone,
    SignedIn,
    Held(Permit),
    /// Everywhere, or on a place that only the arguments tell.
    HeldSomewhere(Permit),
    /// Signed in, or about to be once one-time codes are set up.
    Enrolling,
    /// Holding any of Rolegate's own permissions, if only on a place. Which one it takes depends on the arguments.
    Administering,
}

impl Demand {
    pub fn permit(self) -> Option<Permit> {
        if let Self::Held(permit) | Self::HeldSomewhere(permit) = self { Some(permit) } else { None }
    }
}

impl From<Need> for Demand {
    fn from(Need(demand): Need) -> Self {
        demand
    }
}

impl From<Permit> for Demand {
    fn from(permit: Permit) -> Self {
        Self::Held(permit)
    }
}

/// An application's groups, permissions and public paths, as `permissions!` read them at compile time.
#[derive(Clone, Copy, Debug)]
pub struct Declaration(pub(crate) Compiled);

#[derive(Clone, Copy, Debug)]
pub struct Compiled {
    /// The package and the file, which tell it from the declarations of other programs on the same database.
    pub name: &'static str,
    /// A policy file.
    pub json: &'static str,
    /// In milliseconds since the Unix epoch.
    pub built_at: i64,
}

impl Compiled {
    pub const fn declaration(self) -> Declaration {
        Declaration(self)
    }

    pub const fn of(declaration: Declaration) -> Self {
        declaration.0
    }
}

/// What a program has said of a permission.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct DeclaredPermission {
    /// Its key.
    pub permission: String,
    /// The package and file that declare it, or last did.
    pub declared_in: String,
    /// Whether no program declares it any longer.
    pub retired: bool,
    /// The server functions and routes that need it.
    pub guards: Vec<String>,
}

/// A value as one segment of a link, or with `is_rest` as all that follows.
pub fn in_path(value: &str, is_rest: bool) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) || (is_rest && byte == b'/');
    value.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}
