use std::{io::IsTerminal, sync::Arc, time::Duration};

use axum::{Router, response::Redirect, routing::get};
use rolegate_axum::{Guard, internal::Offering};
use rolegate_core::{Error, Result, text};
use rolegate_store::{Options, internal::Recalling};
use tokio::{net::TcpListener, sync::watch};
use tracing::Level;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

use super::{
    arguments::{Database, LogFormat, Settings},
    demo::Demo,
    failure::failed,
};
use crate::{
    Mount, api,
    events::Stopping,
    standalone::{self, Observer, authzen},
};

pub(super) async fn run(database: Database, settings: Settings) -> Result<()> {
    start_logging(&settings);
    // Before the database, so that a taken port does not use up the one showing of the first password.
    let listener = TcpListener::bind(settings.listen).await;
    let listener =
        listener.map_err(|error| Error::invalid(text!("cannot listen on {0}: {1}", settings.listen, error)))?;

    let (address, additions) = (listener.local_addr().map_err(failed)?, settings.outside.additions()?);

    if !additions.is_empty() && settings.public_url.is_none() && !address.ip().is_loopback() {
        return Err(Error::invalid(text!("a link needs an address to lead to; start Rolegate with --public-url")));
    }
    let mut options = Options::default();
    (options.audit_retention, options.passwords) = (settings.audit_retention, !settings.outside.no_passwords);
    (options.idle_timeout, options.session_lifetime) = (settings.idle_timeout, settings.session_lifetime);
    (options.max_staleness, options.registration_role) = (settings.max_staleness, settings.registration_role);
    (options.traffic_retention, options.traffic_rows) = (settings.traffic_retention, settings.traffic_rows);
    options.request_lifetime = settings.request_lifetime;
    let demo = settings.demo.then(Demo::new).transpose()?;
    let store = match &demo {
        Some(demo) => demo.open(options, !settings.no_demo_history).await?,
        None => database.open(options).await?,
    };
    if store.options().registration_role.is_some() {
        store.check_registration(&*store.policy()?)?;
    }
    let mut guard = Guard::new(store.clone()).listening_at(address).with_trusted_proxies(settings.trusted_proxies);
    if let Some(url) = &settings.public_url {
        guard = guard.with_public_url(url);
    }

    let (stop, stopping) = watch::channel(false);
    let observer = Arc::new(Observer::new(store.clone(), settings.metrics_token.filter(|token| !token.is_empty())));
    let mount = additions.into_iter().try_fold(Mount::new(guard), |mount, add| add(mount))?;
    #[cfg(feature = "scim")]
    let mount = mount.with_scim();
    let (mount, other_pages) = match &demo {
        Some(_) => Demo::serve(mount)?,
        None => (mount, Router::new().fallback(api::no_such_route)),
    };
    let (guard, router) = mount.finish(Stopping(Some(stopping)));
    let app = router
        .merge(authzen::router(&guard, &settings.authzen_subject_types, settings.authzen_places))
        .merge(Observer::router(observer.clone()))
        .route("/", get(async || Redirect::to("/rbac/")))
        .fallback_service(other_pages);
    println!("Rolegate is at http://{address}/rbac/");
    demo.iter().for_each(|_| println!("Try the sample shop as each account: http://{address}/demo/"));
    standalone::serve(listener, app, guard, observer, stop).await.map_err(failed)?;
    // A database that is away must not keep the process from ending.
    let save = async { store.save_traffic().await.and(store.save_activity().await) };
    if !matches!(tokio::time::timeout(Duration::from_secs(2), save).await, Ok(Ok(()))) {
        tracing::warn!("the last second of traffic could not be saved");
    }
    Ok(())
}

/// Other crates' own messages are left out below warnings, as they may quote queries and their values.
fn start_logging(settings: &Settings) {
    let level = settings.log_level;
    let filter = Targets::new()
        .with_default(level.min(Level::WARN))
        .with_target("rolegate", level)
        .with_target("tower_sessions", Level::ERROR);
    let lines = fmt::layer().with_writer(std::io::stderr).with_target(false);
    let lines = match settings.log_format {
        LogFormat::Text => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
    };
    tracing_subscriber::registry().with(filter).with(lines).init();
}
