//! The build by `cargo typestate`.
//!
//! Each formula becomes a *section*, `if section(id) { value(formula) }`, which rustc type-checks
//! and the checker reads in MIR. What MIR cannot say is left in markers.

mod extensions;
mod lower;
mod marker;
mod on_function;
mod on_type;
mod outline;
mod section;
mod source;
mod spans;
mod specs;

pub use on_function::{on_function, postpone};
pub use on_type::on_type;
pub use specs::specs;

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Attribute;

use crate::syntax::{Formula, StatementKeyword};
use section::Section;

pub fn in_body(
    keyword: StatementKeyword,
    formulas: &[Formula],
    reason: Option<&str>,
) -> TokenStream {
    let statements = formulas.iter().map(|formula| {
        let section: Section = Section::new(formula, quote!(bool), TokenStream::new());
        let marker: Attribute =
            marker::marker(keyword.name(), section.clause.with("reason", reason));
        let code: TokenStream = section.code;
        quote!(#marker #code)
    });
    quote!({ #(#statements)* })
}

/// The path of the support module. The driver passes the crate to rustc under this name.
fn support(span: Span) -> TokenStream {
    let span: Span = Span::call_site().located_at(span);
    quote_spanned!(span=> ::__typestate::__typestate_support)
}
