use super::{
    definition::{Definition, Keep, References, keep_if_absent, maybe, retain_one},
    fields::{line, present},
    fixed::{self, DEFAULT_APP},
    lookup::Lookup,
};
use crate::{Error, Group, Kind, Message, Result, collections::Id, fold_key, text};

#[derive(Clone, Default)]
pub(crate) struct GroupRow {
    pub title: String,
    pub order: i32,
    pub parent: Option<Id>,
    pub icon: Option<String>,
    /// `None` for the app `default`.
    pub app: Option<Id>,
}

impl GroupRow {
    pub fn new(Group { key: _, title, order, parent, icon, app }: &Group, lookup: &impl Lookup) -> Result<Self> {
        let parent = lookup.optional(Kind::Group, parent, "parent")?;
        if parent.is_some_and(|id| fixed::is_builtin(Kind::Group, id)) {
            return Err(Error::invalid(text!("nothing can be nested under a built-in group")).at("parent"));
        }
        let icon = present(icon).map(|icon| line(icon, "icon")).transpose()?;
        let app = lookup.optional(Kind::App, app, "app")?.filter(|id| *id != DEFAULT_APP);
        Ok(Self { title: line(title, "title")?, order: *order, parent, icon, app })
    }

    pub fn render(&self, key: String, lookup: &impl Lookup) -> Group {
        Group {
            key,
            title: self.title.clone(),
            order: self.order,
            parent: self.parent.map(|id| lookup.name(Kind::Group, id)),
            icon: self.icon.clone(),
            app: self.app.map(|id| lookup.name(Kind::App, id)),
        }
    }

    pub fn references(&self) -> References {
        let Self { parent, app, title: _, order: _, icon: _ } = self;
        vec![(Kind::Group, maybe(*parent)), (Kind::App, maybe(*app))]
    }

    pub fn reserved_change(&self, new: &Self) -> Option<Message> {
        let Self { app, title: _, order: _, parent: _, icon: _ } = self;
        (*app != new.app).then(|| text!("the app of {0}"))
    }

    pub fn app(&self) -> Id {
        self.app.unwrap_or(DEFAULT_APP)
    }
}

impl Definition for Group {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self { parent, app, key: _, title: _, order: _, icon: _ } = self;
        retain_one(Kind::Group, parent, keep);
        retain_one(Kind::App, app, keep);
    }

    fn merged(self, new: Self, _: i64) -> Result<Option<Self>> {
        let Self { app, key: _, title: _, order: _, parent: _, icon: _ } = new;
        // The file's patterns would land in an app that it did not mean.
        if app.is_some_and(|app| fold_key(&app) != fold_key(self.app.as_deref().unwrap_or(crate::DEFAULT_APP))) {
            let error =
                Error::invalid(text!("group “{0}” exists in another app, and merging does not move it", self.key));
            return Err(error.at("app").about(Kind::Group, &self.key));
        }
        Ok(None)
    }

    fn keep_additions(&mut self, old: impl FnOnce() -> Option<Self>) {
        let Some(Self { parent, icon, app, key: _, title: _, order: _ }) = old() else { return };
        keep_if_absent(&mut self.parent, parent);
        keep_if_absent(&mut self.icon, icon);
        keep_if_absent(&mut self.app, app);
    }

    fn has_additions(&self) -> bool {
        let Self { parent, icon, app, key: _, title: _, order: _ } = self;
        parent.is_some() || icon.is_some() || app.is_some()
    }
}
