//! What puts the items of an iterator into collections.

use std::rc::Rc;

use typestate_mir::{Ty, TyKind};

use super::adapters::ITERATOR;
use super::chains::prepared;
use super::consumers::consume;
use super::cursors::iterable;
use super::items::{are_elements, is_element_type};
use super::stepping::{drive, drive_until};
use super::streams::{Stream, used_up};
use crate::exec::api::{Call, ModelCx};
use crate::logic::{Prop, Set};
use crate::models::basic::either::{Either, bad, good, instead, is_either};
use crate::models::collections::sequences::{concatenated, needs_room, push};
use crate::models::collections::sets::add;
use crate::models::collections::{End, maps};
use crate::models::folds::{described, keys::relate_to_image};
use crate::models::{Model, On, Outcome, apply, one, two, unit};
use crate::trace::Moment;
use crate::types::family::{self, Family};
use crate::value::{Collection, Kind, Shape, Step, Value};

pub const MODELS: &[Model] = &[
    two(
        &[On::Trait("Extend")],
        "extend",
        |x, call, address, items| {
            is_element_type(call.trait_argument()?, &call.owner())
                .then(|| extend(x, address, items.clone()))?
        },
    ),
    one(
        &[On::Trait("Iterator"), On::Trait("FromIterator")],
        "collect from_iter",
        |x, call, items| collect(x, items.clone(), &call.result),
    ),
    two(ITERATOR, "partition", partition),
    one(ITERATOR, "unzip", unzip),
];

pub fn collect(x: &mut ModelCx, items: Value, ty: &Ty) -> Outcome {
    if is_either(ty) {
        return collect_contents(x, &items, ty);
    }
    if Family::of(ty) == Family::Box && matches!(*family::argument(ty, 0), TyKind::Slice(_)) {
        let all: Value = collect(x, items, &family::argument(ty, 0))?;
        return Some(Value::record(Shape::Boxed, ty.clone(), vec![all]));
    }
    let address: Value = x.temporary(Collection::empty(Kind::of(ty)?, ty).into());
    let iterator = iterable(x, &items);
    are_elements(x, &iterator, ty).then(|| extend_from(x, &address, iterator))?;
    Some(x.take_temporary(&address))
}

/// Collects into an `Option` or a `Result`, which stops at the first item without a content.
fn collect_contents(x: &mut ModelCx, items: &Value, ty: &Ty) -> Outcome {
    let inner: Ty = family::argument(ty, 0);
    let address: Value = x.temporary(Collection::empty(Kind::of(&inner)?, &inner).into());
    let iterator: Value = iterable(x, items);
    are_elements(x, &iterator, ty).then_some(())?;
    let item_type: Ty = family::named(
        family::path_of(ty)?,
        [family::unknown()]
            .into_iter()
            .chain(family::arguments(ty).iter().skip(1).cloned())
            .collect(),
    );
    let failure: Value = consume(x, &iterator, &Value::Absent, |x, iterator, _| {
        drive_until(x, iterator, End::Front, &mut |x, item| {
            let item: Value = match item {
                Value::Opaque(identity, old) if !is_either(&old) => {
                    Value::Opaque(identity, item_type.clone())
                }
                known => known,
            };
            Either::of(x, &item).map_or(Value::Absent, |item| {
                x.run_if(item.is_good, |x| add_item(x, &address, item.good));
                Value::option(!item.is_good, bad(ty, item.bad))
            })
        })
    });
    let all: Value = x.take_temporary(&address);
    Some(Either::of(x, &failure).map_or(Value::Absent, |failure| {
        failure.cases(
            x,
            |x, failure| instead(x, [all.clone()], failure),
            |_, _| good(ty, all.clone()),
        )
    }))
}

fn unzip(x: &mut ModelCx, call: &Call, iterator: &Value) -> Outcome {
    let [first, second] = [0, 1].map(|index| family::argument(&call.result, index));
    let empty: [Collection; 2] = [
        Collection::empty(Kind::of(&first)?, &first),
        Collection::empty(Kind::of(&second)?, &second),
    ];
    let (halves, iterator): ([Value; 2], Value) = (
        empty.map(|empty| x.temporary(empty.into())),
        prepared(x, iterator),
    );
    are_elements(x, &iterator, &call.result).then_some(())?;
    consume(x, &iterator, &Value::Absent, |x, iterator, _| {
        drive(x, iterator, &mut |x, item| {
            let pair: Value = x.open(&item);
            for (index, half) in halves.iter().enumerate() {
                let part: Value = match pair.as_record() {
                    Some(_) => {
                        let part: Value = x.project(&pair.clone().shared(), Step::Field(0, index));
                        x.load(&part)
                    }
                    None => x.fresh(&family::unknown()),
                };
                add_item(x, half, part);
            }
        })
    });
    Some(Value::tuple(
        halves.iter().map(|half| x.take_temporary(half)).collect(),
    ))
}

pub fn extend(x: &mut ModelCx, address: &Value, items: Value) -> Outcome {
    let iterator = iterable(x, &items);
    extend_from(x, address, iterator)
}

fn extend_from(x: &mut ModelCx, address: &Value, iterator: Value) -> Outcome {
    let all: Rc<Collection> = x.collection(address)?;
    if let Some(extended) = used_up(x, &iterator, |x, parts| {
        parts.iter().try_fold(Collection::clone(&all), |all, part| {
            with_stream(x, &all, part, Some(&iterator).filter(|_| parts.len() == 1))
        })
    }) {
        needs_room(
            x,
            &Collection {
                length: extended.length - 1,
                ..extended.clone()
            },
        );
        x.store(address, extended.into());
        return unit();
    }
    consume(x, &iterator, &Value::Absent, |x, iterator, _| {
        drive(x, iterator, &mut |x, item| {
            add_item(x, address, item);
        })
    });
    unit()
}

/// Some collections also take references to items that are `Copy`.
fn owned(x: &mut ModelCx, item: &Value, ty: &Ty) -> Value {
    let depth = |ty: &Ty| {
        std::iter::successors(Some(ty.clone()), |ty| {
            matches!(**ty, TyKind::Ref(..)).then(|| family::argument(ty, 0))
        })
        .count()
    };
    match x.open(item) {
        Value::Shared(inner) if depth(&inner.ty()) >= depth(ty) => Rc::unwrap_or_clone(inner),
        _ => item.clone().retyped(ty),
    }
}

/// The key and the value of an item for a map.
fn pair(x: &mut ModelCx, item: &Value, map: &Collection) -> [Value; 2] {
    let types: [Ty; 2] = [map.key_type(), map.value_type()];
    let item: Value = x.target(&item.clone().retyped(&TyKind::Tuple(types.to_vec()).into()));
    [0, 1].map(
        |index| match item.as_record().and_then(|pair| pair.fields().get(index)) {
            Some(part) => owned(x, part, &types[index]),
            None => x.fresh(&types[index]),
        },
    )
}

fn add_item(x: &mut ModelCx, address: &Value, item: Value) {
    let Some(all) = x.collection(address) else {
        return;
    };
    match all.kind {
        Kind::Map => {
            let [key, value] = pair(x, &item, &all);
            let old: Option<Value> = maps::insert(x, address, &key, value);
            old.into_iter().for_each(|old| x.drop_value(old));
        }
        Kind::Set => {
            let element: Value = owned(x, &item, &all.key_type());
            add(x, address, &all, &element);
        }
        Kind::Sequence => {
            let element: Value = owned(x, &item, &all.key_type());
            push(x, address, element);
        }
    }
}

/// The collection with all the items of a stream. `iterator` has just those items, in their order.
fn with_stream(
    x: &mut ModelCx,
    all: &Collection,
    stream: &Stream,
    iterator: Option<&Value>,
) -> Option<Collection> {
    if all.kind == Kind::Map {
        // Only a part of another map keeps what is known of its values.
        let [key, value] = pair(x, &stream.item, all);
        let is_part: bool = stream.source.kind == Kind::Map
            && x.key(&key) == stream.variable
            && x.item(&stream.source, stream.variable) == value;
        if is_part && all.keys == Set::empty() {
            return Some(Collection {
                ty: all.ty.clone(),
                ..stream.source.with_keys(stream.keys)
            });
        }
        // Otherwise the values are lost, so a loop is better where they matter.
        let contents = x.types.contents(&all.ty);
        let do_matter: bool = contents.annotated
            || contents.borrow
            || contents.destructor
            || x.has_predicates(&all.ty)
            || x.follows_slots()
            || x.holds_code(&stream.item);
        if do_matter || x.key(&key) != stream.variable {
            return None;
        }
        let forgotten = x.with_loss(
            || "the checker does not follow these values".to_owned(),
            |x| x.with_unknown_items(all),
        );
        return Some(forgotten.with_keys(all.keys | stream.keys));
    }
    let key: Value = stream.run(x, |x, item| {
        let element: Value = owned(x, &item, &all.key_type());
        x.escape(&element, &Moment::Store);
        Value::size(x.key(&element))
    })?;
    let keys: Set = match x.number(&key) {
        key if key == stream.variable => stream.keys,
        made => {
            let image: Set = x.with_loss(
                || "the checker does not follow how these items are made".to_owned(),
                |x| x.fresh_set(),
            );
            x.assume(
                image.size().at_most(stream.count) & stream.has_items().implies(!image.is_empty()),
            );
            relate_to_image(x, (stream.keys, stream.variable), made, image);
            image
        }
    };
    if all.kind == Kind::Set {
        return Some(all.with_keys(all.keys | keys));
    }
    let added: Collection = x.reordered(
        &Collection::empty(Kind::Sequence, &all.ty),
        keys,
        stream.count,
    );
    if let Some(iterator) = iterator {
        described::collected(x, &added, iterator, |x, item| {
            owned(x, &item, &all.key_type())
        });
    }
    Some(concatenated(x, all, &added))
}

fn partition(x: &mut ModelCx, call: &Call, iterator: &Value, test: &Value) -> Outcome {
    let ty: Ty = family::argument(&call.result, 0);
    let empty: Collection = Collection::empty(Kind::of(&ty)?, &ty);
    let iterator = &prepared(x, iterator);
    are_elements(x, iterator, &ty).then_some(())?;
    let halves: [Value; 2] = [x.temporary(empty.clone().into()), x.temporary(empty.into())];
    consume(x, iterator, test, |x, iterator, test| {
        drive(x, iterator, &mut |x, item| {
            let answer: Value = apply(x, test, vec![item.clone().shared()]);
            let passes: Prop = x.truth(&answer);
            let half: Value = x.merge(passes, &halves[0], &halves[1]);
            add_item(x, &half, item);
        })
    });
    Some(Value::tuple(
        halves.iter().map(|half| x.take_temporary(half)).collect(),
    ))
}
