//! The goals that need no question. Most of a large function's are about clauses whose fields it
//! has not changed since they were last known to hold.

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_engine::{Engine, Options};

use super::{Query, Verdict};
use crate::logic::{Effort, Prop};
use crate::trace::Obligation;

pub struct Known {
    axioms: FxHashSet<Prop>,
    /// Each goal that has been proved, with the conditions of the paths on which it was.
    proved: FxHashMap<Prop, Vec<(Prop, Engine)>>,
    /// The engine that answers for a goal that is plainly true.
    plain: Engine,
}

impl Known {
    pub fn new(axioms: &[Prop], options: &Options) -> Known {
        let truth = Query::new(&[], &[Prop::constant(true)], Effort::Quick).decide(options);
        Known {
            axioms: axioms.iter().flat_map(|axiom| axiom.conjuncts()).collect(),
            proved: FxHashMap::default(),
            plain: truth.engine,
        }
    }

    pub fn verdict(&self, obligation: &Obligation) -> Option<Verdict> {
        let (goal, guard) = (obligation.goal, obligation.point.guard);
        if goal.is_true()
            || goal
                .conjuncts()
                .iter()
                .all(|part| self.axioms.contains(part))
        {
            return Some(Verdict::Proved(self.plain));
        }
        // Facts only accumulate, so what was proved on some paths holds on their continuations.
        let (earlier, decisions) = (self.proved.get(&goal)?, guard.conjuncts());
        let is_continued = |earlier: Prop| {
            earlier.is_true() || earlier.conjuncts().iter().all(|it| decisions.contains(it))
        };
        let (_, engine) = earlier.iter().find(|(guard, _)| is_continued(*guard))?;
        Some(Verdict::Proved(*engine))
    }

    pub fn add(&mut self, obligation: &Obligation, verdict: &Verdict) {
        if let (Verdict::Proved(engine), false) = (verdict, obligation.goal.is_true()) {
            self.proved
                .entry(obligation.goal)
                .or_default()
                .push((obligation.point.guard, *engine));
        }
    }
}
