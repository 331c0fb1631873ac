//! Sends a file to the JSON API. Only `XMLHttpRequest` reports how much has gone.

use leptos::{html::Input, prelude::*};
use rolegate_leptos::{Code, Failure};
use serde::de::DeserializeOwned;
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use web_sys::{File, ProgressEvent, XmlHttpRequest};

use crate::text::t;

const MOST_BYTES: f64 = 256.0 * 1024.0 * 1024.0;

pub fn chosen(input: NodeRef<Input>) -> Option<File> {
    input.get_untracked()?.files()?.get(0)
}

/// The file that is chosen, or why it cannot be sent.
pub fn to_upload(input: NodeRef<Input>) -> Result<File, &'static str> {
    let file = chosen(input).ok_or(t("Choose a file first."))?;
    if file.size() > MOST_BYTES { Err(t("A file has at most 256 MiB.")) } else { Ok(file) }
}

/// `progress` goes from 0 to 1 while the file is sent.
pub fn upload<T: DeserializeOwned>(
    url: &str,
    file: &File,
    progress: RwSignal<Option<f64>>,
    done: impl FnOnce(Result<T, Failure>) + 'static,
) -> Result<(), JsValue> {
    let request = XmlHttpRequest::new()?;
    request.open("POST", url)?;
    let on_progress = Closure::<dyn Fn(ProgressEvent)>::new(move |event: ProgressEvent| {
        _ = progress.try_set(Some(event.loaded() / event.total().max(1.0)))
    });
    request.upload()?.set_onprogress(Some(on_progress.into_js_value().unchecked_ref()));
    let sent = request.clone();
    let on_end = Closure::once_into_js(move || {
        let body = sent.response_text().ok().flatten().unwrap_or_default();
        let broken = || {
            Failure::new(
                Code::Unavailable,
                t("The upload failed. Choose the file again if it has changed since you picked it."),
            )
        };
        if progress.try_set(None).is_none() {
            done(
                rolegate_leptos::internal::read(body.as_bytes())
                    .map_err(|_| serde_json::from_slice(body.as_bytes()).unwrap_or_else(|_| broken())),
            );
        }
    });
    request.set_onloadend(Some(on_end.unchecked_ref()));
    progress.set(Some(0.0));
    request.send_with_opt_blob(Some(file))
}
