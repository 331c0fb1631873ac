//! Small pages that work without a script or any other file, so that they can be shown on any origin.

use axum::{
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use easy_ext::ext;
use rolegate_core::{Language, Message, internal::Sentences};

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; frame-ancestors 'none'";

const WATCHING_POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; \
    img-src data:; base-uri 'none'; frame-ancestors 'none'";

/// A heading and a few parts in one language. Whatever it is given stays text.
pub struct PlainPage {
    language: Language,
    policy: &'static str,
    title: String,
    head: String,
    body: String,
    /// Those of the next form.
    fields: String,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl PlainPage {
    /// A page with only its heading.
    pub fn new(title: Message, language: Language) -> Self {
        Self {
            language,
            policy: POLICY,
            title: escaped(&title.sentence(language)),
            head: String::new(),
            body: String::new(),
            fields: String::new(),
        }
    }

    fn text(&self, message: Message) -> String {
        escaped(&message.render(self.language))
    }

    /// Adds a paragraph.
    pub fn say(&mut self, message: Message) {
        self.body += &format!("<p>{}</p>", escaped(&message.sentence(self.language)));
    }

    /// Adds a paragraph about what went wrong.
    pub fn warn(&mut self, message: Message) {
        self.body += &format!(r#"<p role="alert">{}</p>"#, escaped(&message.sentence(self.language)));
    }

    /// Adds a box to the next form. It is for a password if `autocomplete` says so.
    pub fn ask(&mut self, name: &'static str, label: Message, autocomplete: &'static str) {
        let kind = if autocomplete.ends_with("password") { "password" } else { "text" };
        self.fields += &format!(
            r#"<label>{}<input type="{kind}" name="{name}" autocomplete="{autocomplete}" autocapitalize="none" required></label>"#,
            self.text(label)
        );
    }

    /// Adds a box to the next form for a few lines of text, or for one line, with what is in it at first.
    pub fn ask_for_text(&mut self, name: &'static str, label: Message, value: &str, has_lines: bool) {
        let (label, value) = (self.text(label), escaped(value));
        self.fields += &match has_lines {
            true => format!(r#"<label>{label}<textarea name="{name}" rows="3" required>{value}</textarea></label>"#),
            false => format!(r#"<label>{label}<input type="text" name="{name}" value="{value}" required></label>"#),
        };
    }

    /// Adds what someone has written, line by line.
    pub fn quote(&mut self, text: &str) {
        self.body += &format!("<blockquote>{}</blockquote>", escaped(text));
    }

    /// Adds links, one to a line.
    pub fn list(&mut self, links: Vec<(String, Message)>) {
        self.body += "<ul>";
        for (href, label) in links {
            self.body += "<li>";
            self.link(&href, label);
        }
        self.body += "</ul>";
    }

    /// Adds a value to the next form that is not shown. A password manager reads one that is named `username`.
    pub fn carry(&mut self, name: &'static str, value: &str) {
        let autocomplete = if name == "username" { name } else { "off" };
        self.fields +=
            &format!(r#"<input hidden name="{name}" autocomplete="{autocomplete}" value="{}">"#, escaped(value));
    }

    /// Adds a link, which must be a local path or an http(s) URL.
    pub fn link(&mut self, href: &str, label: Message) {
        self.body += &format!(r#"<a href="{}">{}</a> "#, escaped(href), self.text(label));
    }

    /// Has the browser follow such a link at once.
    pub fn forward(&mut self, href: &str) {
        self.head += &format!(r#"<meta http-equiv="refresh" content="0; url={}">"#, escaped(href));
    }

    /// Adds text to copy, below what it is for.
    pub fn offer_to_copy(&mut self, purpose: Message, text: &str) {
        self.body += &format!("<small>{}</small><code>{}</code>", self.text(purpose), escaped(text));
    }

    /// Adds a form that posts to the page's own address. Each box is a value of `choice`, its label and whether it is ticked.
    pub fn form(&mut self, boxes: &[(&str, &str, bool)], button: Message) {
        self.form_to(None, boxes, button);
    }

    /// The same, which can post to another local path.
    pub fn form_to(&mut self, action: Option<&'static str>, boxes: &[(&str, &str, bool)], button: Message) {
        let tick = |(value, label, is_ticked): &(&str, &str, bool)| {
            let checked = if *is_ticked { " checked" } else { "" };
            format!(
                r#"<label><input type="checkbox" name="choice" value="{}"{checked}> {}</label>"#,
                escaped(value),
                escaped(label)
            )
        };
        self.body += &format!(
            r#"<form method="post"{}>{}{}<button>{}</button></form>"#,
            action.map(|action| format!(r#" action="{action}""#)).unwrap_or_default(),
            std::mem::take(&mut self.fields),
            boxes.iter().map(tick).collect::<String>(),
            self.text(button)
        );
    }

    /// The page, with this status.
    pub fn respond(self, status: u16) -> Response {
        let (Self { language, policy, title, head, body, .. }, style) = (self, include_str!("page.css"));
        let page = format!(
            r#"<!DOCTYPE html><html lang="{}"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><meta name="color-scheme" content="light dark">{head}<link rel="icon" href="data:,"><title>{title}</title><style>{style}</style><main><h1>{title}</h1>{body}</main></html>"#,
            language.tag()
        );
        let headers = [
            (header::CACHE_CONTROL, "no-store"),
            (header::CONTENT_SECURITY_POLICY, policy),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        ];
        (StatusCode::from_u16(status).unwrap_or(StatusCode::FORBIDDEN), headers, Html(page)).into_response()
    }
}

#[ext(Watching)]
impl PlainPage {
    /// Has the browser go to a local link once the visitor's requests or roles are no longer at this version.
    pub fn watch(&mut self, version: &str, href: &str) {
        let (version, href) = (escaped(version), escaped(href));
        self.head +=
            &format!(r#"<script defer src="/rbac/ask.js" data-version="{version}" data-then="{href}"></script>"#);
        self.policy = WATCHING_POLICY;
    }
}
