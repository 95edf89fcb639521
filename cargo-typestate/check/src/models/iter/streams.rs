//! All the items of an iterator at once, where its closures have no effects.
//!
//! The closures run once, for a key that stands for every key. What they answer becomes a set
//! operation, so the result is exact and needs no loop invariant. Where a sequence has a key
//! twice, that key stands for the occurrence that passes the most tests.

use std::rc::Rc;

use num_traits::Signed;

use super::adapters::{content, optional_result};
use super::chains::{is_lent, modelled, outermost};
use super::cursors::{Cursor, some_of};
use crate::exec::api::ModelCx;
use crate::logic::{Interval, Num, Prop, Set, SymbolKind, subterms};
use crate::models::apply;
use crate::models::basic::conversions::clone;
use crate::models::collections::slices;
use crate::types::family;
use crate::value::{Access, Adapter, Collection, Kind, Modelled, Part, Record, Shape, Step, Value};

/// With this many items or fewer, going through them one by one is exact and cheap.
const FEW: u8 = 8;

#[derive(Clone)]
pub struct Stream {
    pub source: Rc<Collection>,
    /// The keys of the source that give an item, and the number of items.
    pub keys: Set,
    pub count: Num,
    /// Any one of those keys, and its item.
    pub variable: Num,
    pub item: Value,
    /// Whether each key gives one item.
    is_distinct: bool,
    part: Part,
    /// The source's element that the item was made of, until an adapter skips or reorders items.
    /// While it is there, the index of `iter().enumerate()` is one at which the source holds it.
    element: Option<Value>,
}

/// What a test says of an item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
}

/// The streams that an iterator, or a pointer to one, is a chain of.
pub fn streams(x: &mut ModelCx, iterator: &Value) -> Option<Vec<Stream>> {
    let record: Rc<Record> = modelled(x, iterator)?;
    let Some((adapter, inner, own)) = outermost(x, iterator) else {
        let cursor: Cursor = Cursor::of(x, &record)?;
        let is_few: bool = cursor
            .left()
            .as_constant()
            .is_some_and(|count| count <= FEW.into());
        return (!is_few).then(|| Some(vec![Stream::of(x, &cursor)?]))?;
    };
    let mut parts: Vec<Stream> = streams(x, &inner)?;
    match (adapter, parts.len()) {
        (Adapter::Chain, _) => parts.extend(streams(x, &own)?),
        (Adapter::Take | Adapter::Skip | Adapter::StepBy | Adapter::Enumerate, 2..) => return None,
        _ => {
            parts = parts
                .into_iter()
                .map(|part| {
                    part.adapted(x, adapter, &own)
                        .filter(|part| x.is_inert(&part.item))
                })
                .collect::<Option<Vec<Stream>>>()?
        }
    }
    if parts.len() > 1 {
        parts.iter_mut().for_each(|part| part.element = None);
    }
    Some(parts)
}

/// The streams of an iterator that is used up, and so dropped. Nothing changes if there are none.
pub fn used_up<T>(
    x: &mut ModelCx,
    iterator: &Value,
    action: impl FnOnce(&mut ModelCx, &[Stream]) -> Option<T>,
) -> Option<T> {
    let result = x.attempt(|x| {
        let parts = (!is_lent(x, iterator)).then(|| streams(x, iterator))??;
        action(x, &parts)
    })?;
    x.drop_value(iterator.clone());
    Some(result)
}

/// Moves the iterator at an address on by any number of items, whose closures have no effects.
pub fn skip_some(x: &mut ModelCx, address: &Value) {
    let content: Value = x.load(address);
    let content: Value = x.open(&content);
    let Value::Record(record) = &content else {
        return if matches!(content, Value::Pointer(_) | Value::Choice(_)) {
            skip_some(x, &content)
        };
    };
    if let Some(cursor) = Cursor::of(x, record) {
        let further: Value = x.with_loss(
            || "the checker does not know how far the iterator has gone".to_owned(),
            |x| cursor.further(x),
        );
        return x.store(address, further);
    }
    if !matches!(record.shape, Shape::Boxed | Shape::Model(_)) {
        return;
    }
    let (inner, own): (Value, Value) = (
        x.project(address, Step::Field(0, 0)),
        x.project(address, Step::Field(0, 1)),
    );
    skip_some(x, &inner);
    match record.shape {
        Shape::Model(Modelled::Adapter(Adapter::Chain)) => skip_some(x, &own),
        Shape::Model(Modelled::Adapter(Adapter::Take | Adapter::Skip | Adapter::Enumerate)) => {
            let count: Value = x.fresh(&Value::size(Num::zero()).ty());
            x.store(&own, count);
        }
        Shape::Model(Modelled::Adapter(
            Adapter::TakeWhile | Adapter::SkipWhile | Adapter::StepBy,
        )) => {
            let progress: Value = x.project(&own, Step::Field(0, 1));
            let ty = x.load(&progress).ty();
            let later: Value = x.fresh(&ty);
            x.store(&progress, later);
        }
        _ => {}
    }
}

/// Some item of these streams, as an `Option`.
pub fn some_item(x: &mut ModelCx, parts: &[Stream]) -> Value {
    let mut has_later: Prop = Prop::constant(false);
    let choices: Vec<Prop> = (parts.iter().rev())
        .map(|part| {
            let is_chosen: Prop = part.has_items()
                & (!has_later
                    | x.with_loss(
                        || "the checker does not know which item this is".to_owned(),
                        |x| x.nondet_bool(),
                    ));
            has_later = has_later | part.has_items();
            is_chosen
        })
        .collect();
    let mut is_open: Prop = Prop::constant(true);
    for (part, is_chosen) in parts.iter().zip(choices.iter().rev()) {
        // The variable has been any key so far. From here on it is one whose item was made.
        x.assume((is_open & *is_chosen).implies(part.keys.contains(part.variable)));
        is_open = is_open & !*is_chosen;
    }
    (parts.iter().rev().zip(choices)).fold(Value::none(), |later, (part, is_chosen)| {
        x.merge(is_chosen, &Value::some(part.item.clone()), &later)
    })
}

fn is_some(option: &Value) -> Prop {
    option
        .as_record()
        .map_or(Prop::constant(false), |record| record.active[1])
}

impl Stream {
    pub fn of(x: &mut ModelCx, cursor: &Cursor) -> Option<Stream> {
        cursor.has_plain_items(x).then_some(())?;
        let (whole, is_new): (&Collection, bool) = (&cursor.whole, cursor.visited == Set::empty());
        let is_distinct: bool = whole.kind != Kind::Sequence || cursor.yields.0 == Part::Numbers;
        let variable: Num = x.fresh_number(Interval::ALL);
        let mut stream: Stream = Stream {
            source: cursor.whole.clone(),
            keys: whole.keys - cursor.visited,
            count: cursor.left(),
            variable,
            item: Value::Absent,
            is_distinct,
            part: cursor.yields.0,
            element: None,
        };
        if !is_new {
            cursor.assume_consistent(x);
        }
        if cursor.yields.0 == Part::Numbers {
            stream.keys = Set::range(
                whole.start + cursor.front,
                whole.start + whole.length - cursor.back,
            );
        } else if !is_distinct && !is_new {
            stream.keys = stream.keys | (whole.keys & x.fresh_set());
            x.assume_well_formed(&Collection {
                keys: stream.keys,
                length: stream.count,
                ..whole.clone()
            });
        }
        stream.item = stream.run(x, |x, _| cursor.item_with_key(x, variable))?;
        stream.element = (!is_distinct && is_new).then(|| stream.item.clone());
        (cursor.yields != (Part::Keys, Access::Owned) || !x.types.contents(&whole.ty).destructor)
            .then_some(stream)
    }

    pub fn with_item(self, item: Value) -> Stream {
        Stream { item, ..self }
    }

    pub fn has_items(&self) -> Prop {
        !self.keys.is_empty()
    }

    /// Runs `action` on the item. Absent if it has an effect.
    pub fn run(
        &self,
        x: &mut ModelCx,
        action: impl FnOnce(&mut ModelCx, Value) -> Value,
    ) -> Option<Value> {
        x.without_effects(self.variable, self.keys.contains(self.variable), |x| {
            action(x, self.item.clone())
        })
    }

    /// Runs `action` with the address of a closure, which must stay as it is too.
    pub fn run_with(
        &self,
        x: &mut ModelCx,
        closure: &Value,
        action: impl FnOnce(&mut ModelCx, &Value, Value) -> Value,
    ) -> Option<Value> {
        if closure.as_record().is_none() {
            let address: Value = if matches!(closure, Value::Pointer(_)) {
                closure.clone()
            } else {
                closure.clone().shared()
            };
            return self.run(x, |x, item| action(x, &address, item));
        }
        let address: Value = x.temporary(closure.clone());
        let result: Option<Value> = self.run(x, |x, item| action(x, &address, item));
        x.take_temporary(&address);
        result
    }

    /// The items for which a closure, given the item in this way, gives the wanted answer.
    pub fn tested(
        &self,
        x: &mut ModelCx,
        test: &Value,
        access: Access,
        wanted: Answer,
    ) -> Option<Stream> {
        let answer = self.run_with(x, test, |x, test, item| {
            let argument = if access == Access::Owned {
                item
            } else {
                item.shared()
            };
            apply(x, test, vec![argument])
        })?;
        let passes = x.truth(&answer).iff(Prop::constant(wanted == Answer::Yes));
        Some(self.filtered(x, passes))
    }

    /// The items for which a condition on the variable holds.
    pub fn filtered(&self, x: &mut ModelCx, passes: Prop) -> Stream {
        if let Interval {
            low: Some(low),
            high: Some(high),
        } = x.types.key_bounds(&self.source.key_type())
            && self.part != Part::Numbers
        {
            x.assume_if_needed(
                self.keys
                    .is_subset(Set::range(Num::constant(low), Num::constant(high + 1))),
            );
        }
        let kept: Stream = self.reduced(x, self.keys.filter(self.variable, passes), None);
        let is_late = |symbol: crate::logic::Symbol| {
            symbol.kind() == SymbolKind::Fresh && Some(symbol) > self.variable.0.symbol()
        };
        if !self.is_distinct
            && !subterms([passes.0])
                .iter()
                .filter_map(|term| term.symbol())
                .any(is_late)
        {
            // All occurrences of a key fare alike.
            x.assume(
                self.keys
                    .is_subset(kept.keys)
                    .implies(kept.count.equals(self.count)),
            );
        }
        kept
    }

    /// The items paired with their positions.
    pub fn enumerated(&self, x: &mut ModelCx, first: Num) -> Option<Stream> {
        let item: Value = self.run(x, |x, item| {
            let index: Num = x.fresh_number(x.types.int_bounds(family::USIZE));
            x.assume(index.below(self.count));
            if let Some(element) = &self.element {
                let actual: Value = x.item(&self.source, index);
                let is_same: Prop = x.identity(&actual).equals(x.identity(element));
                x.assume(is_same);
            }
            Value::tuple(vec![Value::size(first + index), item])
        })?;
        Some(Stream {
            item,
            ..self.clone()
        })
    }

    pub fn mapped_optionally(&self, x: &mut ModelCx, change: &Value) -> Option<Stream> {
        let option: Value = self.run_with(x, change, |x, change, item| {
            let option = optional_result(x, change, item);
            Value::option(option.is_good, option.good)
        })?;
        self.with_contents(x, &option)
    }

    /// The contents of an option that stands for each item.
    fn with_contents(&self, x: &mut ModelCx, option: &Value) -> Option<Stream> {
        let item: Value = option
            .as_record()
            .map_or(Value::Absent, |record| record.variants[1][0].clone());
        x.is_inert(&item).then(|| Stream {
            item,
            ..self.filtered(x, is_some(option))
        })
    }

    fn adapted(self, x: &mut ModelCx, adapter: Adapter, own: &Value) -> Option<Stream> {
        Some(match adapter {
            Adapter::Map => Stream {
                item: self.run_with(x, own, |x, change, item| apply(x, change, vec![item]))?,
                ..self
            },
            Adapter::Cloned => Stream {
                item: self.run(x, |x, item| clone(x, &item, &family::unknown()))?,
                ..self
            },
            Adapter::Inspect => self
                .run_with(x, own, |x, look, item| apply(x, look, vec![item.shared()]))
                .map(|_| self)?,
            Adapter::Filter => self.tested(x, own, Access::Shared, Answer::Yes)?,
            Adapter::FilterMap => self.mapped_optionally(x, own)?,
            Adapter::Reversed => Stream {
                element: None,
                ..self
            },
            Adapter::Enumerate => {
                let first: Num = x.number(own);
                self.enumerated(x, first)?
            }
            Adapter::Take | Adapter::Skip => {
                let taken: Num = x.number(own).least(self.count);
                self.thinned(
                    x,
                    Some(if adapter == Adapter::Take {
                        taken
                    } else {
                        self.count - taken
                    }),
                )
            }
            Adapter::StepBy => {
                let [step, gap] = own.as_record()?.fields() else {
                    return None;
                };
                let (step, rest): (Num, Num) = (
                    x.number(step),
                    (self.count - x.number(gap)).greatest(Num::zero()),
                );
                let count: Option<Num> = step
                    .as_constant()
                    .filter(Signed::is_positive)
                    .map(|step| -(-rest).quotient(&step));
                let some: Stream = self.thinned(x, count);
                x.assume(some.has_items().iff(rest.is_positive()));
                some
            }
            Adapter::TakeWhile => self
                .tested(
                    x,
                    own.as_record()?.fields().first()?,
                    Access::Shared,
                    Answer::Yes,
                )?
                .thinned(x, None),
            Adapter::SkipWhile => {
                let failing: Stream = self.tested(
                    x,
                    own.as_record()?.fields().first()?,
                    Access::Shared,
                    Answer::No,
                )?;
                let rest: Stream = self.thinned(x, None);
                x.assume(failing.keys.is_subset(rest.keys));
                rest
            }
            Adapter::MapWhile => self.mapped_optionally(x, own)?.thinned(x, None),
            Adapter::Flatten => {
                let option: Value = self.run(x, |x, item| {
                    let content = content(x, &item);
                    Value::option(content.is_good, content.good)
                })?;
                self.with_contents(x, &option)?
            }
            Adapter::Slices => Stream {
                item: self.run(x, |x, item| {
                    slices::numbered_part(x, &own.clone().shared(), &item)
                })?,
                ..self
            },
            Adapter::Same => self,
            Adapter::Chain | Adapter::Zip | Adapter::Extract | Adapter::Nested => return None,
        })
    }

    /// Any of the items, or any `count` of them.
    fn thinned(&self, x: &mut ModelCx, count: Option<Num>) -> Stream {
        let keys: Set = some_of(x, self.keys, self.part);
        self.reduced(x, keys, count)
    }

    /// Some of the items: those of these keys, or, where a key has several, some of those.
    fn reduced(&self, x: &mut ModelCx, keys: Set, count: Option<Num>) -> Stream {
        let size: Num = keys.size();
        let count: Num = count.unwrap_or_else(|| {
            if self.is_distinct {
                size
            } else {
                x.with_loss(
                    || "the checker does not know how often each element occurs".to_owned(),
                    |x| x.fresh_number(x.types.int_bounds(family::USIZE)),
                )
            }
        });
        let repetitions: Num = if self.is_distinct {
            Num::zero()
        } else {
            self.count - self.keys.size()
        };
        x.assume(
            size.at_most(count)
                & (count - size).at_most(repetitions)
                & count.is_positive().implies(size.is_positive()),
        );
        Stream {
            keys,
            count,
            element: None,
            ..self.clone()
        }
    }
}
