//! The macros that `rolegate-leptos` and `rolegate-axum` export. Their documentation is there.

mod constants;
mod declaration;
mod links;
mod names;
mod require;

use proc_macro::TokenStream;

#[doc(hidden)]
#[proc_macro]
pub fn permissions(input: TokenStream) -> TokenStream {
    constants::expand(input.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

#[proc_macro_attribute]
pub fn require(arguments: TokenStream, item: TokenStream) -> TokenStream {
    // The function is kept beside an error, so that its callers report none of their own.
    let beside = |error: syn::Error| [error.into_compile_error(), item.clone().into()].into_iter().collect();
    require::expand(arguments.into(), item.clone().into()).unwrap_or_else(beside).into()
}
