//! `#[require]`: the check at the top of a server function's body, and its entry in the list of those that have one.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use server_fn_macro::ServerFnCall;
use syn::{
    Error, Expr, FnArg, ItemFn, Meta, Result, Token,
    parse::{Parse, ParseStream},
    spanned::Spanned,
};

const USAGE: &str = "write a permission such as `orders::EDIT`, `signed_in` or `anyone`. A permission may be followed by \
                     `on = places`, `list` or `no_rows`";

enum Requirement {
    /// A check that leaves no grant.
    Only(TokenStream),
    Grant(Expr),
    GrantOn(Expr, Box<Expr>),
    GrantForList(Expr),
}

impl Parse for Requirement {
    fn parse(input: ParseStream) -> Result<Self> {
        let first: Expr = input.parse().map_err(|error| Error::new(error.span(), USAGE))?;
        input.parse::<Option<Token![,]>>()?;
        let (word, option) = (first.to_token_stream().to_string(), input.parse::<Option<Ident>>()?);
        let requirement = match (word.as_str(), option.as_ref().map(Ident::to_string).as_deref()) {
            ("anyone", None) => Self::Only(quote!(::rolegate_leptos::Need::ANYONE)),
            ("signed_in", None) => Self::Only(quote!(::rolegate_leptos::Need::SIGNED_IN)),
            ("anyone" | "signed_in", Some(_)) => return Err(Error::new(option.span(), USAGE)),
            _ if matches!(first, Expr::Lit(_)) => return Err(Error::new(first.span(), USAGE)),
            (_, None) => Self::Grant(first),
            (_, Some("no_rows")) => Self::Only(first.into_token_stream()),
            (_, Some("list")) => Self::GrantForList(first),
            (_, Some("on")) => Self::GrantOn(first, input.parse::<Token![=]>().and_then(|_| input.parse())?),
            (_, Some(_)) => return Err(Error::new(option.span(), USAGE)),
        };
        input.parse::<Option<Token![,]>>()?;
        if input.is_empty() { Ok(requirement) } else { Err(input.error(USAGE)) }
    }
}

fn mentions_grant(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(name) => name == "grant",
        TokenTree::Group(group) => mentions_grant(group.stream()),
        _ => false,
    })
}

/// A macro can raise a warning of its own only as a deprecation.
fn warn_of_rows(at: Span) -> TokenStream {
    quote_spanned!(at=> let _ = ::rolegate_leptos::internal::UnusedGrant;)
}

/// The type that `#[server]` makes for the function.
fn server_type(function: &ItemFn) -> Result<TokenStream> {
    let server = function.attrs.iter().find(|it| it.path().segments.last().is_some_and(|last| last.ident == "server"));
    let arguments = match server.map(|server| &server.meta) {
        Some(Meta::List(list)) => list.tokens.clone(),
        Some(_) => TokenStream::new(),
        None => {
            let message = "`#[require]` goes above `#[server]`. For a plain axum handler, use the layer `Require`";
            return Err(Error::new(Span::call_site(), message));
        }
    };
    let signature = &function.sig;
    let call = ServerFnCall::parse("", arguments, quote!(#signature {}))?;
    let name = call.struct_name();
    Ok(call.get_args().custom_wrapper.as_ref().map_or_else(|| quote!(#name), |wrapper| quote!(#wrapper<#name>)))
}

pub fn expand(arguments: TokenStream, item: TokenStream) -> Result<TokenStream> {
    let (requirement, function): (Requirement, ItemFn) = (syn::parse2(arguments)?, syn::parse2(item)?);
    let (server_type, ItemFn { attrs, vis, sig, block, .. }) = (server_type(&function)?, &function);
    let (home, statements) = (quote!(::rolegate_leptos), &block.stmts);
    let (check, demand) = match &requirement {
        Requirement::Only(need) => (quote!(#home::internal::meet(#need.into())?;), quote!(#need.into())),
        Requirement::Grant(permit) => {
            (quote!(let grant = #home::grant(#permit)?;), quote!(#home::internal::Demand::Held(#permit)))
        }
        Requirement::GrantOn(permit, places) => (
            quote!(let grant = #home::grant_on(#permit, &#places)?;),
            quote!(#home::internal::Demand::HeldSomewhere(#permit)),
        ),
        Requirement::GrantForList(permit) => {
            (quote!(let grant = #home::grant_list(#permit)?;), quote!(#home::internal::Demand::HeldSomewhere(#permit)))
        }
    };
    let mut warning = None;
    if let Requirement::Grant(permit) | Requirement::GrantOn(permit, _) | Requirement::GrantForList(permit) =
        &requirement
    {
        let is_hidden =
            |input: &&FnArg| matches!(input, FnArg::Typed(typed) if mentions_grant(typed.pat.to_token_stream()));
        if let Some(input) = sig.inputs.iter().find(is_hidden) {
            return Err(Error::new(
                input.span(),
                "`#[require]` calls its grant `grant`; give this argument another name",
            ));
        }
        warning = (!mentions_grant(block.to_token_stream())).then(|| warn_of_rows(permit.span()));
    }
    let name = sig.ident.to_string();
    Ok(quote! {
        #(#attrs)*
        #vis #sig {
            #check
            #warning
            #(#statements)*
        }

        #home::internal::register!(#server_type, #name, #demand);
    })
}
