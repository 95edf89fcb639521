//! The generic parameters of a type, some of which `cfg` may remove.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, GenericParam, Generics};

/// With more conditions than this, all parameters are named and rustc says what is wrong.
const MOST_CONDITIONS: usize = 8;

/// The impl that `write` makes for these parameters. An argument list takes no `cfg`, so there is
/// one impl for each way that the conditions can turn out.
pub fn impls(generics: &Generics, write: impl Fn(&Generics) -> TokenStream) -> TokenStream {
    let mut all: Vec<TokenStream> = generics.params.iter().flat_map(conditions).collect();
    all.sort_by_key(TokenStream::to_string);
    all.dedup_by_key(|condition| condition.to_string());
    if all.is_empty() || all.len() > MOST_CONDITIONS {
        return write(generics);
    }
    let configured = |choice: usize| {
        let holds = |condition: &TokenStream| {
            let is_same = |other: &TokenStream| other.to_string() == condition.to_string();
            all.iter()
                .position(is_same)
                .is_some_and(|bit| choice >> bit & 1 == 1)
        };
        let tests = all.iter().map(|it| {
            if holds(it) {
                quote!(all(#it))
            } else {
                quote!(not(all(#it)))
            }
        });
        let present = generics
            .params
            .iter()
            .filter(|it| conditions(it).iter().all(holds));
        let item = write(&Generics {
            params: present.cloned().collect(),
            ..generics.clone()
        });
        quote!(#[cfg(all(#(#tests),*))] #item)
    };
    (0..1 << all.len()).map(configured).collect()
}

fn conditions(parameter: &GenericParam) -> Vec<TokenStream> {
    let attributes: &[Attribute] = match parameter {
        GenericParam::Lifetime(it) => &it.attrs,
        GenericParam::Type(it) => &it.attrs,
        GenericParam::Const(it) => &it.attrs,
    };
    let lists = attributes
        .iter()
        .filter_map(|attribute| attribute.meta.require_list().ok());
    lists
        .filter(|list| list.path.is_ident("cfg"))
        .map(|list| list.tokens.clone())
        .collect()
}
