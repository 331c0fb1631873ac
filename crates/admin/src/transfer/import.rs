//! One import, from the chosen file through its preview to saving it.

use leptos::{html::Input, prelude::*, task::spawn_local};
use reactive_stores::Store;
use rolegate_core::report::Outcome;
use rolegate_leptos::{Code, Failure, Rbac};

use crate::{
    text::t,
    ui::{FormState, PAGE_SIZE, announce, chosen, link, to_upload, upload},
};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Users,
    Policy,
    Django,
    Ruoyi,
    Casbin,
    Grants,
}

impl Format {
    fn route(self) -> &'static str {
        match self {
            Self::Users => "/rbac/api/v1/import/users",
            Self::Policy => "/rbac/api/v1/policy",
            Self::Django => "/rbac/api/v1/import/django",
            Self::Ruoyi => "/rbac/api/v1/import/ruoyi",
            Self::Casbin => "/rbac/api/v1/import/casbin",
            Self::Grants => "/rbac/api/v1/import/grants",
        }
    }
}

#[derive(Clone, Default, Store)]
pub struct Settings {
    format: Format,
    encoding: String,
    prune: bool,
}

#[derive(Clone, Copy)]
pub struct Import {
    pub settings: Store<Settings>,
    pub form: FormState,
    pub file: NodeRef<Input>,
    pub model: NodeRef<Input>,
    pub progress: RwSignal<Option<f64>>,
    /// With the offset that it was asked for.
    pub outcome: RwSignal<Option<(Outcome, u32)>>,
    rbac: Rbac,
}

impl Import {
    pub fn new(rbac: Rbac) -> Self {
        Self {
            settings: Store::new(Settings::default()),
            form: FormState::new("import"),
            file: NodeRef::new(),
            model: NodeRef::new(),
            progress: RwSignal::new(None),
            outcome: RwSignal::new(None),
            rbac,
        }
    }

    /// Previews, or saves if given the revision that a preview was made at.
    pub fn send(self, revision: Option<u64>, offset: u32) {
        let Settings { format, encoding, prune } = self.settings.get_untracked();
        let refuse = |message| self.form.error.set(Some(Failure::new(Code::Invalid, message)));
        let (file, model) = match (to_upload(self.file), chosen(self.model).filter(|_| format == Format::Casbin)) {
            _ if self.progress.get_untracked().is_some() => return,
            (Err(why), _) => return refuse(why),
            (_, None) if format == Format::Casbin => return refuse(t("Choose Casbin's model file too.")),
            (Ok(file), model) => (file, model),
        };
        self.form.error.set(None);
        spawn_local(async move {
            let model = match model {
                Some(model) => read_text(&model).await,
                None => String::new(),
            };
            let parameters: [(&str, &str); 7] = [
                ("dry_run", &revision.is_none().to_string()),
                ("revision", &revision.map(|revision| revision.to_string()).unwrap_or_default()),
                ("offset", &offset.to_string()),
                ("limit", &PAGE_SIZE.to_string()),
                ("encoding", &encoding),
                ("prune", if prune && format == Format::Policy { "true" } else { "" }),
                ("model", &model),
            ];
            let done = move |answer: Result<Outcome, Failure>| {
                if revision.is_some() && answer.is_ok() {
                    announce(t("Imported"));
                    self.rbac.refresh();
                }
                // The field at fault is one of the file's, not of this form.
                self.form.error.set(answer.as_ref().err().map(|failure| Failure::new(failure.code, &failure.message)));
                self.outcome.set(answer.ok().map(|outcome| (outcome, offset)));
            };
            drop(upload(&link(format.route(), &parameters), &file, self.progress, done));
        });
    }
}

/// A model file is ASCII but for its comments, so dropping the zero bytes of UTF-16 is all the decoding it needs.
async fn read_text(file: &web_sys::File) -> String {
    let text = wasm_bindgen_futures::JsFuture::from(file.text()).await.ok().and_then(|text| text.as_string());
    text.unwrap_or_default().chars().filter(|c| c.is_ascii() && *c != '\0').take(16 * 1024).collect()
}
