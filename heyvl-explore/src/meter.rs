//! Holds work to a budget, and to a number of steps that is the same on every machine.

use heyvl_semantics::{Budget, Stopped};

/// The clock costs more than a step, so it is read only after this many.
const POLL: u64 = 1 << 12;

pub(crate) struct Meter {
    pub(crate) budget: Budget,
    limit: u64,
    spent: u64,
    next_poll: u64,
}

impl Meter {
    pub(crate) fn new(budget: Budget, limit: u64) -> Self {
        Self { budget, limit, spent: 0, next_poll: 0 }
    }

    /// Running out of steps counts as running out of time.
    #[inline]
    pub(crate) fn spend(&mut self, steps: u64) -> Result<(), Stopped> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent < self.next_poll { Ok(()) } else { self.poll() }
    }

    fn poll(&mut self) -> Result<(), Stopped> {
        self.budget.check()?;
        self.next_poll = self.spent.saturating_add(POLL).min(self.limit);
        if self.spent < self.limit { Ok(()) } else { Err(Stopped::Time) }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    pub(crate) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.spent)
    }

    /// Does `work` with at most `steps`, a third of those that are left and a tenth of the time limit.
    pub(crate) fn share<R>(&mut self, steps: u64, work: impl FnOnce(&mut Meter) -> R) -> R {
        let budget = self.budget.at_most(self.budget.limits().timeout() / 10);
        let mut part = Meter::new(budget, steps.min(self.left() / 3));
        let result = work(&mut part);
        self.spent = self.spent.saturating_add(part.spent);
        result
    }
}

/// The steps that an operation takes on a fraction with this many bits.
pub(crate) fn cost(bits: u64) -> u64 {
    let words = bits / 64;
    if bits < 63 { 1 } else { 40 + 20 * words + words * words / 2 }
}
