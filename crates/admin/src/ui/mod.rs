//! The pieces that pages are made of. They know nothing of entities.
//!
//! Each erases its type at its edge, so that the pages above stay typed without deep types or a large module.

mod address;
mod combobox;
mod fields;
mod form;
mod labels;
mod leaving;
mod loading;
mod may;
mod notices;
mod page;
mod search;
mod table;
mod time;
mod upload;

pub use address::{Address, Link, link};
pub use combobox::{Combobox, Search, Suggestion};
pub use fields::{CheckField, Field, LinesField, Select, SelectField, TextField};
pub(crate) use form::bind;
pub use form::{Alert, Bound, Form, FormState, SubmitButton, is_live, lines, optional, whole_number};
pub use labels::{Badge, Chips, RemovableChip, Tone, Trail};
pub use leaving::guard_unsaved;
pub use loading::{Loaded, run};
pub use may::May;
pub use notices::{Toast, announce, saves};
pub use page::{Download, Empty, Page, Section, Tabs, provide_window_title};
pub use rolegate_leptos::internal::Reply;
pub use search::{SearchBox, Toggle};
pub use table::{Column, PAGE_SIZE, Pager, Table, window_at};
pub use time::{DateTimeInput, Dates, LocalTime, TimeOrNever};
pub use upload::{chosen, to_upload, upload};
