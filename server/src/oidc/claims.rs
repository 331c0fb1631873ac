//! Reading what the provider says of someone. Which claims matter is a setting, so they are looked up by name.

use rolegate_core::{OutsideIdentity, Policy, internal::ProviderGroups};
use rolegate_store::internal::Vouched;
use serde_json::Value;

use super::{
    json::{Object, is_true},
    settings::{Newcomers, Provider},
};

pub(super) struct Claims(pub Object);

/// Whatever gives no names counts as no groups, so that nobody keeps a role on the provider's silence.
#[derive(Debug, PartialEq)]
pub(super) enum Groups {
    Named(Vec<String>),
    Missing,
    /// The provider says that there are more than a token holds.
    TooMany,
}

impl Claims {
    /// By its whole name first, as one that is a URL has dots too.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let nested = || {
            let (first, rest) = name.split_once('.')?;
            rest.split('.').try_fold(self.0.get(first)?, |value, key| value.get(key))
        };
        self.0.get(name).or_else(nested).filter(|value| !value.is_null())
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str().filter(|text| !text.is_empty())
    }

    pub fn groups(&self, name: &str) -> Groups {
        let is_elsewhere = self.get("_claim_names").is_some_and(|names| names.get(name).is_some())
            || self.get("hasgroups").is_some_and(is_true);
        // GitLab and others number their groups.
        let as_name =
            |value: &Value| value.as_str().map(str::to_owned).or_else(|| value.as_i64().map(|id| id.to_string()));
        match self.get(name) {
            Some(Value::Array(names)) => Groups::Named(names.iter().filter_map(as_name).collect()),
            Some(Value::String(only)) => Groups::Named(vec![only.clone()]),
            // As Zitadel has them. A key that is switched off names no group.
            Some(Value::Object(by_name)) => {
                let held = by_name.iter().filter(|(_, about)| !matches!(about, Value::Null | Value::Bool(false)));
                Groups::Named(held.map(|(name, _)| name.clone()).collect())
            }
            None if is_elsewhere => Groups::TooMany,
            _ => Groups::Missing,
        }
    }

    /// Whether the provider's user info may have more that matters. Many put little beside `sub` into the token.
    pub fn are_partial(&self, provider: &Provider, needs_groups: bool) -> bool {
        [&provider.username_claim, &provider.scim_claim, "email"].iter().any(|name| self.get(name).is_none())
            || (needs_groups && self.groups(&provider.groups_claim) == Groups::Missing)
            || (provider.relies_on_email() && self.is_email_verified().is_none())
    }

    /// The token's own claims stand, and that an address is verified counts only for that very address.
    pub fn complete(&mut self, mut info: Self) {
        match self.get("email") {
            None => self.forget_proofs(),
            Some(own) if Some(own) != info.get("email") => info.forget_proofs(),
            Some(_) => {}
        }
        self.0.retain(|_, value| !value.is_null());
        info.0.into_iter().for_each(|(name, value)| _ = self.0.entry(name).or_insert(value));
    }

    fn forget_proofs(&mut self) {
        self.0.retain(|name, _| !PROOFS.contains(&name.as_str()));
    }

    pub fn vouched(&self, provider: &Provider, policy: &Policy) -> Vouched {
        let groups = if let Groups::Named(names) = self.groups(&provider.groups_claim) { names } else { Vec::new() };
        let email = self.text("email").unwrap_or_default();
        let (is_verified, is_trusted) = (self.is_email_verified(), self.doubt_about_email(provider).is_none());
        let is_welcome = provider.email_domains.is_empty() || is_trusted;
        let is_wanted = match provider.newcomers {
            Newcomers::Anyone => true,
            Newcomers::Grouped => !policy.roles_of_groups(|name| groups.iter().any(|group| group == name)).is_empty(),
            Newcomers::Nobody => false,
        };
        // Anyone can type another's address into their profile at the provider.
        let chosen = |name: &str, email_counts: bool| {
            self.text(name).filter(|_| name != "email" || email_counts).map(str::to_owned)
        };
        Vouched {
            identity: OutsideIdentity::new(&provider.issuer, self.text("sub").unwrap_or_default()),
            username: chosen(&provider.username_claim, is_verified == Some(true)),
            name: self.text("name").unwrap_or_default().into(),
            email: if is_verified == Some(false) { String::new() } else { email.into() },
            may_be_created: is_welcome && is_wanted,
            trusts_email: provider.trusts_email && is_trusted,
            external_id: chosen(&provider.scim_claim, self.proven_domain(provider).is_ok()),
            link: None,
            signed_in_as: None,
            groups,
        }
    }
}

/// The standard claim, and the optional one that Entra ID has in its place.
pub(super) const PROOFS: [&str; 2] = ["email_verified", "xms_edov"];
