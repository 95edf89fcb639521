//! The variants and fields of tuples, structs and enums.

use typestate_mir::{Name, Ty, TyKind};

use super::family::{self, Family};
use super::library::stand_ins;

/// The variants and fields of a tuple, a struct or an enum.
#[derive(Debug)]
pub struct Layout {
    pub is_enum: bool,
    pub variants: Vec<VariantLayout>,
}

#[derive(Debug)]
pub struct VariantLayout {
    pub name: Name,
    pub discriminant: Option<i128>,
    pub fields: Vec<(Name, Ty)>,
}

impl Layout {
    /// That of a type of which only a spec's states and sets are known.
    pub fn without_fields() -> Layout {
        let variant = VariantLayout {
            name: "".into(),
            discriminant: None,
            fields: Vec::new(),
        };
        Layout {
            is_enum: false,
            variants: vec![variant],
        }
    }

    pub fn variant(&self, name: &str) -> Option<usize> {
        self.variants
            .iter()
            .position(|variant| &*variant.name == name)
    }

    /// Whether this is an enum whose variants hold nothing.
    pub fn is_fieldless_enum(&self) -> bool {
        self.is_enum
            && !self.variants.is_empty()
            && self
                .variants
                .iter()
                .all(|variant| variant.fields.is_empty())
    }

    /// The type of the field, if this is a struct or a tuple with only one.
    pub fn only_field(&self) -> Option<&Ty> {
        match &self.variants[..] {
            [variant] if !self.is_enum && variant.fields.len() == 1 => Some(&variant.fields[0].1),
            _ => None,
        }
    }
}

pub fn library_layout(ty: &Ty) -> Option<Layout> {
    let arg = |index: usize| vec![family::argument(ty, index)];
    let path: &str = family::path_of(ty).unwrap_or_default();
    let entry = |kind: &str| {
        vec![family::named(
            &path.replace("::Entry", &format!("::{kind}Entry")),
            family::arguments(ty).to_vec(),
        )]
    };
    let variants: Vec<(&str, Vec<Ty>)> = match (&**ty, Family::of(ty)) {
        (TyKind::Tuple(parts), _) => vec![("", parts.clone())],
        (_, Family::Range) => vec![("Range", [arg(0), arg(0)].concat())],
        (_, Family::RangeInclusive) => vec![("RangeInclusive", [arg(0), arg(0)].concat())],
        (_, Family::OpenRange) => vec![(family::last_segment(path), arg(0))],
        (_, Family::Option) => vec![("None", vec![]), ("Some", arg(0))],
        (_, Family::Result) => vec![("Ok", arg(0)), ("Err", arg(1))],
        (_, Family::ControlFlow) => vec![("Continue", arg(1)), ("Break", arg(0))],
        (_, Family::Poll) => vec![("Ready", arg(0)), ("Pending", vec![])],
        (_, Family::Ordering) => vec![("Less", vec![]), ("Equal", vec![]), ("Greater", vec![])],
        _ if path.starts_with("std::sync") && path.ends_with("::TryLockError") => {
            let poisoned = family::named("std::sync::PoisonError", arg(0));
            vec![("Poisoned", vec![poisoned]), ("WouldBlock", vec![])]
        }
        _ if path == "std::sync::atomic::Ordering" => {
            ["Relaxed", "Release", "Acquire", "AcqRel", "SeqCst"]
                .map(|name| (name, vec![]))
                .into()
        }
        _ if matches!(
            path,
            "std::num::Wrapping" | "std::num::Saturating" | "std::cmp::Reverse"
        ) =>
        {
            vec![(family::last_segment(path), arg(0))]
        }
        _ if matches!(path, "std::ops::Bound" | "std::collections::Bound") => {
            vec![
                ("Included", arg(0)),
                ("Excluded", arg(0)),
                ("Unbounded", vec![]),
            ]
        }
        (_, Family::Entry) if path.contains("btree") => {
            vec![("Vacant", entry("Vacant")), ("Occupied", entry("Occupied"))]
        }
        (_, Family::Entry) => vec![("Occupied", entry("Occupied")), ("Vacant", entry("Vacant"))],
        _ => return stand_in_layout(ty),
    };
    let first: i128 = if Family::of(ty) == Family::Ordering {
        -1
    } else {
        0
    };
    let is_enum: bool = variants.len() > 1;
    let variants = variants
        .into_iter()
        .zip(first..)
        .map(|((name, fields), discriminant)| VariantLayout {
            name: name.into(),
            discriminant: Some(discriminant),
            fields: fields
                .into_iter()
                .enumerate()
                .map(|(index, ty)| (index.to_string().into(), ty))
                .collect(),
        });
    Some(Layout {
        is_enum,
        variants: variants.collect(),
    })
}

fn stand_in_layout(ty: &Ty) -> Option<Layout> {
    let variants = stand_ins::variants(ty)?.into_iter().zip(0..);
    let variants = variants.map(|((name, fields), discriminant)| VariantLayout {
        name: name.into(),
        discriminant: Some(discriminant),
        fields: fields
            .into_iter()
            .map(|(name, ty)| (name.into(), ty))
            .collect(),
    });
    let variants: Vec<VariantLayout> = variants.collect();
    Some(Layout {
        is_enum: variants.len() > 1,
        variants,
    })
}
