//! The invariants that a struct's field types make likely.

use typestate_index::{Adt, AdtKind};
use typestate_mir::{Ty, TyKind};

use super::assertions::{Asserted, Assertions, Measure};
use super::formula::{Amount, Field, Formula, Presence, Reading, Test, Weight};
use crate::types::Types;
use crate::types::family::{self, Family, last_segment};

/// At most this many are tried on one struct. The likelier come first.
const CANDIDATES: usize = 96;

/// At most this many variants of one enum are counted.
const VARIANTS: usize = 6;

/// The fields of one struct that an invariant may read, by what they are.
struct Fields {
    numbers: Vec<Field>,
    flags: Vec<Field>,
    options: Vec<Field>,
    collections: Vec<Field>,
    texts: Vec<Field>,
}

pub fn candidates(types: &Types, adt: &Adt, assertions: &Assertions) -> Vec<Formula> {
    let fields = Fields::of(adt);
    let mut all = fields.asserted(adt, assertions);
    all.extend(fields.counters(types, adt));
    if adt.destructor.is_some() {
        all.extend(fields.options.iter().cloned().map(Formula::Present));
    }
    all.extend(fields.set_relations(types));
    all.extend(fields.parallel());
    all.extend(fields.mirrors());
    all.extend(fields.bounds());
    all.truncate(CANDIDATES);
    if !fields.collections.is_empty() {
        all.extend(fields.numbers.into_iter().map(Formula::Positive));
    }
    all
}

impl Fields {
    fn of(adt: &Adt) -> Fields {
        let mut all = fields(adt);
        // Any crate can write those.
        all.retain(|field| !(adt.is_public && adt.variants[0].fields[field.index].is_public));
        let of = |is_wanted: &dyn Fn(&Ty) -> bool| {
            all.iter().filter(|it| is_wanted(&it.ty)).cloned().collect()
        };
        Fields {
            numbers: of(&is_unsigned),
            flags: of(&|ty| Family::of(ty) == Family::Bool),
            options: of(&|ty| Family::of(ty) == Family::Option),
            collections: of(&|ty| is_collection(ty) && family::path_of(ty).is_some()),
            texts: of(&|ty| Family::of(ty) == Family::Text),
        }
    }

    fn asserted(&self, adt: &Adt, assertions: &Assertions) -> Vec<Formula> {
        let formula = |asserted: &Asserted| {
            let is_it = |field: &&Field| field.index == asserted.field;
            let amount = match asserted.measure {
                Measure::Value => Amount::Number(self.numbers.iter().find(is_it)?.clone()),
                Measure::Length => {
                    let field = self.collections.iter().chain(&self.texts).find(is_it)?;
                    Amount::Lengths(vec![field.clone()])
                }
            };
            Some(Formula::Asserted(amount, asserted.op, asserted.constant))
        };
        let own = assertions.get(&adt.path).into_iter().flatten();
        own.filter_map(formula).collect()
    }

    fn lengths(&self) -> Vec<Amount> {
        let single = self.collections.iter().chain(&self.texts);
        single
            .map(|field| Amount::Lengths(vec![field.clone()]))
            .collect()
    }

    /// The joint lengths of collections of alike things.
    fn joint_lengths(&self) -> Vec<Amount> {
        let alike = pairs(&self.collections).filter(|(a, b)| {
            family::element(&a.ty) == family::element(&b.ty) || a.item() == b.item()
        });
        alike.map(|(a, b)| Amount::Lengths(vec![a, b])).collect()
    }

    fn counters(&self, types: &Types, adt: &Adt) -> Vec<Formula> {
        let mut amounts = self.lengths();
        for all in self
            .collections
            .iter()
            .filter(|it| Family::of(&it.ty) != Family::Set)
        {
            for (field, ty) in readable(types, adt, &all.item()) {
                let count = |what| {
                    Amount::Count(
                        all.clone(),
                        Reading {
                            field: field.clone(),
                            what,
                        },
                    )
                };
                amounts.extend(tests(types, adt, &ty).into_iter().map(count));
                amounts.extend(
                    weight(types, &ty)
                        .map(|what| Amount::Total(all.clone(), Reading { field, what })),
                );
            }
        }
        amounts.extend(self.joint_lengths());
        let counted = amounts.iter().flat_map(|amount| {
            self.numbers
                .iter()
                .map(|number| Formula::Equal(Amount::Number(number.clone()), amount.clone()))
        });
        counted.collect()
    }

    fn parallel(&self) -> Vec<Formula> {
        let lengths = &self.lengths()[..self.collections.len()];
        pairs(lengths).map(|(a, b)| Formula::Equal(a, b)).collect()
    }

    fn set_relations(&self, types: &Types) -> Vec<Formula> {
        let key = |field: &Field| Some(family::element(&field.ty)).filter(|ty| is_key(types, ty));
        let mut all: Vec<Formula> = Vec::new();
        for (a, b) in pairs(&self.collections).filter(|(a, b)| key(a).is_some() && key(a) == key(b))
        {
            all.push(Formula::SameKeys(a.clone(), b.clone()));
            all.push(Formula::Disjoint(a.clone(), b.clone()));
            all.extend([Formula::Subset(a.clone(), b.clone()), Formula::Subset(b, a)]);
        }
        for keyed in self.collections.iter().filter(|it| key(it).is_some()) {
            if Family::of(&keyed.ty) == Family::Sequence && key(keyed) != Some(byte()) {
                all.push(Formula::Distinct(keyed.clone()));
            }
            let chosen = self.options.iter().filter(|it| key(it) == key(keyed));
            all.extend(chosen.map(|option| Formula::Subset(option.clone(), keyed.clone())));
            let counters = self
                .numbers
                .iter()
                .filter(|it| Some(&it.ty) == key(keyed).as_ref());
            all.extend(counters.map(|next| Formula::Fresh(keyed.clone(), next.clone())));
        }
        all
    }

    fn mirrors(&self) -> Vec<Formula> {
        let pairs = self
            .flags
            .iter()
            .flat_map(|flag| self.options.iter().map(move |option| (flag, option)));
        let both = |(flag, option): (&Field, &Field)| {
            [Presence::Some, Presence::None]
                .map(|presence| Formula::Mirrors(flag.clone(), option.clone(), presence))
        };
        pairs.flat_map(both).collect()
    }

    fn bounds(&self) -> Vec<Formula> {
        let numbers: Vec<Amount> = self.numbers.iter().cloned().map(Amount::Number).collect();
        let mut all: Vec<Formula> = Vec::new();
        for number in &numbers {
            for length in self.lengths() {
                all.extend([
                    Formula::AtMost(number.clone(), length.clone()),
                    Formula::AtMost(length, number.clone()),
                ]);
            }
            all.extend(
                self.joint_lengths()
                    .into_iter()
                    .map(|joint| Formula::AtMost(joint, number.clone())),
            );
        }
        for (a, b) in pairs(&numbers).filter(|(a, b)| a.int() == b.int()) {
            all.extend([Formula::AtMost(a.clone(), b.clone()), Formula::AtMost(b, a)]);
        }
        all
    }
}

fn fields(adt: &Adt) -> Vec<Field> {
    let declared = adt
        .variants
        .iter()
        .filter(|_| adt.kind == AdtKind::Struct)
        .flat_map(|it| &it.fields);
    let field = |(index, it): (usize, &typestate_index::Field)| Field {
        index,
        name: it.name.clone(),
        ty: it.ty.clone(),
    };
    declared.enumerate().map(field).collect()
}

/// An item itself, and those of its fields that the struct's module can see, with their types.
fn readable(types: &Types, holder: &Adt, item: &Ty) -> Vec<(Option<Field>, Ty)> {
    let mut all: Vec<(Option<Field>, Ty)> = vec![(None, item.clone())];
    let adt = types.adt(item);
    let is_visible = |index: usize| {
        adt.is_none_or(|adt| {
            adt.variants[0].fields[index].is_public || is_within(module(holder), module(adt))
        })
    };
    let is_product =
        matches!(**item, TyKind::Tuple(_)) || adt.is_some_and(|it| it.kind == AdtKind::Struct);
    if let Some(layout) = types.layout(item).filter(|_| is_product) {
        let declared = layout.variants[0].fields.iter().cloned().enumerate();
        let visible = declared.filter(|(index, _)| is_visible(*index));
        all.extend(visible.map(|(index, (name, ty))| {
            (
                Some(Field {
                    index,
                    name,
                    ty: ty.clone(),
                }),
                ty,
            )
        }));
    }
    all
}

fn tests(types: &Types, holder: &Adt, ty: &Ty) -> Vec<Test> {
    let adt = match (Family::of(ty), types.adt(ty)) {
        (Family::Bool, _) => return vec![Test::Flag(true), Test::Flag(false)],
        _ if is_unsigned(ty) => return vec![Test::Parity(1), Test::Parity(0)],
        (Family::Option, _) => {
            return vec![Test::Option(Presence::Some), Test::Option(Presence::None)];
        }
        (_, Some(adt))
            if adt.kind == AdtKind::Enum && adt.is_local && adt.variants.len() <= VARIANTS =>
        {
            adt
        }
        _ => return Vec::new(),
    };
    let name = match adt.path.split_once("::") {
        Some((_, path)) if module(adt) != module(holder) => ["crate", path].join("::"),
        _ => last_segment(&adt.path).to_owned(),
    };
    let test = |variant: &typestate_index::Variant| {
        let rest = match variant.fields.first().map(|field| &*field.name) {
            None => "",
            Some("0") => "(..)",
            Some(_) => " { .. }",
        };
        Some(Test::Variant(
            format!("{name}::{}{rest}", variant.name),
            variant.discriminant?,
        ))
    };
    adt.variants.iter().filter_map(test).collect()
}

fn weight(types: &Types, ty: &Ty) -> Option<Weight> {
    let is_buffer = types.adt(ty).is_none()
        && family::path_of(ty).is_some_and(|it| {
            matches!(last_segment(it), "Bytes" | "BytesMut") && it.starts_with("bytes::")
        });
    match **ty {
        TyKind::Int(int) if !int.signed && int.bits.is_none_or(|bits| bits >= 32) => {
            Some(Weight::Number(int))
        }
        TyKind::Adt(..) if is_collection(ty) || Family::of(ty) == Family::Text || is_buffer => {
            Some(Weight::Length)
        }
        _ => None,
    }
}

fn is_key(types: &Types, ty: &Ty) -> bool {
    !family::is_vague(ty)
        && types.is_comparable(ty)
        && types.is_lawful(ty)
        && !types.compares_cells(ty)
}

fn is_collection(ty: &Ty) -> bool {
    matches!(Family::of(ty), Family::Set | Family::Map | Family::Sequence)
}

fn is_unsigned(ty: &Ty) -> bool {
    matches!(**ty, TyKind::Int(int) if !int.signed && int.bits.is_none_or(|bits| bits <= 64))
}

fn byte() -> Ty {
    TyKind::Int(typestate_mir::IntTy {
        signed: false,
        bits: Some(8),
    })
    .into()
}

fn module(adt: &Adt) -> &str {
    adt.path.rsplit_once("::").map_or("", |(module, _)| module)
}

fn is_within(inner: &str, outer: &str) -> bool {
    inner
        .strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

fn pairs<T: Clone>(all: &[T]) -> impl Iterator<Item = (T, T)> {
    let later = |(index, first): (usize, &T)| {
        all[index + 1..]
            .iter()
            .map(|second| (first.clone(), second.clone()))
            .collect::<Vec<_>>()
    };
    all.iter().enumerate().flat_map(later)
}
