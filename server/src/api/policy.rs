//! Whole files: export, apply and import.

use axum::{
    http::{Method, header},
    response::{IntoResponse, Response},
};
use rolegate_axum::internal::AccessChecks;
use rolegate_core::{Error, PolicyFile, Result, internal::builtin, report::Outcome, text};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    call::{Call, Paging, WriteOptions, json},
    operation::{Content, Operation},
    spreadsheet,
};
use crate::{
    body::Limit,
    import::{Format, Upload},
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct FileOptions {
    /// Such as `gbk` or `windows-1252`, for a file whose encoding is unclear.
    encoding: Option<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct Pruning {
    /// Also delete every entity that the file does not list.
    prune: bool,
}

#[derive(Deserialize, JsonSchema)]
struct CasbinModel {
    /// The text of the model file.
    model: String,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub(crate) enum ExportFormat {
    #[default]
    Json,
    Toml,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct ExportOptions {
    format: ExportFormat,
}

impl ExportFormat {
    pub fn write(self, file: &PolicyFile) -> Result<String> {
        match self {
            Self::Json => serde_json::to_string_pretty(file).map(|json| json + "\n").map_err(|error| error.to_string()),
            Self::Toml => toml::to_string(file).map_err(|error| error.to_string()),
        }
        .map_err(|error| Error::invalid(text!("{0}", error)))
    }
}

const POLICY: Content = Content::JsonOrToml(schemars::SchemaGenerator::subschema_for::<PolicyFile>);

pub(super) fn operations() -> Vec<Operation> {
    let upload = |path: &str, summary: &str, format: fn(&Call) -> Result<Format>| {
        let operation = Operation::new(Method::POST, path, summary, move |call| apply(call, format));
        operation
            .query::<WriteOptions>()
            .query::<Paging>()
            .query::<FileOptions>()
            .reads(Content::File("application/octet-stream"))
            .gives::<Outcome>()
    };
    vec![
        Operation::new(Method::GET, "/policy", "Export the policy", export)
            .query::<ExportOptions>()
            .answers(200, POLICY),
        upload("/policy", "Apply a policy file in JSON or TOML", |call| {
            Ok(Format::Policy { prune: call.query::<Pruning>()?.prune })
        })
        .query::<Pruning>()
        .reads(POLICY),
        upload("/import/django", "Import Django's dumpdata JSON", |_| Ok(Format::Django)),
        upload("/import/ruoyi", "Import a SQL dump of RuoYi", |_| Ok(Format::Ruoyi)),
        upload("/import/casbin", "Import a Casbin policy CSV", |call| {
            Ok(Format::Casbin { model: call.query::<CasbinModel>()?.model })
        })
        .query::<CasbinModel>(),
        upload("/import/users", "Import users from CSV or xlsx", |_| Ok(Format::Users)),
        upload("/import/grants", "Make few roles from a CSV or xlsx of usernames and permissions", |_| {
            Ok(Format::Grants)
        }),
        Operation::new(Method::GET, "/import/users/template.csv", "Download a blank list of users", template)
            .answers(200, Content::File("text/csv")),
    ]
}

async fn export(call: Call) -> Result<Response> {
    let ExportOptions { format } = call.query()?;
    let text = call.access.read(move |reader| format.write(&reader.export()?)).await?;
    let media_type = if matches!(format, ExportFormat::Toml) { "application/toml" } else { "application/json" };
    Ok(([(header::CONTENT_TYPE, media_type)], text).into_response())
}

async fn apply(mut call: Call, format: fn(&Call) -> Result<Format>) -> Result<Response> {
    call.access.needs(builtin::POLICY_EDIT)?;
    let (format, FileOptions { encoding }, paging) = (format(&call)?, call.query()?, call.paging()?);
    let WriteOptions { dry_run, revision } = call.write_options(match format {
        Format::Policy { .. } => &["encoding", "prune"],
        Format::Casbin { .. } => &["encoding", "model"],
        Format::Django | Format::Ruoyi | Format::Users | Format::Grants => &["encoding"],
    })?;
    let upload = Upload { format, bytes: call.bytes(Limit::Policy).await?, encoding, dry_run, revision };
    let access = call.access;
    json(upload.apply(access.store(), &access.author()?, paging, access.language(), |_, _| {}).await?)
}

async fn template(call: Call) -> Result<Response> {
    call.access.needs(builtin::POLICY_EDIT)?;
    Ok(spreadsheet::download("users.csv", rolegate_import::users_template(call.access.language()).into()))
}
