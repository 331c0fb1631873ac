//! The pages of the sample shop that `--demo` serves. They are plain HTML and forms, as behind any proxy.

use leptos::{either::Either, prelude::*};
use rolegate_core::{Language, MenuGroup, MenuItem, Message, Session, internal::builtin, text};
use rolegate_leptos::Icon;

use crate::document::ICON;

/// Who is looking, and at what.
pub struct Visit {
    /// The folder that the style sheet is served from.
    pub assets: &'static str,
    pub path: String,
    pub language: Language,
    /// The console's, if the visitor has chosen one.
    pub theme: Option<&'static str>,
    pub session: Option<Session>,
    /// The usernames to choose from.
    pub accounts: Vec<&'static str>,
}

/// An order, with what the visitor may do to it.
pub struct OrderRow {
    pub id: u32,
    pub item: String,
    pub seller: String,
    pub state: String,
    pub actions: Vec<&'static str>,
}

pub fn orders_page(visit: Visit, rows: Vec<OrderRow>, may_add: bool) -> String {
    let language = visit.language;
    let headings = [text!("Number"), text!("Item"), text!("Seller"), text!("State"), text!("Actions")];
    let has_idle_roles =
        visit.session.as_ref().is_some_and(|session| session.roles.active.len() < session.roles.assigned.len());
    let switch = has_idle_roles.then(|| {
        view! {
            <p class="notice">
                {text!("Some of this account's roles are switched off.").render(language)}" "
                <a href="/rbac/switch-roles?next=/orders/">{text!("Switch roles").render(language)}</a>
            </p>
        }
    });
    let is_empty = rows.is_empty();
    let nothing = is_empty
        .then(|| view! { <div class="empty">{text!("The active roles cover no order.").render(language)}</div> });
    let content = view! {
        <div class="page-head">
            <div>
                <h1>{text!("Orders").render(language)}</h1>
                <p>{text!("Pick another account above: the menu, the rows and the buttons follow its roles.").render(language)}</p>
            </div>
            {may_add.then(|| view! {
                <form class="actions" method="post" action="/orders/add">
                    <input name="item" required maxlength="200" aria-label=text!("Item").render(language) placeholder=text!("Item").render(language) />
                    <button type="submit">{text!("Add an order").render(language)}</button>
                </form>
            })}
        </div>
        {switch}
        {nothing}
        <div class="table" hidden=is_empty>
            <table>
                <thead><tr>{headings.map(|heading| view! { <th scope="col">{heading.render(language)}</th> })}</tr></thead>
                <tbody>{rows.into_iter().map(|row| view! { <Order row language /> }).collect_view()}</tbody>
            </table>
        </div>
    };
    framed(visit, content.into_any())
}

#[component]
fn Order(row: OrderRow, language: Language) -> impl IntoView {
    let OrderRow { id, item, seller, state, actions } = row;
    let item = match actions.contains(&"edit") {
        true => Either::Left(view! {
            <form class="actions" method="post" action=format!("/orders/edit/{id}")>
                <input name="item" value=item required maxlength="200" aria-label=text!("Item of order {0}", id).render(language) />
                <button class="quiet">{text!("Save").render(language)}</button>
            </form>
        }),
        false => Either::Right(item),
    };
    let buttons = [
        ("ship", format!("/orders/{id}/ship"), text!("Ship")),
        ("refund", format!("/orders/{id}/refund"), text!("Refund")),
        ("delete", format!("/orders/delete/{id}"), text!("Delete")),
    ];
    let buttons = buttons.into_iter().filter(|(action, ..)| actions.contains(action));
    let buttons = buttons.map(|(_, path, label)| view! { <form method="post" action=path><button>{label.render(language)}</button></form> }).collect_view();
    view! {
        <tr>
            <td>{id}</td>
            <td>{item}</td>
            <td>{seller}</td>
            <td><span class="badge">{state}</span></td>
            <td><div class="actions">{buttons}</div></td>
        </tr>
    }
}

/// In place of any other page of the shop, with the actions that the guard passed on.
pub fn other_page(visit: Visit, actions: Vec<String>) -> String {
    let about = text!("Your application would serve this page. The guard let you in, and passed on your actions here:");
    let content = view! {
        <div class="page-head"><div><h1>{visit.path.clone()}</h1><p>{about.render(visit.language)}</p></div></div>
        <p class="chips">{actions.into_iter().map(|action| view! { <span class="chip">{action}</span> }).collect_view()}</p>
    };
    framed(visit, content.into_any())
}

/// For a sample account that has been deleted, disabled or given another password.
pub fn lost_account_page(visit: Visit) -> String {
    advice_page(visit, text!("That account can no longer be picked"))
}

/// Where an account that may not see the orders lands.
pub fn refused_page(visit: Visit) -> String {
    advice_page(visit, text!("This account may not see orders"))
}

fn advice_page(visit: Visit, title: Message) -> String {
    let advice = text!("Pick another one above.");
    let content = view! { <div class="page-head"><div><h1>{title.render(visit.language)}</h1><p>{advice.render(visit.language)}</p></div></div> };
    framed(visit, content.into_any())
}

/// The shop's own groups below one, to a depth of `levels`.
fn sections(menu: &[MenuGroup], parent: Option<&str>, path: &str, levels: u8) -> AnyView {
    let item = |MenuItem { title, link, .. }| {
        let is_current = (link == path).then_some("page");
        view! { <li><a href=link aria-current=is_current>{title}</a></li> }
    };
    let section = |MenuGroup { group, title, icon, items, .. }| {
        view! {
            <div class="rg-menu-group">
                <p class="rg-menu-title">{icon.map(|name| view! { <Icon name /> })}{title}</p>
                <ul>{items.into_iter().map(item).collect_view()}</ul>
                {(levels > 1).then(|| sections(menu, Some(&group), path, levels - 1))}
            </div>
        }
    };
    let below =
        menu.iter().filter(|group| group.parent.as_deref() == parent && !group.group.starts_with(builtin::PREFIX));
    below.cloned().map(section).collect_view().into_any()
}

fn framed(Visit { assets, path, language, theme, session, accounts }: Visit, content: AnyView) -> String {
    let (username, menu) = session.map(|session| (session.user.username, session.menu)).unwrap_or_default();
    let account = |name: &'static str| {
        view! { <button class="quiet" name="username" value=name aria-pressed=(name == username).to_string()>{name}</button> }
    };
    let page = view! {
        <!DOCTYPE html>
        <html lang=language.tag() data-theme=theme>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{text!("Sample shop").render(language)}</title>
                <link rel="icon" href=ICON />
                <link rel="stylesheet" href=format!("{assets}/console.css") />
            </head>
            <body class="rg-admin demo">
                <div class="rg-layout">
                    <aside class="rg-sidebar">
                        <div class="sidebar-top open"><a class="brand" href="/demo/">{text!("Sample shop").render(language)}</a></div>
                        <nav class="rg-menu">{sections(&menu, None, &path, 6)}</nav>
                    </aside>
                    <header class="rg-header">
                        <form class="accounts" method="post" action="/demo/" aria-label=text!("Sample accounts").render(language)>
                            {accounts.into_iter().map(account).collect_view()}
                        </form>
                        <a class="rg-user" href="/rbac/">{text!("Back to the console").render(language)}</a>
                    </header>
                    <main class="rg-main">{content}</main>
                </div>
            </body>
        </html>
    };
    page.to_html()
}
