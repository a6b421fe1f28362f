//! Holds an evaluation to its budget.

use crate::{Budget, Rational, Stopped};

pub(super) struct Meter<'a> {
    budget: &'a Budget,
    steps: u64,
    steps_left: u64,
    stored: usize,
}

impl<'a> Meter<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        Self { budget, steps: 0, steps_left: u64::MAX, stored: 0 }
    }

    pub(super) fn with_steps(self, steps_left: u64) -> Self {
        Self { steps_left, ..self }
    }

    /// Counts what costs as much as this many steps.
    pub(super) fn spend(&mut self, steps: u64) -> Result<(), Stopped> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(Stopped::Time)?;
        Ok(())
    }

    /// Counts a cheap step. The clock costs more than one, so it is read only now and then.
    pub(super) fn step(&mut self) -> Result<(), Stopped> {
        self.steps += 1;
        self.spend(1)?;
        if self.steps.is_multiple_of(256) { self.budget.check() } else { Ok(()) }
    }

    /// Reads the clock, before a step that may be slow.
    pub(super) fn check(&self) -> Result<(), Stopped> {
        self.budget.check()
    }

    /// Counts values that are about to be remembered.
    pub(super) fn store(&mut self, values: usize) -> Result<(), Stopped> {
        self.stored = self.stored.saturating_add(values);
        let limit = self.budget.limits.nodes;
        if self.stored > limit {
            Err(Stopped::Nodes(limit))
        } else {
            self.spend(values as u64).and_then(|()| self.step())
        }
    }

    /// Admits an operand or a result of arithmetic.
    pub(super) fn admit(&mut self, number: &Rational) -> Result<(), Stopped> {
        let limit = self.budget.limits.number_bits;
        match number.bits() {
            bits if bits > limit => Err(Stopped::NumberBits(limit)),
            0..=62 => self.step(),
            bits @ 63..=1024 => self.spend(bits / 4).and_then(|()| self.step()),
            bits => self.spend(bits).and_then(|()| self.budget.check()),
        }
    }
}
