//! One small app with a router and a server function, with and without the components.
#![cfg(target_arch = "wasm32")]

use leptos::prelude::*;
use leptos_router::{components::*, path};

#[cfg(feature = "components")]
rolegate_leptos::permissions!("../../../examples/guide/src/permissions.json");

#[cfg_attr(feature = "components", rolegate_leptos::require(reports::PUBLISH, no_rows))]
#[server]
async fn publish() -> Result<String, ServerFnError> {
    Ok(String::new())
}

fn button() -> impl IntoView {
    let publish = ServerAction::<Publish>::new();
    view! { <button on:click=move |_| _ = publish.dispatch(Publish {})>"Publish"</button> }
}

#[cfg(not(feature = "components"))]
fn app() -> impl IntoView {
    view! {
        <Router>
            <Routes fallback=|| "Not found">
                <ParentRoute path=path!("") view=Outlet>
                    <Route path=path!("") view=button />
                </ParentRoute>
            </Routes>
        </Router>
    }
}

#[cfg(feature = "components")]
fn app() -> impl IntoView {
    use rolegate_leptos::{Can, GuardedLink, Layout, RbacProvider, RouteGuard};
    let page = || {
        view! {
            <GuardedLink href=reports::show_link()>"Reports"</GuardedLink>
            <Can permission=reports::PUBLISH>{button()}</Can>
        }
    };
    view! {
        <Router>
            <RbacProvider>
                <Layout>
                    <Routes fallback=|| "Not found">
                        <ParentRoute
                            path=path!("")
                            view=|| {
                                view! {
                                    <RouteGuard>
                                        <Outlet />
                                    </RouteGuard>
                                }
                            }
                        >
                            <Route path=path!("") view=page />
                        </ParentRoute>
                    </Routes>
                </Layout>
            </RbacProvider>
        </Router>
    }
}

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_body(app);
}
