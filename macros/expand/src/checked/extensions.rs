//! Lets any formula call the states and sets that a spec gives to another crate's type.
//!
//! Such a method needs a trait in scope, and a formula cannot know where the spec is. But impls are
//! seen everywhere. So the spec implements `Has` for the type, with a number made from the method's
//! name, and each formula declares its own trait for whatever has that.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::marker::marker;
use super::section::fresh_id;
use super::source::Location;
use super::support;

/// The traits for a formula that calls these methods without arguments.
pub fn traits(methods: &[Ident]) -> TokenStream {
    let mut methods: Vec<&Ident> = methods.iter().collect();
    methods.sort();
    methods.dedup();
    methods.into_iter().map(extension).collect()
}

/// The bound of the types that have a method, by the word of the spec whose own type is `spec`.
pub fn bound(spec: TokenStream, method: &Ident) -> TokenStream {
    // FNV-1a, since crates that different releases of the macros expand must agree on it.
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let number = method
        .unraw()
        .to_string()
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325, step);
    let support = support(Span::call_site());
    quote!(#support::Has<#spec, #number>)
}

/// The tool sets the `cfg` where there may be a spec, since a trait costs rustc's errors their hints.
fn extension(method: &Ident) -> TokenStream {
    let name = format_ident!("__TypestateExtension{}", fresh_id(&Location::default()));
    let bound = bound(quote!(__Spec), method);
    let is_state = method.to_string().starts_with("__typestate_is_");
    let role = (!is_state).then(|| marker("abstract_set_method", method));
    quote! {
        #[cfg(typestate_specs)]
        trait #name<__Spec>: #bound {
            #role
            fn #method(&self) -> <Self as #bound>::Output { loop {} }
        }
        #[cfg(typestate_specs)]
        impl<__Spec, __Type: ?Sized + #bound> #name<__Spec> for __Type {}
    }
}
