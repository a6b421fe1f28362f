//! Summing out: the expected value of a term over the samples in it.
//!
//! A sampling that does not fork the run gives its target a *draw*, an unknown with a law. The value of
//! the program is then a term over draws, and this module takes its expected value:
//!
//! - `extended`: what may be ∞ is taken apart only where that is linear;
//! - `product`: a finite term is a sum of products, and factors without a common draw are independent;
//! - `uniform`: a wide uniform draw is summed in closed form;
//! - `network`, `elimination`: factors over few values each are tables, summed in a good order.
//!
//! Where none of these applies, the newest draw is replaced by each of its values, which is always right.

mod draws;
mod elimination;
mod extended;
mod network;
mod order;
mod product;
mod uniform;

use rustc_hash::FxHashMap;

pub(super) use draws::{Draws, Law};

use crate::engine::terms::{TermId, Terms};
use crate::{Rational, Stopped};

/// Why a way to compute vp was given up.
pub(super) enum Halt {
    Stopped(Stopped),
    /// It used up the work that it was allowed, and the other way may do better.
    TooCostly,
}

impl From<Stopped> for Halt {
    fn from(stopped: Stopped) -> Self {
        Halt::Stopped(stopped)
    }
}

type Summed = Result<TermId, Halt>;

/// What may be spent on all the sums of one program.
pub(super) struct Allowance {
    pub(super) work: usize,
    /// Whether a sum that would be costly to get exactly may be given as an unknown between close bounds.
    pub(super) encloses: bool,
}

/// The expected value of `term` over the draws after the first `earlier`, which stay as they are.
pub(super) fn expected(
    terms: &mut Terms,
    draws: &mut Draws,
    allowance: &mut Allowance,
    earlier: usize,
    term: TermId,
) -> Summed {
    let (products, extended) = Default::default();
    Summation { terms, draws, allowance, earlier, products, extended, failed_networks: 0 }
        .value(TermId::TRUE, term)
}

struct Summation<'a> {
    terms: &'a mut Terms,
    draws: &'a mut Draws,
    allowance: &'a mut Allowance,
    earlier: usize,
    products: FxHashMap<Vec<TermId>, TermId>,
    extended: FxHashMap<(TermId, TermId), TermId>,
    failed_networks: u64,
}

impl Summation<'_> {
    /// The newest draw in a term, if that is to be summed out. No other draw's law depends on it.
    fn newest(&mut self, term: TermId) -> Option<usize> {
        self.draws.newest(self.terms, term).filter(|&draw| draw >= self.earlier)
    }

    fn is_random(&mut self, term: TermId) -> bool {
        self.newest(term).is_some()
    }

    fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.allowance.work = self.allowance.work.checked_sub(work).ok_or(Halt::TooCostly)?;
        Ok(self.terms.check()?)
    }

    fn replaced(&mut self, term: TermId, old: TermId, new: TermId) -> Summed {
        let before = self.terms.size();
        let replaced = self.terms.substitute(term, &FxHashMap::from_iter([(old, new)]))?;
        self.spend(1 + self.terms.size() - before).map(|()| replaced)
    }

    /// The values of a draw with their probabilities, if those are all constants.
    fn outcomes(&mut self, draw: usize) -> Result<Option<Vec<(TermId, Rational)>>, Halt> {
        let Some(count) = self.draws.constant_count(self.terms, draw) else { return Ok(None) };
        self.spend(count)?;
        if count > self.terms.budget().limits().nodes() {
            return Err(Stopped::Nodes(self.terms.budget().limits().nodes()).into());
        }
        let outcomes = self.draws.outcomes(self.terms, draw);
        self.terms.check()?;
        Ok(outcomes)
    }
}
