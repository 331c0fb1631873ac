//! Asking for access, from a refusal.

use std::hash::{DefaultHasher, Hash, Hasher};

use easy_ext::ext;
use rolegate_core::{
    Kind, Result, Subject, Visit, check_place,
    internal::{ActionOffers, Administering},
    is_local_link,
    requests::{AccessRequest, Offer, RequestStatus},
    sign_in_link, text,
};
use rolegate_store::{Inbox, Requester, internal::PendingRequests};

use crate::{Access, Guard, PlainPage, page::Watching, refusal::encode};

/// Where `rolegate::mount` serves the form, on any origin.
pub const ASK_PAGE: &str = "/rbac/ask-for-access";

/// That page with these parameters, set to return to `next` unless that would make the link too long for a proxy.
pub fn ask_link(parameters: &[(&str, &str)], next: Option<&str>) -> String {
    let mut query: Vec<String> = parameters.iter().map(|(name, value)| format!("{name}={}", encode(value))).collect();
    let back = next.filter(|next| is_local_link(next)).map(|next| sign_in_link("", next, encode));
    query.extend(back.and_then(|back| back.strip_prefix('?').map(str::to_owned)));
    if query.is_empty() { ASK_PAGE.into() } else { format!("{ASK_PAGE}?{}", query.join("&")) }
}

/// Such as "Editor on projects/42".
pub fn name_of_offer(title: &str, on: Option<&str>) -> rolegate_core::Message {
    on.map_or_else(|| text!("{0}", title), |place| text!("{0} on {1}", title, place))
}

fn link_of(offer: &Offer, next: Option<&str>) -> String {
    let place = offer.on.as_deref().map(|place| ("on", place));
    ask_link(&Vec::from_iter([("role", offer.role.as_str())].into_iter().chain(place)), next)
}

impl Guard {
    /// Changes when one of the user's requests stops waiting, or their roles change. It is the same on every node.
    fn version_of_requests(&self, subject: &Subject<'_>) -> String {
        let mut hasher = DefaultHasher::new();
        (subject, self.store().pending_of(subject.id())).hash(&mut hasher);
        hasher.finish().to_string()
    }

    /// Adds the offers to a refusal page. With one of them asked for already, the page moves on once that is decided.
    pub(crate) fn offer(&self, page: &mut PlainPage, offers: &[Offer], subject: &Subject<'_>, visit: Visit<'_>) {
        let (Ok(policy), false) = (self.store().policy(), offers.is_empty()) else { return };
        // What a form posts to may be no page to come back to.
        let (pending, next) = (self.store().pending_of(subject.id()), (visit.method != "POST").then_some(visit.target));
        let mut waited_for = None;
        let link = |offer: &Offer| {
            let (role, name) =
                (policy.id_of(Kind::Role, &offer.role), name_of_offer(&offer.title, offer.on.as_deref()));
            match pending.iter().find(|(_, loan)| Some(loan.role_id) == role && loan.on == offer.on) {
                Some((id, _)) => {
                    let link = ask_link(&[("request", &id.to_string())], next);
                    waited_for.get_or_insert_with(|| link.clone());
                    (link, text!("{0}: asked for, and waiting").with(name))
                }
                None => (link_of(offer, next), text!("Ask for {0}").with(name)),
            }
        };
        let links = offers.iter().map(link).collect();
        page.say(text!("One of these roles would let you in:"));
        page.list(links);
        if let Some(link) = waited_for {
            page.watch(&self.version_of_requests(subject), &link);
        }
    }
}

impl Access {
    /// The caller as someone who asks for roles, or decides on that. An app's own cookie will do for asking.
    ///
    /// ```
    /// # async fn handler(access: rolegate_axum::Access) -> rolegate_core::Result<()> {
    /// let ask = rolegate_core::requests::Ask::new("cashier", "month end", "8h");
    /// let request = access.store().ask(&access.requester()?, &ask).await?;
    /// # Ok(()) }
    /// ```
    pub fn requester(&self) -> Result<Requester> {
        let principal = self.principal.as_deref().filter(|_| self.subject().is_some());
        let principal = principal.ok_or_else(|| self.not_signed_in())?;
        Ok(Requester::new(principal, &self.client, self.language, self.guard.sends_mail()))
    }

    /// The roles that the caller may ask for.
    pub fn requestable(&self) -> Result<Vec<Offer>> {
        let app = self.requester()?.app();
        Ok(self.subject().map(|subject| subject.requestable(app, self.language)).unwrap_or_default())
    }

    /// Those that would open a page to the caller, the narrowest first: the words of a link to ask for each, and the link.
    pub fn offers(&self, target: &str) -> Vec<(String, String)> {
        let found = self.subject().zip(self.app().ok());
        let offers = found.map(|(subject, app)| app.offers(&subject, Visit::new("GET", target), self.language));
        self.links_to_ask(&offers.unwrap_or_default(), target)
    }

    fn links_to_ask(&self, offers: &[Offer], next: &str) -> Vec<(String, String)> {
        let words = |offer: &Offer| text!("Ask for {0}").with(name_of_offer(&offer.title, offer.on.as_deref()));
        offers.iter().map(|offer| (words(offer).render(self.language), link_of(offer, Some(next)))).collect()
    }

    /// How many requests wait for the caller's decision. It needs no query.
    pub fn inbox(&self) -> Inbox {
        let principal = self.principal.as_deref().filter(|_| self.subject().is_some());
        principal.map(|principal| self.store().inbox(&self.policy, principal, self.now)).unwrap_or_default()
    }
}

#[ext(RequestsAtHand)]
impl Access {
    /// [`Access::inbox`] for a page that may be rendered on a thread that decides. It learns the rest once it is open.
    pub fn inbox_at_hand(&self) -> Inbox {
        let principal = self.principal.as_deref().filter(|_| self.subject().is_some());
        principal.map(|principal| self.store().inbox_at_hand(&self.policy, principal, self.now)).unwrap_or_default()
    }

    /// [`Access::offers`] for an action on a row with these places, from the page `next`.
    pub fn offers_for_action(
        &self,
        (group, action): (&str, &str),
        places: &[String],
        is_enough: impl Fn(&Subject<'_>) -> bool,
        next: &str,
    ) -> Vec<(String, String)> {
        let subject =
            self.subject().filter(|_| self.may_use(group) && places.iter().all(|place| check_place(place).is_ok()));
        let offers =
            subject.map(|subject| subject.offers_for_action((group, action), places, is_enough, self.language));
        self.links_to_ask(&offers.unwrap_or_default(), next)
    }

    /// Whether this is a request of the caller's whose role they have now, and their session has not switched on.
    pub fn is_switched_off(&self, request: &AccessRequest) -> bool {
        let is_running =
            request.status == RequestStatus::Approved && request.until > Some(self.now) && request.on.is_none();
        let own = self.subject().filter(|user| is_running && user.username() == request.username);
        own.is_some_and(|user| user.has_switched_off(&request.role))
    }

    /// What [`PlainPage::watch`] compares.
    pub fn version_of_requests(&self) -> String {
        self.subject().map(|subject| self.guard.version_of_requests(&subject)).unwrap_or_default()
    }
}
