//! A number of steps that several questions share.

use std::cell::Cell;

use typestate_engine::{Answer, Limit, Model, Options, Outcome};

use super::Query;

/// Translating a term takes about as long as this many steps of the engine.
const TRANSLATION: u64 = 150;

thread_local! {
    static SPENT: Cell<u64> = const { Cell::new(0) };
}

pub struct Budget {
    left: u64,
    /// The user's options, with the most that one question may take.
    options: Options,
}

/// A part of the user's budget for one function, as the numbers by which that is divided. Each
/// kind of question has its own, so that none can starve the others.
#[derive(Clone, Copy)]
pub struct Share {
    together: u64,
    each: u64,
}

impl Share {
    /// The first attempts at the obligations.
    pub const QUICK: Share = Share {
        together: 3,
        each: 10,
    };
    /// The search for loop invariants. Each of its stages may take half of what is left.
    pub const INDUCTION: Share = Share {
        together: 2,
        each: 40,
    };
    /// The last attempts at the obligations.
    pub const LAST: Share = Share {
        together: 2,
        each: 2,
    };
    /// The last attempts at obligations with folds, which have failed on fewer instances.
    pub const INSTANCES: Share = Share {
        together: 6,
        each: 16,
    };
    pub const EXAMPLES: Share = Share {
        together: 5,
        each: 20,
    };
    /// The two questions that make an example certain.
    pub const CONFIRMATION: Share = Share {
        together: 10,
        each: 20,
    };
    /// A question that only decides the wording of a finding.
    pub const WORDING: Share = Share {
        together: 20,
        each: 20,
    };
}

impl Budget {
    pub fn new(options: &Options, share: Share) -> Budget {
        let mut budget = Budget {
            left: options.budget.div_ceil(share.together),
            options: options.clone(),
        };
        budget.options.budget = options.budget.div_ceil(share.each);
        budget
    }

    /// The steps that all of this thread's budgets have paid so far.
    pub fn spent_by_thread() -> u64 {
        SPENT.get()
    }

    /// Runs `action` on half of what is left, and keeps the rest for later.
    pub fn with_half<T>(&mut self, action: impl FnOnce(&mut Budget) -> T) -> T {
        let kept = self.left / 2;
        self.left -= kept;
        let result = action(self);
        self.left += kept;
        result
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
        SPENT.set(SPENT.get().saturating_add(steps));
    }
}
