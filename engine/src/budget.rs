//! Counts the steps of one question.

use crate::Limit;

/// The steps that a procedure has taken, and how many it may take.
#[derive(Debug)]
pub(crate) struct Budget {
    allowed: u64,
    spent: u64,
}

impl Budget {
    pub(crate) fn new(allowed: u64) -> Budget {
        Budget { allowed, spent: 0 }
    }

    /// Records `steps` more steps, and fails once there have been too many.
    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Limit> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent > self.allowed {
            return Err(Limit::Steps(self.allowed));
        }
        Ok(())
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }
}
