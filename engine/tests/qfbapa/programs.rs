//! Verification conditions of seeded programs that move elements between disjoint sets.
//!
//! Every step keeps every [`Goal`], except a faulty step, which can break each of them.

use typestate_engine::{Formula, Int, Set, Terms};

#[derive(Clone, Copy, Debug)]
pub struct Program {
    pub sets: usize,
    pub steps: usize,
    pub steps_are: Steps,
    pub elements: Elements,
    /// The step that inserts and counts its element without looking.
    pub fault: Option<usize>,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Steps {
    /// `if flag && from.remove(x) { to.insert(x) }`, with both counters kept.
    Moves,
    /// Inserts an element that no other set has, while the counters are below the capacity.
    Admissions,
    /// Moves, admissions and removals.
    Mixed,
}

#[derive(Clone, Copy, Debug)]
pub enum Elements {
    /// Any `u64`.
    Free,
    /// Looked up in a map, so that equal keys give equal elements.
    LookedUp,
    /// A `u64` modulo 1,000.
    Hashed,
}

#[derive(Clone, Copy, Debug)]
pub enum Goal {
    Disjoint,
    CountersAreSizes,
    SizesFitCapacity,
    /// No counter leaves the range of a `u64` at any step.
    NoOverflow,
}

struct State {
    terms: Terms,
    facts: Vec<Formula>,
    sets: Vec<Set>,
    counters: Vec<Int>,
    capacity: Int,
    lookups: Vec<(Int, Int)>,
    in_range: Vec<Formula>,
}

impl Steps {
    pub const ALL: [Steps; 3] = [Steps::Moves, Steps::Admissions, Steps::Mixed];
}

impl Elements {
    pub const ALL: [Elements; 3] = [Elements::Free, Elements::LookedUp, Elements::Hashed];
}

impl Goal {
    pub const ALL: [Goal; 4] = [
        Goal::Disjoint,
        Goal::CountersAreSizes,
        Goal::SizesFitCapacity,
        Goal::NoOverflow,
    ];
}

impl Program {
    /// Assertions that are satisfiable exactly if the program has a fault.
    pub fn violation(self, goal: Goal) -> (Terms, Vec<Formula>) {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut state = State::new(self.sets);
        for step in 0..self.steps {
            let flag = state.terms.bool_var(&format!("c{step}"));
            let element = state.element(self.elements, step);
            let to = random.usize(..self.sets);
            let from = (to + random.usize(1..self.sets)) % self.sets;
            match (self.steps_are, random.usize(..3)) {
                _ if self.fault == Some(step) => state.insert(flag, flag, element, to),
                (Steps::Moves, _) | (Steps::Mixed, 0) => {
                    let removed = state.remove(flag, element, from);
                    state.insert(removed, removed, element, to);
                }
                (Steps::Admissions, _) | (Steps::Mixed, 1) => state.admit(flag, element, to),
                (Steps::Mixed, _) => _ = state.remove(flag, element, from),
            }
        }
        let holds = state.goal(goal);
        state.facts.push(state.terms.not(holds));
        (state.terms, state.facts)
    }
}

impl State {
    fn new(sets: usize) -> State {
        let mut terms = Terms::new();
        let mut state = State {
            sets: (0..sets).map(|n| terms.set_var(&format!("s{n}"))).collect(),
            counters: (0..sets).map(|n| terms.int_var(&format!("n{n}"))).collect(),
            capacity: terms.int_var("capacity"),
            terms,
            facts: Vec::new(),
            lookups: Vec::new(),
            in_range: Vec::new(),
        };
        for value in [&state.counters[..], &[state.capacity]].concat() {
            let fact = state.is_u64(value);
            state.facts.push(fact);
        }
        for invariant in [
            Goal::Disjoint,
            Goal::CountersAreSizes,
            Goal::SizesFitCapacity,
        ] {
            let fact = state.goal(invariant);
            state.facts.push(fact);
        }
        state
    }

    fn goal(&mut self, goal: Goal) -> Formula {
        let State {
            terms,
            sets,
            counters,
            ..
        } = self;
        let mut parts = Vec::new();
        match goal {
            Goal::Disjoint => {
                for (position, &set) in sets.iter().enumerate() {
                    parts.extend(
                        sets[..position]
                            .iter()
                            .map(|&other| terms.disjoint(set, other)),
                    );
                }
            }
            Goal::CountersAreSizes => {
                for (&set, &counter) in sets.iter().zip(&*counters) {
                    let size = terms.card(set);
                    parts.push(terms.eq(counter, size));
                }
            }
            Goal::SizesFitCapacity => {
                let sizes: Vec<Int> = sets.iter().map(|&set| terms.card(set)).collect();
                let total = terms.sum(sizes);
                parts.push(terms.le(total, self.capacity));
            }
            Goal::NoOverflow => parts.clone_from(&self.in_range),
        }
        terms.and(parts)
    }

    fn element(&mut self, kind: Elements, step: usize) -> Int {
        let value = self.terms.int_var(&format!("x{step}"));
        let fact = self.is_u64(value);
        self.facts.push(fact);
        match kind {
            Elements::Free => value,
            Elements::Hashed => self.terms.modulo(value, 1000).unwrap(),
            Elements::LookedUp => {
                let key = self.terms.int_var(&format!("k{step}"));
                for &(other_key, other) in &self.lookups {
                    let (keys, values) =
                        (self.terms.eq(key, other_key), self.terms.eq(value, other));
                    self.facts.push(self.terms.implies(keys, values));
                }
                self.lookups.push((key, value));
                value
            }
        }
    }

    fn admit(&mut self, flag: Formula, element: Int, to: usize) {
        let terms = &mut self.terms;
        let mut absences: Vec<Formula> = self
            .sets
            .iter()
            .map(|&set| terms.member(element, set))
            .collect();
        absences
            .iter_mut()
            .for_each(|inside| *inside = terms.not(*inside));
        let is_new = absences.remove(to);
        let total = terms.sum(self.counters.iter().copied());
        absences.extend([flag, terms.lt(total, self.capacity)]);
        let admitted = terms.and(absences);
        let counted = terms.and([admitted, is_new]);
        self.insert(admitted, counted, element, to);
    }

    fn insert(&mut self, condition: Formula, counted: Formula, element: Int, to: usize) {
        let singleton = self.terms.singleton(element);
        let larger = self.terms.union(self.sets[to], singleton);
        self.sets[to] = self.terms.set_ite(condition, larger, self.sets[to]);
        self.count(counted, to, 1);
    }

    /// Returns whether the element was taken out.
    fn remove(&mut self, condition: Formula, element: Int, from: usize) -> Formula {
        let inside = self.terms.member(element, self.sets[from]);
        let removed = self.terms.and([condition, inside]);
        let singleton = self.terms.singleton(element);
        let smaller = self.terms.difference(self.sets[from], singleton);
        self.sets[from] = self.terms.set_ite(condition, smaller, self.sets[from]);
        self.count(removed, from, -1);
        removed
    }

    fn count(&mut self, condition: Formula, set: usize, change: i32) {
        let change = self.terms.int(change);
        let changed = self.terms.sum([self.counters[set], change]);
        let in_range = self.is_u64(changed);
        self.in_range.push(self.terms.implies(condition, in_range));
        self.counters[set] = self.terms.int_ite(condition, changed, self.counters[set]);
    }

    fn is_u64(&mut self, value: Int) -> Formula {
        let (least, greatest) = (self.terms.int(0), self.terms.int(u64::MAX));
        let bounds = [self.terms.le(least, value), self.terms.le(value, greatest)];
        self.terms.and(bounds)
    }
}
