//! One question to the engine: do these facts imply these goals?

use typestate_engine::{Formula, Options, Outcome, entails, smtlib, solve};

use crate::logic::{Effort, Lowering, Prop, consequences};

pub struct Query {
    pub lowering: Lowering,
    pub facts: Vec<Formula>,
    pub goals: Vec<Formula>,
}

impl Query {
    pub fn new(facts: &[Prop], goals: &[Prop], effort: Effort) -> Query {
        Query::with(facts, goals, effort, |_| {})
    }

    /// `mention` may translate further terms, whose values the facts then bear on.
    pub fn with(
        facts: &[Prop],
        goals: &[Prop],
        effort: Effort,
        mention: impl FnOnce(&mut Lowering),
    ) -> Query {
        let mut lowering: Lowering = Lowering::default();
        let consequences = consequences(facts, goals, effort);
        let facts = [facts, &consequences.facts].concat();
        lowering.unrelated = consequences.unrelated;
        let goals: Vec<Formula> = goals.iter().map(|goal| lowering.prop(*goal)).collect();
        let mut facts: Vec<Formula> = facts
            .iter()
            .flat_map(|fact| fact.conjuncts())
            .map(|fact| lowering.prop(fact))
            .collect();
        mention(&mut lowering);
        facts.extend(lowering.finish(effort));
        Query {
            lowering,
            facts,
            goals,
        }
    }

    pub fn decide(&mut self, options: &Options) -> Outcome {
        let goal: Formula = self.lowering.terms.and(self.goals.iter().copied());
        entails(&mut self.lowering.terms, &self.facts, goal, options)
    }

    /// Looks for values that meet the facts and `bounds`, and break a goal.
    pub fn refute(&mut self, bounds: &[Formula], options: &Options) -> Outcome {
        let assertions: Vec<Formula> = [&self.denial()[..], bounds].concat();
        solve(&mut self.lowering.terms, &assertions, options)
    }

    /// The SMT-LIB script that is unsatisfiable if the goals follow.
    pub fn script(mut self) -> String {
        let assertions: Vec<Formula> = self.denial();
        smtlib::print(&self.lowering.terms, &assertions)
    }

    fn denial(&mut self) -> Vec<Formula> {
        let goal: Formula = self.lowering.terms.and(self.goals.iter().copied());
        self.facts
            .iter()
            .copied()
            .chain([self.lowering.terms.not(goal)])
            .collect()
    }
}
