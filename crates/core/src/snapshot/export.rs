//! A policy as a file.

use super::policy::Policy;
use crate::{
    Entity, Kind, PolicyFile,
    kinds::{AppRow, fixed},
};

impl Policy {
    /// Everything but the built-ins, in a fixed order. This checks nobody's rights: see [`Policy::reader`].
    pub fn export(&self) -> PolicyFile {
        let (mut file, mut version) = (PolicyFile::default(), 1);
        let untouched = Entity::App(AppRow::untouched().render(crate::DEFAULT_APP.into(), fixed::DEFAULT_APP, self));
        for entity in Kind::ALL.iter().flat_map(|kind| self.entities(*kind)).filter(|entity| *entity != untouched) {
            version = version.max(entity.version());
            file.push(entity);
        }
        // As long as it can, it stays a file that earlier releases read.
        file.version = Some(version);
        file
    }

    /// The entities of one kind but the built-ins, in key order. This checks nobody's rights either.
    pub fn entities(&self, kind: Kind) -> impl Iterator<Item = Entity> {
        let ids = self.keys(kind).order().iter().filter(move |id| !fixed::is_builtin(kind, **id));
        let members = self.sorted_members(self.members.iter().take_while(|_| kind == Kind::Member));
        ids.copied().chain(members.into_iter().map(|row| row.id)).filter_map(move |id| self.render(kind, id))
    }
}
