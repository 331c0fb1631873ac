//! Listing, editing and saving, the same for every kind of entity.

mod draft;
mod editor;
mod list;
mod outcome;
mod picker;
mod saver;
mod server;

pub use draft::{Draft, strings, text};
pub use editor::{Editing, editor};
pub use list::{Area, Column, Listing, name_cell, status_cell};
pub use outcome::{edit_view, kind_name, outcome_view};
pub use picker::{Offer, picker};
pub use saver::{Saver, save_dialog};
pub use server::{Step, Submission, read_entity};
