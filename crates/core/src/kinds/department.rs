use super::{
    definition::{Definition, Keep, References, maybe, retain_one},
    fields::line,
    lookup::Lookup,
};
use crate::{Department, Kind, Message, Result, collections::Id};

#[derive(Clone, Default)]
pub(crate) struct DepartmentRow {
    pub title: String,
    pub parent: Option<Id>,
}

impl DepartmentRow {
    pub fn new(Department { key: _, title, parent }: &Department, lookup: &impl Lookup) -> Result<Self> {
        let parent = lookup.optional(Kind::Department, parent, "parent")?;
        Ok(Self { title: line(title, "title")?, parent })
    }

    pub fn render(&self, key: String, lookup: &impl Lookup) -> Department {
        Department { key, title: self.title.clone(), parent: self.parent.map(|id| lookup.name(Kind::Department, id)) }
    }

    pub fn references(&self) -> References {
        let Self { parent, title: _ } = self;
        vec![(Kind::Department, maybe(*parent))]
    }

    pub fn reserved_change(&self, _: &Self) -> Option<Message> {
        // A move is judged by the rows that scopes come to cover.
        let Self { parent: _, title: _ } = self;
        None
    }
}

impl Definition for Department {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self { parent, key: _, title: _ } = self;
        retain_one(Kind::Department, parent, keep);
    }

    fn merged(self, Self { key, title, parent }: Self, _: i64) -> Result<Option<Self>> {
        Ok(Some(Self { key, title, parent }))
    }

    fn keep_additions(&mut self, _: impl FnOnce() -> Option<Self>) {
        let Self { key: _, title: _, parent: _ } = self;
    }

    fn has_additions(&self) -> bool {
        let Self { key: _, title: _, parent: _ } = self;
        false
    }
}
