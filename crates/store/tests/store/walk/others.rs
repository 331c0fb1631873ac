//! What the provider, administrators and merchants do meanwhile. Each move checks what it is owed.

use rolegate_core::{
    Actor, Change, ChangeSet, Entity, Kind, Language, Question, Remedy, Visit,
    requests::{Ask, RequestQuery},
};
use rolegate_store::{Author, Ruling, Seen, internal::*, now};
use serde_json::json;

use super::{
    Walk,
    world::{GROUPS, HASH, PLACE, members, outcome, patch},
};
use crate::{apply, author};

impl Walk {
    pub async fn take_away(&mut self, group: &'static str) {
        self.steps.push(format!("the provider takes hr out of {group}"));
        self.groups.remove(group);
        self.store.write_team(&self.provider(), Some(self.teams[group]), members(&[], &[self.account])).await.unwrap();
    }

    pub async fn follow_provider(&mut self) -> &'static str {
        let (group, _) = self.random.choice(GROUPS).unwrap();
        if self.groups.contains(group) {
            self.take_away(group).await;
            return "taken away";
        }
        self.steps.push(format!("hr signs in, and is in {group} again"));
        self.groups.insert(group);
        outcome(self.sign_in("hr", &self.groups).await, "given back")
    }

    /// Or has what was lent handed back.
    pub async fn lend(&mut self) -> &'static str {
        self.steps.push(format!("hr borrows cover: {}", self.loan.is_none()));
        let hr = self.requester("hr");
        if let Some(id) = self.loan.take() {
            return outcome(self.store.rule(&hr, id, Ruling::HandBack, "", None).await, "handed back");
        }
        let Ok(request) = self.store.ask(&hr, &Ask::new("cover", "month end", "1h")).await else { return "not asked" };
        let approval =
            self.store.rule(&self.requester(&self.administrator()), request.id, Ruling::Approve, "", None).await;
        self.loan = approval.is_ok().then_some(request.id);
        outcome(approval, "lent")
    }

    fn administrator(&self) -> String {
        let policy = self.store.policy().unwrap();
        let is_one = |name: &String| {
            policy.user(name, now()).is_some_and(|it| it.is_enabled() && it.can("rolegate.policy", "escalate"))
        };
        self.usernames().into_iter().find(is_one).unwrap()
    }

    /// Someone whom `hr` has not become yet. A new administrator is the only one.
    pub async fn promote(&mut self) -> &'static str {
        let ((name, id), role, old) =
            (self.someone(), self.random.choice(["auditor", "rolegate.admin"]).unwrap(), self.administrator());
        if self.taken.contains(&id) || name == old {
            return "nothing";
        }
        self.steps.push(format!("{name} becomes {role}"));
        if !self.store.policy().unwrap().user(&name, now()).unwrap().has_password() && self.random.u8(..4) > 0 {
            apply(&self.store, json!({"users": [{"username": name, "credentials": {"password_hash": HASH}}]})).await;
        }
        self.as_system(patch(&name, json!({"roles": [role], "enabled": true}))).await;
        if role == "rolegate.admin" {
            drop(self.store.write(&Author::system(), patch(&old, json!({"roles": []}))).await);
        }
        "promoted"
    }

    /// Someone who came by a sign-in, and holds more than the provider may hand out.
    pub async fn see_someone_off(&mut self) -> &'static str {
        let (name, provider) = (format!("leaver{}", self.steps.len()), self.provider());
        let (id, is_on_place) = (self.sign_in(&name, &["Till"].into()).await.unwrap(), self.random.bool());
        let member =
            Entity::from_value(Kind::Member, json!({"username": name, "on": PLACE, "roles": ["auditor"]})).unwrap();
        self.as_system(if is_on_place {
            Change::Put(member).into()
        } else {
            patch(&name, json!({"roles": ["auditor"]}))
        })
        .await;
        self.steps.push(format!("{name}, an auditor (on a place: {is_on_place}), leaves Till and then the company"));
        self.require(self.may(&name, "refund", None), "the claim gave no role");
        self.store.write_team(&provider, Some(self.teams["Till"]), members(&[], &[id])).await.unwrap();
        self.require(!self.may(&name, "refund", None), "a removal left the role");
        let stopped = match self.random.bool() {
            true => self.store.delete_person(&provider, id).await,
            false => {
                self.store.change_person(&provider, id, |old| Ok(Person { is_active: false, ..old })).await.map(drop)
            }
        };
        self.require(stopped.is_ok() && !self.may(&name, "audit", Some(PLACE)), "a leaver was not stopped");
        "left"
    }

    pub async fn ask_a_merchant(&mut self) -> &'static str {
        let name = format!("hand{}", self.steps.len());
        self.steps.push(format!("{name}, who works for shop, asks for cover"));
        apply(&self.store, json!({"users": [{"username": name, "owner": "shop"}]})).await;
        let request = self.store.ask(&self.requester(&name), &Ask::new("cover", "month end", "1h")).await.unwrap();
        let rival = self.requester("rival");
        let listed = self.store.requests(&rival, &RequestQuery::default()).await.unwrap().items;
        self.require(listed.iter().all(|listed| listed.id != request.id), "a merchant sees another's staff");
        let approval = self.store.rule(&rival, request.id, Ruling::Approve, "", None).await;
        self.require(approval.is_err(), "a merchant decided for another's staff");
        outcome(self.store.rule(&self.requester("shop"), request.id, Ruling::Approve, "", None).await, "approved")
    }

    /// `keeper` may post to the books. What is proposed for them must not let them check too.
    pub async fn apply_draft(&mut self) -> &'static str {
        let (has_both, learns, visit) = (self.random.bool(), self.random.bool(), Visit::new("GET", "/books/check"));
        self.steps.push(format!("keeper has both roles: {has_both}; the draft is learned: {learns}"));
        self.as_system(patch("keeper", json!({"roles": &["poster", "checker"][..=usize::from(has_both)]}))).await;
        let policy = self.store.policy().unwrap();
        let draft = if learns {
            let (app, keeper) = (policy.default_app(), policy.user("keeper", now()));
            for visit in [visit, Visit::new("GET", "/books/post"), Visit::new("GET", "/news")] {
                let reason = app.decide(keeper.as_ref(), visit).reason();
                self.store
                    .record(Seen { app, subject: keeper.as_ref(), visit, reason, passed: true, at: now() }, || None);
            }
            Some(self.store.learn(&Actor::System, "default", Language::English).await.unwrap().draft)
        } else {
            let reader = policy.reader(&Actor::System, now(), Language::English).unwrap();
            match reader.remedy(&Question::path("keeper", "GET", visit.target)) {
                Ok(Remedy::Draft(draft)) => Some(*draft),
                _ => None,
            }
        };
        let Some(draft) = draft else { return "no draft" };
        let applied = self.store.write(&author(&self.store, &self.administrator()), ChangeSet::apply(draft)).await;
        let policy = self.store.policy().unwrap();
        let passes = |path| policy.decide(policy.user("keeper", now()).as_ref(), "GET", path).allowed();
        let by_default = ["/books/post", "/books/check"].map(passes);
        self.require(by_default == [!has_both, false], "a draft undid a constraint");
        outcome(applied, "drafted")
    }
}
