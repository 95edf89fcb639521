//! `==`, `<`, `min` and `max`, and ranges.

use std::rc::Rc;

use typestate_index::Resolution;
use typestate_mir::{Ty, TyKind};

use super::either::instead;
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop, Symbol};
use crate::models::collections::slices;
use crate::models::{Model, On, Outcome, one, three, two};
use crate::types::family::{self, Family};
use crate::value::{Collection, Kind, Shape, Value};

const RANGES: &[On] = &[On::Type(Family::Range), On::Type(Family::RangeInclusive)];

pub const MODELS: &[Model] = &[
    two(&[On::Trait("PartialEq")], "eq ne", |x, call, a, b| {
        let is_equal: Prop = equal(x, call, a, b)?;
        Some(
            if call.name() == "eq" {
                is_equal
            } else {
                !is_equal
            }
            .into(),
        )
    }),
    two(&[On::Trait("PartialOrd")], "lt le gt ge", order),
    two(
        &[On::Trait("PartialOrd"), On::Trait("Ord")],
        "partial_cmp cmp",
        |x, call, a, b| {
            is_within_one_type(call).then_some(())?;
            let ordering = Value::ordering(rank(x, a)?, rank(x, b)?);
            Some(if call.name() == "cmp" {
                ordering
            } else {
                Value::some(ordering)
            })
        },
    ),
    two(
        &[On::Trait("Ord"), On::Module("std::cmp")],
        "min max",
        |x, call, a, b| {
            let is_ordered: Prop = rank(x, a)?.at_most(rank(x, b)?);
            let (least, greatest) = (x.merge(is_ordered, a, b), x.merge(is_ordered, b, a));
            Some(if call.name() == "min" {
                instead(x, [greatest], least)
            } else {
                instead(x, [least], greatest)
            })
        },
    ),
    three(&[On::Trait("Ord")], "clamp", |x, _, value, low, high| {
        let (number, least, greatest): (Num, Num, Num) =
            (rank(x, value)?, rank(x, low)?, rank(x, high)?);
        x.panic_unless(
            least.at_most(greatest),
            "the bounds can be in the wrong order",
        );
        let capped: Value = x.merge(greatest.below(number), high, value);
        let others = [
            x.merge(number.below(least), value, low),
            x.merge(greatest.below(number), value, high),
        ];
        others.into_iter().for_each(|other| x.drop_value(other));
        Some(x.merge(number.below(least), low, &capped))
    }),
    one(
        &[On::Type(Family::Ordering)],
        "is_eq is_ne is_lt is_le is_gt is_ge",
        |x, call, ordering| {
            let ordering: Value = x.target(ordering);
            let [less, equal, greater] = ordering.as_record()?.active[..] else {
                return None;
            };
            let cases = [
                ("is_eq", equal),
                ("is_ne", !equal),
                ("is_lt", less),
                ("is_ge", !less),
                ("is_gt", greater),
                ("is_le", !greater),
            ];
            Some(
                cases
                    .into_iter()
                    .find(|(name, _)| *name == call.name())?
                    .1
                    .into(),
            )
        },
    ),
    one(
        &[On::Type(Family::Ordering)],
        "reverse",
        |x, _, ordering| Some(Value::ordering(Num::zero(), sign(x, ordering)?)),
    ),
    two(
        &[On::Type(Family::Ordering)],
        "then then_with",
        |x, call, first, next| {
            let is_equal: Prop = sign(x, first)?.equals(Num::zero());
            Some(match call.name() {
                "then" => x.merge(is_equal, next, first),
                _ => x.branch(
                    is_equal,
                    |x| x.call_value(next, Vec::new(), &call.result),
                    |x| super::either::instead(x, [next.clone()], first.clone()),
                ),
            })
        },
    ),
    two(
        &[On::Type(Family::RangeInclusive)],
        "new",
        |_, call, start, end| {
            Some(Value::record(
                Shape::Data,
                call.result.clone(),
                vec![start.clone(), end.clone()],
            ))
        },
    ),
    two(RANGES, "contains", |x, _, range, element| {
        let (start, end): (Num, Num) = ends(x, range)?;
        // With an element of another type, a written `PartialOrd` decides.
        let Value::Int(element, _) = x.target(element) else {
            return None;
        };
        Some((start.at_most(element) & element.below(end)).into())
    }),
    one(RANGES, "is_empty", |x, _, range| {
        ends(x, range).map(|(start, end)| end.at_most(start).into())
    }),
];

/// The first integer of a range with two ends, and the one after its last.
pub fn ends(x: &mut ModelCx, range: &Value) -> Option<(Num, Num)> {
    let ty: Ty = x.target(range).ty();
    let is_of_integers: bool = matches!(*family::argument(&ty, 0), typestate_mir::TyKind::Int(_));
    (is_of_integers && matches!(Family::of(&ty), Family::Range | Family::RangeInclusive))
        .then(|| slices::bounds(x, range, Num::zero()))?
}

/// -1, 0 or 1, for an `Ordering`.
fn sign(x: &mut ModelCx, ordering: &Value) -> Option<Num> {
    match x.target(ordering).as_record()?.active[..] {
        [less, _, greater] => Some(Num::indicator(greater) - Num::indicator(less)),
        _ => None,
    }
}

/// `&1 < &Meters(2)` runs a written impl, though both sides have a rank.
fn is_within_one_type(call: &Call) -> bool {
    call.trait_argument()
        .is_none_or(|other| family::peeled(other) == family::peeled(&call.owner()))
}

fn equal(x: &mut ModelCx, call: &Call, a: &Value, b: &Value) -> Option<Prop> {
    let (owner, other): (Ty, Ty) = (
        call.owner(),
        call.trait_argument()
            .cloned()
            .unwrap_or_else(|| call.owner()),
    );
    let (owner, other): (&Ty, &Ty) = (family::peeled(&owner), family::peeled(&other));
    let is_alike: bool = match (Family::of(owner), Family::of(other)) {
        (Family::Text, Family::Text) | (Family::Path, Family::Path) => true,
        (Family::Sequence, Family::Sequence) => family::element(owner) == family::element(other),
        _ => owner == other,
    };
    let contents = x.types.contents(owner);
    if !is_alike
        || contents.cell
        || x.types.may_compare_changes(owner)
        || contents.float
        || contents.raw_pointer
    {
        return None;
    }
    if !x.types.is_lawful(owner) {
        return Some(unlawful_equal(x, owner, a, b));
    }
    let (Some(first), Some(second)): (Option<Rc<Collection>>, Option<Rc<Collection>>) = (
        Kind::of(owner).and_then(|_| x.collection(a)),
        Kind::of(owner).and_then(|_| x.collection(b)),
    ) else {
        return Some(x.equal(a, b));
    };
    let has_same_keys: Prop = first.keys.equals(second.keys);
    if first.kind == Kind::Set {
        return Some(has_same_keys);
    }
    Some(has_same_keys & first.length.equals(second.length) & (first.is_empty() | x.equal(a, b)))
}

/// Runs a written `==`. Without `Eq`, a value need not even equal itself.
fn unlawful_equal(x: &mut ModelCx, ty: &Ty, a: &Value, b: &Value) -> Prop {
    let (a, b): (Value, Value) = (x.behind_references(a), x.behind_references(b));
    let (truth, args): (Ty, Vec<Value>) = (TyKind::Bool.into(), vec![a.shared(), b.shared()]);
    let call = Call::of_trait(
        ty,
        ("std::cmp::PartialEq", vec![ty.clone()]),
        "eq",
        args,
        &truth,
    );
    let is_written = |id| !x.types.is_builtin_derive(id);
    let answer: Value = match x.program.resolve(&call.callee) {
        Resolution::Body(id, _) if is_written(id) => x.call(&call),
        _ => match equal_parts(x, &call.args[0], &call.args[1]) {
            Some(are_equal) => are_equal.into(),
            None => x.approximate("eq", std::slice::from_ref(ty), &call.args, &truth),
        },
    };
    x.truth(&answer)
}

/// A derived `==`, where one side was built in sight. That ends the recursion.
fn equal_parts(x: &mut ModelCx, a: &Value, b: &Value) -> Option<Prop> {
    let (Value::Record(a), Value::Record(b)) = (x.target(a), x.target(b)) else {
        return None;
    };
    if (a.origin.is_some() && b.origin.is_some())
        || a.shape != Shape::Data
        || a.variants.len() != b.variants.len()
    {
        return None;
    }
    let mut cases: Vec<Prop> = Vec::new();
    for (index, (first, second)) in a.variants.iter().zip(&b.variants).enumerate() {
        let mut are_equal: Prop = a.active[index] & b.active[index];
        for (first, second) in first.iter().zip(second) {
            let compare = |x: &mut ModelCx| match family::peeled(&first.ty()) {
                ty if x.types.is_lawful(ty) && !family::is_vague(ty) => {
                    x.equal(first, second).into()
                }
                ty => unlawful_equal(x, ty, first, second).into(),
            };
            let answer: Value = x.branch(are_equal, compare, |_| Prop::constant(false).into());
            are_equal = x.truth(&answer);
        }
        cases.push(are_equal);
    }
    Some(Prop::any(cases))
}

/// How the name of the function begins that numbers the values of an ordered type.
pub const RANK: &str = "rank";

/// The number by which a value is ordered: that of an integer, or of a wrapper that derives its order.
pub fn rank(x: &mut ModelCx, value: &Value) -> Option<Num> {
    match Some(x.target(value)).filter(|_| !x.is_address(value))? {
        scalar @ (Value::Int(..) | Value::Bool(_)) => Some(x.number(&scalar)),
        Value::Record(record)
            if x.types.adt(&record.ty).is_some_and(|adt| {
                adt.is_deriving("PartialOrd")
                    && !x.types.has_written("PartialOrd", adt)
                    && !x.types.has_written("Ord", adt)
            }) =>
        {
            let layout = x.types.layout(&record.ty)?;
            if layout.is_fieldless_enum()
                && layout
                    .variants
                    .iter()
                    .all(|variant| variant.discriminant.is_some())
            {
                return Some(x.discriminant(&Value::Record(record), family::USIZE));
            }
            layout
                .only_field()
                .and_then(|_| rank(x, &record.fields()[0]))
        }
        Value::Opaque(_, ty) if is_totally_ordered(x, &ty) => {
            // The few values that a run compares fit into the integers, in their order.
            let [rank, key_of_rank] = [RANK, "key of rank"].map(|name| {
                Symbol::function(
                    &format!("{name} of {}", x.types.key_type(&ty)),
                    Interval::ALL,
                )
            });
            let key = x.key(value);
            let rank = Num::apply(rank, &[key.0]);
            x.assume(Num::apply(key_of_rank, &[rank.0]).equals(key));
            Some(rank)
        }
        _ => None,
    }
}

/// Whether the order of a type is total, and agrees with `==`, though its values are not numbers.
fn is_totally_ordered(x: &ModelCx, ty: &Ty) -> bool {
    match &**ty {
        TyKind::Param(name) => x.is_ordered(name),
        _ => {
            Family::of(ty) == Family::Text
                || matches!(
                    family::path_of(ty),
                    Some("std::time::Duration" | "std::time::Instant" | "std::time::SystemTime")
                )
        }
    }
}

fn order(x: &mut ModelCx, call: &Call, a: &Value, b: &Value) -> Outcome {
    let (a, b, is_strict) = match call.name() {
        "lt" => (a, b, true),
        "le" => (a, b, false),
        "gt" => (b, a, true),
        _ => (b, a, false),
    };
    is_within_one_type(call).then_some(())?;
    if let (Some(a), Some(b)) = (rank(x, a), rank(x, b)) {
        return Some(if is_strict { a.below(b) } else { a.at_most(b) }.into());
    }
    let contents = x.types.contents(&call.owner());
    (!contents.cell && !contents.foreign && !x.types.may_compare_changes(&call.owner())).then(
        || {
            x.approximate(
                if is_strict { "lt" } else { "le" },
                &[family::peeled(&call.owner()).clone()],
                &[a.clone(), b.clone()],
                &call.result,
            )
        },
    )
}
