//! The words that routes are usually made of. All are in lower case, and each list is separated by spaces.

pub(super) struct Words(&'static str);

impl Words {
    pub fn has(&self, word: &str) -> bool {
        self.iter().any(|listed| listed.eq_ignore_ascii_case(word))
    }

    pub fn iter(&self) -> impl Iterator<Item = &'static str> {
        self.0.split(' ')
    }
}

/// What is done to something. Such a word is never taken for a value.
pub(super) const VERBS: Words = Words(
    "accept activate add approve archive assign autocomplete batch blame browse bulk cancel change clone close \
     compare configure confirm copy create deactivate decline delete destroy diff disable download drop duplicate \
     edit enable export get history impersonate import install invite list lock log login logout mark merge move \
     new pay preview print publish purge raw refund register reject remove rename reopen reset restart restore \
     retire revoke run save search send set share show sign signin signout signup start stop submit sync toggle \
     uninstall unlock unpublish update upload verify view",
);

/// Pages that sit beside values, as `/users/me` does. Nor are these taken for one.
pub(super) const PAGES: Words = Words(
    "account admin all api billing config dashboard debug drafts feed help index internal manage me metrics mine \
     options permissions preferences prefs private profile report reports roles secret secrets security self settings staff \
     stats status tools trash users",
);

/// Left out of every placeholder that takes words, whether or not they were seen.
pub(super) const LIKELY_SIBLINGS: Words = Words("add admin create delete edit export import new search settings");

/// What is below these is usually named by its authors, not by the app's programmers.
pub(super) const CONTENT: Words = Words(
    "article articles blog blogs books catalog categories category contents courses docs events faq files guides item \
     items kb listings news notebooks page pages post posts product products questions recipes stories tag tags topics \
     videos wiki",
);

/// Namespaces that hold the app's own pages.
pub(super) const OWN_NAMESPACES: Words = Words("admin: special: system:");

/// Parts of the names of parameters that any request may carry.
pub(super) const CREDENTIALS: Words = Words("auth csrf hash hmac jwt key nonce sess sid sig tok xsrf");

/// Parameters that choose the operation wherever they are sent.
pub(super) const COMMANDS: Words = Words("act action cmd do op");

/// Pages that only a kind of thing has.
pub(super) const OF_KINDS: Words = Words("add create index list new search");

/// Below these, even plain words may be folders.
pub(super) const FOLDERS: Words = Words("contents dav docs files kb pages wiki");

/// What is done with a POST, and changes nothing.
pub(super) const READING: Words =
    Words("autocomplete download export get list login logout preview print search show signin signout view");

/// Where one address takes many operations, which only the body tells apart.
pub(super) const ENDPOINTS: Words = Words("ajax api batch gql graphql jsonrpc query rpc soap xmlrpc");

/// Parameters whose words are the app's own choices, however many there are.
pub(super) const CHOICES: Words = Words("format mode p page section tab type view");

/// Parameters that hold what someone typed.
pub(super) const TYPED: Words = Words("filter keyword keywords q query s search sql term text");

/// Parameters that name one object.
pub(super) const OBJECTS: Words = Words("file filename id name path project repo slug tag title user username");

/// Parameters that change how an answer looks or where it leads, and not what is done.
pub(super) const PRESENTATION: Words = Words(
    "asc back cache callback cb count cursor desc dir direction fbclid from gclid h height lang limit locale max next \
     offset order orderby p page pagesize per redirect ref referer return returnto size skip sort start t theme timestamp \
     ts utm v ver version w width",
);

/// Groups that say nothing about the people who use them.
pub(super) const PLUMBING: Words = Words("admin home jsi18n static");

/// Endings that name how a page is made or sent, not what it is about.
pub(super) const PAGE_ENDINGS: Words = Words("action asp aspx cgi csv do htm html json jsp php xml");

/// Those of them that no author's file has.
pub(super) const SCRIPT_ENDINGS: Words = Words("action asp aspx cgi do jsp php");

/// These say where an app's routes are, not what they are about.
pub(super) const PREFIXES: Words = Words("admin api app apps backend console internal manage rest");

pub(super) const STATIC_FOLDERS: Words =
    Words("_app _next _nuxt assets build css dist fonts icons images img js pkg skins static themes vendor");

/// Files that are part of the app wherever they are.
pub(super) const CODE_ENDINGS: Words = Words("css eot js map mjs otf ttf wasm webmanifest woff woff2");

/// Files that are part of the app only in a static folder or at the top. Elsewhere someone has uploaded them.
pub(super) const PICTURE_ENDINGS: Words = Words("avif gif ico jpeg jpg png svg webp");

pub(super) const DOCUMENT_ENDINGS: Words = Words("csv doc docx gz ipynb md mp3 mp4 odt pdf ppt pptx txt xls xlsx zip");
