//! Each engine takes a username and a raw path, and says yes or no.

use std::error::Error;

use casbin::{CachedEnforcer, CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid, PolicySet,
    RestrictedExpression,
};
use foldhash::HashMap;
use rolegate_core::{Actor, ChangeSet, Policy, PolicyFile, Timestamp, Visit};

use crate::workload::{NOW, Request, Workload};

pub struct Engine {
    pub name: &'static str,
    pub decide: Box<dyn Fn(&Request) -> bool>,
}

type Built = Result<Engine, Box<dyn Error>>;

fn engine(name: &'static str, decide: impl Fn(&Request) -> bool + 'static) -> Built {
    Ok(Engine { name, decide: Box::new(decide) })
}

/// With the hasher that the engine uses.
pub fn floor(workload: &Workload) -> Built {
    let mut router = matchit::Router::new();
    workload.routes.iter().enumerate().try_for_each(|(object, route)| router.insert(route, object))?;
    let objects: HashMap<String, usize> = (0..workload.users).map(|user| (format!("user{user}"), user / 100)).collect();
    engine("Floor: matchit and a foldhash map", move |request| {
        router.at(&request.path).is_ok_and(|found| objects.get(&request.user) == Some(found.value))
    })
}

pub fn rolegate(workload: &Workload) -> Built {
    let now = Timestamp::from_millis(NOW);
    let policy = Policy::new()
        .plan(&Actor::System, ChangeSet::apply(PolicyFile::from_value(&workload.policy)?), now)?
        .policy()
        .clone();
    engine("Rolegate", move |request| as_a_guard(&policy, request, now))
}

/// The calls that the guard and forward-auth make.
#[inline]
pub fn as_a_guard(policy: &Policy, request: &Request, now: Timestamp) -> bool {
    let user = policy.user(&request.user, now);
    policy.default_app().decide(user.as_ref(), Visit::new("GET", &request.path)).passes()
}

const MODEL: &str = "
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub) && regexMatch(r.obj, p.obj) && r.act == p.act
";

fn enforcer<E: CoreApi + MgmtApi>(workload: &Workload) -> Result<E, Box<dyn Error>> {
    tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
        let mut enforcer = E::new(DefaultModel::from_str(MODEL).await?, MemoryAdapter::default()).await?;
        let rule = |role| vec![format!("role{role}"), format!(r"^/data{}/edit/(\d+)$", role / 10), "GET".to_owned()];
        enforcer.add_policies((0..workload.users / 10).map(rule).collect()).await?;
        enforcer
            .add_grouping_policies(
                (0..workload.users).map(|user| vec![format!("user{user}"), format!("role{}", user / 10)]).collect(),
            )
            .await?;
        Ok(enforcer)
    })
}

pub fn casbin(workload: &Workload) -> Built {
    let enforcer: Enforcer = enforcer(workload)?;
    engine("Casbin", move |request| enforcer.enforce((&request.user, &request.path, "GET")).unwrap_or(false))
}

pub fn casbin_cached(workload: &Workload) -> Built {
    let enforcer: CachedEnforcer = enforcer(workload)?;
    engine("Casbin, cache hit", move |request| enforcer.enforce((&request.user, &request.path, "GET")).unwrap_or(false))
}

pub fn cedar(workload: &Workload) -> Built {
    let rule = |role| {
        format!(
            r#"permit(principal in Role::"role{role}", action == Action::"GET", resource) when {{ context.path like "/data{}/edit/*" }};"#,
            role / 10
        )
    };
    let policies: PolicySet = (0..workload.users / 10).map(rule).collect::<String>().parse()?;
    let (user_type, role_type): (EntityTypeName, EntityTypeName) = ("User".parse()?, "Role".parse()?);
    let uid = |kind: &EntityTypeName, id: &str| EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id));
    let user = |user| {
        Entity::new_no_attrs(
            uid(&user_type, &format!("user{user}")),
            [uid(&role_type, &format!("role{}", user / 10))].into(),
        )
    };
    let entities = Entities::from_entities((0..workload.users).map(user), None)?;
    let (action, resource, authorizer): (EntityUid, EntityUid, _) =
        (r#"Action::"GET""#.parse()?, r#"App::"shop""#.parse()?, Authorizer::new());
    engine("Cedar", move |request| {
        let context =
            Context::from_pairs([("path".to_owned(), RestrictedExpression::new_string(request.path.clone()))]).ok();
        let asked = context.and_then(|context| {
            cedar_policy::Request::new(uid(&user_type, &request.user), action.clone(), resource.clone(), context, None)
                .ok()
        });
        asked.is_some_and(|asked| authorizer.is_authorized(&asked, &policies, &entities).decision() == Decision::Allow)
    })
}

pub fn assert_agrees(engine: &Engine, requests: &[Request]) {
    for request in requests {
        assert_eq!((engine.decide)(request), request.allowed, "{} on {} {}", engine.name, request.user, request.path);
    }
}
