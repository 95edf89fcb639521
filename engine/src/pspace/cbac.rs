//! CBAC-check (Figure 4): whether set expressions can have given sizes, in polynomial space.
//!
//! The figure's choice of `d0` is a search here. It skips only choices that the leaves would
//! reject: an expression that is false on a whole half has size 0 there, and one that is true on
//! a whole half is the largest there.

use super::ARITHMETIC_STEPS;
use super::propositions::{Proposition, Propositions};
use crate::budget::Budget;
use crate::{BigInt, Limit};
use num_traits::Zero;

/// A Venn region, as the value of each set variable, with its size.
pub(super) type Region = (Vec<bool>, BigInt);

/// The regions that have elements, in a solution of `|expressions[j]| = sizes[j]`.
pub(super) fn check(
    sets: &Propositions,
    expressions: &[Proposition],
    sizes: &[BigInt],
    budget: &mut Budget,
) -> Result<Option<Vec<Region>>, Limit> {
    let mut check: Check<'_> = Check {
        sets,
        expressions,
        budget,
        regions: Vec::new(),
    };
    Ok(check.check(&[], sizes)?.then_some(check.regions))
}

struct Check<'c> {
    sets: &'c Propositions,
    expressions: &'c [Proposition],
    budget: &'c mut Budget,
    /// The witness so far. It is only output: the search never reads it.
    regions: Vec<Region>,
}

/// The value of each expression on a half, if it has just one.
type Half = Vec<Option<bool>>;

impl Check<'_> {
    fn check(&mut self, prefix: &[bool], sizes: &[BigInt]) -> Result<bool, Limit> {
        let Some(size) = sizes.iter().find(|size| !size.is_zero()) else {
            return Ok(true);
        };
        self.budget.spend(2 * (self.sets.size + ARITHMETIC_STEPS))?;
        if prefix.len() == self.sets.variables {
            let fits: bool = (self.values(prefix).into_iter().zip(sizes)).all(|(inside, own)| {
                if inside == Some(true) {
                    own == size
                } else {
                    own.is_zero()
                }
            });
            self.regions.push((prefix.to_vec(), size.clone()));
            return Ok(fits);
        }
        let prefixes: [Vec<bool>; 2] = [false, true].map(|value| [prefix, &[value]].concat());
        let halves: [Half; 2] = [self.values(&prefixes[0]), self.values(&prefixes[1])];
        let found: usize = self.regions.len();
        // The sizes chosen for the first half, and the last choice for each.
        let (mut chosen, mut last): (Vec<BigInt>, Vec<BigInt>) = (Vec::new(), Vec::new());
        loop {
            self.budget
                .spend(ARITHMETIC_STEPS * (1 + chosen.len() as u64))?;
            if chosen.len() < sizes.len() {
                let (least, most): (BigInt, BigInt) = choices(&halves, sizes, &chosen);
                if least <= most {
                    chosen.push(least);
                    last.push(most);
                    continue;
                }
            } else {
                let rest: Vec<BigInt> = sizes
                    .iter()
                    .zip(&chosen)
                    .map(|(all, own)| all - own)
                    .collect();
                if self.check(&prefixes[0], &chosen)? && self.check(&prefixes[1], &rest)? {
                    return Ok(true);
                }
                self.regions.truncate(found);
            }
            while !chosen.is_empty() && chosen.last() == last.last() {
                chosen.pop();
                last.pop();
            }
            match chosen.last_mut() {
                Some(size) => *size += 1,
                None => return Ok(false),
            }
        }
    }

    fn values(&self, prefix: &[bool]) -> Half {
        let values: Vec<Option<bool>> = self.sets.evaluate(prefix);
        self.expressions.iter().map(|&set| values[set]).collect()
    }
}

/// The least and the greatest size in the first half of the expression after those `chosen`.
fn choices([first, second]: &[Half; 2], sizes: &[BigInt], chosen: &[BigInt]) -> (BigInt, BigInt) {
    let next: usize = chosen.len();
    let size: &BigInt = &sizes[next];
    let mut least: BigInt = if second[next] == Some(false) {
        size.clone()
    } else {
        BigInt::ZERO
    };
    let mut most: BigInt = if first[next] == Some(false) {
        BigInt::ZERO
    } else {
        size.clone()
    };
    for (earlier, share) in chosen.iter().enumerate() {
        // With this choice, both expressions have the same size in the second half.
        let level = || size - (&sizes[earlier] - share);
        if first[earlier] == Some(true) {
            most = most.min(share.clone());
        }
        if first[next] == Some(true) {
            least = least.max(share.clone());
        }
        if second[earlier] == Some(true) {
            least = least.max(level());
        }
        if second[next] == Some(true) {
            most = most.min(level());
        }
    }
    (least, most)
}
