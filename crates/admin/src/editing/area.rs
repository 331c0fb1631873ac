use std::cell::RefCell;

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use rolegate_core::{
    Kind,
    internal::{builtin, is_reserved},
};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use crate::{
    text::t,
    ui::{Tabs, link},
};

// Only an effect sets it, so on a server it stays empty.
thread_local!(static LAST_LIST: RefCell<String> = RefCell::default());

/// Where one kind of entity is managed.
#[derive(Clone, Copy)]
pub struct Area {
    pub kind: Kind,
    /// Whether it shows only the viewer's own sub-accounts or roles.
    pub is_staff: bool,
    /// Shared by the kinds that are tabs of one page: permissions, groups and public paths, or staff and their roles.
    base: StoredValue<String>,
}

impl Area {
    pub fn new(kind: Kind, base: &str) -> Self {
        Self { kind, is_staff: false, base: StoredValue::new(base.trim_end_matches('/').to_owned()) }
    }

    pub fn staff(kind: Kind, base: &str) -> Self {
        Self { is_staff: true, ..Self::new(kind, base) }
    }

    pub fn console(kind: Kind) -> Self {
        let page = if kind == Kind::App { "apps" } else { kind.guarded_by().trim_start_matches(builtin::PREFIX) };
        Self::new(kind, &format!("/rbac/{page}"))
    }

    /// Where a link from here to another kind leads.
    pub fn of(self, kind: Kind) -> Self {
        let is_tab = self.is_staff
            || (kind.guarded_by() == self.kind.guarded_by() && (kind == Kind::App) == (self.kind == Kind::App));
        if is_tab { Self { kind, ..self } } else { Self::console(kind) }
    }

    /// The built-in group whose actions show the buttons.
    pub fn group(self) -> &'static str {
        if self.is_staff { builtin::STAFF } else { self.kind.guarded_by() }
    }

    /// Whether the viewer may take this action on any entity here. Reactive.
    pub fn may(self, action: &str) -> bool {
        let rbac = use_rbac();
        rbac.can(self.group(), action) && (!is_reserved(self.kind, action) || rbac.has(builtin::POLICY_ESCALATE))
    }

    /// In the staff area, the viewer, who owns everything there.
    pub fn owner(self) -> Option<String> {
        untrack(|| use_rbac().session()).filter(|_| self.is_staff).map(|session| session.user.username)
    }

    pub fn path(self) -> String {
        let tab = match self.kind {
            Kind::Group => "/groups",
            Kind::Public => "/public",
            Kind::Role if self.is_staff => "/roles",
            _ => "",
        };
        self.base.get_value() + tab
    }

    /// Its list as it was last seen, with the same filters and page.
    pub fn way_back(self) -> String {
        let path = self.path();
        LAST_LIST.with_borrow(|last| if last.split('?').next() == Some(&path) { last.clone() } else { path })
    }

    /// Keeps the address of the list on this page for [`way_back`](Self::way_back).
    pub(super) fn remember_list(self) {
        let (location, path) = (use_location(), self.path());
        Effect::new(move || {
            if let (search, true) = (location.search.get(), location.pathname.read().trim_end_matches('/') == path) {
                LAST_LIST.set(if search.is_empty() { path.clone() } else { format!("{path}?{search}") });
            }
        });
    }

    pub fn new_link(self, presets: &[(&str, &str)]) -> String {
        link(&(self.path() + "/new"), presets)
    }

    pub fn edit_link(self, key: &str) -> String {
        self.tab_link(key, "")
    }

    pub fn tab_link(self, key: &str, tab: &str) -> String {
        if self.kind == Kind::Public {
            self.path()
        } else if self.kind == Kind::Member {
            link(&self.path(), &[("on", key)])
        } else {
            link(&(self.path() + "/edit"), &[("key", key), ("tab", tab)])
        }
    }
}

/// Nothing outside the staff area.
#[component]
pub fn StaffTabs(area: Area) -> impl IntoView {
    let links = || vec![(t("Accounts"), area.of(Kind::User).path()), (t("Staff roles"), area.of(Kind::Role).path())];
    area.is_staff.then(|| view! { <Tabs links=links() /> })
}
