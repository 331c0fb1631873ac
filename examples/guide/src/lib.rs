use leptos::prelude::*;
use leptos_router::{components::*, path};
use rolegate_leptos::{Can, Failure, Layout, RbacProvider, RouteGuard};

#[component]
pub fn App() -> impl IntoView {
    view! {
        <Router>
            <RbacProvider>
                <Layout>
                    <Routes fallback=|| "Not found">
                        <ParentRoute path=path!("") view=|| view! { <RouteGuard><Outlet /></RouteGuard> }>
                            <Route path=path!("") view=|| "Welcome" />
                            <Route path=path!("reports") view=Reports />
                        </ParentRoute>
                    </Routes>
                </Layout>
            </RbacProvider>
        </Router>
    }
}

#[component]
fn Reports() -> impl IntoView {
    let publish = ServerAction::<Publish>::new();
    view! {
        <Can action="publish">
            <button on:click=move |_| _ = publish.dispatch(Publish {})>"Publish"</button>
        </Can>
        <p>{move || publish.value().get().map(|answer| answer.unwrap_or_else(|failure| failure.message))}</p>
    }
}

#[server]
async fn publish() -> Result<String, Failure> {
    let grant = rolegate_leptos::require("reports", "publish")?;
    Ok(format!("Published for the user with id {}", grant.owner_id))
}

#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_body(App);
}
