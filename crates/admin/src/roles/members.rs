use leptos::{either::Either, prelude::*};
use rolegate_core::internal::builtin;
use rolegate_core::{Kind, User};
use rolegate_leptos::Can;

use crate::{
    editing::{Area, Entry, Listing, NameLink, Offer, Picker, Saver, Step, list_entities},
    text::{t, tf},
    ui::{Action, Column, Dates, Empty, Loaded, Pager, SearchBox, Section, Table, saves, window_at},
};

/// The users who are assigned a role, as far as the viewer may see them.
#[component]
pub fn Members(users: Area, role: String) -> impl IntoView {
    let (role, saver) = (StoredValue::new(role), Saver::current());
    let (search, offset) = (RwSignal::new(String::new()), RwSignal::new(0));
    let set = move |username, held| saver.save(Step::SetRole { username, role: role.get_value(), held });
    let source = move || {
        let mut query = window_at(offset.get());
        (query.q, query.role) = (search.get(), Some(role.get_value()));
        (query, saves())
    };
    let dates = move |entry: &Entry| {
        let terms = entry.typed::<User>().roles.into_iter().filter(|term| term.role == *role.read_value());
        terms.map(|term| view! { <small class="line"><Dates from=term.from until=term.until source=term.source /></small> }).collect_view()
    };
    let remove = move |entry: &Entry| {
        let username = StoredValue::new(entry.key.clone());
        let is_manual =
            entry.typed::<User>().roles.iter().any(|term| term.role == *role.read_value() && term.source.is_none());
        let provided =
            (!is_manual).then(|| t("The provider gives this role. Take them out of its group there.").to_owned());
        let (obstacle, on_click) =
            (entry.barred.edit.clone().or(provided), Callback::new(move |()| set(username.get_value(), false)));
        view! {
            <Can group=users.group() action=builtin::EDIT>
                <Action label=t("Remove") spoken=tf("Remove {0}", &[&username.read_value()]) obstacle=obstacle.clone() on_click />
            </Can>
        }
    };
    let columns = vec![
        Column::new(t("Username"), move |entry: &Entry| view! { <NameLink area=users key=entry.key.clone() /> }),
        Column::new(t("Name"), |entry: &Entry| entry.typed::<User>().name),
        Column::new(t("Dates"), dates),
        Column::actions(remove),
    ];
    let on_search = Callback::new(move |text| {
        offset.set(0);
        search.set(text);
    });
    let turn = Callback::new(move |to| offset.set(to));
    let show = move |Listing { entries, total, offset }| match (total, columns.clone()) {
        (0, _) => Either::Left(view! { <Empty title=t("Nobody") advice=t("Add a member, or try other words.") /> }),
        (_, columns) => {
            Either::Right(view! { <Table label=t("Members") columns rows=entries /><Pager total offset turn /> })
        }
    };
    view! {
        <Section title=t("Members") about=t("Those who are assigned this role. Others may have it through a role that inherits it.") wide=true>
            <div>
                <div class="toolbar">
                    <SearchBox label=t("Search") value=search on_search />
                    <Can group=users.group() action=builtin::EDIT>
                        <Picker id="new-member" label=t("Add a member") offer=Offer::ReceiversOf(role.get_value()) on_pick=Callback::new(move |username| set(username, true)) />
                    </Can>
                </div>
                <Loaded source fetch=|(query, _)| list_entities(Kind::User, query) children=show />
            </div>
        </Section>
    }
}
