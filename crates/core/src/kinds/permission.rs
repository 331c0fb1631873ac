use std::{collections::BTreeSet, sync::Arc};

use compact_str::CompactString;
use smallvec::SmallVec;

use super::{
    definition::{Definition, Keep, References, keep_if_absent},
    fields::{line, present},
    fixed, key,
    lookup::Lookup,
};
use crate::{
    Error, Kind, Message, Permission, Result,
    collections::{Id, IdSet},
    fold_key, is_local_link,
    matching::{Compiler, Path, Pattern, QueryRule, Template, sources},
    text,
};

#[derive(Clone, Default)]
pub(crate) struct PermissionRow {
    pub title: String,
    pub group: Id,
    pub action: CompactString,
    pub pattern: Option<Arc<Pattern>>,
    pub except: Vec<Arc<Pattern>>,
    pub on: Option<Arc<Template>>,
    /// In upper case.
    pub methods: SmallVec<[CompactString; 1]>,
    pub query: QueryRule,
    pub is_public: bool,
    pub link: Option<String>,
}

const USUAL_METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];

/// Zero for any other method or spelling.
#[inline]
pub(crate) fn method_bit(method: &str) -> u8 {
    USUAL_METHODS.iter().position(|usual| *usual == method).map_or(0, |position| 1 << position)
}

impl PermissionRow {
    pub fn new(
        permission: &Permission,
        id: Id,
        old: Option<&Self>,
        lookup: &impl Lookup,
        compiler: &mut Compiler,
    ) -> Result<Self> {
        let Permission { key: _, title, group, action, pattern, except, on, methods, query, public, link } = permission;
        let group = lookup.reference(Kind::Group, group, "group")?;
        if fixed::is_builtin(Kind::Group, group) && !fixed::is_builtin(Kind::Permission, id) {
            return Err(Error::invalid(text!("a built-in group takes no other permissions")).at("group"));
        }
        let compile = |source: &str| -> Result<Arc<Pattern>> {
            match old.and_then(|old| old.pattern.as_ref()).filter(|old| old.source == source) {
                Some(old) => Ok(old.clone()),
                None => compiler.compile(source).map(Arc::new).map_err(|error| error.at("pattern")),
            }
        };
        let mut methods = methods.iter().map(|name| checked_method(name)).collect::<Result<Vec<_>>>()?;
        methods.sort_unstable();
        methods.dedup();
        let except = except.as_deref().unwrap_or_default();
        if except.len() > 100 {
            return Err(Error::invalid(text!("“except” lists at most 100 patterns")).at("except"));
        }
        let pattern = present(pattern).map(str::trim).map(compile).transpose()?;
        let except = compiler.compile_all(except).map_err(|error| error.at("except"))?;
        if pattern.is_none() && !except.is_empty() {
            return Err(Error::invalid(text!("without a pattern there is nothing to except from")).at("except"));
        }
        let source = pattern.as_ref().map_or("", |pattern| &pattern.source);
        Ok(Self {
            on: present(on).map(|on| Template::new(on.trim(), source).map(Arc::new)).transpose()?,
            title: line(title, "title")?,
            group,
            action: key::checked(action).map_err(|error| error.at("action"))?.into(),
            pattern,
            except,
            methods: methods.into(),
            query: query.as_ref().map_or(Ok(QueryRule::default()), QueryRule::new)?,
            is_public: public.unwrap_or_default(),
            link: present(link).map(checked_link).transpose()?,
        })
    }

    pub fn render(&self, key: String, lookup: &impl Lookup) -> Permission {
        Permission {
            key,
            title: self.title.clone(),
            group: lookup.name(Kind::Group, self.group),
            action: self.action.to_string(),
            pattern: self.pattern_source().map(str::to_owned),
            except: (!self.except.is_empty()).then(|| sources(&self.except)),
            on: self.on.as_ref().map(|template| template.source.clone()),
            methods: self.methods.iter().map(ToString::to_string).collect(),
            query: self.query.render(),
            public: self.is_public.then_some(true),
            link: self.link.clone(),
        }
    }

    pub fn references(&self) -> References {
        let Self {
            group,
            title: _,
            action: _,
            pattern: _,
            except: _,
            on: _,
            methods: _,
            query: _,
            is_public: _,
            link: _,
        } = self;
        vec![(Kind::Group, IdSet::one(*group))]
    }

    /// What it opens, beside its group. Changing that is reserved, as all who hold it would then hold something else.
    pub fn meaning(&self) -> impl PartialEq {
        let Self { action, pattern, except, on, methods, query, is_public, group: _, title: _, link: _ } = self;
        let (pattern, on) = (pattern.as_ref().map(|it| &it.source), on.as_ref().map(|it| &it.source));
        (action, pattern, sources(except), on, methods, query.render(), *is_public)
    }

    /// What not even a new one, which nobody holds yet, may have without the right to escalate.
    pub fn reserved_when_new(&self) -> Option<Message> {
        let Self { except, on, query, is_public, title: _, group: _, action: _, pattern: _, methods: _, link: _ } =
            self;
        (!except.is_empty())
            .then(|| text!("the exceptions of {0}"))
            .or_else(|| on.as_ref().map(|_| text!("the place of {0}")))
            .or_else(|| (!query.is_empty()).then(|| text!("the query of {0}")))
            .or_else(|| is_public.then(|| text!("whether {0} is public")))
    }

    /// A writer that does not know that it is public may not change what it matches.
    pub fn keep_what_is_public(&self, new: &Permission, lookup: &impl Lookup) -> Result<()> {
        if !self.is_public || new.matches_as(&self.render(new.key.clone(), lookup)) {
            return Ok(());
        }
        let message = text!("{0} is public; to change what it matches, say whether it stays so with “public”");
        Err(Error::invalid(message.with(Kind::Permission.called(&new.key)))
            .at("public")
            .about(Kind::Permission, &new.key))
    }

    #[inline]
    pub fn covers(&self, method: &str) -> bool {
        let is = |name: &str| method.eq_ignore_ascii_case(name);
        self.methods.is_empty() || self.methods.iter().any(|listed| is(listed) || (listed == "GET" && is("HEAD")))
    }

    /// The bits of the usual methods that it covers.
    pub fn method_bits(&self) -> u8 {
        USUAL_METHODS.iter().filter(|method| self.covers(method)).fold(0, |bits, method| bits | method_bit(method))
    }

    #[inline(never)]
    pub fn excepts(&self, path: &Path<'_>) -> bool {
        self.except.iter().any(|pattern| pattern.matches(path))
    }

    pub fn pattern_source(&self) -> Option<&str> {
        self.pattern.as_ref().map(|pattern| pattern.source.as_str())
    }
}

pub(crate) fn checked_method(name: &str) -> Result<CompactString> {
    let name = name.trim();
    if !(1..=32).contains(&name.len()) || !name.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-') {
        return Err(Error::invalid(text!("“{0}” is not an HTTP method", name)).at("methods"));
    }
    Ok(name.to_ascii_uppercase().into())
}

fn checked_link(link: &str) -> Result<String> {
    let link = link.trim();
    let is_url =
        ["http://", "https://"].iter().any(|scheme| link.strip_prefix(scheme).is_some_and(|rest| !rest.is_empty()));
    if link.len() > 2048 || link.contains(char::is_control) || !(is_url || is_local_link(link)) {
        return Err(Error::invalid(text!("a link is a local path or an http(s) URL of at most 2 KiB")).at("link"));
    }
    Ok(link.to_owned())
}

impl Permission {
    /// Whether the two are written for the same requests. The group stands for its app.
    pub(crate) fn matches_as(&self, other: &Self) -> bool {
        fn requests(it: &Permission) -> impl PartialEq {
            let Permission {
                group,
                pattern,
                except,
                methods,
                query,
                key: _,
                title: _,
                action: _,
                on: _,
                public: _,
                link: _,
            } = it;
            let except = BTreeSet::from_iter(except.iter().flatten().map(|it| it.trim()).filter(|it| !it.is_empty()));
            let methods = BTreeSet::from_iter(methods.iter().map(|it| it.trim().to_ascii_uppercase()));
            let query = Vec::from_iter(query.iter().flatten().map(|(name, pattern)| (name, pattern.trim())));
            (fold_key(group), present(pattern).map(str::trim), except, methods, query)
        }
        requests(self) == requests(other)
    }
}

impl Definition for Permission {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self {
            group,
            key: _,
            title: _,
            action: _,
            pattern: _,
            except: _,
            on: _,
            methods: _,
            query: _,
            public: _,
            link: _,
        } = self;
        // It cannot be without its group, so that stays.
        keep(Kind::Group, group);
    }

    fn merged(self, new: Self, _: i64) -> Result<Option<Self>> {
        Ok(Some(Self {
            key: new.key,
            title: new.title,
            group: new.group,
            action: new.action,
            pattern: new.pattern.or(self.pattern),
            except: new.except.or(self.except),
            on: new.on.or(self.on),
            methods: if new.methods.is_empty() { self.methods } else { new.methods },
            query: new.query.or(self.query),
            public: new.public.or(self.public),
            link: self.link.or(new.link),
        }))
    }

    fn keep_additions(&mut self, old: impl FnOnce() -> Option<Self>) {
        let Some(old) = old().filter(|_| self.pattern.is_some()) else { return };
        let Self {
            except,
            on,
            key: _,
            title: _,
            group: _,
            action: _,
            pattern: _,
            methods: _,
            query: _,
            public: _,
            link: _,
        } = old;
        keep_if_absent(&mut self.except, except);
        keep_if_absent(&mut self.on, on);
    }

    fn has_additions(&self) -> bool {
        let Self {
            except,
            on,
            key: _,
            title: _,
            group: _,
            action: _,
            pattern: _,
            methods: _,
            query: _,
            public: _,
            link: _,
        } = self;
        except.is_some() || on.is_some()
    }

    fn keep_additions_of_3(&mut self, old: impl FnOnce() -> Option<Self>) {
        let Some(old) = old() else { return };
        keep_if_absent(&mut self.query, old.query);
        keep_if_absent(&mut self.public, old.public);
    }

    fn has_additions_of_3(&self) -> bool {
        self.query.is_some() || self.public.is_some()
    }
}
