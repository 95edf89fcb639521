//! Whether a `#[cfg]` holds, as far as a package's features tell.

use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Lit, Meta, Token};

/// Whether these features rule out an item with these attributes.
pub fn leave_out(features: &[String], attributes: &[Attribute]) -> bool {
    let conditions = attributes.iter().filter(|it| it.path().is_ident("cfg"));
    conditions
        .filter_map(|attribute| attribute.parse_args().ok())
        .any(|condition| holds(features, &condition) == Some(false))
}

fn holds(features: &[String], condition: &Meta) -> Option<bool> {
    match condition {
        Meta::NameValue(pair) if pair.path.is_ident("feature") => match &pair.value {
            Expr::Lit(syn::ExprLit {
                lit: Lit::Str(name),
                ..
            }) => Some(features.contains(&name.value())),
            _ => None,
        },
        Meta::List(list) => {
            let parts = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
            let parts: Vec<Option<bool>> =
                parts.ok()?.iter().map(|it| holds(features, it)).collect();
            let decisive = match list.path.get_ident()?.to_string().as_str() {
                "not" => return parts.first()?.map(|it| !it),
                "any" => true,
                "all" => false,
                _ => return None,
            };
            match parts.contains(&Some(decisive)) {
                true => Some(decisive),
                false => (!parts.contains(&None)).then_some(!decisive),
            }
        }
        _ => None,
    }
}
