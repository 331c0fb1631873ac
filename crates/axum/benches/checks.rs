//! A check by a constant against the same check by strings, as a handler makes them.

use std::{convert::Infallible, error::Error, hint::black_box, time::Instant};

use axum::{Extension, extract::Request, response::IntoResponse};
use rolegate_axum::{Access, Guard, Store};
use rolegate_store::{Author, Options};
use tower::{Layer, ServiceExt, service_fn};

rolegate_axum::permissions!("checks.json");

const ROUNDS: usize = 51;
const CHECKS: u32 = 200_000;
/// Two runs of the same code differ by less.
const NOISE: f64 = 1.05;

async fn caller() -> Result<Access, Box<dyn Error>> {
    let mut options = Options::default();
    options.admin_password = Some("a long sample passphrase 7".into());
    let store = Store::open_with("sqlite::memory:", options).await?;
    store.follow(PERMISSIONS).await?;
    let (_, token) = store.create_token(&Author::system(), "ann", "benchmark", None).await?;
    let reflect =
        service_fn(async |request: Request| Ok::<_, Infallible>(Extension(request.into_parts().0).into_response()));
    let request = Request::builder().header("authorization", format!("Bearer {token}")).body(Default::default())?;
    let response = Guard::new(store).without_path_checks().layer(reflect).oneshot(request).await?;
    Ok(Access::of(response.extensions().get().ok_or("the guard refused")?)?)
}

fn nanoseconds(check: impl Fn() -> bool) -> f64 {
    let started = Instant::now();
    assert!((0..CHECKS).all(|_| check()), "a check was refused");
    started.elapsed().as_nanos() as f64 / f64::from(CHECKS)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    *Vec::from_iter(values).select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let access = caller().await?;
    let typed = || nanoseconds(|| black_box(&access).grant(orders::REFUND).is_ok());
    let by_strings = || nanoseconds(|| black_box(&access).require("orders", "refund").is_ok());
    let rounds = Vec::from_iter((0..ROUNDS).map(|_| (typed(), by_strings())));
    let ratio = median(rounds.iter().map(|(typed, by_strings)| typed / by_strings));
    let time = median(rounds.iter().map(|(typed, _)| *typed));
    println!("A check by a constant takes {time:.0} ns, which is {ratio:.2} times one by strings (at most {NOISE}).");
    if ratio > NOISE { Err("a target is missed".into()) } else { Ok(()) }
}
