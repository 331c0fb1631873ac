//! The block that puts a reverse proxy in front of an app.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
use serde::{Deserialize, Serialize};

use crate::{
    text::t,
    ui::{Download, Field, Loaded, Section, Select, link},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wanted {
    app: String,
    proxy: String,
    upstream: String,
    rolegate: String,
}

/// The block, whether the app cannot be signed in to for want of a public URL, and what an empty `rolegate` stands for.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "proxy_block", input = Json, output = crate::ui::Reply)]
async fn proxy_block(wanted: Wanted) -> Result<(String, bool, String), Failure> {
    use rolegate_axum::{Proxy, ProxyBlock, internal::Offering};

    let access = rolegate_leptos::access()?;
    let proxy = match wanted.proxy.as_str() {
        "caddy" => Proxy::Caddy,
        "traefik" => Proxy::Traefik,
        _ => Proxy::Nginx,
    };
    let own = access.guard().address_for_proxy();
    let rolegate = if wanted.rolegate.is_empty() { &own } else { &wanted.rolegate };
    let block = access.proxy_block(&wanted.app, ProxyBlock { proxy, rolegate, upstream: &wanted.upstream })?;
    let has_origins = !access.store().policy()?.app(&wanted.app)?.origins().is_empty();
    Ok((block, has_origins && access.guard().public_url().is_none(), own))
}

#[component]
pub fn ProxySettings(app: String) -> impl IntoView {
    let [proxy, upstream, rolegate] = ["nginx", "127.0.0.1:8000", ""].map(|start| RwSignal::new(start.to_owned()));
    let wanted = Memo::new(move |_| Wanted {
        app: app.clone(),
        proxy: proxy.get(),
        upstream: upstream.get(),
        rolegate: rolegate.get(),
    });
    let own_address = RwSignal::new(String::new());
    let address = |name, label, value: RwSignal<String>, placeholder: Signal<String>| {
        view! {
            <Field name label let:id>
                <input id=id value=value.get_untracked() placeholder=placeholder spellcheck="false" on:input=move |event| value.set(event_target_value(&event).trim().into()) />
            </Field>
        }
    };
    // They follow what is typed, which the block below may lag behind.
    let file_name = Signal::derive(move || match proxy.read().as_str() {
        "caddy" => "Caddyfile",
        "traefik" => "rolegate.yml",
        _ => "rolegate.conf",
    });
    let href = Signal::derive(move || {
        let Wanted { app, proxy, upstream, rolegate } = wanted.get();
        let app = form_urlencoded::byte_serialize(app.as_bytes()).collect::<String>().replace('+', "%20");
        link(
            &format!("/rbac/api/v1/apps/{app}/proxy"),
            &[("proxy", &proxy), ("upstream", &upstream), ("rolegate", &rolegate)],
        )
    });
    let show = move |(block, lacks_public_url, own): (String, bool, String)| {
        Effect::new(move || own_address.set(own.clone()));
        view! {
            {lacks_public_url.then(|| view! { <p class="warning">{t("People sign in to this app at Rolegate's public URL. Start Rolegate with --public-url.")}</p> })}
            <div class="actions"><Download href label=t("Download") file_name /></div>
            <pre class="block" tabindex="0" role="group" aria-label=t("Settings for the proxy")>{block}</pre>
        }
    };
    view! {
        <Section title=t("Proxy") about=t("The application must be reachable only through the proxy, since it believes the headers that come with a request.") wide=true>
            <div class="row-of-fields">
                <Field name="proxy" label=t("Reverse proxy") let:id>
                    <Select id options=[("nginx", "nginx"), ("caddy", "Caddy"), ("traefik", "Traefik")] value=proxy.into() on_change=Callback::new(move |name| proxy.set(name)) />
                </Field>
                {address("upstream", t("The application's address"), upstream, Signal::stored(String::new()))}
                {address("rolegate", t("Rolegate's address"), rolegate, own_address.into())}
            </div>
            <Loaded source=move || wanted.get() fetch=proxy_block children=show />
        </Section>
    }
}
