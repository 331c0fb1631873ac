//! Accepting connections, with timeouts for slow clients and a clean stop.

use std::{convert::Infallible, io, net::SocketAddr, sync::Arc, time::Duration};

use axum::{Router, body::Body, extract::ConnectInfo, response::Response};
use hyper::{Method, Request, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::GracefulShutdown,
};
use rolegate_axum::Guard;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
};
use tower::ServiceExt;

use super::{impatient::Impatient, observe::Observer};
use crate::forward_auth::Shortcut;

/// For a request's head, and for the pause between requests on one connection.
const HEAD_TIMEOUT: Duration = Duration::from_secs(15);
const DRAIN_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_HEAD: usize = 128 * 1024;

/// What each request on one connection shares, so that requests on other cores count no reference with it.
struct Connection {
    app: Router,
    guard: Guard,
    observer: Arc<Observer>,
    peer: SocketAddr,
}

impl Connection {
    fn spawn(self, stream: TcpStream, all: &GracefulShutdown) {
        drop(stream.set_nodelay(true));
        let connection = Arc::new(self);
        let service = service_fn(move |request| connection.clone().serve(request));
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(HEAD_TIMEOUT).max_buf_size(MAX_HEAD);
        tokio::spawn(all.watch(http.serve_connection(TokioIo::new(Impatient::new(stream)), service)));
    }

    async fn serve(self: Arc<Self>, request: Request<Incoming>) -> Result<Response, Infallible> {
        Ok(self.observer.serve(request, |request| self.answer(request)).await)
    }

    async fn answer(&self, request: Request<Incoming>) -> Response {
        let (mut parts, body) = request.into_parts();
        // Only the router gives the answer to a `HEAD` its length.
        if let Some(shortcut) = Shortcut::to(parts.uri.path()).filter(|_| parts.method != Method::HEAD) {
            return shortcut.respond(&self.guard, &parts, self.peer).await;
        }
        parts.extensions.insert(ConnectInfo(self.peer));
        let Ok(response) = Box::pin(self.app.clone().oneshot(Request::from_parts(parts, Body::new(body)))).await;
        response
    }
}

/// Until the process is told to stop.
pub(crate) async fn serve(
    listener: TcpListener,
    app: Router,
    guard: Guard,
    observer: Arc<Observer>,
    stop: watch::Sender<bool>,
) -> io::Result<()> {
    // Builds every route's service once, rather than on each request.
    let app: Router = app.with_state(());
    let connections = GracefulShutdown::new();
    let mut signal = std::pin::pin!(stop_signal()?);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut signal => break,
        };
        let Ok((stream, peer)) = accepted.inspect_err(|error| tracing::warn!(%error, "cannot accept a connection"))
        else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        Connection { app: app.clone(), guard: guard.clone(), observer: observer.clone(), peer }
            .spawn(stream, &connections);
    }
    drop(listener);
    tracing::info!("stopping once the requests in flight are answered");
    stop.send_replace(true);
    if tokio::time::timeout(DRAIN_TIMEOUT, connections.shutdown()).await.is_err() {
        tracing::warn!("some requests did not finish in time");
    }
    Ok(())
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
