//! The pieces that pages are made of. They know nothing of entities.
//!
//! Each erases its type at its edge, so that the pages above stay typed without deep types or a large module.

mod acting;
mod address;
mod combobox;
mod fields;
mod focus;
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

pub use acting::{Action, Modal, Task, is_agreed, run};
pub use address::{Address, Link, link};
pub use combobox::{Combobox, Search, Suggestion};
pub use fields::{CheckField, Field, LinesField, Select, SelectField, TextField};
pub use focus::{STOP, follow_arrows, return_to_input};
pub(crate) use form::bind;
pub use form::{Alert, Bound, Form, FormState, SubmitButton, is_live, lines, optional, whole_number};
pub use labels::{Badge, Chips, RemovableChip, Tone, Trail};
pub use leaving::guard_unsaved;
pub use loading::Loaded;
pub use may::{May, Reserved};
pub use notices::{Toast, announce, saves, tell};
pub use page::{Download, Empty, Page, Section, Tabs, provide_window_title};
pub use rolegate_leptos::internal::Reply;
pub use search::{SearchBox, Toggle};
pub use table::{Column, PAGE_SIZE, Pager, Table, window_at};
pub use time::{DateTimeInput, Dates, DayAndTime, LocalTime, TimeOrNever};
pub use upload::{chosen, to_upload, upload};
