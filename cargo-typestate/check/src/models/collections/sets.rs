//! Sets, and what maps have in common with them.

use std::rc::Rc;

use typestate_mir::Ty;

use super::sequences;
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop, Set, Symbol};
use crate::models::collections::End;
use crate::models::iter::cursors;
use crate::models::{Model, On, Outcome, any, one, two, unit};
use crate::trace::{EventKind, Moment};
use crate::types::family::{self, Family};
use crate::value::{Access, Collection, Kind, Part, Value};

const SET: &[On] = &[On::Type(Family::Set)];
const SETS: &[On] = &[On::Type(Family::Set), On::Type(Family::Formula)];
pub const KEYED: &[On] = &[On::Type(Family::Set), On::Type(Family::Map)];
pub const COLLECTIONS: &[On] = &[
    On::Type(Family::Set),
    On::Type(Family::Map),
    On::Type(Family::Sequence),
];
const SIZED: &[On] = &[
    On::Type(Family::Set),
    On::Type(Family::Map),
    On::Type(Family::Sequence),
    On::Type(Family::Formula),
];
const OPERATORS: &[On] = &[
    On::Trait("BitOr"),
    On::Trait("BitAnd"),
    On::Trait("BitXor"),
    On::Trait("Sub"),
];

pub const MODELS: &[Model] = &[
    any(
        COLLECTIONS,
        "new new_const with_capacity with_hasher with_capacity_and_hasher",
        |_, call| Some(Collection::empty(Kind::of(&call.result)?, &call.result).into()),
    ),
    one(SIZED, "len", |x, _, all| {
        Some(Value::size(x.collection(all)?.length))
    }),
    one(SIZED, "is_empty", |x, _, all| {
        Some(x.collection(all)?.is_empty().into())
    }),
    any(
        COLLECTIONS,
        "reserve reserve_exact shrink_to shrink_to_fit try_reserve try_reserve_exact",
        |x, call| Some(x.fresh(&call.result)),
    ),
    one(COLLECTIONS, "clear", |x, _, address| {
        let old: Value = emptied(x, address)?;
        x.drop_value(old);
        unit()
    }),
    one(COLLECTIONS, "drain", |x, call, address| {
        let old: Value = emptied(x, address)?;
        cursors::over(x, &old, (Part::Entries, Access::Owned), &call.result)
    }),
    two(KEYED, "split_off", split_off),
    two(SETS, "contains", contains),
    two(SET, "insert", insert),
    two(SET, "replace", |x, _, address, element| {
        let (set, key): (Rc<Collection>, Num) = lookup(x, address, element)?;
        let old: Value = found(x, &set, key);
        add(x, address, &set, element);
        Some(old)
    }),
    two(
        SET,
        "remove swap_remove shift_remove",
        |x, _, address, element| {
            let (set, key): (Rc<Collection>, Num) = lookup(x, address, element)?;
            x.store(address, set.with_keys(set.keys.without(key)).into());
            Some(answer(x, set.keys.contains(key)))
        },
    ),
    two(
        SET,
        "take swap_take shift_take",
        |x, _, address, element| {
            let (set, key): (Rc<Collection>, Num) = lookup(x, address, element)?;
            x.store(address, set.with_keys(set.keys.without(key)).into());
            Some(found(x, &set, key))
        },
    ),
    two(SET, "get", |x, _, set, element| {
        let (set, key): (Rc<Collection>, Num) = lookup(x, set, element)?;
        Some(Value::option(
            set.keys.contains(key),
            x.with_key(key, &set.key_type()).shared(),
        ))
    }),
    one(SET, "first last", |x, call, set| {
        let set: Rc<Collection> = x.collection(set)?;
        let key: Num = end(x, &set, call.name());
        Some(Value::option(
            !set.is_empty(),
            x.with_key(key, &set.key_type()).shared(),
        ))
    }),
    one(SET, "pop_first pop_last pop", |x, call, address| {
        let set: Rc<Collection> = x.collection(address)?;
        let key: Num = end(x, &set, call.name());
        x.store(address, set.with_keys(set.keys.without(key)).into());
        Some(Value::option(
            !set.is_empty(),
            x.with_key(key, &set.key_type()),
        ))
    }),
    two(SET, "append", |x, _, address, other| {
        let (set, moved): (Rc<Collection>, Rc<Collection>) =
            (x.collection(address)?, x.collection(other)?);
        emptied(x, other)?;
        x.store(address, set.with_keys(set.keys | moved.keys).into());
        unit()
    }),
    two(
        SETS,
        "is_subset is_superset is_disjoint",
        |x, call, a, b| {
            let (a, b): (Set, Set) = (x.collection(a)?.keys, x.collection(b)?.keys);
            Some(Value::Bool(match call.name() {
                "is_subset" => a.is_subset(b),
                "is_superset" => b.is_subset(a),
                _ => a.is_disjoint(b),
            }))
        },
    ),
    two(
        SET,
        "union intersection difference symmetric_difference",
        |x, call, a, b| {
            let set: Value = combined(x, call.name(), a, b)?;
            cursors::over(x, &set.shared(), (Part::Keys, Access::Shared), &call.result)
        },
    ),
    two(OPERATORS, "bitor bitand bitxor sub", |x, call, a, b| {
        (Kind::of(&call.result)? == Kind::Set).then(|| combined(x, call.name(), a, b))?
    }),
    one(COLLECTIONS, "capacity", |x, _, all| {
        let all: Rc<Collection> = x.collection(all)?;
        let capacity: Num = match sequences::fixed_capacity(&all) {
            Some(capacity) => capacity,
            None => (!x.in_formula()).then(|| x.fresh_number(x.types.int_bounds(family::USIZE)))?,
        };
        x.assume(all.length.at_most(capacity));
        Some(Value::size(capacity))
    }),
];

/// A `bool` result that a finding may quote.
pub fn answer(x: &mut ModelCx, holds: Prop) -> Value {
    x.record(EventKind::Answered(
        holds,
        ["returns `true`", "returns `false`"],
    ));
    holds.into()
}

pub fn contains(x: &mut ModelCx, _: &Call, all: &Value, element: &Value) -> Outcome {
    let (all, key): (Rc<Collection>, Num) = lookup(x, all, element)?;
    Some(all.keys.contains(key).into())
}

/// Empties the collection at an address, and returns what it was.
pub fn emptied(x: &mut ModelCx, address: &Value) -> Outcome {
    let old: Rc<Collection> = x.collection(address)?;
    x.store(address, Collection::empty(old.kind, &old.ty).into());
    Some(Value::Collection(old))
}

/// The key of a value that a set or a map takes over.
pub fn stored_key(x: &mut ModelCx, element: &Value) -> Num {
    let key: Num = x.key(element);
    x.escape(element, &Moment::Store);
    key
}

/// Whether the keys of a set or a map are in the order of their values.
pub fn is_sorted(ty: &Ty) -> bool {
    family::path_of(ty).is_some_and(|path| path.contains("BTree"))
}

/// A collection, and the key that is looked up in it. Where it is not known which key a value of
/// another type finds, it finds any key or none.
pub fn lookup(x: &mut ModelCx, all: &Value, wanted: &Value) -> Option<(Rc<Collection>, Num)> {
    exact_lookup(x, all, wanted).or_else(|| {
        let all = x
            .collection(all)
            .filter(|all| all.kind != Kind::Sequence && !x.in_formula())?;
        // A set of bytes can be full, and then has no key left that stands for finding none.
        (x.types.key_bounds(&all.key_type()) == Interval::ALL).then_some(())?;
        let reason = || "the checker does not know which key this finds".to_owned();
        Some((all, x.with_loss(reason, |x| x.fresh_number(Interval::ALL))))
    })
}

/// `Borrow` or `Equivalent` must be known to keep the key.
fn exact_lookup(x: &mut ModelCx, all: &Value, wanted: &Value) -> Option<(Rc<Collection>, Num)> {
    let all: Rc<Collection> = x.collection(all)?;
    let asked: Ty = x.behind_references(wanted).ty();
    x.types.keeps_key(&all.ty, &asked).then_some(())?;
    let (held, asked): (Ty, Ty) = (x.types.key_type(&all.key_type()), x.types.key_type(&asked));
    let is_open = |ty: &Ty| matches!(**ty, typestate_mir::TyKind::Param(_)) || family::is_vague(ty);
    let is_of_std: bool = family::path_of(&all.ty).is_none_or(|path| path.starts_with("std::"));
    // Where one side's keys are arbitrary numbers, they can be taken to be the other side's.
    let is_known: bool = held == asked
        || family::integer(&held).is_some_and(|int| family::integer(&asked) == Some(int))
        || is_open(&held)
        || is_open(&asked)
        || matches!(
            Family::of(&asked),
            Family::Text | Family::Path | Family::Sequence
        )
        || (is_of_std && !x.types.has_plain_equality(&held))
        || (x.in_formula() && Family::of(&all.ty) == Family::Formula);
    is_known.then(|| (all, x.key(wanted)))
}

/// The name of a function that depends on the order of a collection's keys.
fn order_name(x: &mut ModelCx, item: &str, all: &Collection) -> String {
    x.symbol_name(item, &[all.key_type()], &[all.clone().into()])
}

/// The first or the last key of a set or a map, as the method's name says, if there is one.
pub fn end(x: &mut ModelCx, all: &Collection, name: &str) -> Num {
    let (is_first, bounds) = (name.contains("first"), x.types.key_bounds(&all.key_type()));
    let key: Num = match is_sorted(&all.ty) {
        true => {
            let name: String = order_name(x, if is_first { "first" } else { "last" }, all);
            Num::apply(Symbol::function(&name, bounds), &[all.keys.0])
        }
        false => x.fresh_number(bounds),
    };
    x.assume(all.is_empty() | all.keys.contains(key));
    if is_sorted(&all.ty) && family::integer(&all.key_type()).is_some() {
        assume_extreme(
            x,
            all.keys,
            key,
            if is_first { End::Front } else { End::Back },
        );
    }
    key
}

/// Says that no element lies beyond `extreme` at this end.
pub fn assume_extreme(x: &mut ModelCx, keys: Set, extreme: Num, end: End) {
    let beyond: Set = x.keys_satisfying(keys, |_, key| {
        if end == End::Front {
            key.below(extreme)
        } else {
            extreme.below(key)
        }
    });
    x.assume_if_needed(beyond.is_empty());
}

fn insert(x: &mut ModelCx, _: &Call, address: &Value, element: &Value) -> Outcome {
    let set: Rc<Collection> = x.collection(address)?;
    let is_new: Prop = add(x, address, &set, element);
    Some(answer(x, is_new))
}

/// Returns whether the element is new.
pub fn add(x: &mut ModelCx, address: &Value, set: &Collection, element: &Value) -> Prop {
    let key: Num = stored_key(x, element);
    x.store(address, set.with_keys(set.keys.with(key)).into());
    !set.keys.contains(key)
}

fn found(x: &mut ModelCx, set: &Collection, key: Num) -> Value {
    Value::option(set.keys.contains(key), x.with_key(key, &set.key_type()))
}

fn split_off(x: &mut ModelCx, _: &Call, address: &Value, at: &Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address).filter(|all| is_sorted(&all.ty))?;
    let at: Num = x.key(at);
    let rest: Set = match family::integer(&all.key_type()) {
        Some(_) => x.keys_satisfying(all.keys, |_, key| at.at_most(key)),
        None => {
            let name: String = order_name(x, "is at least", &all);
            let order: Symbol = Symbol::approximation(&name, Interval::new(0, 1));
            x.keys_satisfying(all.keys, |_, key| {
                key.equals(at) | Num::apply(order, &[key.0, at.0]).is_positive()
            })
        }
    };
    x.store(address, all.with_keys(all.keys - rest).into());
    Some(all.with_keys(rest).into())
}

/// The part of a sorted set or map whose keys are in a range.
pub fn in_range(x: &mut ModelCx, all: &Collection, range: &Value) -> Collection {
    let range: Value = x.target(range);
    let ty: Ty = range.ty();
    let name: &str = family::path_of(&ty)
        .and_then(|path| path.strip_prefix("std::ops::"))
        .unwrap_or_default();
    let ends: Vec<Num> = match (range.as_record(), family::integer(&all.key_type())) {
        (Some(record), Some(_)) => record.fields().iter().map(|end| x.number(end)).collect(),
        _ => Vec::new(),
    };
    let is_ordered: Prop = match (name, &ends[..]) {
        ("Range" | "RangeInclusive", [start, end]) => start.at_most(*end),
        ("RangeFull" | "RangeFrom" | "RangeTo" | "RangeToInclusive", _) => Prop::constant(true),
        _ => x.nondet_bool(),
    };
    // An empty collection may let a backwards range pass.
    x.may_panic_unless(is_ordered, "this range can start after its end");
    let (low, high): (Option<Num>, Option<Num>) = match (name, &ends[..]) {
        ("RangeFull", _) => return all.clone(),
        ("Range", [start, end]) => (Some(*start), Some(*end - 1)),
        ("RangeInclusive", [start, end]) => (Some(*start), Some(*end)),
        ("RangeFrom", [start]) => (Some(*start), None),
        ("RangeTo", [end]) => (None, Some(*end - 1)),
        ("RangeToInclusive", [end]) => (None, Some(*end)),
        _ => return all.with_keys(all.keys & x.fresh_set()),
    };
    all.with_keys(x.keys_satisfying(all.keys, |_, key| {
        Prop::all(
            low.map(|low| low.at_most(key))
                .into_iter()
                .chain(high.map(|high| key.at_most(high))),
        )
    }))
}

fn combined(x: &mut ModelCx, name: &str, a: &Value, b: &Value) -> Outcome {
    let (a, b): (Rc<Collection>, Set) = (x.collection(a)?, x.collection(b)?.keys);
    let keys: Set = match name {
        "union" | "bitor" => a.keys | b,
        "intersection" | "bitand" => a.keys & b,
        "difference" | "sub" => a.keys - b,
        _ => (a.keys - b) | (b - a.keys),
    };
    Some(a.with_keys(keys).into())
}
