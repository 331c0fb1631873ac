//! A function that spells out a permission's page, such as `edit_link(id)`.

use proc_macro2::TokenStream;
use quote::quote;
use rolegate_core::Permission;

use crate::names::identifier;

/// Its `link`, or else a pattern that has only plain segments and placeholders.
pub fn function(home: &TokenStream, permission: &Permission) -> Option<TokenStream> {
    let (mut parameters, mut pieces) = (Vec::new(), Vec::new());
    match (&permission.link, &permission.pattern) {
        (Some(link), _) => pieces.push(quote!(#link)),
        (None, pattern) => {
            for segment in pattern.as_ref()?.trim().strip_prefix('/')?.split('/') {
                pieces.push(quote!("/"));
                match segment.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
                    Some(name) => {
                        let (is_rest, name) =
                            (name.starts_with('*'), identifier(&name.trim_start_matches('*').to_lowercase()));
                        pieces.push(quote!(&#home::internal::in_path(&#name.to_string(), #is_rest)));
                        parameters.extend((!parameters.contains(&name)).then_some(name));
                    }
                    None if segment.replace(r"\.", "").contains(|c| r"\+*?()|[]{}^$".contains(c)) => return None,
                    None => {
                        let plain = segment.replace(r"\.", ".");
                        pieces.push(quote!(#plain));
                    }
                }
            }
        }
    }
    let name = identifier(&format!("{}_link", permission.action.to_lowercase()));
    let about = format!("A link to the page of `{}`.", permission.key);
    Some(quote! {
        #[doc = #about]
        pub fn #name(#(#parameters: impl ::std::fmt::Display),*) -> ::std::string::String {
            [#(#pieces),*].concat()
        }
    })
}
