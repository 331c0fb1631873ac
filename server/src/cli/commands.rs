//! The commands that read or change a database. They act as the system, which may escalate and keeps all other rules.

use std::{
    fs::File,
    io::{self, IsTerminal, Read, Write},
    path::Path,
    process::ExitCode,
};

use rolegate_core::{Actor, Error, Kind, Language, Query, Question, Result, text};
use rolegate_import::{MAX_BYTES, decode, too_large};
use rolegate_store::{Author, Client, Invitees, Store, now};

use super::{
    arguments::{Database, Exported, Import, Invite, Offline, Source, Token},
    failure::failed,
    names::Names,
    print,
};
use crate::{
    api::{ExportFormat, language_named},
    import::{Format, Upload},
};

pub(super) async fn run(database: &Database, command: Offline) -> Result<ExitCode> {
    let store = &database.open_briefly().await?;
    let author = &operator();
    let mut status = ExitCode::SUCCESS;
    let output = match command {
        Offline::Apply { source, prune } => apply(store, author, source, Format::Policy { prune }).await?,
        Offline::Import(Import::Django(source)) => apply(store, author, source, Format::Django).await?,
        Offline::Import(Import::Ruoyi(source)) => apply(store, author, source, Format::Ruoyi).await?,
        Offline::Import(Import::Users(source)) => apply(store, author, source, Format::Users).await?,
        Offline::Import(Import::Grants(source)) => apply(store, author, source, Format::Grants).await?,
        Offline::Import(Import::Casbin { source, model }) => {
            let model = decode(&read(&model)?, source.encoding.as_deref())?.into_owned();
            apply(store, author, source, Format::Casbin { model }).await?
        }
        Offline::Export { format, with_secrets } => export(store, format, with_secrets).await?,
        Offline::Check { user, method, path, app } => {
            let (policy, mut question) = (store.policy()?, Question::path(&user, &method, &path));
            (question.explain, question.app) = (true, app);
            let reader = policy.reader(&Actor::System, now(), Language::English)?;
            let answer = reader.check(&reader.spell_out(question)?)?;
            status = ExitCode::from(u8::from(!answer.allowed));
            print::answer(&answer)
        }
        Offline::Invite(invitation) => invite(store, author, invitation).await?,
        Offline::Passwd { user, revoke_tokens } => {
            store.account_status(author.actor(), &user).await?;
            store.reset_password(author, &user, &ask_password()?, false, revoke_tokens).await?;
            format!("Set the password of {user}{}.\n", if revoke_tokens { ", and revoked their tokens" } else { "" })
        }
        Offline::Recover { user } => {
            store.recover(author, &user, &ask_password()?).await?;
            format!("{user} can now sign in as an administrator.\n")
        }
        Offline::Token(command) => token(store, author, command).await?,
    };
    finish(&output, status)
}

pub(super) async fn repair(url: &str, dry_run: bool) -> Result<ExitCode> {
    let notes = rolegate_store::repair(url, &operator(), dry_run).await?;
    let verdict = match (notes.is_empty(), dry_run) {
        (true, _) => "There is nothing to repair.",
        (false, true) => "Dry run: nothing was saved.",
        (false, false) => "Repaired. Review these entities, as what they lost may have limited someone.",
    };
    finish(
        &format!("{}{verdict}\n", notes.iter().map(|note| format!("{note}\n")).collect::<String>()),
        ExitCode::SUCCESS,
    )
}

pub(super) async fn forget_secret_key(database: &Database) -> Result<ExitCode> {
    let count = database.open_briefly().await?.forget_secret_key(&operator()).await?;
    finish(&format!("Accounts whose one-time codes are now off: {count}\n"), ExitCode::SUCCESS)
}

async fn invite(
    store: &Store,
    author: &Author,
    Invite { users, revision, public_url, mail }: Invite,
) -> Result<String> {
    let (invitees, language) =
        (revision.map_or(Invitees::Named(users), Invitees::Imported), mail.as_deref().map(language_named));
    let lines = store.invite(author, invitees, language.transpose()?).await?.into_iter().map(|invited| {
        let link = invited.secret.map(|secret| rolegate_axum::link_at(&public_url, &secret));
        format!(
            "{}\t{}\n",
            invited.username,
            link.unwrap_or_else(|| format!("to be mailed to {}", invited.address.unwrap_or_default()))
        )
    });
    Ok(lines.collect())
}

fn operator() -> Author {
    Author::new(Actor::System, Client::new("cli", None, ""))
}

pub(super) fn finish(output: &str, status: ExitCode) -> Result<ExitCode> {
    match io::stdout().write_all(output.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(failed(error)),
        _ => Ok(status),
    }
}

fn cannot_read(path: &Path, error: &io::Error) -> Error {
    Error::invalid(text!("cannot read {0}: {1}", path.display(), error))
}

pub(super) fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    Ok(if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(|error| cannot_read(path, &error))?)
    })
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let (source, cannot) = (open(path)?, |error| cannot_read(path, &error));
    if path.metadata().is_ok_and(|file| file.len() > MAX_BYTES as u64) {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    source.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(cannot)?;
    if bytes.len() > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

async fn export(store: &Store, format: Exported, with_secrets: bool) -> Result<String> {
    let format = match format {
        Exported::Json => ExportFormat::Json,
        Exported::Toml => ExportFormat::Toml,
        _ if with_secrets => return Err(Error::invalid(text!("--with-secrets needs --format json or toml"))),
        Exported::Typescript => return Ok(Names::of(&*store.policy()?).in_typescript()),
        Exported::Python => return Ok(Names::of(&*store.policy()?).in_python()),
    };
    format.write(&if with_secrets { store.export_with_secrets().await? } else { store.policy()?.export() })
}

async fn apply(store: &Store, author: &Author, source: Source, format: Format) -> Result<String> {
    let upload = Upload {
        format,
        bytes: read(&source.file)?,
        encoding: source.encoding,
        dry_run: source.dry_run,
        revision: None,
    };
    let mut query = Query::default();
    query.limit = Some(1000);
    let progress = |done: usize, all: usize| {
        if io::stderr().is_terminal() {
            eprint!("\rHashing passwords: {done} of {all}{}", if done == all { "\n" } else { "" });
        }
    };
    let (users, is_import) = (store.policy()?.last_id(Kind::User), !matches!(upload.format, Format::Policy { .. }));
    let outcome = upload.apply(store, author, query, Language::English, progress).await?;
    let invitable = is_import && !outcome.dry_run && store.policy()?.last_id(Kind::User) > users;
    let hint = invitable.then(|| {
        format!("To invite the new users who have no password: rolegate invite --revision {}\n", outcome.revision)
    });
    Ok(print::outcome(&outcome) + &hint.unwrap_or_default())
}

fn ask_password() -> Result<String> {
    if !io::stdin().is_terminal() {
        let mut bytes = Vec::new();
        io::stdin().take(8192).read_to_end(&mut bytes).map_err(failed)?;
        return Ok(decode(&bytes, None)?.lines().next().unwrap_or_default().to_owned());
    }
    let password = rpassword::prompt_password("New password: ").map_err(failed)?;
    if rpassword::prompt_password("Once more: ").map_err(failed)? != password {
        return Err(Error::invalid(text!("the two passwords differ")));
    }
    Ok(password)
}

async fn token(store: &Store, author: &Author, command: Token) -> Result<String> {
    Ok(match command {
        Token::Create { name, user, expires } => store.create_token(author, &user, &name, expires).await?.1 + "\n",
        Token::Revoke { id, user } => {
            store.revoke_token(author, &user, id).await.map(|()| format!("Revoked token {id}.\n"))?
        }
        Token::List { user } => (store.tokens(author.actor(), &user).await?.iter())
            .map(|token| {
                format!(
                    "{}\t{}\t{}\n",
                    token.id,
                    token.name,
                    token.expires_at.map_or("never".into(), |at| at.to_string())
                )
            })
            .collect(),
    })
}
