//! Sections and their ids.

use std::collections::BTreeMap;
use std::collections::hash_map::DefaultHasher;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Expr;

use super::lower::lower;
use super::marker::{Json, object};
use super::source::{Location, text};
use super::support;
use crate::syntax::Formula;

pub struct Section {
    pub id: u64,
    /// A statement.
    pub code: TokenStream,
    /// What a marker says about it.
    pub clause: Json,
}

impl Section {
    /// The section that runs `prologue`, then yields `formula` as a value of type `ty`.
    pub fn new(formula: &Formula, ty: TokenStream, prologue: TokenStream) -> Section {
        let location: Location = Location::of_tokens(&formula.tokens);
        let id: u64 = fresh_id(&location);
        let (imports, value): (TokenStream, Expr) = lower(&formula.expression);
        Section {
            id,
            code: code(id, quote!(#imports #prologue), ty, quote!(#value)),
            clause: object([
                ("section", id.into()),
                ("text", text(&formula.tokens).as_str().into()),
                ("span", location.into()),
            ])
            .with("outline", super::outline::outline(&formula.expression)),
        }
    }
}

/// A section that no clause refers to. It is there for rustc to check `statements`.
pub fn unreferenced(statements: TokenStream) -> TokenStream {
    let id: u64 = fresh_id(&Location::of(Span::call_site()));
    code(id, statements, quote!(bool), quote!(true))
}

/// The name of the hidden method that holds this section.
pub fn host_name(id: u64) -> Ident {
    format_ident!("__typestate_host_{id}")
}

fn code(id: u64, prologue: TokenStream, ty: TokenStream, value: TokenStream) -> TokenStream {
    let support: TokenStream = support(Span::call_site());
    quote!(if #support::section(#id) { #prologue #support::value::<#ty>(#value) };)
}

/// Ids are counted in each file. rustc expands a crate in a fixed order, which gives a section the
/// same id in every run, also after an edit that moves it or changes its formula.
pub fn fresh_id(location: &Location) -> u64 {
    static COUNTS: Mutex<BTreeMap<String, u64>> = Mutex::new(BTreeMap::new());
    const CRATE_IDENTITY: [&str; 4] = [
        "CARGO_PKG_NAME",
        "CARGO_PKG_VERSION",
        "CARGO_CRATE_NAME",
        "CARGO_BIN_NAME",
    ];
    let mut hasher: DefaultHasher = DefaultHasher::new();
    CRATE_IDENTITY.map(std::env::var_os).hash(&mut hasher);
    let mut counts = COUNTS.lock().unwrap_or_else(PoisonError::into_inner);
    let count: &mut u64 = counts.entry(location.file.clone()).or_default();
    *count += 1;
    (&location.file, count).hash(&mut hasher);
    hasher.finish() >> 1
}
