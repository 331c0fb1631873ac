use leptos::{ev::SubmitEvent, form::FromFormData, prelude::*, task::spawn_local};

use crate::{
    endpoints::{EnableTotp, OfferTotp, enable_totp, offer_totp},
    form::{Alert, Input},
    repeats::ignore_repeats,
    state::use_rbac,
    text::t,
};

#[derive(Clone)]
enum Stage {
    Start,
    Scan { secret: String, qr_code: String },
    Keep(Vec<String>),
}

/// As a context, it takes a [`TotpSetup`]'s recovery codes, to show them in a place that outlasts that component.
#[derive(Clone, Copy)]
pub struct CodesKeeper(pub Callback<Vec<String>>);

/// Sets up one-time codes: the QR code, a first code, and then the recovery codes.
#[component]
pub fn TotpSetup(
    /// Needed unless the sign-in is waiting for this, or the account has no password.
    #[prop(optional)]
    asks_password: bool,
    /// Starts only at a click, even without a password to ask for.
    #[prop(optional)]
    waits: bool,
    on_done: Callback<()>,
) -> impl IntoView {
    let (rbac, stage, error) = (use_rbac(), RwSignal::new(Stage::Start), RwSignal::new(None));
    let (is_busy, keeper) = (StoredValue::new(false), use_context::<CodesKeeper>());
    let advance = move |next: Result<Stage, crate::Failure>| {
        is_busy.try_set_value(false);
        error.try_set(next.as_ref().err().map(|failure| failure.message.clone()));
        match (next, keeper) {
            (Ok(Stage::Keep(codes)), Some(CodesKeeper(keep))) => {
                keep.try_run(codes);
                on_done.try_run(());
            }
            (Ok(next), _) => drop(stage.try_set(next)),
            (Err(_), _) => return,
        }
        rbac.refresh();
    };
    let start = move |password| {
        spawn_local(async move {
            advance(offer_totp(password).await.map(|(secret, qr_code)| Stage::Scan { secret, qr_code }))
        })
    };
    if !asks_password && !waits {
        Effect::new(move || start(None));
    }
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        if is_busy.get_value() {
            return;
        }
        is_busy.set_value(true);
        match stage.get_untracked() {
            Stage::Start => start(OfferTotp::from_event(&event).ok().and_then(|form| form.password)),
            Stage::Scan { .. } => {
                let code = EnableTotp::from_event(&event).map(|form| form.code).unwrap_or_default();
                spawn_local(async move { advance(enable_totp(code).await.map(Stage::Keep)) });
            }
            Stage::Keep(_) => {
                is_busy.set_value(false);
                on_done.run(());
            }
        }
    };
    let form = move || {
        let (content, button) = match stage.get() {
            Stage::Start => (
                asks_password.then(|| view! { <Input label=t("Your password") name="password" kind="password" autocomplete="current-password" /> }).into_any(),
                t("Set up one-time codes"),
            ),
            Stage::Scan { secret, qr_code } => {
                let content = view! {
                    <p>
                        {t(
                            "Scan this with an authenticator app, or type in the key. Then enter the code that it shows.",
                        )}
                    </p>
                    <img src=qr_code alt=t("QR code") width="180" height="180" />
                    <code class="rg-secret">{secret}</code>
                    <Input label=t("Code") name="code" autocomplete="one-time-code" />
                };
                (content.into_any(), t("Switch on"))
            }
            Stage::Keep(codes) => {
                let content = view! {
                    <p>
                        {t(
                            "Keep these recovery codes somewhere safe. Each signs you in once, and they are not shown again.",
                        )}
                    </p>
                    <pre class="rg-recovery-codes">{codes.join("\n")}</pre>
                };
                (content.into_any(), t("I have saved them"))
            }
        };
        view! {
            <form class="rg-totp" method="post" on:submit=submit>
                {content}
                <Alert error />
                <button type="submit">{button}</button>
            </form>
        }
    };
    ignore_repeats("rg-totp-setup", form.into_any())
}
