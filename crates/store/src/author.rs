use std::net::IpAddr;

use easy_ext::ext;
use rolegate_core::Actor;

/// Where a request comes from, for throttling and the audit log.
#[derive(Clone, Debug)]
pub struct Client {
    pub(crate) via: &'static str,
    pub(crate) address: Option<IpAddr>,
    pub(crate) agent: String,
}

impl Client {
    /// `via` names the door, such as `api` or `console`, and `agent` is the `User-Agent`.
    pub fn new(via: &'static str, address: Option<IpAddr>, agent: &str) -> Self {
        Self { via, address, agent: agent.chars().filter(|c| !c.is_control()).take(256).collect() }
    }
}

#[ext(ClientAddress)]
impl Client {
    pub fn address(&self) -> Option<IpAddr> {
        self.address
    }
}

/// Who makes a change, and from where. Every write takes one, so none goes unchecked or unrecorded.
#[derive(Clone, Debug)]
pub struct Author {
    pub(crate) actor: Actor,
    pub(crate) client: Client,
    /// Looked up again under the lock, so that a request in flight does not outlive its session or token.
    pub(crate) warrant: Option<Warrant>,
}

/// The row that let an author in.
#[derive(Clone, Debug)]
pub(crate) enum Warrant {
    Login(String),
    Token(i64),
}

impl Author {
    /// This actor, through this client.
    pub fn new(actor: Actor, client: Client) -> Self {
        Self { actor, client, warrant: None }
    }

    /// The program itself. It may escalate, and keeps all other rules.
    pub fn system() -> Self {
        Self::new(Actor::System, Client::new("library", None, ""))
    }

    /// Whose rights apply.
    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    pub(crate) fn user_id(&self) -> Option<i64> {
        match &self.actor {
            Actor::User(identity) => Some(identity.user_id()),
            _ => None,
        }
    }
}
