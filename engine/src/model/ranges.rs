//! A finite set of integers, held as runs so that its size does not matter.

use std::iter;
use std::ops::Range;

use num_bigint::BigInt;

/// The points at which membership changes, in increasing order: each run's start, then its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ranges(Vec<BigInt>);

impl Ranges {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn size(&self) -> BigInt {
        self.0.chunks(2).map(|run| &run[1] - &run[0]).sum()
    }

    pub(crate) fn contains(&self, element: &BigInt) -> bool {
        self.0.partition_point(|point| point <= element) % 2 == 1
    }

    /// The maximal runs, in increasing order.
    pub(crate) fn runs(&self) -> impl Iterator<Item = Range<BigInt>> {
        self.0.chunks(2).map(|run| run[0].clone()..run[1].clone())
    }

    pub(crate) fn into_elements(self) -> impl Iterator<Item = BigInt> {
        let runs: Vec<Range<BigInt>> = self.runs().collect();
        runs.into_iter().flat_map(|Range { start, end }| {
            iter::successors(Some(start), |element| Some(element + 1))
                .take_while(move |element| *element < end)
        })
    }

    /// The integers whose membership in the two sets satisfies `keep`, which must reject outsiders.
    pub(crate) fn combine(&self, other: &Ranges, keep: impl Fn(bool, bool) -> bool) -> Ranges {
        let mut points: Vec<BigInt> = Vec::new();
        let (mut left, mut right): (usize, usize) = (0, 0);
        while let Some(point) = self.0.get(left).into_iter().chain(other.0.get(right)).min() {
            left += usize::from(self.0.get(left) == Some(point));
            right += usize::from(other.0.get(right) == Some(point));
            if keep(left % 2 == 1, right % 2 == 1) != (points.len() % 2 == 1) {
                points.push(point.clone());
            }
        }
        Ranges(points)
    }
}

/// The union of runs that may come in any order, overlap or be empty.
impl FromIterator<Range<BigInt>> for Ranges {
    fn from_iter<I: IntoIterator<Item = Range<BigInt>>>(runs: I) -> Ranges {
        let mut runs: Vec<Range<BigInt>> = runs.into_iter().filter(|run| !run.is_empty()).collect();
        runs.sort_by(|first, second| first.start.cmp(&second.start));
        let mut points: Vec<BigInt> = Vec::new();
        for run in runs {
            match points.last_mut() {
                Some(end) if *end >= run.end => {}
                Some(end) if *end >= run.start => *end = run.end,
                _ => points.extend([run.start, run.end]),
            }
        }
        Ranges(points)
    }
}
