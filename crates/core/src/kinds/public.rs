//! The public paths of the app `default`. Any change to them is reserved.

use std::sync::Arc;

use super::definition::{Definition, Keep};
use crate::{
    Public, Result,
    matching::{Compiler, Pattern, sources},
};

#[derive(Clone, Default)]
pub(crate) struct PublicRow {
    pub patterns: Vec<Arc<Pattern>>,
}

impl PublicRow {
    pub fn new(Public { patterns }: &Public, compiler: &mut Compiler) -> Result<Self> {
        Ok(Self { patterns: compiler.compile_all(patterns).map_err(|error| error.at("patterns"))? })
    }

    pub fn render(&self) -> Public {
        Public { patterns: sources(&self.patterns) }
    }
}

impl Definition for Public {
    fn retain_references(&mut self, _: Keep<'_>) {
        let Self { patterns: _ } = self;
    }

    fn merged(self, new: Self, _: i64) -> Result<Option<Self>> {
        Ok(Some(Self { patterns: [self.patterns, new.patterns].concat() }))
    }

    fn keep_additions(&mut self, _: impl FnOnce() -> Option<Self>) {
        let Self { patterns: _ } = self;
    }

    fn has_additions(&self) -> bool {
        let Self { patterns: _ } = self;
        false
    }
}
