//! The pieces that pages are made of. Each returns an `AnyView`, which keeps compile times and the module small.

mod address;
mod icon;
mod loading;
mod page;
mod table;
mod time;

use std::time::Duration;

use leptos::prelude::*;

pub use address::{Address, link};
pub use icon::icon;
pub use loading::{loaded, loaded_page, run};
pub use page::{alert, badge, button, chips, code, empty, page, section, set_status, tabs, trail, window_title};
pub use table::{PAGE_SIZE, heading, pager, search_box, table, window_at};
pub use time::{date_time_input, dates, exact_time, local_time};

/// State that all pages share.
#[derive(Clone, Copy)]
pub struct Console {
    pub is_hydrated: RwSignal<bool>,
    pub notice: RwSignal<Option<String>>,
    /// Goes up after each save, for whatever lists saved things.
    pub saves: RwSignal<u32>,
    /// The query that the page last put in the URL itself.
    pub own_query: StoredValue<Option<String>>,
}

impl Console {
    pub fn provide() -> Self {
        let console = Self::get();
        provide_context(console);
        console
    }

    pub fn get() -> Self {
        use_context().unwrap_or_else(|| Self {
            is_hydrated: RwSignal::new(false),
            notice: RwSignal::new(None),
            saves: RwSignal::new(0),
            own_query: StoredValue::new(None),
        })
    }

    /// Says that something was done, and makes lists load again.
    pub fn announce(self, notice: &str) {
        self.notice.set(Some(notice.to_owned()));
        self.saves.update(|saves| *saves += 1);
        let this_one = self.saves.get_untracked();
        let clear = move || {
            if self.saves.try_get_untracked() == Some(this_one) {
                self.notice.set(None);
            }
        };
        set_timeout(clear, Duration::from_secs(4));
    }
}
