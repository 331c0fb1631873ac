//! Whether someone's email address shows who they are. Providers say so in different ways.

use rolegate_core::{Message, text};

use super::{
    claims::{Claims, PROOFS},
    json::is_true,
    settings::Provider,
};

const GOOGLE: &str = "https://accounts.google.com";
const GOOGLE_MAIL: [&str; 2] = ["gmail.com", "googlemail.com"];

impl Provider {
    pub(super) fn relies_on_email(&self) -> bool {
        self.trusts_email
            || !self.email_domains.is_empty()
            || self.username_claim == "email"
            || self.scim_claim == "email"
    }

    fn welcomes(&self, domain: &str) -> bool {
        self.email_domains.is_empty() || self.email_domains.iter().any(|listed| listed.eq_ignore_ascii_case(domain))
    }
}

impl Claims {
    /// `None` if the provider does not say. One word against it outweighs any for it.
    pub fn is_email_verified(&self) -> Option<bool> {
        PROOFS.into_iter().filter_map(|name| self.get(name)).map(is_true).min()
    }

    /// The domain of an address that is this person's today, or else why that is not known.
    pub fn proven_domain(&self, provider: &Provider) -> Result<&str, Message> {
        let email = self.text("email").unwrap_or_default();
        let Some((_, domain)) = email.rsplit_once('@') else {
            return Err(text!("the provider sent none"));
        };
        // Google calls an address verified for ever, also once a private account's holder has left that company.
        let is_private_account = provider.issuer == GOOGLE
            && self.text("hd").is_none()
            && !GOOGLE_MAIL.iter().any(|own| own.eq_ignore_ascii_case(domain));
        match self.is_email_verified() {
            None => Err(text!(
                "the provider does not say that “{0}” is verified; an administrator can have it send the claim email_verified, or xms_edov at Entra ID",
                email
            )),
            Some(false) => Err(text!("the provider has not verified “{0}”", email)),
            Some(true) if is_private_account => {
                Err(text!("“{0}” is on a private Google account; use the one that your organisation gave you", email))
            }
            Some(true) => Ok(domain),
        }
    }

    /// Why the address may neither lead to an account nor pass the list of domains.
    pub fn doubt_about_email(&self, provider: &Provider) -> Option<Message> {
        let domain = match self.proven_domain(provider) {
            Ok(domain) => domain,
            Err(doubt) => return Some(doubt),
        };
        // `hd` is the domain of the organisation that runs the account at Google.
        let unlisted = [Some(domain), self.text("hd")].into_iter().flatten().find(|name| !provider.welcomes(name))?;
        Some(text!("the domain “{0}” is not among those that are allowed", unlisted))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    const ENTRA: &str = "https://login.microsoftonline.com/7/v2.0";

    /// Empty if there is none.
    fn doubt(issuer: &str, domains: &[&str], claims: &Value) -> String {
        let mut provider = Provider::new(issuer, "rolegate", None);
        provider.email_domains = domains.iter().map(|domain| (*domain).to_owned()).collect();
        let claims = Claims(claims.as_object().unwrap().clone());
        claims.doubt_about_email(&provider).map(|doubt| doubt.to_string()).unwrap_or_default()
    }

    #[test]
    fn entra_vouches_with_a_claim_of_its_own() {
        let with =
            |said: Value| doubt(ENTRA, &["corp.example"], &json!({"email": "jo@corp.example", "xms_edov": said}));
        for said in [json!(true), json!("True"), json!("1"), json!(1)] {
            assert_eq!(with(said), "");
        }
        for said in [json!(false), json!("0"), json!([true])] {
            assert!(with(said).contains("has not verified"));
        }
        assert!(with(Value::Null).contains("xms_edov at Entra ID"));
        let divided = json!({"email": "jo@corp.example", "xms_edov": true, "email_verified": false});
        assert!(doubt(ENTRA, &[], &divided).contains("has not verified"));
    }

    #[test]
    fn google_vouches_only_for_its_own_mail_and_for_organisations() {
        let account = |email: &str, hd: Option<&str>| json!({"email": email, "email_verified": true, "hd": hd});
        let (private, listed) = (account("jo@corp.example", None), ["corp.example"]);
        assert!(doubt(GOOGLE, &listed, &private).contains("private Google account"));
        assert!(doubt(GOOGLE, &[], &private).contains("private Google account"));
        assert_eq!(doubt("https://id.example", &listed, &private), "");

        assert_eq!(doubt(GOOGLE, &listed, &account("jo@Corp.example", Some("corp.example"))), "");
        assert!(doubt(GOOGLE, &listed, &account("jo@corp.example", Some("other.example"))).contains("“other.example”"));
        assert_eq!(doubt(GOOGLE, &[], &account("jo@gmail.com", None)), "");
        assert!(doubt(GOOGLE, &listed, &account("jo@gmail.com", None)).contains("“gmail.com”"));
    }
}
