//! The sea-orm entities.

macro_rules! tables {
    ($($(#[doc = $doc:literal])* $module:ident = $name:literal { $($fields:tt)* })*) => {$(
        $(#[doc = $doc])*
        pub mod $module {
            use sea_orm::entity::prelude::*;

            #[derive(Clone, Debug, Default, PartialEq, DeriveEntityModel)]
            #[sea_orm(table_name = $name)]
            pub struct Model { $($fields)* }

            #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
            pub enum Relation {}

            impl ActiveModelBehavior for ActiveModel {}
        }
    )*};
}

tables! {
    /// One row. Every writer locks it first.
    state = "rolegate_state" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub revision: i64,
        /// Counts revocations.
        pub stamp: i64,
        /// JSON: the highest id given out, by kind.
        pub last_ids: String,
        /// Counts every write, sign-ins included.
        pub step: i64,
        /// Random, and new at each step.
        pub mark: i64,
        /// The keys that any node has been started with as its registration role, one to a line.
        pub registration_roles: String,
        /// Whether a host application has ever signed someone in by name.
        pub names_sign_in: bool,
        /// Tells which key the TOTP secrets are encrypted with. Empty while they are not.
        pub key_mark: String,
        /// The log no longer has every change up to this revision.
        pub pruned_revision: i64,
        /// Counts the writes to requests.
        pub request_stamp: i64,
        /// Whether any node has let people sign in through a provider.
        pub has_provider: bool,
    }

    /// The marks of the latest steps.
    history = "rolegate_history" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub step: i64,
        pub mark: i64,
    }

    /// Users have a table of their own so that an application's tables can refer to it.
    user = "rolegate_user" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub username: String,
        pub definition: String,
    }

    entity = "rolegate_entity" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub kind: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub name: String,
        pub definition: String,
    }

    /// What a program last declared in its code.
    declaration = "rolegate_declaration" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        /// JSON.
        pub record: String,
    }

    credential = "rolegate_credential" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        pub password_hash: Option<String>,
        pub temporary: bool,
        pub totp_secret: Option<String>,
        /// The time step of the last code accepted, so that none works twice.
        pub totp_step: i64,
        /// Hashes, separated by spaces.
        pub recovery_codes: String,
        /// With `subject`, who the account is at an OpenID Connect provider.
        pub issuer: Option<String>,
        pub subject: Option<String>,
        /// JSON: the groups that it named at the last sign-in.
        pub provider_groups: Option<String>,
        pub was_linked: bool,
        /// Whether `recover` set the password, which then works while passwords are switched off.
        pub is_recovered: bool,
        pub signed_in_at: Option<i64>,
    }

    session = "rolegate_session" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id_hash: String,
        pub data: String,
        pub expires_at: i64,
    }

    /// A sign-in. A session only points here, so it can be listed and ended whichever session store holds it.
    login = "rolegate_login" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: String,
        pub user_id: i64,
        pub identity: String,
        /// One of the names in `accounts::door`.
        pub door: String,
        pub awaits_code: bool,
        pub gave_code: bool,
        /// It began without the one-time codes that a role required, and they have not been set up since.
        pub awaits_enrolment: bool,
        pub must_change_password: bool,
        pub totp_offer: Option<String>,
        pub created_at: i64,
        pub seen_at: i64,
        pub address: Option<String>,
        pub agent: String,
    }

    /// What an app's origin has of a sign-in: a code on its way there, or the cookie that the code became.
    pass = "rolegate_pass" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub hash: String,
        pub login_id: String,
        pub app_id: i64,
        pub origin: String,
        /// Only a code has it: the hash of a secret that the browser which asked holds.
        pub state: Option<String>,
        pub expires_at: i64,
    }

    /// A link that opens an account once. An account has at most one for each purpose.
    link = "rolegate_link" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub purpose: String,
        pub hash: String,
        pub expires_at: i64,
        /// The user who made it, or who gave the address that a reset goes to. They could be the one who uses it.
        #[sea_orm(column_name = "shown_to")]
        pub made_by: Option<i64>,
        /// Where it is mailed.
        pub address: Option<String>,
        pub language: String,
        pub attempts: i64,
        /// Present while it waits to be mailed.
        pub next_try_at: Option<i64>,
        /// Why the last try failed.
        pub failure: Option<String>,
    }

    /// Who gave an account its email address, if that was the account itself or someone who may not escalate.
    address = "rolegate_address" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        pub given_by: i64,
        /// Whether the account's password goes back to a link that was mailed there.
        pub has_set_password: bool,
    }

    /// An enabled account that a provider was not allowed to deactivate.
    leaver = "rolegate_leaver" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        pub asked_by: i64,
        pub asked_at: i64,
        pub cause: String,
    }

    /// When an allowance of attempts will be whole again.
    throttle = "rolegate_throttle" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: String,
        pub whole_at: i64,
    }

    /// What SCIM has said of a user that the policy has no field for.
    scim_user = "rolegate_scim_user" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        pub external_id: Option<String>,
        pub profile: String,
        /// The user whose token created the account, if one did.
        pub made_by: Option<i64>,
        /// The user whose token last gave it an `externalId`.
        pub linked_by: Option<i64>,
        pub created_at: i64,
        pub modified_at: i64,
    }

    scim_group = "rolegate_scim_group" {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub name: String,
        pub external_id: Option<String>,
        /// The user whose rights give its roles.
        pub made_by: i64,
        pub created_at: i64,
        pub modified_at: i64,
    }

    scim_member = "rolegate_scim_member" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub group_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
    }

    /// Requests that were alike, on one day.
    traffic = "rolegate_traffic" {
        /// A hash of what makes them alike, as a path is too long for a key.
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: String,
        pub app_id: i64,
        /// 0 for nobody.
        pub user_id: i64,
        /// Whose share of the room it uses.
        pub client: i64,
        /// Since the Unix epoch, in UTC.
        pub day: i64,
        pub requests: i64,
        pub first_at: Option<i64>,
        pub last_at: i64,
        pub method: String,
        pub path: String,
        /// What was kept of it, if the app recorded queries.
        pub query: Option<String>,
        pub reason: String,
        pub passed: bool,
    }

    /// A day on which not all of an app's requests were recorded, by its setting or for want of room.
    gap = "rolegate_traffic_gap" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub app_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub day: i64,
        pub dropped: i64,
    }

    /// A permission that a check found held. With no user it says only that a server checks it, and with no
    /// permission either, that the app's requests reach Rolegate. The row with no app says up to when records were deleted.
    usage = "rolegate_use" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub app_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub permission_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub member_id: i64,
        pub first_at: i64,
        pub last_at: i64,
    }

    /// Someone has asked for a role.
    request = "rolegate_request" {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub user_id: i64,
        pub role_id: i64,
        pub place: Option<String>,
        pub millis: i64,
        /// As it was written.
        pub duration: String,
        pub reason: String,
        pub status: String,
        /// The state's `request_stamp` at its last change, by which other nodes find it.
        pub stamp: i64,
        pub created_at: i64,
        pub expires_at: i64,
        pub language: String,
        pub decided_by: Option<String>,
        pub note: String,
        /// The end of the time that was approved.
        pub ends_at: Option<i64>,
    }

    /// A mail that waits to be sent: to an approver about a request, or to its asker about the decision.
    notice = "rolegate_notice" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub request_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        pub attempts: i64,
        pub next_try_at: i64,
    }

    token = "rolegate_token" {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub user_id: i64,
        pub name: String,
        pub hash: String,
        pub created_at: i64,
        pub expires_at: Option<i64>,
        pub seen_at: Option<i64>,
    }

    /// Tells other nodes whose cached sign-ins and tokens to forget. No user means everyone.
    revocation = "rolegate_revocation" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub stamp: i64,
        pub user_id: Option<i64>,
    }

    audit = "rolegate_audit" {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub at: i64,
        pub action: String,
        pub actor_id: Option<i64>,
        pub actor: String,
        pub actor_folded: String,
        pub address: Option<String>,
        pub via: String,
        /// The account that an event other than a change is about.
        pub user_id: Option<i64>,
        pub detail: String,
        pub revision: Option<i64>,
        pub changes: i64,
    }

    /// One entity before and after a revision. The audit log shows these, and other nodes replay them.
    change = "rolegate_change" {
        #[sea_orm(primary_key, auto_increment = false)]
        pub revision: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub position: i64,
        pub kind: String,
        pub entity_id: i64,
        pub name: String,
        pub name_folded: String,
        pub previous: Option<String>,
        pub definition: Option<String>,
        pub has_password: bool,
        pub credentials: bool,
    }
}
