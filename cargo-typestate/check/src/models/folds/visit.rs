//! Runs a chain of adapters for all the slots of its source at once.
//!
//! Each adapter wraps what is to be done with an item, and hands that to the iterator within. The
//! source then runs it once, for a variable. Adapters that count, such as `skip`, narrow the slots
//! instead, so no closure is run for an item that the program never makes.

use std::ops::Range;
use std::rc::Rc;

use crate::exec::api::{Evaluated, ModelCx};
use crate::logic::{Interval, Num, Prop, Slots, Symbol};
use crate::models::apply;
use crate::models::basic::conversions::clone;
use crate::models::basic::either::Either;
use crate::models::collections::{End, slices};
use crate::models::iter::adapters::{content, optional_result};
use crate::models::iter::chains::{length, modelled, outermost, prepared};
use crate::models::iter::cursors::{Cursor, iterator};
use crate::types::family;
use crate::value::{Access, Adapter, Collection, Kind, Part, Value};

/// A sequence of at most this many items is gone through one by one.
const FEW: u8 = 8;

/// What is done with an item, given its position if that is known.
pub type Each<'e> = &'e mut dyn FnMut(&mut ModelCx, Option<Num>, Value) -> Option<Value>;

/// How the answers for the items make one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    /// Whether all are true. They are asked from this end, until one is false.
    All(End),
    Sum,
    /// The answer at the first wanted position, which is an `Option`. A position counts the items
    /// that filters leave out, and gives `None` for them.
    At,
}

#[derive(Clone)]
pub struct Visit {
    fold: Fold,
    /// The wanted positions, if not all.
    window: Option<Range<Num>>,
}

/// The item that comes of a position, as an `Option`. See [`Fold::At`].
pub fn item_at(x: &mut ModelCx, iterator: &Value, position: Num) -> Option<Either> {
    let visit = Visit {
        fold: Fold::At,
        window: Some(position..position + 1),
    };
    let option = visit.run(x, iterator, &mut |_, _, item| Some(Value::some(item)))?;
    Either::of(x, &option)
}

/// Runs `action` with the address of a closure. Nothing comes of it if the closure changes itself.
pub fn with_closure<T>(
    x: &mut ModelCx,
    closure: &Value,
    action: impl FnOnce(&mut ModelCx, &Value) -> Option<T>,
) -> Option<T> {
    let address = x.temporary(closure.clone());
    let result = action(x, &address);
    let left = x.take_temporary(&address);
    result.filter(|_| left == *closure || left == Value::Absent)
}

impl Visit {
    pub fn whole(fold: Fold) -> Visit {
        Visit { fold, window: None }
    }

    /// Gives nothing if a closure has effects, or an adapter is not followed.
    pub fn run(&self, x: &mut ModelCx, iterator: &Value, each: Each) -> Option<Value> {
        let iterator = &x.target(iterator);
        let iterator = &prepared(x, iterator);
        let Some((adapter, inner, own)) = outermost(x, iterator) else {
            let record = modelled(x, iterator)?;
            let cursor =
                Cursor::of(x, &record).filter(|cursor| cursor.yields.1 != Access::Mutable)?;
            self.carry_over_cuts(x, &cursor, each);
            return self.source(x, &cursor, each);
        };
        let inner = &inner;
        match adapter {
            Adapter::Same => self.run(x, inner, each),
            Adapter::Map => with_closure(x, &own, |x, change| {
                self.mapped(x, inner, each, &|x, item| apply(x, change, vec![item]))
            }),
            Adapter::Cloned => self.mapped(x, inner, each, &|x, item| {
                clone(x, &item, &family::unknown())
            }),
            Adapter::Slices => self.mapped(x, inner, each, &|x, item| {
                slices::numbered_part(x, &own.clone().shared(), &item)
            }),
            Adapter::Filter => with_closure(x, &own, |x, test| {
                self.filtered(x, inner, each, &|x, item| {
                    let answer = apply(x, test, vec![item.clone().shared()]);
                    (x.truth(&answer), item)
                })
            }),
            Adapter::FilterMap => with_closure(x, &own, |x, change| {
                self.filtered(x, inner, each, &|x, item| {
                    kept(optional_result(x, change, item))
                })
            }),
            Adapter::Flatten => self.filtered(x, inner, each, &|x, item| kept(content(x, &item))),
            Adapter::Nested => self.nested(x, inner, each),
            Adapter::Enumerate => {
                let first = x.number(&own);
                self.run(x, inner, &mut |x, position, item| {
                    each(
                        x,
                        position,
                        Value::tuple(vec![Value::size(first + position?), item]),
                    )
                })
            }
            Adapter::Take => {
                let taken = x.number(&own);
                self.narrowed(x, inner, Num::zero(), Some(taken))?
                    .run(x, inner, each)
            }
            // The closures within may or may not run for the items that are skipped.
            Adapter::Skip if x.in_formula() || !x.holds_code(inner) => {
                let skipped = x.number(&own);
                self.narrowed(x, inner, skipped, None)?
                    .run(x, inner, &mut |x, position, item| {
                        each(x, Some(position? - skipped), item)
                    })
            }
            // These may also make items that they do not give: one too many, or those that `take` cuts off.
            Adapter::Zip | Adapter::Reversed
                if self.fold == Fold::Sum && !x.in_formula() && x.holds_code(iterator) =>
            {
                None
            }
            Adapter::Zip => self.zipped(x, inner, &own, each),
            Adapter::Chain => self.chained(x, inner, &own, each),
            Adapter::Reversed => self.reversed(x, inner, each),
            _ => None,
        }
    }

    fn mapped(
        &self,
        x: &mut ModelCx,
        inner: &Value,
        each: Each,
        change: &dyn Fn(&mut ModelCx, Value) -> Value,
    ) -> Option<Value> {
        self.run(x, inner, &mut |x, position, item| {
            let item = change(x, item);
            each(x, position, item)
        })
    }

    fn filtered(
        &self,
        x: &mut ModelCx,
        inner: &Value,
        each: Each,
        test: &dyn Fn(&mut ModelCx, Value) -> (Prop, Value),
    ) -> Option<Value> {
        self.run(x, inner, &mut |x, _, item| {
            let (is_kept, item) = test(x, item);
            self.only_if(x, is_kept, |x| each(x, None, item))
        })
    }

    fn nested(&self, x: &mut ModelCx, inner: &Value, each: Each) -> Option<Value> {
        self.window.is_none().then_some(())?;
        self.run(x, inner, &mut |x, _, items| {
            let items = iterator(x, &items, &family::unknown())?;
            self.run(x, &items, &mut |x, _, item| each(x, None, item))
        })
    }

    fn zipped(&self, x: &mut ModelCx, first: &Value, second: &Value, each: Each) -> Option<Value> {
        let count = length(x, second)?;
        self.narrowed(x, first, Num::zero(), Some(count))?.run(
            x,
            first,
            &mut |x, position, item| {
                let other = item_at(x, second, position?)?.good;
                each(x, position, Value::tuple(vec![item, other]))
            },
        )
    }

    fn chained(&self, x: &mut ModelCx, first: &Value, second: &Value, each: Each) -> Option<Value> {
        let count = length(x, first);
        let later = match &self.window {
            Some(window) => {
                Some((window.start - count?).greatest(Num::zero())..window.end - count?)
            }
            None => None,
        };
        let early = |x: &mut ModelCx, each: Each| self.run(x, first, each);
        let late = |x: &mut ModelCx, each: Each| {
            let visit = Visit {
                window: later.clone(),
                ..*self
            };
            visit.run(x, second, &mut |x, position, item| {
                each(x, position.zip(count).map(|(a, b)| a + b), item)
            })
        };
        match self.fold {
            Fold::At => None,
            Fold::All(End::Back) => {
                let so_far = late(x, each)?;
                self.followed_by(x, &so_far, |x| early(x, each))
            }
            Fold::All(End::Front) | Fold::Sum => {
                let so_far = early(x, each)?;
                self.followed_by(x, &so_far, |x| late(x, each))
            }
        }
    }

    fn reversed(&self, x: &mut ModelCx, inner: &Value, each: Each) -> Option<Value> {
        let count = length(x, inner);
        let visit = Visit {
            fold: match self.fold {
                Fold::All(end) => Fold::All(end.opposite()),
                other => other,
            },
            window: match &self.window {
                Some(window) => {
                    Some((count? - window.end).greatest(Num::zero())..count? - window.start)
                }
                None => None,
            },
        };
        visit.run(x, inner, &mut |x, position, item| {
            each(
                x,
                position.zip(count).map(|(at, count)| count - at - 1),
                item,
            )
        })
    }

    /// The visit of `inner` that skips some items, and then takes at most some. An iterator that
    /// can leave items out has no positions to count by.
    fn narrowed(
        &self,
        x: &mut ModelCx,
        inner: &Value,
        skipped: Num,
        taken: Option<Num>,
    ) -> Option<Visit> {
        let count = length(x, inner)?;
        let window = self.window.clone().map_or(skipped..count, |window| {
            window.start + skipped..window.end + skipped
        });
        let end = taken.map_or(window.end, |taken| window.end.least(skipped + taken));
        Some(Visit {
            window: Some(window.start..end),
            ..*self
        })
    }

    /// States that the fold is the same on both sides of each cut in the history of its source.
    fn carry_over_cuts(&self, x: &mut ModelCx, cursor: &Cursor, each: Each) {
        if !x.in_formula() || x.is_within_fold() || self.window.is_some() {
            return;
        }
        for cut in x.cuts_of(&cursor.whole) {
            let start = Symbol::next();
            let mut fold = |x: &mut ModelCx, whole: &Rc<Collection>| {
                let cursor = cursor.restarted_on(whole.clone());
                x.dry_run(|x| self.source(x, &cursor, each))
            };
            let is_same = match (fold(x, &cut.before), fold(x, &cut.after)) {
                (Some(Value::Int(before, _)), Some(Value::Int(after, _))) => before.equals(after),
                (Some(Value::Bool(before)), Some(Value::Bool(after))) => before.iff(after),
                _ => continue,
            };
            if super::is_exact(is_same.0, start) {
                x.assume(is_same);
            }
        }
    }

    fn source(&self, x: &mut ModelCx, cursor: &Cursor, each: Each) -> Option<Value> {
        let whole = &cursor.whole;
        if whole.kind != Kind::Sequence {
            self.window.is_none().then_some(())?;
            return self.over(
                x,
                Slots::Keys(whole.keys - cursor.visited),
                &mut |x, key| {
                    // Taking a key's identity says that its parts determine it.
                    if x.types.has_plain_equality(&whole.key_type()) {
                        let whole_key = x.with_key(key, &whole.key_type());
                        x.identity(&whole_key);
                    }
                    let item = cursor.item_with_key(x, key);
                    each(x, None, item)
                },
            );
        }

        let (first, count) = (whole.start + cursor.front, cursor.left());
        let mut at_slot = |x: &mut ModelCx, slot: Num| {
            let item = match cursor.yields {
                (Part::Numbers, _) => x.with_identity(slot, &whole.key_type()),
                (_, Access::Owned) => x.item(whole, slot - whole.start),
                _ => x.item(whole, slot - whole.start).shared(),
            };
            each(x, Some(slot - first), item)
        };
        let (start, end) = match &self.window {
            Some(window) if self.fold == Fold::At => return at_slot(x, first + window.start),
            Some(window) => (
                window.start.least(count),
                window.end.least(count).greatest(window.start.least(count)),
            ),
            None => (Num::zero(), count),
        };
        let slots = Slots::Between(first + start, first + end);
        match count
            .0
            .bounds()
            .high
            .as_ref()
            .and_then(|most| u8::try_from(most).ok())
        {
            Some(most) if most <= FEW => self.one_by_one(
                x,
                slots,
                (0..most).map(|index| first + i32::from(index)).collect(),
                &mut at_slot,
            ),
            _ => self.over(x, slots, &mut at_slot),
        }
    }

    fn one_by_one(
        &self,
        x: &mut ModelCx,
        slots: Slots,
        mut candidates: Vec<Num>,
        at_slot: AtSlot,
    ) -> Option<Value> {
        if self.fold == Fold::All(End::Back) {
            candidates.reverse();
        }
        let Evaluated { value, returns } = x.evaluate_quietly(Prop::constant(true), |x| {
            candidates
                .into_iter()
                .try_fold(self.neutral(), |so_far, slot| {
                    self.followed_by(x, &so_far, |x| {
                        self.only_if(x, slots.contains(slot), |x| at_slot(x, slot))
                    })
                })
        })?;
        go_on_if(x, returns);
        Some(value)
    }

    fn over(&self, x: &mut ModelCx, slots: Slots, at_slot: AtSlot) -> Option<Value> {
        match self.fold {
            Fold::All(end) if x.in_formula() => {
                holds_of_all(x, slots, end, at_slot).map(Value::Bool)
            }
            Fold::All(end) => search(x, slots, end, at_slot).map(Value::Bool),
            Fold::Sum => sum(x, slots, at_slot).map(Value::size),
            Fold::At => None,
        }
    }

    /// Combines the answer so far with the next, which is only asked for if it matters.
    fn followed_by(
        &self,
        x: &mut ModelCx,
        so_far: &Value,
        next: impl FnOnce(&mut ModelCx) -> Option<Value>,
    ) -> Option<Value> {
        if self.fold == Fold::Sum {
            let next = next(x)?;
            return Some(Value::size(x.number(so_far) + x.number(&next)));
        }
        let holds = x.truth(so_far);
        let next = self.only_if(x, holds, next)?;
        Some((holds & x.truth(&next)).into())
    }

    fn only_if(
        &self,
        x: &mut ModelCx,
        condition: Prop,
        action: impl FnOnce(&mut ModelCx) -> Option<Value>,
    ) -> Option<Value> {
        let mut is_followed = true;
        let run = |x: &mut ModelCx| {
            let answer = action(x);
            is_followed = answer.is_some();
            answer.unwrap_or(Value::Absent)
        };
        let answer = x.branch(condition, run, |_| self.neutral());
        is_followed.then_some(answer)
    }

    /// The answer for no items.
    fn neutral(&self) -> Value {
        match self.fold {
            Fold::All(_) => Prop::constant(true).into(),
            Fold::Sum => Value::size(Num::zero()),
            Fold::At => Value::none(),
        }
    }
}

type AtSlot<'a> = &'a mut dyn FnMut(&mut ModelCx, Num) -> Option<Value>;

fn kept(option: Either) -> (Prop, Value) {
    (option.is_good, option.good)
}

/// In a formula, a chain that panics has no value. In a body, it does not come back.
fn go_on_if(x: &mut ModelCx, returns: Prop) {
    if x.in_formula() {
        x.panic_unless(returns, "this can panic");
    } else {
        x.assume(returns);
    }
}

/// Whether the search from `end` certainly meets `one` before `other`. Keys come in any order.
fn precedes(slots: Slots, end: End, one: Num, other: Num) -> Option<Prop> {
    match (slots, end) {
        (Slots::Keys(_), _) => None,
        (_, End::Front) => Some(one.below(other)),
        (_, End::Back) => Some(other.below(one)),
    }
}

fn truth_of(x: &mut ModelCx, answer: &Value) -> Prop {
    if *answer == Value::Absent {
        Prop::constant(false)
    } else {
        x.truth(answer)
    }
}

/// `all` in a formula. It is false only if some slot fails, and none before that one panics.
fn holds_of_all(x: &mut ModelCx, slots: Slots, end: End, at_slot: AtSlot) -> Option<Prop> {
    let (slot, Evaluated { value, returns }) =
        x.for_every_slot(|slot| slots.contains(slot), at_slot)?;
    let holds = truth_of(x, &value);
    let all = slots.all(slot, returns & holds);
    if !returns.is_true() {
        let failing = Num::apply(Symbol::fresh(Interval::ALL), &[]);
        let is_earlier = precedes(slots, end, slot, failing).unwrap_or(Prop::constant(true));
        let fails = Prop((returns & !holds).0.replacing(slot, failing))
            & slots.all(slot, is_earlier.implies(returns));
        go_on_if(x, all | !slots.all(failing, !fails));
    }
    Some(all)
}

/// `all` in a body. The closures are only run for the slots that the program gets to: all of
/// them, or those up to the one at which it stops.
fn search(x: &mut ModelCx, slots: Slots, end: End, at_slot: AtSlot) -> Option<Prop> {
    let (stops, last) = (x.nondet_bool(), x.fresh_number(Interval::ALL));
    let is_passed =
        |slot: Num| !stops | precedes(slots, end, slot, last).unwrap_or(Prop::constant(false));
    let (slot, passed) =
        x.for_every_slot(|slot| slots.contains(slot) & is_passed(slot), &mut *at_slot)?;
    let passes = passed.returns & truth_of(x, &passed.value);
    x.assume(slots.all(slot, is_passed(slot).implies(passes)));

    x.assume(stops.implies(slots.contains(last)));
    let stopped = x.evaluate_quietly(stops, |x| at_slot(x, last))?;
    let fails = stopped.returns & !truth_of(x, &stopped.value);
    x.assume(stops.implies(fails));
    Some(!stops)
}

fn sum(x: &mut ModelCx, slots: Slots, at_slot: AtSlot) -> Option<Num> {
    let (slot, Evaluated { value, returns }) =
        x.for_every_slot(|slot| slots.contains(slot), at_slot)?;
    let weight = if value == Value::Absent {
        Num::zero()
    } else {
        x.number(&value)
    };
    go_on_if(x, slots.all(slot, returns));
    let total = x.total(slots, slot, weight);

    // The sum may be an older one with corrections, of which this is not evident.
    let (count, is_ordered) = match slots {
        Slots::Between(start, end) => (end - start, start.at_most(end)),
        Slots::Keys(keys) => (keys.size(), Prop::constant(true)),
    };
    let weights = weight.0.bounds();
    if Interval::natural().includes(&weights) {
        x.assume(is_ordered.implies(Num::zero().at_most(total)));
    }
    if Interval::new(0, 1).includes(&weights) {
        x.assume(is_ordered.implies(total.at_most(count)));
    }
    Some(total)
}
