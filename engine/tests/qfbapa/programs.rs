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
    /// Whether sizes and memberships are written over the initial sets alone, with indicators and
    /// equalities in place of the updates. A fact then says that a set with a member is not empty.
    pub is_unfolded: bool,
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
    is_unfolded: bool,
    sets: Vec<Set>,
    histories: Vec<History>,
    counters: Vec<Int>,
    capacity: Int,
    lookups: Vec<(Int, Int)>,
    in_range: Vec<Formula>,
}

struct History {
    initial: Set,
    /// Each update's condition, its element, and whether it inserts.
    updates: Vec<(Formula, Int, bool)>,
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
        let mut state = State::new(self.sets, self.is_unfolded);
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
    fn new(count: usize, is_unfolded: bool) -> State {
        let mut terms = Terms::new();
        let sets: Vec<Set> = (0..count)
            .map(|n| terms.set_var(&format!("s{n}")))
            .collect();
        let mut state = State {
            is_unfolded,
            histories: sets
                .iter()
                .map(|&initial| History {
                    initial,
                    updates: Vec::new(),
                })
                .collect(),
            sets,
            counters: (0..count)
                .map(|n| terms.int_var(&format!("n{n}")))
                .collect(),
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
        let sizes: Vec<Int> = (0..self.sets.len()).map(|set| self.size(set)).collect();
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
                for (&size, &counter) in sizes.iter().zip(&*counters) {
                    parts.push(terms.eq(counter, size));
                }
            }
            Goal::SizesFitCapacity => {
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
        let mut absences: Vec<Formula> = (0..self.sets.len())
            .map(|set| self.member(element, set, usize::MAX))
            .collect();
        let terms = &mut self.terms;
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
        self.histories[to].updates.push((condition, element, true));
        self.count(counted, to, 1);
    }

    /// Returns whether the element was taken out.
    fn remove(&mut self, condition: Formula, element: Int, from: usize) -> Formula {
        let inside = self.member(element, from, usize::MAX);
        if self.is_unfolded {
            let (one, size) = (self.terms.int(1), self.size(from));
            let is_inhabited = self.terms.le(one, size);
            self.facts.push(self.terms.implies(inside, is_inhabited));
        }
        let removed = self.terms.and([condition, inside]);
        let singleton = self.terms.singleton(element);
        let smaller = self.terms.difference(self.sets[from], singleton);
        self.sets[from] = self.terms.set_ite(condition, smaller, self.sets[from]);
        self.histories[from]
            .updates
            .push((condition, element, false));
        self.count(removed, from, -1);
        removed
    }

    /// Membership now or, if the program is unfolded, after at most this many `updates`.
    fn member(&mut self, element: Int, set: usize, updates: usize) -> Formula {
        let (terms, history) = (&mut self.terms, &self.histories[set]);
        if !self.is_unfolded {
            return terms.member(element, self.sets[set]);
        }
        let mut inside = terms.member(element, history.initial);
        for &(condition, other, inserts) in history.updates.iter().take(updates) {
            let same = terms.eq(element, other);
            let differs = terms.not(same);
            let updated = if inserts {
                terms.or([inside, same])
            } else {
                terms.and([inside, differs])
            };
            inside = terms.ite(condition, updated, inside);
        }
        inside
    }

    fn size(&mut self, set: usize) -> Int {
        if !self.is_unfolded {
            return self.terms.card(self.sets[set]);
        }
        let mut parts = vec![self.terms.card(self.histories[set].initial)];
        for (step, (condition, element, inserts)) in
            self.histories[set].updates.clone().into_iter().enumerate()
        {
            let inside = self.member(element, set, step);
            let terms = &mut self.terms;
            let matters = if inserts { terms.not(inside) } else { inside };
            let (changes, one, zero) =
                (terms.and([condition, matters]), terms.int(1), terms.int(0));
            let change = terms.int_ite(changes, one, zero);
            parts.push(terms.scale(if inserts { 1 } else { -1 }, change));
        }
        self.terms.sum(parts)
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
