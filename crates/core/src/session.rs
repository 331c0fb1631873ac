//! What a signed-in user is told about their own rights.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

macro_rules! views {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[non_exhaustive]
        $item
    )*};
}

pub(crate) use views;

views! {
    /// A user with their roles, grouped permissions and menu, as of one revision.
    pub struct Session {
        pub user: SessionUser,
        pub roles: SessionRoles,
        /// By group key.
        pub permissions: BTreeMap<String, GroupRights>,
        pub menu: Vec<MenuGroup>,
    }

    /// Who is signed in.
    pub struct SessionUser {
        /// Never changes and is never reused.
        pub id: i64,
        pub username: String,
        pub name: String,
        /// The owner's username, for a sub-account.
        pub owner: Option<String>,
        pub department_id: Option<i64>,
    }

    /// The keys of the roles that a user has now, and of those switched on.
    pub struct SessionRoles {
        pub assigned: Vec<String>,
        pub active: Vec<String>,
        /// The titles of those that have one.
        pub titles: BTreeMap<String, String>,
    }

    /// What is held in one group.
    pub struct GroupRights {
        pub title: String,
        pub urls: Vec<String>,
        pub actions: Vec<String>,
    }

    /// One section of the menu. One that only holds other sections has no items.
    pub struct MenuGroup {
        pub group: String,
        pub title: String,
        /// The `group` of the section that it is nested under, which is in the menu too.
        pub parent: Option<String>,
        pub icon: Option<String>,
        pub items: Vec<MenuItem>,
    }

    /// One link of the menu.
    pub struct MenuItem {
        pub title: String,
        pub link: String,
    }

    /// How people sign in and out. By default with a password alone.
    #[derive(Default)]
    pub struct WaysIn {
        pub without_passwords: bool,
        /// Whether invitations and resets are mailed.
        pub mail: bool,
        /// The name of the OpenID Connect provider, which may be empty.
        pub provider: Option<String>,
        /// The pages of the application's own login, where that is in use.
        pub host_login: Option<String>,
        pub host_logout: Option<String>,
    }

    /// What a browser must still do, after the password, to finish signing in.
    #[derive(Copy)]
    #[serde(rename_all = "snake_case")]
    pub enum SignInStep {
        /// Enter a one-time code.
        Code,
        /// Replace a password that someone else set.
        NewPassword,
        /// Set up one-time codes, which a role requires.
        Enrol,
    }

    /// Why a request is allowed or refused.
    #[derive(Copy)]
    #[serde(rename_all = "snake_case")]
    pub enum Reason {
        BadPath,
        Public,
        Unauthenticated,
        Disabled,
        UnknownPath,
        Denied,
        Granted,
        OwnerLacks,
        NotGranted,
    }
}

impl Session {
    /// Whether a held permission has this group and action.
    pub fn can(&self, group: &str, action: &str) -> bool {
        self.permissions.get(group).is_some_and(|rights| rights.actions.iter().any(|held| held == action))
    }
}

impl Reason {
    fn describe(self) -> (&'static str, u16) {
        match self {
            Self::BadPath => ("bad_path", 400),
            Self::Public => ("public", 200),
            Self::Unauthenticated => ("unauthenticated", 401),
            Self::Disabled => ("disabled", 401),
            Self::UnknownPath => ("unknown_path", 404),
            Self::Denied => ("denied", 403),
            Self::Granted => ("granted", 200),
            Self::OwnerLacks => ("owner_lacks", 403),
            Self::NotGranted => ("not_granted", 403),
        }
    }

    /// Every reason, in the order in which they are tried.
    pub const ALL: &[Self] = &[
        Self::BadPath,
        Self::Public,
        Self::Unauthenticated,
        Self::Disabled,
        Self::UnknownPath,
        Self::Denied,
        Self::Granted,
        Self::OwnerLacks,
        Self::NotGranted,
    ];

    /// The reason with that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|reason| reason.as_str() == name)
    }

    /// Whether the request may pass.
    pub fn allows(self) -> bool {
        matches!(self, Self::Public | Self::Granted)
    }

    /// The name used on the wire.
    pub fn as_str(self) -> &'static str {
        self.describe().0
    }

    /// The HTTP status with which a guard answers.
    pub fn status(self) -> u16 {
        self.describe().1
    }
}

/// A sign-in page with the page to return to, which `encode` makes a query value of.
///
/// By default nginx takes 4 KiB for all of an answer's headers, so a link past 3 KiB leaves out the query of `next`, or
/// else all of it.
pub fn sign_in_link(page: &str, next: &str, encode: fn(&str) -> String) -> String {
    let choices = [next, next.split('?').next().unwrap_or_default()];
    let mut links = choices.into_iter().map(|next| format!("{page}?next={}", encode(next)));
    links.find(|link| link.len() <= 3 * 1024).unwrap_or_else(|| page.to_owned())
}

/// Whether a browser that follows this link stays on the same site.
///
/// ```
/// # use rolegate_core::is_local_link;
/// assert!(is_local_link("/orders?page=2"));
/// assert!(!is_local_link("//elsewhere.example") && !is_local_link("/\t/elsewhere.example"));
/// ```
pub fn is_local_link(link: &str) -> bool {
    // A dot segment is refused since "/.//x" resolves to the path "//x", which a router may then follow off site.
    // Browsers read a backslash as a slash, but only in the path.
    let path = link.split(['?', '#']).next().unwrap_or_default();
    let dotted =
        path.split('/').any(|part| matches!(part.to_ascii_lowercase().replace("%2e", ".").as_str(), "." | ".."));
    link.starts_with('/')
        && !link.starts_with("//")
        && !dotted
        && !path.contains('\\')
        && !link.contains(char::is_control)
}
