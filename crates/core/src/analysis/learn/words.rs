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
    "accept activate add approve archive assign autocomplete batch bulk cancel change clone close confirm copy create \
     deactivate decline delete destroy disable download duplicate edit enable export history impersonate import invite \
     list lock login logout mark merge move new pay preview print publish purge refund register reject remove rename reopen \
     reset restore revoke run save search send share show sign signin signout signup submit sync unlock unpublish update \
     upload verify view",
);

/// Pages that sit beside values, as `/users/me` does. Nor are these taken for one.
pub(super) const PAGES: Words = Words(
    "account admin all api billing config dashboard debug drafts feed help index internal manage me metrics mine \
     permissions private profile report reports roles secret secrets security self settings staff stats status trash users",
);

/// Left out of every placeholder that takes words, whether or not they were seen.
pub(super) const LIKELY_SIBLINGS: Words = Words("add admin create delete edit export import new search settings");

/// What is below these is usually named by its authors, not by the app's programmers.
pub(super) const CONTENT: Words = Words(
    "article articles blog blogs books catalog categories category contents courses docs events faq files guides item \
     items kb listings news notebooks page pages post posts product products questions recipes stories tag tags topics \
     videos wiki",
);

/// Groups that say nothing about the people who use them.
pub(super) const PLUMBING: Words = Words("admin home jsi18n static");

/// Endings that name how a page is made or sent, not what it is about.
pub(super) const PAGE_ENDINGS: Words = Words("action asp aspx cgi csv do htm html json jsp php xml");

/// These say where an app's routes are, not what they are about.
pub(super) const PREFIXES: Words = Words("admin api app apps backend console internal manage rest");

pub(super) const STATIC_FOLDERS: Words =
    Words("_app _next _nuxt assets build css dist fonts icons images img js pkg static vendor");

/// Files that are part of the app wherever they are.
pub(super) const CODE_ENDINGS: Words = Words("css eot js map mjs otf ttf wasm webmanifest woff woff2");

/// Files that are part of the app only in a static folder or at the top. Elsewhere someone has uploaded them.
pub(super) const PICTURE_ENDINGS: Words = Words("avif gif ico jpeg jpg png svg webp");

pub(super) const DOCUMENT_ENDINGS: Words = Words("csv doc docx gz ipynb md mp3 mp4 odt pdf ppt pptx txt xls xlsx zip");
