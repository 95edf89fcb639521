//! The numbers that can stand for the values of a type.

use num_bigint::BigInt;
use typestate_mir::{IntTy, Mutability, Ty, TyKind};

use crate::logic::{Interval, Num, Symbol};
use crate::types::Types;
use crate::types::family::{self, Family};

impl Types<'_> {
    pub fn int_bounds(&self, int: IntTy) -> Interval {
        let bits: u16 = int.bits.unwrap_or(self.pointer_bits);
        let count: BigInt = BigInt::from(1) << (bits - u16::from(int.signed));
        Interval::new(
            if int.signed {
                -count.clone()
            } else {
                BigInt::ZERO
            },
            count - 1,
        )
    }

    pub fn length_bounds(&self) -> Interval {
        Interval {
            low: Some(BigInt::ZERO),
            ..self.int_bounds(IntTy {
                signed: true,
                bits: None,
            })
        }
    }

    /// The identities of a type's values. A wrapper has the identity of what it wraps.
    pub fn identity_bounds(&self, ty: &Ty) -> Interval {
        let mut ty: Ty = ty.clone();
        for _ in 0..8 {
            let layout = self.layout(&ty).filter(|_| self.is_transparent(&ty));
            ty = match (&*ty, Family::of(&ty), layout) {
                (_, Family::Bool, _) => return Interval::new(0, 1),
                (_, Family::Integer, _) => {
                    return family::integer(&ty).map_or(Interval::ALL, |int| self.int_bounds(int));
                }
                (TyKind::Ref(Mutability::Shared, _), ..)
                | (_, Family::Box | Family::Counted, _) => family::argument(&ty, 0),
                (.., Some(layout)) if layout.is_fieldless_enum() => {
                    return Interval::new(0, layout.variants.len() - 1);
                }
                (.., Some(ref layout)) if let Some(field) = layout.only_field() => field.clone(),
                _ => break,
            };
        }
        Interval::ALL
    }

    /// The keys that values of a type may have.
    pub fn key_bounds(&self, ty: &Ty) -> Interval {
        if self.has_plain_equality(ty) {
            self.identity_bounds(ty)
        } else {
            Interval::ALL
        }
    }

    /// Whether a struct or a tuple of one field has the identity of that field.
    pub fn is_transparent(&self, ty: &Ty) -> bool {
        self.annotations(ty).is_none() && !self.may_compare_addresses(ty)
    }

    pub fn text_length(&self, identity: Num) -> Num {
        Num::apply(
            Symbol::function("text length", self.length_bounds()),
            &[identity.0],
        )
    }
}
