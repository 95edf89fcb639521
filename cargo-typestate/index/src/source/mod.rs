//! The items of a crate's expanded source.
//!
//! Expansion prints unstable syntax, and most of the text is function bodies. So items are found
//! among the tokens, and only their headers are parsed.

pub mod markers;
mod scan;
pub mod skeleton;

use proc_macro2::TokenStream;
use typestate_mir::Name;

use markers::Marker;

pub struct Item {
    /// Empty where the item has none.
    pub name: Name,
    pub visibility: Visibility,
    pub markers: Vec<Marker>,
    pub kind: ItemKind,
}

pub enum ItemKind {
    Module(Vec<Item>),
    /// A block expression that holds items.
    Block(Vec<Item>),
    Use(Box<syn::ItemUse>),
    /// With the name of the crate, before any `as`.
    ExternCrate(Name),
    Adt(Box<syn::DeriveInput>),
    Alias(Box<syn::ItemType>),
    Trait(syn::Generics, Vec<Item>),
    Impl {
        /// Absent if it cannot be parsed.
        header: Option<Box<syn::ItemImpl>>,
        is_derived: bool,
        members: Vec<Item>,
    },
    Function {
        /// Absent if it cannot be parsed.
        signature: Option<Box<syn::Signature>>,
        body: Option<Vec<Item>>,
    },
    /// A `const` or `static`.
    Constant {
        /// Absent if it cannot be parsed.
        ty: Option<Box<syn::Type>>,
        /// The initialiser, if it is short and can be parsed.
        value: Option<Box<syn::Expr>>,
        /// The items in its initialiser, if it has one.
        body: Option<Vec<Item>>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Visibility {
    Private,
    /// `pub(path)`
    Restricted(Vec<Name>),
    Public,
}

pub struct Source {
    pub items: Vec<Item>,
    /// The markers of `prove!`, `assume!` and `loop_invariant!`.
    pub statements: Vec<Marker>,
}

/// Reads the output of `-Zunpretty=expanded`.
pub fn read(text: &str) -> Result<Source, String> {
    let tokens: TokenStream = text
        .parse()
        .map_err(|_| "the expanded source is not made of Rust tokens".to_owned())?;
    let (source, found): (Source, usize) = scan::scan(tokens)?;
    if found < markers::count_annotations(text) {
        return Err("an annotation stands in a place where it cannot be read".to_owned());
    }
    Ok(source)
}

/// An identifier without `r#`.
pub fn name_of(identifier: &proc_macro2::Ident) -> Name {
    let text: String = identifier.to_string();
    text.strip_prefix("r#").unwrap_or(&text).into()
}
