use leptos::prelude::*;
use leptos_router::{components::*, path};
use rolegate_leptos::{Can, Failure, Layout, RbacProvider, RouteGuard, require};

rolegate_leptos::permissions!("permissions.json");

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
        <Can permission=reports::PUBLISH>
            <button on:click=move |_| _ = publish.dispatch(Publish {})>"Publish"</button>
        </Can>
        <p>{move || publish.value().get().map(|answer| answer.unwrap_or_else(|failure| failure.message))}</p>
    }
}

#[require(reports::PUBLISH)]
#[server]
async fn publish() -> Result<String, Failure> {
    Ok(format!("Published for the user with id {}", grant.owner_id))
}

#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_body(App);
}

#[cfg(test)]
mod tests {
    use rolegate::testing::TestApp;

    use super::*;

    #[tokio::test]
    async fn a_viewer_cannot_publish() {
        let app = TestApp::new(PERMISSIONS).await;
        assert!(app.holding([reports::PUBLISH]).call(publish()).await.is_ok());
        assert!(app.holding([reports::SHOW]).call(publish()).await.is_err());
    }
}
