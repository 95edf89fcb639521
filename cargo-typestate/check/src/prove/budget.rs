//! A number of steps that several questions share.

use typestate_engine::{Answer, Limit, Model, Options, Outcome};

use super::Query;

/// Translating a term takes about as long as this many steps of the engine.
const TRANSLATION: u64 = 150;

pub struct Budget {
    left: u64,
    /// The user's options, with the most that one question may take.
    options: Options,
}

impl Budget {
    /// All questions together may use one `share` of the user's budget, and each one `each` of it.
    pub fn new(options: &Options, share: u64, each: u64) -> Budget {
        let mut budget: Budget = Budget {
            left: options.budget.div_ceil(share),
            options: options.clone(),
        };
        budget.options.budget = options.budget.div_ceil(each);
        budget
    }

    pub fn is_empty(&self) -> bool {
        self.left == 0
    }

    pub fn decide(&mut self, query: &mut Query) -> Outcome {
        let outcome: Outcome = query.decide(&self.allowed());
        self.pay(outcome.steps + TRANSLATION * query.lowering.size() as u64);
        outcome
    }

    /// A counterexample within `bounds`, if there is one and the steps suffice to find it.
    pub fn counterexample(
        &mut self,
        query: &mut Query,
        bounds: &[typestate_engine::Formula],
    ) -> Option<Model> {
        let outcome: Outcome = (!self.is_empty()).then(|| query.refute(bounds, &self.allowed()))?;
        self.pay(outcome.steps + TRANSLATION * query.lowering.size() as u64);
        match outcome.answer {
            Answer::Sat(model) => Some(model),
            _ => None,
        }
    }

    pub fn limit(&self) -> Limit {
        Limit::Steps(self.options.budget)
    }

    fn allowed(&self) -> Options {
        let mut options: Options = self.options.clone();
        options.budget = options.budget.min(self.left);
        options
    }

    fn pay(&mut self, steps: u64) {
        self.left = self.left.saturating_sub(steps);
    }
}
