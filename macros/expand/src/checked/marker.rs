//! Markers: doc attributes that carry an annotation, as JSON, into the expanded source.
//!
//! The index of `cargo typestate` reads them. A change to the meaning of one needs a new [`PROTOCOL`].

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::{Attribute, parse_quote};

use super::source::Location;
use crate::syntax::StateFormula;

const PREFIX: &str = "__typestate_marker";
const PROTOCOL: u32 = 1;

/// A JSON value, as text.
#[derive(Clone)]
pub struct Json(String);

pub fn marker(kind: &str, content: impl Into<Json>) -> Attribute {
    let text: String = format!("{PREFIX} {PROTOCOL} {}", object([(kind, content.into())]).0);
    parse_quote!(#[doc = #text])
}

pub fn object<const N: usize>(fields: [(&str, Json); N]) -> Json {
    let fields: [String; N] = fields.map(|(name, value)| format!("\"{name}\":{}", value.0));
    Json(format!("{{{}}}", fields.join(",")))
}

pub fn list<T: Into<Json>>(items: impl IntoIterator<Item = T>) -> Json {
    let items: Vec<String> = items.into_iter().map(|item| item.into().0).collect();
    Json(format!("[{}]", items.join(",")))
}

impl Json {
    /// This object with one more field, if there is a value for it.
    pub fn with(self, name: &str, value: Option<impl Into<Json>>) -> Json {
        match (self.0.strip_suffix('}'), value) {
            (Some(open), Some(value)) => Json(format!("{open},\"{name}\":{}}}", value.into().0)),
            _ => self,
        }
    }
}

impl From<u64> for Json {
    fn from(number: u64) -> Json {
        Json(number.to_string())
    }
}

impl From<bool> for Json {
    fn from(value: bool) -> Json {
        Json(value.to_string())
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Json {
        let mut quoted: String = String::from('"');
        for character in text.chars() {
            match character {
                '"' | '\\' | '\0'..='\x1f' => quoted += &format!("\\u{:04x}", u32::from(character)),
                _ => quoted.push(character),
            }
        }
        Json(quoted + "\"")
    }
}

impl From<&Ident> for Json {
    fn from(name: &Ident) -> Json {
        name.unraw().to_string().as_str().into()
    }
}

impl<T: Into<Json>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Json {
        value.map_or_else(|| Json("null".to_owned()), Into::into)
    }
}

impl From<Location> for Json {
    fn from(Location { file, start, end }: Location) -> Json {
        let numbers: [Json; 4] = [start.0, start.1, end.0, end.1].map(|n| Json(n.to_string()));
        list([file.as_str().into()].into_iter().chain(numbers))
    }
}

impl From<&StateFormula> for Json {
    fn from(formula: &StateFormula) -> Json {
        match formula {
            StateFormula::Any => "any".into(),
            StateFormula::State(name) => object([("state", name.into())]),
            StateFormula::Not(inner) => object([("not", (&**inner).into())]),
            StateFormula::And(parts) => object([("and", list(parts))]),
            StateFormula::Or(parts) => object([("or", list(parts))]),
        }
    }
}
