//! What each adapter makes of the next item of the iterator that it wraps.

use super::adapters::{content, optional_result};
use super::chains::{is_fused, length};
use super::consumers::next;
use super::stepping::{Advance, advance};
use crate::exec::api::ModelCx;
use crate::logic::{Num, Prop};
use crate::models::apply;
use crate::models::basic::conversions::clone;
use crate::models::basic::either::Either;
use crate::models::collections::removal::{self, Test};
use crate::models::collections::{End, slices};
use crate::trace::Moment;
use crate::types::family;
use crate::value::{Adapter, Step, Value};

/// A request for one item of the adapter at `address`. Each answer is an encoded [`Advance`].
struct Request<'v> {
    address: &'v Value,
    /// The addresses of the wrapped iterator and of the adapter's own value.
    inner: Value,
    own: Value,
    end: End,
}

/// Asks the adapter at an address for at most one item. The result is an encoded [`Advance`].
pub fn adapted(x: &mut ModelCx, adapter: Adapter, address: &Value, end: End) -> Value {
    let request = Request {
        address,
        inner: x.project(address, Step::Field(0, 0)),
        own: x.project(address, Step::Field(0, 1)),
        end: if adapter == Adapter::Reversed {
            end.opposite()
        } else {
            end
        },
    };
    let own = &request.own;
    match adapter {
        Adapter::Reversed | Adapter::Same => request.map(x, |_, item| item),
        Adapter::Map => request.map(x, |x, item| apply(x, own, vec![item])),
        Adapter::Cloned => request.map(x, |x, item| clone(x, &item, &family::unknown())),
        Adapter::Slices => request.map(x, |x, item| slices::numbered_part(x, own, &item)),
        Adapter::Inspect => request.inspect(x),
        Adapter::Enumerate => request.enumerate(x),
        Adapter::Filter => request.filter(x),
        Adapter::FilterMap => request.filter_map(x, |x, item| optional_result(x, own, item)),
        Adapter::Flatten => request.filter_map(x, |x, item| content(x, &item)),
        Adapter::Nested => request.nested(x),
        Adapter::MapWhile => request.map_while(x),
        Adapter::Extract => request.extract(x),
        Adapter::StepBy => request.step_by(x),
        Adapter::Skip => request.skip(x),
        Adapter::SkipWhile => request.skip_while(x),
        Adapter::Take => request.take(x),
        Adapter::TakeWhile => request.take_while(x),
        Adapter::Chain => request.chain(x),
        Adapter::Zip => request.zip(x),
    }
}

impl Request<'_> {
    fn with_item(
        &self,
        x: &mut ModelCx,
        answer: impl FnOnce(&mut ModelCx, Value) -> Value,
    ) -> Value {
        advance(x, &self.inner, self.end).and_then(x, answer)
    }

    /// As [`Self::with_item`], for an adapter that keeps a count at `counter`. Whether a `None`
    /// counts as an item differs from method to method. That shows if more items can follow it.
    fn with_counted_item(
        &self,
        x: &mut ModelCx,
        counter: &Value,
        answer: impl FnOnce(&mut ModelCx, Value) -> Value,
    ) -> Value {
        let step = advance(x, &self.inner, self.end);
        if !is_fused(x, &self.inner) {
            x.run_if(step.is_done, |x| {
                let any = x.fresh(&Value::size(Num::zero()).ty());
                x.store(counter, any);
            });
        }
        step.and_then(x, answer)
    }

    fn map(&self, x: &mut ModelCx, change: impl FnOnce(&mut ModelCx, Value) -> Value) -> Value {
        self.with_item(x, |x, item| Advance::giving(change(x, item)))
    }

    fn inspect(&self, x: &mut ModelCx) -> Value {
        self.map(x, |x, item| {
            apply(x, &self.own, vec![item.clone().shared()]);
            item
        })
    }

    fn enumerate(&self, x: &mut ModelCx) -> Value {
        self.map(x, |x, item| {
            let index = match self.end {
                End::Front => self.count(x, 1),
                End::Back => x.number(&self.own) + left(x, &self.inner),
            };
            Value::tuple(vec![Value::size(index), item])
        })
    }

    fn filter(&self, x: &mut ModelCx) -> Value {
        self.with_item(x, |x, item| {
            Advance::keeping(passes(x, &self.own, &item), item)
        })
    }

    fn filter_map(
        &self,
        x: &mut ModelCx,
        change: impl FnOnce(&mut ModelCx, Value) -> Either,
    ) -> Value {
        self.with_item(x, |x, item| {
            let option = change(x, item);
            Advance::keeping(option.is_good, option.good)
        })
    }

    /// One by one, the items are those of unknown code that has got the iterator.
    fn nested(&self, x: &mut ModelCx) -> Value {
        if x.in_formula() {
            x.refuse("only `all`, `any`, `count` and `sum` can follow a `flatten` or a `flat_map` of collections".to_owned());
        }
        x.with_loss(
            || "the checker does not follow the items of nested collections one by one".to_owned(),
            |x| {
                let inner = x.load(&self.inner);
                x.escape(&inner, &Moment::Unknown);
                let is_done = x.nondet_bool();
                Advance::encoded(is_done, !is_done, x.fresh(&family::unknown()))
            },
        )
    }

    fn map_while(&self, x: &mut ModelCx) -> Value {
        self.with_item(x, |x, item| {
            let option = optional_result(x, &self.own, item);
            Advance::encoded(!option.is_good, option.is_good, option.good)
        })
    }

    fn extract(&self, x: &mut ModelCx) -> Value {
        self.with_item(x, |x, item| {
            let [all, test] = self.own_parts(x);
            let all = x.load(&all);
            let (is_removed, removed) = removal::remove_if(x, &all, &test, &item, Test::Removes);
            Advance::keeping(is_removed, removed)
        })
    }

    fn step_by(&self, x: &mut ModelCx) -> Value {
        let [size, gap] = self.own_parts(x);
        self.with_counted_item(x, &gap, |x, item| {
            let size = x.number(&size);
            let to_skip = x.number(&gap);
            let is_skipped = to_skip.is_positive();
            x.store(
                &gap,
                Value::size(Num::choose(is_skipped, to_skip, size) - 1),
            );
            x.run_if(is_skipped, |x| x.drop_value(item.clone()));
            Advance::keeping(!is_skipped, item)
        })
    }

    fn skip(&self, x: &mut ModelCx) -> Value {
        if self.end == End::Back {
            let is_open = left(x, self.address).is_positive();
            return x.branch(
                is_open,
                |x| self.map(x, |_, item| item),
                |_| Advance::done(),
            );
        }
        let counted = |x: &mut ModelCx, item: Value| {
            let is_skipped = x.number(&self.own).is_positive();
            x.run_if(is_skipped, |x| {
                self.count(x, -1);
                x.drop_value(item.clone());
            });
            Advance::keeping(!is_skipped, item)
        };
        let is_cut_short = is_cut_short(x, self.address, &self.inner);
        x.branch(
            is_cut_short,
            |_| Advance::done(),
            |x| self.with_counted_item(x, &self.own, counted),
        )
    }

    fn skip_while(&self, x: &mut ModelCx) -> Value {
        self.with_item(x, |x, item| {
            let [test, flag] = self.own_parts(x);
            let is_skipping = x.truth(&flag);
            let answer = x.branch(
                is_skipping,
                |x| apply(x, &test, vec![item.clone().shared()]),
                |_| Prop::constant(false).into(),
            );
            let is_skipped = x.truth(&answer);
            x.store(&flag, is_skipped.into());
            x.run_if(is_skipped, |x| x.drop_value(item.clone()));
            Advance::keeping(!is_skipped, item)
        })
    }

    fn take(&self, x: &mut ModelCx) -> Value {
        let counted = |x: &mut ModelCx, item: Value| {
            let is_skipped = match self.end {
                End::Front => Prop::constant(false),
                End::Back => x.number(&self.own).at_most(left(x, &self.inner)),
            };
            x.run_if(is_skipped, |x| x.drop_value(item.clone()));
            x.run_if(!is_skipped, |x| _ = self.count(x, -1));
            Advance::keeping(!is_skipped, item)
        };
        let is_open = x.number(&self.own).is_positive();
        x.branch(
            is_open,
            |x| self.with_counted_item(x, &self.own, counted),
            |_| Advance::done(),
        )
    }

    fn take_while(&self, x: &mut ModelCx) -> Value {
        let [test, flag] = self.own_parts(x);
        let tested = |x: &mut ModelCx, item: Value| {
            let passes = passes(x, &test, &item);
            x.store(&flag, passes.into());
            Advance::encoded(!passes, passes, item)
        };
        let is_open = x.truth(&flag);
        x.branch(is_open, |x| self.with_item(x, tested), |_| Advance::done())
    }

    fn chain(&self, x: &mut ModelCx) -> Value {
        let (first, second) = match self.end {
            End::Front => (&self.inner, &self.own),
            End::Back => (&self.own, &self.inner),
        };
        let early = advance(x, first, self.end);
        x.branch(
            early.is_done,
            |x| advance(x, second, self.end).and_then(x, |_, item| Advance::giving(item)),
            |_| Advance::keeping(early.has_item, early.item),
        )
    }

    fn zip(&self, x: &mut ModelCx) -> Value {
        let is_cut_short = is_cut_short(x, &self.own, &self.inner);
        x.branch(
            is_cut_short,
            |_| Advance::done(),
            |x| self.with_item(x, |x, first| zipped(x, first, &self.own)),
        )
    }

    /// Adds to the adapter's own number, and returns what that was.
    fn count(&self, x: &mut ModelCx, by: i32) -> Num {
        let count = x.number(&self.own);
        x.store(&self.own, Value::size(count + by));
        count
    }

    fn own_parts(&self, x: &mut ModelCx) -> [Value; 2] {
        [0, 1].map(|index| x.project(&self.own, Step::Field(0, index)))
    }
}

/// Where the iterator at `limit` is known to give nothing more, std may go by its length and never
/// run the closures of the one at `inner`, as in `map(f).skip(past_the_end).collect()`.
fn is_cut_short(x: &mut ModelCx, limit: &Value, inner: &Value) -> Prop {
    let inner = x.load(inner);
    match length(x, limit).filter(|_| x.holds_code(&inner)) {
        Some(count) => !count.is_positive() & x.nondet_bool(),
        None => Prop::constant(false),
    }
}

/// Whether an item passes a test. It is dropped if not.
fn passes(x: &mut ModelCx, test: &Value, item: &Value) -> Prop {
    let answer = apply(x, test, vec![item.clone().shared()]);
    let passes = x.truth(&answer);
    x.run_if(!passes, |x| x.drop_value(item.clone()));
    passes
}

fn left(x: &mut ModelCx, iterator: &Value) -> Num {
    length(x, iterator).unwrap_or_else(|| x.fresh_number(x.types.length_bounds()))
}

/// Pairs an item with the next of the iterator at an address.
fn zipped(x: &mut ModelCx, first: Value, address: &Value) -> Value {
    let second: Value = next(x, address, End::Front);
    let Some(second) = Either::of(x, &second) else {
        return Advance::done();
    };
    x.run_if(!second.is_good, |x| x.drop_value(first.clone()));
    Advance::encoded(
        !second.is_good,
        second.is_good,
        Value::tuple(vec![first, second.good]),
    )
}
