//! Decides small diagrams by adding one element at a time, in every Venn region that they allow.

use std::collections::HashSet;
use typestate_engine::diagram::Diagram;

pub const SETS: usize = 6;
pub const PREDICATES: usize = 2;

/// Every bound is below this, so larger sizes need not be told apart.
pub const MANY: u8 = 4;

#[derive(Clone, Debug)]
pub enum Conjunct {
    AtLeast(usize, u8),
    AtMost(usize, u8),
    Equal(usize, usize),
    Empty(usize),
    Split(usize, Vec<usize>),
    Complete(usize, Vec<usize>),
    Predicate(usize, usize, bool),
}

/// The sets, then the predicates, that hold an element, as bits.
pub type Region = usize;
type Sizes = [u8; SETS];

pub struct Oracle {
    regions: Vec<Region>,
    /// The sizes of the sets in every model.
    models: Vec<Sizes>,
    /// The regions that have an element in some model.
    inhabited: HashSet<Region>,
}

impl Conjunct {
    pub fn allows_region(&self, region: Region) -> bool {
        let has = |set: &usize| region >> set & 1 == 1;
        let count = |sons: &[usize]| sons.iter().filter(|son| has(son)).count();
        match self {
            Conjunct::AtLeast(..) | Conjunct::AtMost(..) => true,
            Conjunct::Equal(left, right) => has(left) == has(right),
            Conjunct::Empty(set) => !has(set),
            Conjunct::Split(father, sons) => count(sons) <= usize::from(has(father)),
            Conjunct::Complete(father, sons) => has(father) == (count(sons) > 0),
            Conjunct::Predicate(set, name, holds) => !has(set) || has(&(SETS + name)) == *holds,
        }
    }

    pub fn allows_sizes(&self, sizes: &Sizes) -> bool {
        match *self {
            Conjunct::AtLeast(set, least) => sizes[set] >= least,
            Conjunct::AtMost(set, most) => sizes[set] <= most,
            _ => true,
        }
    }
}

impl Oracle {
    pub fn new(conjuncts: &[Conjunct]) -> Oracle {
        let mut oracle = Oracle {
            regions: (0..1 << (SETS + PREDICATES)).collect(),
            models: Vec::new(),
            inhabited: HashSet::new(),
        };
        (oracle.regions).retain(|&region| conjuncts.iter().all(|one| one.allows_region(region)));
        let mut steps: Vec<Region> = oracle.regions.iter().map(|r| r % (1 << SETS)).collect();
        steps.sort();
        steps.dedup();
        let (uppers, lowers): (Vec<_>, Vec<_>) = conjuncts
            .iter()
            .partition(|one| matches!(one, Conjunct::AtMost(..)));
        let is_model = |sizes: &Sizes| lowers.iter().all(|one| one.allows_sizes(sizes));
        let mut seen = vec![false; (MANY as usize + 1).pow(SETS as u32)];
        let mut pending = vec![[0; SETS]];
        while let Some(sizes) = pending.pop() {
            oracle.models.extend(is_model(&sizes).then_some(sizes));
            for &step in &steps {
                let next = with_element(sizes, step);
                if uppers.iter().all(|one| one.allows_sizes(&next)) {
                    if is_model(&next) {
                        oracle.inhabited.insert(step);
                    }
                    let index = (next.iter())
                        .fold(0, |all, &size| all * (MANY as usize + 1) + size as usize);
                    if !std::mem::replace(&mut seen[index], true) {
                        pending.push(next);
                    }
                }
            }
        }
        oracle
    }

    pub fn is_satisfiable(&self) -> bool {
        !self.models.is_empty()
    }

    pub fn entails(&self, goal: &Conjunct) -> bool {
        let is_inhabited = |region: Region| self.inhabited.contains(&(region % (1 << SETS)));
        match goal {
            Conjunct::AtLeast(..) | Conjunct::AtMost(..) => {
                self.models.iter().all(|sizes| goal.allows_sizes(sizes))
            }
            _ => (self.regions.iter())
                .all(|&region| goal.allows_region(region) || !is_inhabited(region)),
        }
    }
}

pub fn with_element(sizes: Sizes, region: Region) -> Sizes {
    std::array::from_fn(|set| MANY.min(sizes[set] + (region >> set & 1) as u8))
}

pub fn to_diagram(conjuncts: &[Conjunct]) -> Diagram {
    let mut diagram = Diagram::new();
    for conjunct in conjuncts {
        match conjunct {
            Conjunct::AtLeast(set, size) => diagram.at_least(*set, *size),
            Conjunct::AtMost(set, size) => diagram.at_most(*set, *size),
            Conjunct::Equal(left, right) => diagram.merge(*left, *right),
            Conjunct::Empty(set) => diagram.empty(*set),
            Conjunct::Split(father, sons) => diagram.split(*father, sons),
            Conjunct::Complete(father, sons) => diagram.complete(*father, sons),
            Conjunct::Predicate(set, name, holds) => diagram.predicate(*set, *name, *holds),
        };
    }
    diagram
}
