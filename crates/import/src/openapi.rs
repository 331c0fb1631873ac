//! The routes of an OpenAPI 3 or Swagger 2 document, in JSON or YAML.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use rolegate_core::{Error, Learner, Message, Result, parse_json, text};
use serde::{Deserialize, de::IgnoredAny};

/// Far more than a pattern may have.
const LONGEST_URL: usize = 2048;
/// Each is repeated for every path that refers to its item.
const MOST_METHODS: usize = 64;

/// Each entry is one way to be let in. An empty one asks for nothing.
type Security = Vec<BTreeMap<String, IgnoredAny>>;

#[derive(Deserialize)]
struct Document {
    openapi: Option<IgnoredAny>,
    swagger: Option<IgnoredAny>,
    #[serde(rename = "basePath")]
    base_path: Option<String>,
    #[serde(default)]
    servers: Vec<Server>,
    security: Option<Security>,
    #[serde(default)]
    paths: BTreeMap<String, Entry>,
    #[serde(default)]
    components: Components,
}

#[derive(Default, Deserialize)]
struct Components {
    #[serde(default, rename = "pathItems")]
    path_items: BTreeMap<String, PathItem>,
}

/// Beside its paths, the map may hold extensions of any shape.
#[derive(Deserialize)]
#[serde(untagged)]
enum Entry {
    Path(Box<PathItem>),
    Other(IgnoredAny),
}

#[derive(Deserialize)]
struct PathItem {
    #[serde(rename = "$ref")]
    reference: Option<String>,
    #[serde(default)]
    servers: Vec<Server>,
    get: Option<Operation>,
    head: Option<Operation>,
    post: Option<Operation>,
    put: Option<Operation>,
    patch: Option<Operation>,
    delete: Option<Operation>,
    options: Option<Operation>,
    trace: Option<Operation>,
    query: Option<Operation>,
    #[serde(rename = "x-amazon-apigateway-any-method")]
    any_method: Option<IgnoredAny>,
    #[serde(default, rename = "additionalOperations")]
    additional: BTreeMap<String, Operation>,
}

#[derive(Deserialize)]
struct Operation {
    #[serde(rename = "$ref")]
    reference: Option<IgnoredAny>,
    summary: Option<serde_json::Value>,
    #[serde(default)]
    servers: Vec<Server>,
    security: Option<Security>,
}

#[derive(Deserialize)]
struct Server {
    url: String,
    #[serde(default)]
    variables: BTreeMap<String, Variable>,
}

#[derive(Deserialize)]
struct Variable {
    default: serde_json::Value,
}

impl Server {
    /// In one pass, as defaults that name each other would double at every step.
    fn filled_url(&self) -> Result<String> {
        let mut parts = self.url.split('{');
        let mut filled = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            if filled.len() > LONGEST_URL {
                break;
            }
            match part.split_once('}').and_then(|(name, rest)| Some((&self.variables.get(name)?.default, rest))) {
                Some((serde_json::Value::String(text), rest)) => filled.extend([text.as_str(), rest]),
                Some((other, rest)) => filled.extend([other.to_string().as_str(), rest]),
                None => filled.extend(["{", part]),
            }
        }
        match filled.len() > LONGEST_URL {
            true => Err(Error::invalid(text!("a server's URL has at most 2 KiB"))),
            false => Ok(filled),
        }
    }

    /// The path that its routes are below, without a trailing slash.
    fn base(&self) -> Result<String> {
        let filled = self.filled_url()?;
        let path = filled
            .split_once("//")
            .map_or(filled.as_str(), |(_, rest)| rest.find('/').map_or("", |start| &rest[start..]));
        // Such as Postman's `{{baseUrl}}`, which stands for a host.
        let path = if path.starts_with('{') { path.find('/').map_or("", |start| &path[start..]) } else { path };
        Ok(path.split('/').filter(|part| !matches!(*part, "" | ".")).flat_map(|part| ["/", part]).collect())
    }
}

fn is_open(ways: &[BTreeMap<String, IgnoredAny>]) -> bool {
    ways.is_empty() || ways.iter().any(BTreeMap::is_empty)
}

/// What is needed of an operation, worked out once however many paths share it. `None` is for what the document says.
struct Declared<'a> {
    method: &'a str,
    base: Option<String>,
    title: &'a str,
    is_open: Option<bool>,
    /// Whether its security may be said in another file.
    is_elsewhere: bool,
}

impl PathItem {
    fn operations(&self) -> Result<Vec<Declared<'_>>> {
        if self.additional.len() > MOST_METHODS {
            return Err(Error::invalid(text!("a path has at most 64 additional operations")));
        }
        let usual = [
            ("GET", self.get.as_ref()),
            // `GET` covers it.
            ("HEAD", self.head.as_ref().filter(|_| self.get.is_none())),
            ("POST", self.post.as_ref()),
            ("PUT", self.put.as_ref()),
            ("PATCH", self.patch.as_ref()),
            ("DELETE", self.delete.as_ref()),
            ("OPTIONS", self.options.as_ref()),
            ("TRACE", self.trace.as_ref()),
            ("QUERY", self.query.as_ref()),
        ];
        let usual = usual.into_iter().filter_map(|(method, operation)| Some((method, operation?)));
        let mut all = Vec::new();
        for (method, operation) in usual.chain(self.additional.iter().map(|(method, it)| (method.as_str(), it))) {
            let title = operation.summary.as_ref().and_then(|summary| summary.as_str()).unwrap_or_default();
            all.push(Declared {
                method,
                base: operation.servers.first().or(self.servers.first()).map(Server::base).transpose()?,
                title: &title[..title.floor_char_boundary(1024)],
                is_open: operation.security.as_deref().map(is_open),
                is_elsewhere: operation.reference.is_some(),
            });
        }
        Ok(all)
    }
}

/// Gives the learner every operation, and returns notes.
pub fn read_openapi(text: &str, learner: &mut Learner<'_>) -> Result<Vec<Message>> {
    let mut document: Document = match text.trim_start().starts_with('{') {
        true => parse_json(text.as_bytes())?,
        false => crate::yaml::read(text)?,
    };
    if document.openapi.is_none() && document.swagger.is_none() {
        return Err(Error::invalid(text!("this is no OpenAPI document, as it has neither “openapi” nor “swagger”")));
    }
    let base_path = document.base_path.take().filter(|_| document.swagger.is_some());
    document.servers.extend(base_path.map(|url| Server { url, variables: BTreeMap::new() }));
    let (mut notes, mut count) = (Vec::new(), 0);
    let bases = document.servers.iter().map(Server::base).collect::<Result<Vec<String>>>()?;
    if let Some(first) = bases.first().filter(|first| bases.iter().any(|base| base != *first)) {
        notes.push(text!("the servers have different paths; the patterns start with the first one's, “{0}/”", first));
    }
    // A document that never speaks of security says nothing by leaving it out.
    let items =
        document.paths.values().filter_map(|entry| if let Entry::Path(item) = entry { Some(&**item) } else { None });
    let mut all = items.chain(document.components.path_items.values()).flat_map(PathItem::operations).flatten();
    let is_open_by_default =
        document.security.as_deref().map_or_else(|| all.any(|it| it.is_open == Some(false)), is_open);
    let (mut shared, mut unknown) = (BTreeMap::new(), Vec::new());
    for (name, item) in &document.components.path_items {
        shared.insert(format!("#/components/pathItems/{name}"), (item, item.operations()?));
    }
    for (path, entry) in document.paths.iter().filter(|(path, _)| !path.starts_with("x-")) {
        let Entry::Path(item) = entry else {
            notes.push(text!("left out “{0}”, which cannot be read", path));
            continue;
        };
        let own = item.operations()?;
        let (reference, operations) = match item.reference.as_ref().and_then(|to| shared.get(to)) {
            Some((target, operations)) => (&target.reference, operations),
            None => (&item.reference, &own),
        };
        if reference.is_some() {
            notes.push(text!("left out what “{0}” refers to with $ref; bundle the document first", path));
        }
        for operation in operations {
            let base = operation.base.as_ref().or(bases.first()).map_or("", String::as_str);
            let route = if path.starts_with('/') { format!("{base}{path}") } else { path.clone() };
            learner.declared(
                operation.method,
                &percent_decode_str(&route).decode_utf8_lossy(),
                operation.title,
                !operation.is_open.unwrap_or(is_open_by_default && !operation.is_elsewhere),
            );
            count += 1;
        }
        if item.any_method.is_some() {
            notes.push(text!("left out the operation for any method of “{0}”", path));
        }
        let has_closed_head =
            item.head.as_ref().is_some_and(|head| !head.security.as_deref().map_or(is_open_by_default, is_open));
        if reference.is_some() || item.any_method.is_some() || has_closed_head || path.contains('?') {
            unknown.push(format!("{}{path}", bases.first().map_or("", String::as_str)));
        }
    }
    // Last, so that each falls on the placeholder that would cover it.
    for route in &unknown {
        ["GET", "POST", "PUT", "PATCH", "DELETE"].into_iter().for_each(|method| learner.needed_sign_in(method, route));
    }
    if count == 0 {
        return Err(notes
            .pop()
            .map_or_else(|| Error::invalid(text!("the document has no operations under “paths”")), Error::invalid));
    }
    Ok(notes)
}
