//! Listing, editing and saving, the same for every kind of entity.

mod area;
mod bulk;
mod columns;
mod conflict;
mod editor;
mod entry;
mod evidence;
mod list;
mod outcome;
mod picker;
mod replay;
mod saver;
mod selection;
mod server;
mod submission;
mod workspace;

pub use area::{Area, StaffTabs};
pub use bulk::{Chosen, Deed};
pub use columns::{ListColumn, NameLink, Titled, TreeName};
pub use conflict::KeepMine;
pub use editor::{Editor, EntityForm, Opened, Tab, is_edited};
pub use entry::{AnyEntity, Entry, Listing, copy_of};
pub use evidence::{ForecastView, Requests};
pub use list::EntityList;
pub use outcome::{EditView, OutcomeView, tone_and_sign};
pub use picker::{KeyField, KeysField, Picker, suggest, title_of};
pub use saver::Saver;
pub use selection::Selection;
pub use server::{Offer, list_entities, read_entity};
pub use submission::{Step, Submission};
pub use workspace::Workspace;
