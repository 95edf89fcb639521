//! Chains of equalities whose ends disagree, although no single link shows it.
//!
//! Such a chain gets a literal from its first element to each of the others, after which
//! [`super::congruence`] sees the contradiction (Bryant and Velev, "Boolean satisfiability with
//! transitivity constraints", 2002).

use rustc_hash::FxHashMap;

use super::congruence::Property;
use super::linear::Vector;
use super::problem::Problem;
use super::sat::Lit;
use crate::Limit;

/// A spanning forest of the equalities that hold.
struct Forest {
    /// The elements of each class of two or more.
    classes: Vec<Vec<usize>>,
    roots: Vec<usize>,
    /// A root is its own parent.
    parents: Vec<usize>,
}

/// Two elements of one class, and true literals by which they differ.
struct Clash {
    ends: (usize, usize),
    because: [Lit; 2],
}

impl Problem<'_> {
    /// Says whether equal elements agree in the present solution. If not, restarts and adds lemmas.
    pub(super) fn check_transitivity(&mut self) -> Result<bool, Limit> {
        let forest: Forest = self.forest();
        let mut clashes: Vec<Clash> = Vec::new();
        let mut steps: usize = forest.roots.len();
        for class in &forest.classes {
            let mut found: Vec<Clash> = self.clashes(class, &forest, &mut steps);
            found.sort_by_key(|clash| clash.ends);
            found.dedup_by_key(|clash| clash.ends);
            clashes.extend(found.into_iter().take(class.len()));
        }
        self.spend(steps)?;
        for &Clash {
            ends: (first, last),
            because,
        } in &clashes
        {
            self.restart();
            for link in forest.chain(first, last)[1..].windows(2) {
                let premises: [Lit; 2] = [self.same(first, link[0]), self.same(link[0], link[1])];
                let conclusion: Lit = self.same(first, link[1]);
                self.add_implication(&premises, conclusion);
            }
            let same: Lit = self.same(first, last);
            self.add_implication(&because, !same);
            self.spend(forest.roots.len())?;
        }
        Ok(clashes.is_empty())
    }

    fn forest(&self) -> Forest {
        let count: usize = self.elements.count();
        let mut forest: Forest = Forest {
            classes: Vec::new(),
            roots: vec![count; count],
            parents: (0..count).collect(),
        };
        let mut class: Vec<usize> = Vec::new();
        for root in 0..count {
            if forest.roots[root] != count {
                continue;
            }
            forest.roots[root] = root;
            class.clear();
            class.push(root);
            let mut next: usize = 0;
            while let Some(&element) = class.get(next) {
                next += 1;
                for other in self.theories.congruence.equals(element) {
                    if std::mem::replace(&mut forest.roots[other], root) == count {
                        forest.parents[other] = element;
                        class.push(other);
                    }
                }
            }
            if class.len() > 1 {
                forest.classes.push(class.clone());
            }
        }
        forest
    }

    /// Pairs in `class` that are said to differ, or to differ in a membership, or that are a
    /// constant apart.
    fn clashes(&self, class: &[usize], forest: &Forest, steps: &mut usize) -> Vec<Clash> {
        let mut clashes: Vec<Clash> = Vec::new();
        let mut memberships: FxHashMap<u32, (bool, usize, Lit)> = FxHashMap::default();
        let mut bases: FxHashMap<&Vector, usize> = FxHashMap::default();
        for &element in class {
            let mut report = |other: usize, because: [Lit; 2]| {
                clashes.push(Clash {
                    ends: (other, element),
                    because,
                })
            };
            if let Some(other) = bases.insert(&self.elements.form(element).terms, element) {
                report(other, [Lit::TRUE; 2]);
            }
            for &(property, lit) in self.theories.congruence.properties(element) {
                *steps += 3;
                let holds: bool = self.holds(lit);
                match property {
                    Property::Equals(other) => {
                        let other: usize = other as usize;
                        if !holds && other < element && forest.roots[other] == forest.roots[element]
                        {
                            report(other, [!lit; 2]);
                        }
                    }
                    Property::In(set) => {
                        match memberships.insert(set, (holds, element, lit.is(holds))) {
                            Some((held, other, earlier)) if held != holds => {
                                report(other, [earlier, lit.is(holds)])
                            }
                            _ => {}
                        }
                    }
                }
            }
        }
        clashes
    }
}

impl Forest {
    /// The path between two elements of one class.
    fn chain(&self, first: usize, second: usize) -> Vec<usize> {
        let ancestors = |start: usize| -> Vec<usize> {
            std::iter::successors(Some(start), |&at| {
                Some(self.parents[at]).filter(|&parent| parent != at)
            })
            .collect()
        };
        let (mut up, mut down): (Vec<usize>, Vec<usize>) = (ancestors(first), ancestors(second));
        let shared: usize = up
            .iter()
            .rev()
            .zip(down.iter().rev())
            .take_while(|(one, other)| one == other)
            .count();
        up.truncate(up.len() + 1 - shared);
        down.truncate(down.len() - shared);
        up.extend(down.into_iter().rev());
        up
    }
}
