//! `permissions!`: a module for each group, with a constant for each action.

use std::collections::BTreeMap;

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use rolegate_core::{Kind, Permission};
use syn::{
    LitStr, Result, Token,
    parse::{ParseStream, Parser},
};

use crate::{
    declaration::{Source, build_time},
    links,
    names::identifier,
};

/// Takes the path of the crate that exports the macro, and that of the file.
pub fn expand(input: TokenStream) -> Result<TokenStream> {
    let arguments =
        |input: ParseStream| Ok((input.parse::<TokenTree>()?, input.parse::<Token![,]>()?, input.parse::<LitStr>()?));
    let (home, _, literal) = arguments.parse2(input)?;
    let (source, home) = (Source::open(literal)?, quote!(#home));
    let (file, json) = source.read()?;

    let (mut modules, mut taken) = (Vec::new(), BTreeMap::new());
    for group in &file.groups {
        let name = identifier(&group.key.to_lowercase());
        if let Some(other) = taken.insert(name.to_string(), &group.key) {
            let message = format!("the groups “{other}” and “{}” would both be the module `{name}`", group.key);
            return Err(source.fault_of(Kind::Group, &group.key, &message));
        }
        let own =
            file.permissions.iter().filter(|permission| permission.group.to_lowercase() == group.key.to_lowercase());
        let (items, about) = (actions(&source, &home, &group.key, own)?, format!("The group `{}`.", group.key));
        modules.push(quote! {
            #[doc = #about]
            #[allow(dead_code)]
            pub mod #name { #(#items)* }
        });
    }
    let (name, built_at) = (source.name(), build_time());
    let path = std::path::absolute(&source.path).unwrap_or(source.path).display().to_string();
    Ok(quote! {
        // So that a change to the file, or to the time that a build claims, compiles this again.
        const _: (&[u8], ::core::option::Option<&str>) = (::core::include_bytes!(#path), ::core::option_env!("SOURCE_DATE_EPOCH"));

        /// All that the declaration lists.
        #[allow(dead_code)]
        pub const PERMISSIONS: #home::Declaration =
            #home::internal::Compiled { name: #name, json: #json, built_at: #built_at }.declaration();

        #(#modules)*
    })
}

/// Permissions that share an action share its constant. The first that has a link gives the action's.
fn actions<'a>(
    source: &Source,
    home: &TokenStream,
    group: &str,
    permissions: impl Iterator<Item = &'a Permission>,
) -> Result<Vec<TokenStream>> {
    let mut by_name = BTreeMap::<String, Vec<&Permission>>::new();
    for permission in permissions {
        let name = identifier(&permission.action.to_uppercase()).to_string();
        let alike = by_name.entry(name.clone()).or_default();
        if let Some(other) = alike.first().filter(|other| other.action != permission.action) {
            let message = format!(
                "the actions “{}” and “{}” would both be the constant `{name}`",
                other.action, permission.action
            );
            return Err(source.fault_of(Kind::Permission, &permission.key, &message));
        }
        alike.push(permission);
    }
    let item = |alike: Vec<&Permission>| {
        let Permission { action, title, .. } = alike[0];
        let (name, about) = (identifier(&action.to_uppercase()), format!("`{group}:{action}` {title}"));
        let link = alike.iter().find_map(|permission| links::function(home, permission));
        quote! {
            #[doc = #about]
            pub const #name: #home::Permit = #home::internal::permit(#group, #action);
            #link
        }
    };
    Ok(by_name.into_values().map(item).collect())
}
