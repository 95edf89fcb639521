//! Runs methods on every small state and argument, and on the checker's examples.

use std::cell::Cell;
use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};

use crate::{Example, HAS_WRAPPED, Small, sequences};

/// How often all states are tried on a method with a finding, and on an example, each time with
/// other hash orders and other interference.
const ROUNDS_FOR_FINDING: usize = 4;
const ROUNDS_FOR_EXAMPLE: usize = 64;

thread_local! {
    pub static HAS_FAILED: Cell<bool> = const { Cell::new(false) };
    pub static IS_DEBUG: Cell<bool> = const { Cell::new(false) };
}

#[macro_export]
macro_rules! assert_if_debug {
    ($claim:expr) => {
        assert!(!$crate::IS_DEBUG.get() || $claim)
    };
}

#[macro_export]
macro_rules! prove {
    ($claim:expr) => {
        if !$claim {
            $crate::HAS_FAILED.set(true)
        }
    };
}

#[macro_export]
macro_rules! subject {
    ($name:ident { $($field:ident: $ty:ty),* }, |$this:ident| $invariant:expr) => {
        impl Invariant for $name {
            fn holds(&$this) -> bool {
                is_defined_and_true(&|| $invariant)
            }
        }

        impl Subject for $name {
            fn states(example: Example) -> Vec<$name> {
                $(let $field = <$ty>::all(stringify!($field), example);)*
                let candidates = (0..1 $(* $field.len())*).map(|mut number: usize| $name {
                    $($field: {
                        let digit = number % $field.len();
                        number /= $field.len();
                        $field[digit].clone()
                    }),*
                });
                candidates.filter(Invariant::holds).collect()
            }
        }
    };
}

/// A formula is false where it would panic.
pub fn is_defined_and_true(formula: &dyn Fn() -> bool) -> bool {
    panic::catch_unwind(AssertUnwindSafe(formula)).unwrap_or(false)
}

/// Runs an `async` method on a copy for each `.await` that it can be cancelled at, and then to its end.
#[macro_export]
macro_rules! cancel_everywhere {
    ($value:ident.$($call:tt)*) => {
        for polls in 0.. {
            let mut copy = $value.clone();
            let is_done = finishes_in(polls, Box::pin(copy.$($call)*));
            prove!(copy.holds());
            if is_done {
                *$value = copy;
                break;
            }
        }
    };
}

pub trait Invariant {
    fn holds(&self) -> bool;
}

pub trait Subject: Invariant + Clone + Debug {
    /// Those that fit the example and satisfy the invariant.
    fn states(example: Example) -> Vec<Self>;
}

/// The number of a method, and the example if it is certain.
pub type Finding = (usize, Option<&'static str>);

#[derive(Clone, Copy, Debug)]
pub struct Arguments<'a> {
    pub x: u32,
    pub y: u32,
    pub flag: bool,
    pub ids: &'a [u32],
}

pub struct Method<T> {
    pub number: usize,
    pub parameters: &'static [&'static str],
    pub never_panics: bool,
    pub depends_on_build: bool,
    pub run: fn(&mut T, &[T], Arguments),
}

/// Prints `fails METHOD STATE`, `runs METHOD COUNT` and `confirms FINDING STATE`.
pub fn search<T: Subject>(findings: &[Finding], methods: &[Method<T>]) {
    panic::set_hook(Box::new(|_| {}));
    let rounds = [(); ROUNDS_FOR_FINDING].map(|()| T::states(Example("")));
    let all = &rounds[0];
    for method in methods {
        let mut runs = 0;
        let has_finding = findings.iter().any(|(number, _)| *number == method.number);
        let mut failure = rounds[..if has_finding { rounds.len() } else { 1 }]
            .iter()
            .find_map(|states| method.failure(states, all, Example(""), &mut runs));
        for (index, (number, example)) in findings.iter().enumerate() {
            if let Some(example) = example.filter(|_| *number == method.number).map(Example)
                && let Some(state) = (0..ROUNDS_FOR_EXAMPLE)
                    .find_map(|_| method.failure(&T::states(example), all, example, &mut runs))
            {
                println!("confirms {index} {state}");
                failure.get_or_insert(state);
            }
        }
        if let Some(state) = failure {
            println!("fails {} {state}", method.number);
        }
        println!("runs {} {runs}", method.number);
    }
}

impl<T: Subject> Method<T> {
    fn failure(
        &self,
        states: &[T],
        all: &[T],
        example: Example,
        runs: &mut usize,
    ) -> Option<String> {
        let lists = self.if_used("ids", sequences("ids", example, 2));
        let flags = self.if_used("flag", bool::all("flag", example));
        let [xs, ys] = ["x", "y"].map(|name| self.if_used(name, u32::all(name, example)));
        let mut calls = Vec::new();
        for ids in &lists {
            for &flag in &flags {
                for &x in &xs {
                    calls.extend(ys.iter().map(|&y| Arguments { x, y, flag, ids }));
                }
            }
        }
        states.iter().find_map(|state| {
            let failing = calls.iter().find(|arguments| {
                (0..=usize::from(self.depends_on_build)).any(|build| {
                    *runs += 1;
                    IS_DEBUG.set(build == 1);
                    self.fails(state.clone(), all, **arguments)
                })
            });
            Some(format!("{state:?} {:?}", failing?))
        })
    }

    fn if_used<V>(&self, name: &str, mut values: Vec<V>) -> Vec<V> {
        if !self.parameters.contains(&name) {
            values.truncate(1);
        }
        values
    }

    fn fails(&self, mut state: T, all: &[T], arguments: Arguments) -> bool {
        let run = AssertUnwindSafe(|| (self.run)(&mut state, all, arguments));
        let would_panic = panic::catch_unwind(run).is_err() | HAS_WRAPPED.take();
        HAS_FAILED.take() || self.never_panics && would_panic
    }
}

pub fn as_only_element<T: Subject>(state: &T, action: impl FnOnce(&mut Vec<T>)) {
    let mut all = vec![state.clone()];
    action(&mut all);
    prove!(all.iter().all(T::holds));
}
