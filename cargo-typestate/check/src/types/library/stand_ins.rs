//! The fields that stand for the private ones of a library type.
//!
//! A `Slab<T>` is read as a map and a number. Its models change those, mostly by calling the map's.

use typestate_mir::{IntTy, Ty, TyKind};

use crate::types::family::{self, USIZE};

/// The name of a variant, and its fields with theirs.
pub type Variant = (&'static str, Vec<(&'static str, Ty)>);

pub fn variants(ty: &Ty) -> Option<Vec<Variant>> {
    let (first, size) = (family::argument(ty, 0), Ty::new(TyKind::Int(USIZE)));
    let (module, _) = family::path_of(ty)?.rsplit_once("::")?;
    let entry = |variant: &'static str, name: &str| {
        let inner = family::named(&format!("{module}::{name}"), family::arguments(ty).to_vec());
        (variant, vec![("0", inner)])
    };
    let fields = match family::crate_and_name(ty)? {
        ("std", "Cursor") if module == "std::io" => {
            let position = TyKind::Int(IntTy {
                signed: false,
                bits: Some(64),
            });
            vec![("inner", first), ("position", position.into())]
        }
        ("slab", "Slab") => {
            let entries = family::named("std::collections::HashMap", vec![size.clone(), first]);
            vec![("entries", entries), ("vacant_key", size)]
        }
        ("hashbrown", "HashTable") => vec![("items", family::named("std::vec::Vec", vec![first]))],
        ("fixedbitset", "FixedBitSet") => {
            let ones = family::named("std::collections::BTreeSet", vec![size.clone()]);
            vec![("ones", ones), ("len", size)]
        }
        ("hashbrown", "RawEntryMut") => {
            return Some(vec![
                entry("Occupied", "RawOccupiedEntryMut"),
                entry("Vacant", "RawVacantEntryMut"),
            ]);
        }
        ("hashbrown", "Entry") if module.ends_with("table") => {
            return Some(vec![
                entry("Occupied", "OccupiedEntry"),
                entry("Vacant", "VacantEntry"),
            ]);
        }
        _ => return None,
    };
    Some(vec![("", fields)])
}
