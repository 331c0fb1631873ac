use leptos::prelude::*;
use leptos_router::{
    SsrMode,
    components::{Outlet, ParentRoute, Route, Router, Routes},
    path,
};
use rolegate_admin::StaffManager;
use rolegate_leptos::{Layout, Menu, RbacProvider, RouteGuard};

use crate::pages;

#[component]
pub fn App() -> impl IntoView {
    Effect::new(|| _ = document().body().map(|body| body.set_attribute("data-hydrated", "")));
    view! {
        <Router>
            <RbacProvider>
                <Layout
                    brand=|| view! { <a class="brand" href="/">"Sample shop"</a> }
                    menu=|| view! { <Menu without=&["rolegate.staff"] /> }
                >
                    <Routes fallback=|| "There is no such page.">
                        <ParentRoute
                            path=path!("")
                            view=|| {
                                view! {
                                    <RouteGuard>
                                        <Outlet />
                                    </RouteGuard>
                                }
                            }
                            ssr=SsrMode::Async
                        >
                            <Route path=path!("") view=pages::Home />
                            <Route path=path!("orders") view=pages::Orders />
                            <Route path=path!("orders/add") view=pages::AddOrder />
                            <Route path=path!("orders/edit/:id") view=pages::EditOrder />
                            <Route path=path!("orders/share/:id") view=pages::ShareOrder />
                            <ParentRoute path=path!("staff") view=Outlet>
                                <StaffManager base="/staff" />
                            </ParentRoute>
                        </ParentRoute>
                    </Routes>
                </Layout>
            </RbacProvider>
        </Router>
    }
}
