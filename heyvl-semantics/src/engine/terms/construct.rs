//! The constructors that rewrite. Each names the plain operation that its normal form must equal.

use std::sync::Arc;

use super::comparison::REACH;
use super::{Binder, Term, TermId, Terms};
use crate::ir::Direction;
use crate::{Rational, Stopped};

pub(super) fn plain_sum(summands: &[(TermId, Rational)]) -> Term {
    Term::Sum(Rational::ZERO, summands.into())
}

fn plain_binder(body: TermId) -> Arc<Binder> {
    Arc::new(Binder { symbols: Vec::new(), triggers: Vec::new(), body })
}

impl Terms {
    /// `!a`
    pub fn not(&mut self, a: TermId) -> TermId {
        let result = self.normal_not(a);
        self.audited(|| Term::Not(a), result)
    }

    /// The conjunction of all.
    pub fn all(&mut self, conjuncts: impl IntoIterator<Item = TermId>) -> TermId {
        if self.audit.is_none() {
            return self.normal_all(conjuncts);
        }
        let conjuncts: Arc<[_]> = conjuncts.into_iter().collect();
        let result = self.normal_all(conjuncts.iter().copied());
        self.audited(|| Term::And(conjuncts), result)
    }

    /// `ite(condition, a, b)`
    pub fn ite(&mut self, condition: TermId, a: TermId, b: TermId) -> TermId {
        let result = self.normal_ite(condition, a, b);
        self.audited(|| Term::Ite(condition, a, b), result)
    }

    /// `forall symbols. body`
    pub fn forall(&mut self, symbols: Vec<TermId>, triggers: Vec<Vec<TermId>>, body: TermId) -> TermId {
        let result = self.normal_forall(symbols, triggers, body);
        self.audited(|| Term::Forall(plain_binder(body)), result)
    }

    /// `a <= b`
    pub fn le(&mut self, a: TermId, b: TermId) -> TermId {
        self.le_within(a, b, REACH)
    }

    /// `a == b`
    pub fn eq(&mut self, a: TermId, b: TermId) -> TermId {
        self.eq_within(a, b, REACH)
    }

    /// Whether a number is ∞.
    pub fn is_infinite(&mut self, term: TermId) -> TermId {
        let result = self.normal_is_infinite(term);
        self.audited(|| Term::IsInfinite(term), result)
    }

    /// The value of a number, or 0 if that is ∞.
    pub fn finite_part(&mut self, term: TermId) -> TermId {
        let result = self.normal_finite_part(term);
        self.audited(|| Term::FinitePart(term), result)
    }

    /// The sum of weighted terms. A term that may be ∞ must not have a negative weight.
    pub fn weighted(&mut self, summands: &[(TermId, Rational)]) -> TermId {
        let result = self.normal_weighted(summands);
        self.audited(|| plain_sum(summands), result)
    }

    /// [`weighted`](Self::weighted) for any number of summands, whose weights are above 0.
    ///
    /// # Errors
    /// If the budget runs out, which a long sum of fractions can do on the way.
    pub fn average<'a>(
        &mut self,
        summands: impl Iterator<Item = (TermId, &'a Rational)> + Clone,
    ) -> Result<TermId, Stopped> {
        let result = self.normal_average(summands.clone())?;
        let plain =
            || Term::Sum(Rational::ZERO, summands.map(|(term, weight)| (term, weight.clone())).collect());
        Ok(self.audited(plain, result))
    }

    /// `p * a + (1 - p) * b` for a finite `p` between 0 and 1 and two expectations.
    pub fn mix(&mut self, p: TermId, a: TermId, b: TermId) -> TermId {
        let result = self.normal_mix(p, a, b);
        self.audit_mix([p, a, b], result);
        result
    }

    /// `a ∸ b` for expectations.
    pub fn monus(&mut self, a: TermId, b: TermId) -> TermId {
        let result = self.normal_monus(a, b);
        self.audited(|| Term::Monus(a, b), result)
    }

    /// `a * b`. If one may be ∞, neither is ever negative.
    pub fn mul(&mut self, a: TermId, b: TermId) -> TermId {
        let result = self.normal_mul(a, b);
        self.audited(|| Term::Mul(a, b), result)
    }

    /// `a / b` at a signed or an unsigned type.
    pub fn div(&mut self, signed: bool, a: TermId, b: TermId) -> TermId {
        let result = self.normal_div(signed, a, b);
        self.audited(|| Term::Div(signed, a, b), result)
    }

    /// `a % b` at a signed or an unsigned type.
    pub fn rem(&mut self, signed: bool, a: TermId, b: TermId) -> TermId {
        let result = self.normal_rem(signed, a, b);
        self.audited(|| Term::Rem(signed, a, b), result)
    }

    /// `floor(a)` for a finite term.
    pub fn floor(&mut self, a: TermId) -> TermId {
        let result = self.normal_floor(a);
        self.audited(|| Term::Floor(a), result)
    }

    /// `a ⊓ b` going down, `a ⊔ b` going up.
    pub fn meet(&mut self, direction: Direction, a: TermId, b: TermId) -> TermId {
        let result = self.normal_meet(direction, a, b);
        self.audited(|| Term::Meet(direction, a, b), result)
    }

    /// `a → b` going down, `a ← b` going up, for expectations.
    pub fn implies(&mut self, direction: Direction, a: TermId, b: TermId) -> TermId {
        let result = self.normal_implies(direction, a, b);
        self.audited(|| Term::Implies(direction, a, b), result)
    }

    /// `a ↘ b` going down, `a ↖ b` going up, for expectations.
    pub fn compare(&mut self, direction: Direction, a: TermId, b: TermId) -> TermId {
        let result = self.normal_compare(direction, a, b);
        self.audited(|| Term::Compare(direction, a, b), result)
    }

    /// `inf symbols. body` going down, `sup symbols. body` going up.
    pub fn extremum(
        &mut self,
        direction: Direction,
        symbols: Vec<TermId>,
        triggers: Vec<Vec<TermId>>,
        body: TermId,
    ) -> TermId {
        let result = self.normal_extremum(direction, symbols, triggers, body);
        self.audited(|| Term::Extremum(direction, plain_binder(body)), result)
    }

    /// `len(list)`
    pub fn len(&mut self, list: TermId) -> TermId {
        let result = self.normal_len(list);
        self.audited(|| Term::Len(list), result)
    }

    /// `select(list, index)`
    pub fn select(&mut self, list: TermId, index: TermId) -> TermId {
        let result = self.normal_select(list, index);
        self.audited(|| Term::Select(list, index), result)
    }
}
