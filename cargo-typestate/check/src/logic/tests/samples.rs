//! Random terms, each with what it should mean, said directly in Rust.

use std::rc::Rc;

use num_bigint::BigInt;

use super::world::{Members, World};
use crate::logic::{Interval, Num, Prop, Set, Symbol};

/// A term as the simplifier built it, and the value of what was asked for.
#[derive(Clone)]
pub struct Sample<T, V> {
    pub term: T,
    meaning: Rc<dyn Fn(&World) -> V>,
}

pub type Proposition = Sample<Prop, bool>;
pub type Number = Sample<Num, i64>;
pub type Collection = Sample<Set, Members>;

pub struct Sampler {
    random: fastrand::Rng,
    /// The unknown numbers, and then the variables that are bound at this point.
    pub unknowns: Vec<Symbol>,
    bound: usize,
    functions: [Symbol; 2],
    sets: [Symbol; 2],
    set_function: Symbol,
    /// Earlier samples. Most rules of the simplifier fire only where a subterm recurs.
    props: Vec<Proposition>,
    numbers: Vec<Number>,
    collections: Vec<Collection>,
}

impl<T: Copy + 'static, V: 'static> Sample<T, V> {
    fn new(term: T, meaning: impl Fn(&World) -> V + 'static) -> Self {
        Sample {
            term,
            meaning: Rc::new(meaning),
        }
    }

    pub fn value(&self, world: &World) -> V {
        (self.meaning)(world)
    }

    fn map<U: Copy + 'static, W: 'static>(
        self,
        build: impl FnOnce(T) -> U,
        mean: impl Fn(V) -> W + 'static,
    ) -> Sample<U, W> {
        Sample::new(build(self.term), move |world| mean(self.value(world)))
    }

    fn join<S: Copy + 'static, X: 'static, U: Copy + 'static, W: 'static>(
        self,
        other: Sample<S, X>,
        build: impl FnOnce(T, S) -> U,
        mean: impl Fn(V, X) -> W + 'static,
    ) -> Sample<U, W> {
        Sample::new(build(self.term, other.term), move |world| {
            mean(self.value(world), other.value(world))
        })
    }

    fn choose(test: Proposition, [a, b]: [Self; 2], build: fn(Prop, T, T) -> T) -> Self {
        Sample::new(build(test.term, a.term, b.term), move |world| {
            if test.value(world) { &a } else { &b }.value(world)
        })
    }
}

impl Sampler {
    pub fn new(seed: u64) -> Sampler {
        let bounds = [
            Interval::ALL,
            Interval::natural(),
            Interval::new(0, 1),
            Interval::new(-2, 3),
        ];
        Sampler {
            random: fastrand::Rng::with_seed(seed),
            unknowns: bounds.map(Symbol::fresh).into(),
            bound: 0,
            functions: [Interval::ALL, Interval::new(0, 2)].map(Symbol::fresh),
            sets: [Interval::natural(), Interval::new(0, 2)].map(Symbol::fresh),
            set_function: Symbol::fresh(Interval::natural()),
            props: Vec::new(),
            numbers: Vec::new(),
            collections: Vec::new(),
        }
    }

    pub fn prop(&mut self, depth: usize) -> Proposition {
        self.recurring(|this| &mut this.props, |this| this.new_prop(depth))
    }

    pub fn number(&mut self, depth: usize) -> Number {
        self.recurring(|this| &mut this.numbers, |this| this.new_number(depth))
    }

    pub fn set(&mut self, depth: usize) -> Collection {
        self.recurring(|this| &mut this.collections, |this| this.new_set(depth))
    }

    fn recurring<S: Clone>(
        &mut self,
        earlier: fn(&mut Sampler) -> &mut Vec<S>,
        new: impl FnOnce(&mut Sampler) -> S,
    ) -> S {
        let count = earlier(self).len();
        if count > 0 && self.random.u8(0..4) == 0 {
            let index = self.random.usize(0..count);
            return earlier(self)[index].clone();
        }
        let sample = new(self);
        earlier(self).push(sample.clone());
        sample
    }

    fn new_prop(&mut self, depth: usize) -> Proposition {
        let less = depth.saturating_sub(1);
        match self.random.u8(0..if depth == 0 { 4 } else { 15 }) {
            0 => (self.number(less)).join(self.number(less), Num::at_most, |a, b| a <= b),
            1 => (self.number(less)).join(self.number(less), Num::below, |a, b| a < b),
            2 => (self.number(less)).join(self.number(less), Num::equals, |a, b| a == b),
            3 => (self.set(less)).join(self.number(less), Set::contains, |s, n| s.contains(&n)),
            4 => self.prop(less).map(|p| !p, |p| !p),
            5 => (self.prop(less)).join(self.prop(less), |a, b| a & b, |a, b| a && b),
            6 => (self.prop(less)).join(self.prop(less), |a, b| a | b, |a, b| a || b),
            7 => (self.prop(less)).join(self.prop(less), Prop::implies, |a, b| !a || b),
            8 => (self.prop(less)).join(self.prop(less), Prop::iff, |a, b| a == b),
            9 => Sample::choose(
                self.prop(less),
                [self.prop(less), self.prop(less)],
                Prop::choose,
            ),
            10 => (self.set(less)).join(self.set(less), Set::is_subset, |a, b| a.is_subset(&b)),
            11 => (self.set(less)).join(self.set(less), Set::is_disjoint, |a, b| a.is_disjoint(&b)),
            12 => (self.set(less)).join(self.set(less), Set::equals, |a, b| a == b),
            13 => self.set(less).map(Set::is_empty, |set| set.is_empty()),
            _ => self.number(less).map(
                |number| number.within(&Interval::new(-1, 1)),
                |number| (-1..=1).contains(&number),
            ),
        }
    }

    fn new_number(&mut self, depth: usize) -> Number {
        let less = depth.saturating_sub(1);
        let (constant, divisor) = (self.random.i64(-3..=3), self.random.i64(1..=3));
        match self.random.u8(0..if depth == 0 { 3 } else { 15 }) {
            0 => Sample::new(Num::constant(constant), move |_| constant),
            1 if self.bound > 0 => unknown(self.unknowns[self.unknowns.len() - 1]),
            1 | 2 => unknown(self.unknowns[self.random.usize(0..self.unknowns.len())]),
            3 => {
                let (symbol, arg) = (self.functions[self.random.usize(0..2)], self.number(less));
                Sample::new(Num::apply(symbol, &[arg.term.0]), move |world| {
                    world.apply(symbol, &[arg.value(world)])
                })
            }
            4 => (self.number(less)).join(self.number(less), |a, b| a + b, |a, b| a + b),
            5 => (self.number(less)).join(self.number(less), |a, b| a - b, |a, b| a - b),
            6 => self.number(less).map(
                |number| number.times(&BigInt::from(constant)),
                move |number| number * constant,
            ),
            7 => self.number(less).map(
                |number| number.quotient(&BigInt::from(divisor)),
                move |number| number.div_euclid(divisor),
            ),
            8 => self.number(less).map(
                |number| number.modulo(&BigInt::from(divisor)),
                move |number| number.rem_euclid(divisor),
            ),
            9 => (self.number(less)).join(self.number(less), Num::least, i64::min),
            10 => (self.number(less)).join(self.number(less), Num::greatest, i64::max),
            11 => self.number(less).map(Num::magnitude, i64::abs),
            12 => self.prop(less).map(Num::indicator, i64::from),
            13 => Sample::choose(
                self.prop(less),
                [self.number(less), self.number(less)],
                Num::choose,
            ),
            _ => self.set(less).map(Set::size, |set| set.len() as i64),
        }
    }

    fn new_set(&mut self, depth: usize) -> Collection {
        let less = depth.saturating_sub(1);
        match self.random.u8(0..if depth == 0 { 3 } else { 14 }) {
            0 => Sample::new(Set::empty(), |_| Members::new()),
            1 | 2 => {
                let symbol = self.sets[self.random.usize(0..2)];
                Sample::new(Set::apply(symbol, &[]), move |world| {
                    world.apply_set(symbol, &[])
                })
            }
            3 => {
                let (symbol, arg) = (self.set_function, self.number(less));
                Sample::new(Set::apply(symbol, &[arg.term.0]), move |world| {
                    world.apply_set(symbol, &[arg.value(world)])
                })
            }
            4 => self.number(less).map(Set::single, |n| Members::from([n])),
            5 => (self.number(less)).join(self.number(less), Set::range, |a, b| (a..b).collect()),
            6 => (self.set(less)).join(self.number(less), Set::with, |s, n| &s | &[n].into()),
            7 => (self.set(less)).join(self.number(less), Set::without, |s, n| &s - &[n].into()),
            8 => (self.set(less)).join(self.set(less), |a, b| a | b, |a, b| &a | &b),
            9 => (self.set(less)).join(self.set(less), |a, b| a & b, |a, b| &a & &b),
            10 => (self.set(less)).join(self.set(less), |a, b| a - b, |a, b| &a - &b),
            11 => Sample::choose(
                self.prop(less),
                [self.set(less), self.set(less)],
                Set::choose,
            ),
            // Predicates do not nest.
            _ if self.bound > 0 => self.set(less),
            _ => self.filtered(less),
        }
    }

    fn filtered(&mut self, depth: usize) -> Collection {
        let set = self.set(depth);
        let (variable, test) = self.binding(|this| this.prop(depth + 1));
        let filtered = set.term.filter(Num::apply(variable, &[]), test.term);
        Sample::new(filtered, move |world| {
            let mut members = set.value(world);
            members.retain(|member| test.value(&world.with(variable, *member)));
            members
        })
    }

    /// A sample that may mention a new variable. No later sample mentions it.
    fn binding<S>(&mut self, body: impl FnOnce(&mut Sampler) -> S) -> (Symbol, S) {
        let variable = Symbol::fresh(Interval::ALL);
        let counts = (self.props.len(), self.numbers.len(), self.collections.len());
        self.unknowns.push(variable);
        self.bound += 1;
        let sample = body(self);
        self.bound -= 1;
        self.unknowns.pop();
        self.props.truncate(counts.0);
        self.numbers.truncate(counts.1);
        self.collections.truncate(counts.2);
        (variable, sample)
    }
}

fn unknown(symbol: Symbol) -> Number {
    Sample::new(Num::apply(symbol, &[]), move |world| {
        world.apply(symbol, &[])
    })
}
