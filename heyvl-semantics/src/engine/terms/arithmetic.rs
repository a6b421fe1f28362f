//! Sums in linear normal form, products, quotients and remainders.

use std::collections::BTreeMap;

use heyvl_syntax::deep;

use super::construct::plain_sum;
use super::{Sort, Term, TermId, Terms};
use crate::ir::Direction;
use crate::{Rational, Stopped};

/// A longer sum stays one summand of the next, so that a chain of them is built in linear time.
const FLAT: usize = 24;

/// A finite constant plus weighted terms, in order of their ids and none with the weight 0.
#[derive(Default)]
pub(super) struct Linear {
    pub(super) constant: Rational,
    pub(super) parts: Vec<(TermId, Rational)>,
}

impl Terms {
    /// The weighted sum of terms, none of which is the constant ∞.
    pub(super) fn linear<'a>(&self, summands: impl IntoIterator<Item = (TermId, &'a Rational)>) -> Linear {
        let Linear { mut constant, mut parts } = Linear::default();
        for (term, weight) in summands {
            match &self[term] {
                Term::Number(value) => constant = &constant + &(value * weight),
                Term::Sum(offset, inner) if inner.len() <= FLAT => {
                    constant = &constant + &(offset * weight);
                    parts.extend(inner.iter().map(|(part, factor)| (*part, factor * weight)));
                }
                _ => parts.push((term, weight.clone())),
            }
        }
        parts.sort_by_key(|(part, _)| *part);
        parts.dedup_by(|(part, weight), (kept, total)| {
            if part == kept {
                *total = &*total + weight;
            }
            part == kept
        });
        parts.retain(|(_, weight)| !weight.is_zero());
        Linear { constant, parts }
    }

    pub(super) fn linear_term(&mut self, Linear { constant, parts }: Linear) -> TermId {
        match &parts[..] {
            [] => self.number(constant),
            [(only, weight)] if constant.is_zero() && *weight == Rational::ONE => *only,
            _ => self.intern(Term::Sum(constant, parts.into())),
        }
    }

    pub(super) fn normal_weighted(&mut self, summands: &[(TermId, Rational)]) -> TermId {
        let counted =
            || summands.iter().filter(|(_, weight)| !weight.is_zero()).map(|(term, weight)| (*term, weight));
        if counted().any(|(term, _)| term == TermId::INFINITY) {
            return TermId::INFINITY;
        }
        self.linear_term(self.linear(counted()))
    }

    pub(super) fn normal_average<'a>(
        &mut self,
        summands: impl Iterator<Item = (TermId, &'a Rational)>,
    ) -> Result<TermId, Stopped> {
        let (mut totals, most) = (BTreeMap::<TermId, Rational>::new(), self.budget.limits.number_bits);
        for summand @ (term, _) in summands {
            if term == TermId::INFINITY {
                return Ok(term);
            }
            let Linear { constant, parts } = self.linear([summand]);
            for (part, weight) in parts.into_iter().chain([(TermId::ONE, constant)]) {
                let total = totals.entry(part).or_default();
                *total = &*total + &weight;
                if total.bits() > most {
                    return Err(Stopped::NumberBits(most));
                }
            }
            self.check()?;
        }
        let constant = totals.remove(&TermId::ONE).unwrap_or_default();
        let parts = totals.into_iter().filter(|(_, weight)| !weight.is_zero()).collect();
        Ok(self.linear_term(Linear { constant, parts }))
    }

    /// `a + b`
    pub fn sum(&mut self, a: TermId, b: TermId) -> TermId {
        self.weighted(&[(a, Rational::ONE), (b, Rational::ONE)])
    }

    /// `a + b` as a user wrote it, where `[c] * x + [!c] * y` means `ite(c, x, y)`.
    pub(super) fn written_sum(&mut self, a: TermId, b: TermId) -> TermId {
        match (&self[a], &self[b]) {
            (&Term::Ite(condition, a1, a2), &Term::Ite(other, b1, b2)) if condition == other => {
                let (then, otherwise) = (self.sum(a1, b1), self.sum(a2, b2));
                let result = self.ite(condition, then, otherwise);
                self.audited(|| plain_sum(&[(a, Rational::ONE), (b, Rational::ONE)]), result)
            }
            _ => self.sum(a, b),
        }
    }

    /// `a - b` for finite terms.
    pub fn difference(&mut self, a: TermId, b: TermId) -> TermId {
        self.weighted(&[(a, Rational::ONE), (b, (-1).into())])
    }

    pub(super) fn normal_monus(&mut self, a: TermId, b: TermId) -> TermId {
        if a == b || self.interval(a).at_most(self.interval(b)) {
            return TermId::ZERO;
        }
        if self.is_extended(a) || self.is_extended(b) {
            if a == TermId::INFINITY && !self.is_extended(b) {
                return a;
            }
            return self.intern(Term::Monus(a, b));
        }
        let difference = self.difference(a, b);
        self.meet(Direction::Up, difference, TermId::ZERO)
    }

    /// What two terms have in common, and what is left of each. Taking it out of a minimum, a
    /// maximum or a conditional lets those meet that differ only by a summand.
    pub(super) fn split_common(&mut self, a: TermId, b: TermId) -> Option<(TermId, TermId, TermId)> {
        let is_linear = |term| matches!(self[term], Term::Sum(..) | Term::Number(_));
        if a == TermId::INFINITY || b == TermId::INFINITY || !(is_linear(a) || is_linear(b)) {
            return None;
        }
        let [mut left, mut right] = [a, b].map(|term| self.linear([(term, &Rational::ONE)]));
        let shared: Vec<_> = left.parts.iter().filter(|part| right.parts.contains(part)).cloned().collect();
        let constant = left.constant.clone().min(right.constant.clone());
        if shared.is_empty() && constant.is_zero() {
            return None;
        }
        for side in [&mut left, &mut right] {
            side.constant = &side.constant - &constant;
            side.parts.retain(|part| !shared.contains(part));
        }
        let pieces = [Linear { constant, parts: shared }, left, right];
        // A piece may end up in one term with ∞, and such a term is never negative.
        if (self.is_extended(a) || self.is_extended(b)) && !pieces.iter().all(|piece| self.is_unsigned(piece))
        {
            return None;
        }
        Some(pieces.map(|piece| self.linear_term(piece)).into())
    }

    fn is_unsigned(&self, Linear { constant, parts }: &Linear) -> bool {
        self.interval_of(&Term::Sum(constant.clone(), parts[..].into())).is_unsigned()
    }

    pub(super) fn normal_mix(&mut self, p: TermId, a: TermId, b: TermId) -> TermId {
        if a == b {
            return a;
        }
        if let Term::Number(p) = &self[p] {
            return self.weighted(&[(a, p.clone()), (b, &Rational::ONE - p)]);
        }
        // The weights add up to 1, so what both share need not be multiplied. What is left may be
        // negative, and a product with ∞ is defined only for expectations.
        let finite = !self.is_extended(a) && !self.is_extended(b);
        let (common, a, b) =
            finite.then(|| self.split_common(a, b)).flatten().unwrap_or((TermId::ZERO, a, b));
        let q = self.difference(TermId::ONE, p);
        let summands = [common, self.mul(p, a), self.mul(q, b)];
        self.weighted(&summands.map(|summand| (summand, Rational::ONE)))
    }

    pub(super) fn normal_mul(&mut self, a: TermId, b: TermId) -> TermId {
        for (x, y) in [(a, b), (b, a)] {
            if let Term::Number(factor) = &self[x] {
                return self.weighted(&[(y, factor.clone())]);
            }
        }
        for (x, y) in [(a, b), (b, a)] {
            if x == TermId::INFINITY {
                let zero = self.le(y, TermId::ZERO);
                return self.ite(zero, TermId::ZERO, x);
            }
            if let Some((condition, then, otherwise)) = self.as_indicator(x) {
                let (then, otherwise) = deep(|| (self.mul(then, y), self.mul(otherwise, y)));
                return self.ite(condition, then, otherwise);
            }
            if let Term::Sum(constant, parts) = &self[x]
                && let [(part, weight)] = &parts[..]
                && constant.is_zero()
                && weight.is_positive()
            {
                let (part, weight) = (*part, weight.clone());
                let product = deep(|| self.mul(part, y));
                return self.weighted(&[(product, weight)]);
            }
        }
        self.intern(Term::Mul(a.min(b), a.max(b)))
    }

    /// The condition and the branches of a term that chooses between two constants, or between
    /// something and 0. A product with it needs no multiplication, or only one.
    fn as_indicator(&mut self, term: TermId) -> Option<(TermId, TermId, TermId)> {
        let constants = |terms: &Terms, a, b| terms.value(a).is_some() && terms.value(b).is_some();
        match self[term].clone() {
            Term::Ite(condition, a, b) if a == TermId::ZERO || b == TermId::ZERO || constants(self, a, b) => {
                Some((condition, a, b))
            }
            Term::Sum(offset, parts) => {
                let [(part, weight)] = &parts[..] else { return None };
                let Term::Ite(condition, a, b) = self[*part] else { return None };
                constants(self, a, b).then(|| {
                    let [a, b] = [a, b].map(|branch| {
                        self.weighted(&[(branch, weight.clone()), (TermId::ONE, offset.clone())])
                    });
                    (condition, a, b)
                })
            }
            _ => None,
        }
    }

    pub(super) fn normal_div(&mut self, signed: bool, a: TermId, b: TermId) -> TermId {
        if let Term::Number(divisor) = &self[b]
            && let Some(factor) = Rational::ONE.checked_div(divisor)
        {
            return self.weighted(&[(a, factor)]);
        }
        self.intern(Term::Div(signed, a, b))
    }

    /// Whole summands move out.
    pub(super) fn normal_floor(&mut self, a: TermId) -> TermId {
        let Linear { constant, parts } = self.linear([(a, &Rational::ONE)]);
        let is_whole =
            |(part, weight): &(TermId, Rational)| weight.is_integer() && *self.sort(*part) == Sort::Int;
        let (whole, parts): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_whole);
        let whole = self.linear_term(Linear { constant: constant.floor(), parts: whole });
        if parts.is_empty() {
            return whole;
        }
        let rest = self.linear_term(Linear { constant: &constant - &constant.floor(), parts });
        let rest = self.intern(Term::Floor(rest));
        self.sum(whole, rest)
    }

    pub(super) fn normal_rem(&mut self, signed: bool, a: TermId, b: TermId) -> TermId {
        if let (Term::Number(a), Term::Number(b)) = (&self[a], &self[b])
            && let Some(remainder) = a.checked_rem_euclid(b)
        {
            return self.number(remainder);
        }
        if self.interval(a).is_unsigned() && self.interval(a).below(self.interval(b)) {
            return a;
        }
        self.intern(Term::Rem(signed, a, b))
    }
}
