//! Each caller's bounded share of what all callers share. Past it they wait for their own work, and nobody else does.

use std::net::IpAddr;

use tokio::sync::Semaphore;

use super::{aside::cores, lanes::Lanes};

/// Of the database's ten connections, the most that long queries and look-ups of unknown secrets each take.
const CONNECTIONS: usize = 3;

/// Whose share a request uses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Caller {
    /// A user, together with their sub-accounts.
    Tenant(i64),
    /// Those on one network who are not signed in.
    Stranger(Option<IpAddr>),
}

/// Work whose pace someone else sets waits apart from the rest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Queue {
    Usual,
    Upload,
    Provider,
}

pub(crate) struct Shares {
    pub(crate) work: Lanes<(Caller, Queue)>,
    pub(crate) questions: Lanes<Caller>,
    pub(crate) downloads: Lanes<Caller>,
    pub(crate) reporters: Lanes<Option<i64>>,
    pub(crate) reports: Semaphore,
    /// For sessions and tokens that this node has not seen, which anyone can make up.
    pub lookups: Semaphore,
    pub(crate) lookers: Lanes<Option<IpAddr>>,
    /// For the queries with which a sign-in starts, by network.
    pub arrivals: Lanes<Option<IpAddr>>,
    /// For the rest of it, by a digest of the name and by network.
    pub sign_ins: Lanes<(String, Option<IpAddr>)>,
    /// For judging a new password, by tenant.
    pub strengths: Lanes<Option<i64>>,
}

impl Default for Shares {
    fn default() -> Self {
        Self {
            work: Lanes::new((cores() / 2).max(4)),
            questions: Lanes::new(2 * cores()),
            downloads: Lanes::new(2),
            reporters: Lanes::default(),
            reports: Semaphore::new(CONNECTIONS),
            lookups: Semaphore::new(CONNECTIONS),
            lookers: Lanes::new(CONNECTIONS - 1),
            arrivals: Lanes::new(2),
            sign_ins: Lanes::default(),
            strengths: Lanes::default(),
        }
    }
}

/// One subscriber has a whole IPv6 /64.
pub(crate) fn network(address: Option<IpAddr>) -> Option<IpAddr> {
    address.map(|address| match address.to_canonical() {
        IpAddr::V6(address) => ipnet::Ipv6Net::new_assert(address, 64).network().into(),
        address => address,
    })
}
