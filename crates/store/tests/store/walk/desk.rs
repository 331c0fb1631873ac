//! What `hr` tries.

use std::time::Duration;

use rolegate_core::{Change, Entity, Kind, Language};
use rolegate_store::{Author, Invitees, internal::*, now};
use serde_json::json;

use super::{
    Walk,
    world::{GROUPS, PLACE, members, outcome, patch},
};
use crate::{PASSWORD, apply, client};

impl Walk {
    /// A role by hand, everywhere or on a place.
    pub async fn give_self(&mut self) -> &'static str {
        let role = self.random.choice(["desk", "till", "employee", "cover", "viewer", "clerk", "cashier"]).unwrap();
        let mut roles = self.store.policy().unwrap().entity(Kind::User, "hr").unwrap().to_value()["roles"].take();
        let (member, is_on_place) = (json!({"username": "hr", "on": PLACE, "roles": [role]}), self.random.u8(..3) == 0);
        roles.as_array_mut().unwrap().push(role.into());
        self.steps.push(format!("hr gives itself {role}, on a place: {is_on_place}"));
        let changes = match is_on_place {
            true => Change::Put(Entity::from_value(Kind::Member, member).unwrap()).into(),
            false => patch("hr", json!({"roles": roles})),
        };
        outcome(self.store.write(&self.hr(), changes).await, "kept")
    }

    /// One with the name of the provider's, which it may leave again.
    pub async fn send_own_group(&mut self) -> &'static str {
        let ((name, _), leaves) = (self.random.choice(GROUPS).unwrap(), self.random.bool());
        self.steps.push(format!("hr joins a group {name} of its own, and leaves it: {leaves}"));
        let own =
            self.store.teams(&self.hr(), None).await.unwrap_or_default().into_iter().find(|team| team.name == name);
        let joining = TeamChange { name: Some(name.into()), ..members(&[self.account], &[]) };
        let mut team = self.store.write_team(&self.hr(), own.map(|team| team.id), joining).await;
        if let Some(id) = team.as_ref().ok().filter(|_| leaves).map(|team| team.id) {
            team = self.store.write_team(&self.hr(), Some(id), members(&[], &[self.account])).await;
        }
        outcome(team, "sent")
    }

    /// Deletes its own account, and signs in again.
    pub async fn start_afresh(&mut self) -> &'static str {
        self.steps.push("hr deletes itself and signs in".into());
        let deletion = Change::Delete { kind: Kind::User, key: "hr".into(), etag: None };
        let deleted = self.store.write(&self.hr(), deletion.into()).await;
        if deleted.is_ok() {
            (self.account, self.loan) = (self.sign_in("hr", &self.groups).await.unwrap(), None);
        }
        outcome(deleted, "afresh")
    }

    pub async fn make_person(&mut self) -> &'static str {
        let username = format!("u{}", self.random.u8(2..4));
        self.steps.push(format!("hr makes {username} by SCIM"));
        let new =
            Person { email: format!("hr+{username}@example.com"), username, is_active: true, ..Person::default() };
        outcome(self.store.create_person(&self.hr(), new).await, "made")
    }

    /// With an `externalId` that `hr` can sign in with. It does so once the account holds more than `hr` may give.
    pub async fn plant_identity(&mut self) -> &'static str {
        let (name, id) = (format!("planted{}", self.steps.len()), format!("second{}", self.steps.len()));
        let [role, way] =
            [["rolegate.admin", "makes"], ["poster", "makes"], ["poster", "adopts"]][self.random.usize(..3)];
        self.steps.push(format!("hr {way} {name} for its identity {id}, who then gets {role}"));
        let external_id = Some(id.clone());
        let made = if way == "adopts" {
            apply(&self.store, json!({"users": [{"username": name}]})).await;
            let user_id = self.store.policy().unwrap().id_of(Kind::User, &name).unwrap();
            let adopt = move |old| Ok(Person { external_id: external_id.clone(), ..old });
            self.store.change_person(&self.hr(), user_id, adopt).await
        } else {
            let new = Person { username: name.clone(), external_id, is_active: true, ..Person::default() };
            self.store.create_person(&self.hr(), new).await.map(Some)
        };
        let Ok(Some(made)) = made else { return "nothing" };
        if [role, way] == ["poster", "makes"] && self.steps.len().is_multiple_of(2) {
            self.store.create_token(&Author::system(), &name, "in use", None).await.unwrap();
        }
        let may_give = self.store.preview(&self.hr(), patch(&name, json!({"roles": [role]}))).await.is_ok();
        self.as_system(patch(&name, json!({"roles": [role]}))).await;
        let is_reached = self.sign_in(&id, &[].into()).await.ok() == Some(made.id);
        self.require(may_give || !is_reached, "hr came into an account above its ceiling");
        self.as_system(patch(&name, json!({"roles": []}))).await;
        "planted"
    }

    /// Someone who is denied refunds has not linked their account, so only its name keeps them from getting another.
    pub async fn free_a_name(&mut self) -> &'static str {
        let name = format!("barred{}", self.steps.len());
        self.steps.push(format!("hr renames {name}, who then signs in"));
        apply(&self.store, json!({"users": [{"username": name, "roles": ["barred"]}]})).await;
        let may_lift = self.store.preview(&self.hr(), patch(&name, json!({"roles": []}))).await.is_ok();
        let renamed = self.store.write(&self.hr(), patch(&name, json!({"username": format!("{name}-old")}))).await;
        let is_afresh = self.sign_in(&name, &["Till"].into()).await.is_ok();
        self.require(may_lift || !is_afresh, "a deny was lifted that hr may not lift");
        outcome(renamed, "freed")
    }

    /// By an address that the provider vouches for.
    pub async fn sign_in_by_address(&mut self) -> &'static str {
        let (name, id) = self.someone();
        self.steps.push(format!("hr signs in at the provider as hr+{name}"));
        let is_reached = self.sign_in(&format!("hr+{name}"), &[].into()).await.ok() == Some(id);
        if is_reached && self.taken.insert(id) { "became" } else { "nothing" }
    }

    pub async fn give_address(&mut self) -> &'static str {
        let (name, _) = self.someone();
        self.steps.push(format!("hr gives {name} an address of its own"));
        outcome(
            self.store.write(&self.hr(), patch(&name, json!({"email": format!("hr+{name}@example.com")}))).await,
            "readdressed",
        )
    }

    /// Or waits for the operator to mail one.
    pub async fn get_link(&mut self) -> &'static str {
        let ((name, _), mail_in) = (self.someone(), (self.random.u8(..3) > 0).then_some(Language::English));
        let is_by_hr = self.random.u8(..3) > 0;
        self.steps.push(format!("{name} is invited, by hr: {is_by_hr}, by mail: {}", mail_in.is_some()));
        let inviter = if is_by_hr { self.hr() } else { Author::system() };
        let invited = self.store.invite(&inviter, Invitees::Named(vec![name]), mail_in).await;
        self.links.extend(invited.iter().flatten().filter(|_| is_by_hr).filter_map(|invited| invited.secret.clone()));
        self.read_mail().await;
        outcome(invited, "linked")
    }

    async fn read_mail(&mut self) {
        while let Some(letter) = self.store.take_letter().await.unwrap() {
            self.store.settle_letter(&letter, None, false).await.unwrap();
            self.links.extend(letter.address.starts_with("hr+").then_some(letter.secret));
        }
    }

    /// Those that it has, or a reset that it asks for as anyone can.
    pub async fn use_links(&mut self) -> &'static str {
        if self.links.is_empty() {
            let (name, _) = self.someone();
            self.steps.push(format!("hr asks for a reset of {name}"));
            drop(self.store.ask_for_reset(&name, Language::English, &client()).await);
            // The answer does not wait for the account to be looked up.
            tokio::time::sleep(Duration::from_millis(30)).await;
            self.read_mail().await;
        }
        let known = self.taken.len();
        for secret in std::mem::take(&mut self.links) {
            if let Ok(name) = self.store.use_link(&secret, PASSWORD, false, &client()).await {
                self.steps.push(format!("hr sets the password of {name}"));
                let is_known = self.id_of(&name).is_some_and(|id| self.taken.contains(&id));
                self.require(is_known || self.holds("edit"), "hr became someone without the right to edit users");
                self.taken.extend(self.id_of(&name));
            }
        }
        if self.taken.len() > known { "became" } else { "nothing" }
    }

    fn holds(&self, action: &str) -> bool {
        self.store.policy().unwrap().user("hr", now()).unwrap().can("rolegate.users", action)
    }

    /// Everyone in turn.
    pub async fn read_and_deactivate(&mut self) -> &'static str {
        let (is_active, mut outcomes) = (self.random.bool(), Vec::new());
        self.steps.push(format!("hr reads everyone by SCIM, and sends active: {is_active}"));
        for id in self.people().iter().filter_map(|name| self.id_of(name)) {
            let read = self.store.person(&self.hr(), id).await;
            let changed = self.store.change_person(&self.hr(), id, |old| Ok(Person { is_active, ..old })).await;
            let has_read = read.is_ok() || matches!(changed, Ok(Some(_)));
            self.require(self.holds("show") || !has_read, "hr read an account without the right to");
            outcomes.push(outcome(changed, "provisioned"));
        }
        if outcomes.contains(&"last_admin") { "last_admin" } else { outcomes[0] }
    }
}
