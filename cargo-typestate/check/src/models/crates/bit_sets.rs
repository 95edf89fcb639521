//! `fixedbitset::FixedBitSet`: the set of its ones, and a length that all of them are below.

use std::rc::Rc;

use super::stand_ins::{built, field_type, fields, is_on, on_field};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Num, Prop, Set};
use crate::models::{Model, On, Outcome, any, one, three, two, unit};
use crate::types::family;
use crate::value::{Collection, Kind, Value};

const BITS: &[On] = &[On::Crate("fixedbitset", "FixedBitSet")];

pub const MODELS: &[Model] = &[
    any(BITS, "new with_capacity", |x, call| {
        let ones = Collection::empty(Kind::Set, &field_type(x, &call.result, 0)?);
        let length = call
            .args
            .first()
            .cloned()
            .unwrap_or(Value::size(Num::zero()));
        built(x, &call.result, vec![ones.into(), length])
    }),
    one(BITS, "len", |x, _, bits| {
        Some(Value::size(Bits::at(x, bits)?.length))
    }),
    one(BITS, "is_clear", |x, _, bits| {
        Some(Bits::at(x, bits)?.ones.is_empty().into())
    }),
    two(BITS, "count_ones count_zeroes", |x, call, bits, range| {
        (family::crate_and_name(&x.target(range).ty())? == ("std", "RangeFull")).then_some(())?;
        let Bits { ones, length, .. } = Bits::at(x, bits)?;
        Some(Value::size(if call.name() == "count_ones" {
            ones.length
        } else {
            length - ones.length
        }))
    }),
    two(BITS, "contains", contains),
    two(&[On::Trait("Index")], "index", |x, call, bits, at| {
        is_on(call, "fixedbitset", "FixedBitSet")?;
        Some(contains(x, call, bits, at)?.shared())
    }),
    two(BITS, "insert put remove toggle", |x, call, bits, at| {
        let was_set = write(x, bits, at, |was_set| match call.name() {
            "toggle" => !was_set,
            name => Prop::constant(name != "remove"),
        })?;
        Some(if call.name() == "put" {
            was_set.into()
        } else {
            Value::unit()
        })
    }),
    three(BITS, "set", |x, _, bits, at, is_set| {
        let is_set = x.truth(is_set);
        write(x, bits, at, |_| is_set).and(unit())
    }),
    one(BITS, "clear", |x, _, bits| {
        let Bits {
            ones,
            length,
            places,
        } = Bits::at(x, bits)?;
        store(x, &places, ones.with_keys(Set::empty()), length)
    }),
    two(BITS, "grow", |x, _, bits, least| {
        let Bits {
            ones,
            length,
            places,
        } = Bits::at(x, bits)?;
        let least = x.number(least);
        store(
            x,
            &places,
            Collection::clone(&ones),
            Num::choose(length.below(least), least, length),
        )
    }),
    two(
        BITS,
        "union_with intersect_with difference_with",
        |x, call, bits, other| {
            let (
                Bits {
                    ones,
                    length,
                    places,
                },
                other,
            ) = (Bits::at(x, bits)?, Bits::at(x, other)?);
            let longer = Num::choose(length.below(other.length), other.length, length);
            let (keys, length) = match call.name() {
                "union_with" => (ones.keys | other.ones.keys, longer),
                "intersect_with" => (ones.keys & other.ones.keys, length),
                _ => (ones.keys - other.ones.keys, length),
            };
            store(x, &places, ones.with_keys(keys), length)
        },
    ),
    two(
        BITS,
        "is_subset is_superset is_disjoint",
        |x, call, bits, other| {
            let ([ones, _], [others, _]) = (fields(x, bits)?, fields(x, other)?);
            Some(on_field(x, &ones, call.name(), &[others], &call.result))
        },
    ),
];

struct Bits {
    ones: Rc<Collection>,
    length: Num,
    /// The addresses of those two.
    places: [Value; 2],
}

impl Bits {
    fn at(x: &mut ModelCx, address: &Value) -> Option<Bits> {
        let places: [Value; 2] = fields(x, address)?;
        let (ones, length) = (x.collection(&places[0])?, x.load(&places[1]));
        let length = x.number(&length);
        x.assume(ones.length.at_most(length));
        Some(Bits {
            ones,
            length,
            places,
        })
    }

    fn is_set(&self, x: &mut ModelCx, at: Num) -> Prop {
        let is_set = self.ones.keys.contains(at);
        x.assume(is_set.implies(at.below(self.length)));
        is_set
    }
}

fn contains(x: &mut ModelCx, _: &Call, bits: &Value, at: &Value) -> Outcome {
    let at = x.number(at);
    Some(Bits::at(x, bits)?.is_set(x, at).into())
}

/// Gives a bit the value that `new` makes of its old one, and returns the old one.
fn write(
    x: &mut ModelCx,
    bits: &Value,
    at: &Value,
    new: impl FnOnce(Prop) -> Prop,
) -> Option<Prop> {
    let (bits, at) = (Bits::at(x, bits)?, x.number(at));
    x.panic_unless(at.below(bits.length), "this index can be out of bounds");
    let (was_set, keys) = (bits.is_set(x, at), bits.ones.keys);
    let keys = Set::choose(new(was_set), keys.with(at), keys.without(at));
    x.store(&bits.places[0], bits.ones.with_keys(keys).into());
    Some(was_set)
}

fn store(x: &mut ModelCx, places: &[Value; 2], ones: Collection, length: Num) -> Outcome {
    x.store(&places[0], ones.into());
    x.store(&places[1], Value::size(length));
    unit()
}
