//! The console's script, WebAssembly and style sheet, from inside the binary.

use std::convert::Infallible;

use axum::{
    body::Body,
    extract::{Path, State},
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use futures::{StreamExt, stream};
use rolegate_axum::Guard;
use rolegate_store::internal::Turns;

/// The folder's name is a hash of the content, so browsers may keep the files for good.
pub(crate) const BASE: &str = concat!("/rbac/assets/", env!("ROLEGATE_ASSETS"));

const PIECE: usize = 32 * 1024;

struct Asset {
    name: &'static str,
    media_type: &'static str,
    plain: &'static [u8],
    /// By content coding. Empty where the build left one out.
    compressed: [(&'static str, &'static [u8]); 2],
}

macro_rules! asset {
    ($name:literal, $media_type:literal) => {
        Asset {
            name: $name,
            media_type: $media_type,
            plain: include_bytes!(concat!(env!("OUT_DIR"), "/", $name)),
            compressed: [
                ("br", include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".br"))),
                ("gzip", include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".gz"))),
            ],
        }
    };
}

static ASSETS: [Asset; 3] = [
    asset!("console.js", "text/javascript; charset=utf-8"),
    asset!("console.wasm", "application/wasm"),
    asset!("console.css", "text/css; charset=utf-8"),
];

pub(crate) async fn serve(
    State(guard): State<Guard>,
    Path((version, name)): Path<(String, String)>,
    parts: Parts,
) -> Response {
    let Some(asset) = ASSETS.iter().find(|asset| asset.name == name && version == env!("ROLEGATE_ASSETS")) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let accepted = parts.headers.get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let accepts = |coding: &str| {
        let mut offers = accepted.split(',').map(|offer| offer.split_once(';').unwrap_or((offer, "")));
        offers.any(|(name, weight)| {
            name.trim() == coding && weight.trim().strip_prefix("q=").is_none_or(|weight| weight.parse() != Ok(0.0))
        })
    };
    let chosen = asset.compressed.iter().find(|(coding, bytes)| !bytes.is_empty() && accepts(coding));
    let headers = [
        (header::CONTENT_TYPE, asset.media_type),
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::VARY, "Accept-Encoding"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    let bytes = chosen.map_or(asset.plain, |(_, bytes)| bytes);
    let mut response =
        (headers, [(header::CONTENT_LENGTH, bytes.len())], in_pieces(&guard, &parts, bytes)).into_response();
    response
        .headers_mut()
        .extend(chosen.map(|(coding, _)| (header::CONTENT_ENCODING, HeaderValue::from_static(coding))));
    response
}

/// Each in its visitor's turn. Handed over whole, many copies at once would keep the threads that decide busy writing.
fn in_pieces(guard: &Guard, parts: &Parts, bytes: &'static [u8]) -> Body {
    let (store, caller) = (guard.store().clone(), guard.store().caller(None, guard.address_of(parts)));
    Body::from_stream(stream::iter(bytes.chunks(PIECE)).then(move |piece| {
        let store = store.clone();
        async move { Ok::<_, Infallible>((store.turn_to_ask(caller).await, piece).1) }
    }))
}

/// The components' styles alone, for a host's own pages. Its address never changes, so it is not kept for long.
pub(crate) async fn component_styles() -> impl IntoResponse {
    let headers = [
        (header::CONTENT_TYPE, "text/css; charset=utf-8"),
        (header::CACHE_CONTROL, "public, max-age=300"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, include_str!(concat!(env!("OUT_DIR"), "/admin.css")))
}

/// One whose address never changes, so browsers must ask whether it has.
pub(crate) fn script(source: &'static str) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "text/javascript; charset=utf-8"), (header::CACHE_CONTROL, "no-cache")], source)
}
