//! Hears from the server when the session changes.
//!
//! Browsers allow six connections to a host, so all tabs share one event stream through a worker. Where there are no
//! shared workers, each tab asks once a second while it is visible.

use std::time::Duration;

use leptos::prelude::*;
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use web_sys::SharedWorker;

use crate::{erased::effect, state::Rbac};

pub(crate) fn follow(rbac: Rbac) {
    let (mut worker, mut followed) = (None, None);
    effect(move |is_first| {
        if is_first {
            worker = connect(rbac);
        }
        let user = rbac.actual.read().session.as_ref().map(|session| session.user.id);
        let is_new = std::mem::replace(&mut followed, user) != user;
        if let Some(worker) = worker.as_ref().filter(|_| is_new && user.is_some()) {
            // The cookie may be a new one, so the worker opens its stream afresh.
            drop(worker.port().post_message(&JsValue::NULL));
        }
    });
}

fn connect(rbac: Rbac) -> Option<SharedWorker> {
    let Ok(worker) = SharedWorker::new("/rbac/live.js") else {
        poll(rbac);
        return None;
    };
    let on_change = Closure::<dyn Fn()>::new(move || rbac.refresh()).into_js_value();
    worker.port().set_onmessage(Some(on_change.unchecked_ref()));
    // A host's content security policy may forbid the worker.
    worker.set_onerror(Some(Closure::once_into_js(move || poll(rbac)).unchecked_ref()));
    Some(worker)
}

fn poll(rbac: Rbac) {
    let ask = move || {
        if !document().hidden() {
            rbac.refresh();
        }
    };
    set_interval(ask, Duration::from_secs(1));
}
