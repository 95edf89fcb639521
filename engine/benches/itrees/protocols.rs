//! Seeded functions that take a value through transitions, tests and matches, stated as a checker
//! would: a new i-tree after each transition, facts under path conditions, and choices at joins.
//! The verdict comes from following the value's possible states through the function.

use crate::typestates::Condition;
use fastrand::Rng;
use std::collections::BTreeSet;
use std::ops::Range;
use typestate_engine::{Formula, Int, Set, Terms};

/// The states that a value is in, as bits. State 0 is the root.
type World = u32;

/// How the states of a value are written.
#[derive(Clone, Copy, Debug)]
pub enum Spelling {
    /// Sets of at most one element, which partition their parents.
    Sets,
    /// Boolean variables, exactly one of which holds if their parent does.
    Flags,
}

/// What is known at one place in the function.
#[derive(Clone)]
struct Place {
    path: Formula,
    is_in: Vec<Formula>,
    worlds: BTreeSet<World>,
}

struct Generator<'r> {
    random: &'r mut Rng,
    spelling: Spelling,
    terms: Terms,
    facts: Vec<Formula>,
    /// Each state that is classified, with the states that partition it.
    views: Vec<(usize, Range<usize>)>,
    /// For each state, the classification of the root that it belongs to.
    aspects: Vec<usize>,
    worlds: Vec<World>,
}

/// That the value is in some states after about this many `statements`.
pub fn condition(random: &mut Rng, spelling: Spelling, statements: usize) -> Condition {
    let mut generator: Generator<'_> = Generator {
        random,
        spelling,
        terms: Terms::new(),
        facts: Vec::new(),
        views: Vec::new(),
        aspects: vec![usize::MAX],
        worlds: vec![1],
    };
    for _ in 0..generator.random.usize(1..=4) {
        generator.classify();
    }
    let entry: Place = Place {
        path: generator.terms.truth(true),
        is_in: generator.new_value(),
        worlds: generator.worlds.iter().copied().collect(),
    };
    let required: usize = generator.any_state();
    generator.facts.push(entry.is_in[required]);
    let entry: Place = entry.keeping(required, true);
    let exit: Place = generator.block(entry, statements);
    generator.goal(&exit)
}

impl Place {
    fn keeping(mut self, state: usize, is_in: bool) -> Place {
        self.worlds.retain(|&world| has(world, state) == is_in);
        self
    }
}

impl Generator<'_> {
    fn classify(&mut self) {
        let (view, first): (usize, usize) = (self.views.len(), self.aspects.len());
        let parent: usize = self.random.usize(..first) * usize::from(self.random.bool());
        let sons: Range<usize> = first..first + self.random.usize(2..=3);
        (self.aspects).resize(sons.end, self.aspects[parent].min(view));
        let refine = |&world: &World| match has(world, parent) {
            true => sons.clone().map(|son| world | 1 << son).collect(),
            false => vec![world],
        };
        self.worlds = self.worlds.iter().flat_map(refine).collect();
        self.views.push((parent, sons));
    }

    /// For each state, that a new value is in it.
    fn new_value(&mut self) -> Vec<Formula> {
        match self.spelling {
            Spelling::Sets => self.new_sets(),
            Spelling::Flags => self.new_flags(),
        }
    }

    fn new_flags(&mut self) -> Vec<Formula> {
        let Generator { terms, facts, .. } = self;
        let flags: Vec<Formula> = self.aspects.iter().map(|_| terms.bool_var("s")).collect();
        facts.push(flags[0]);
        for (parent, sons) in &self.views {
            for son in sons.clone() {
                for other in sons.start..son {
                    let both: Formula = terms.and([flags[other], flags[son]]);
                    facts.push(terms.not(both));
                }
            }
            let any: Formula = terms.or(flags[sons.clone()].iter().copied());
            facts.push(terms.iff(flags[*parent], any));
        }
        flags
    }

    fn new_sets(&mut self) -> Vec<Formula> {
        let Generator { terms, facts, .. } = self;
        let sets: Vec<Set> = self.aspects.iter().map(|_| terms.set_var("s")).collect();
        let sizes: Vec<Int> = sets.iter().map(|&set| terms.card(set)).collect();
        let one: Int = terms.int(1);
        facts.push(terms.eq(sizes[0], one));
        for (parent, sons) in &self.views {
            let mut union: Set = terms.empty();
            for son in sons.clone() {
                union = terms.union(union, sets[son]);
                facts.extend((sons.start..son).map(|other| terms.disjoint(sets[other], sets[son])));
            }
            facts.push(terms.set_eq(sets[*parent], union));
        }
        sizes.into_iter().map(|size| terms.le(one, size)).collect()
    }

    fn block(&mut self, mut place: Place, mut statements: usize) -> Place {
        while statements > 0 {
            let inner: usize = self.random.usize(..statements.min(4));
            statements -= 1 + inner;
            place = match self.random.u8(..3) {
                _ if inner == 0 => self.transition(place, &[]),
                0 => self.matched_transition(place, inner),
                1 => {
                    let flag: Formula = self.terms.bool_var("flag");
                    self.branch(flag, [place.clone(), place], inner)
                }
                _ => {
                    let state: usize = self.any_state();
                    let sides: [Place; 2] =
                        [true, false].map(|is| place.clone().keeping(state, is));
                    self.branch(place.is_in[state], sides, inner)
                }
            };
        }
        place
    }

    /// Moves to one state and keeps the other classifications of the root. It happens where the
    /// path and the `guards` hold.
    fn transition(&mut self, before: Place, guards: &[Formula]) -> Place {
        let (target, is_in): (usize, Vec<Formula>) = (self.any_state(), self.new_value());
        let path: Formula = self.terms.and([&[before.path], guards].concat());
        let mut effects: Vec<Formula> = vec![is_in[target]];
        let mut kept: World = 0;
        for state in (1..is_in.len()).filter(|&state| self.aspects[state] != self.aspects[target]) {
            effects.push(self.terms.iff(is_in[state], before.is_in[state]));
            kept |= 1 << state;
        }
        let effect: Formula = self.terms.and(effects);
        self.facts.push(self.terms.implies(path, effect));
        let follows = |&world: &World| {
            has(world, target) && before.worlds.iter().any(|old| (old ^ world) & kept == 0)
        };
        let worlds: BTreeSet<World> = self.worlds.iter().copied().filter(follows).collect();
        Place {
            path,
            is_in,
            worlds,
        }
    }

    /// A transition that depends on which of three variants it returns, and a match on that.
    fn matched_transition(&mut self, before: Place, statements: usize) -> Place {
        let variant: Int = self.terms.int_var("variant");
        let numbers: [Int; 3] = [0, 1, 2].map(|number| self.terms.int(number));
        self.facts.push(self.terms.le(numbers[0], variant));
        self.facts.push(self.terms.le(variant, numbers[2]));
        let guards: [Formula; 3] = numbers.map(|number| self.terms.eq(variant, number));
        let [first, second, third] = guards.map(|guard| self.transition(before.clone(), &[guard]));
        let first: Place = self.block(first, statements - 1);
        let others: Place = self.join(before.path, guards[1], [second, third]);
        self.join(before.path, guards[0], [first, others])
    }

    fn branch(&mut self, guard: Formula, mut sides: [Place; 2], statements: usize) -> Place {
        let (path, denied): (Formula, Formula) = (sides[0].path, self.terms.not(guard));
        sides[0].path = self.terms.and([path, guard]);
        sides[1].path = self.terms.and([path, denied]);
        let (first, [then, otherwise]) = (self.random.usize(1..=statements), sides);
        let sides: [Place; 2] = [
            self.block(then, first),
            self.block(otherwise, statements - first),
        ];
        self.join(path, guard, sides)
    }

    fn join(&mut self, path: Formula, guard: Formula, [then, otherwise]: [Place; 2]) -> Place {
        let pairs = then.is_in.into_iter().zip(otherwise.is_in);
        Place {
            path,
            is_in: pairs.map(|(a, b)| self.terms.ite(guard, a, b)).collect(),
            worlds: &then.worlds | &otherwise.worlds,
        }
    }

    /// That the value is in one state, or that it is not.
    fn goal(mut self, exit: &Place) -> Condition {
        let (state, is_in): (usize, bool) = (self.any_state(), self.random.u8(..4) > 0);
        let goal: Formula = exit.is_in[state];
        Condition {
            goal: if is_in { goal } else { self.terms.not(goal) },
            is_valid: exit.worlds.iter().all(|&world| has(world, state) == is_in),
            terms: self.terms,
            facts: self.facts,
        }
    }

    fn any_state(&mut self) -> usize {
        self.random.usize(1..self.aspects.len())
    }
}

fn has(world: World, state: usize) -> bool {
    world >> state & 1 == 1
}
