//! Sums over a uniform draw without listing its values.
//!
//! A polynomial under linear conditions has a closed form by power sums. Over a symbolic range,
//! anything else becomes a recursive function.

use rustc_hash::FxHashMap;

use super::product::with;
use super::{Halt, Law, Summation, Summed};
use crate::Rational;
use crate::engine::terms::{Sort, Term, TermId, Terms};
use crate::ir::Direction::{Down, Up};
use crate::ir::Type;

/// A constant range with at most so many values is listed: always, and if the draw is in a condition.
/// Listing lets the sums of many small draws share their thresholds.
const FEW: usize = 8;
const FEW_IN_A_CONDITION: usize = 128;

/// What a factor says about the draw.
enum Piece {
    Power,
    AtLeast(TermId),
    AtMost(TermId),
    Exactly(TermId),
}

impl Summation<'_> {
    pub(super) fn is_wide(&self, draw: usize) -> bool {
        self.draws.constant_count(self.terms, draw).is_none_or(|count| count > FEW_IN_A_CONDITION)
    }

    /// The product of `bucket`, whose factors all have the newest draw, and `others`. None if the
    /// draw's values are to be listed.
    pub(super) fn over_range(
        &mut self,
        draw: usize,
        bucket: &[TermId],
        others: &[TermId],
    ) -> Result<Option<TermId>, Halt> {
        let (unknown, Law::Uniform { low, span }) = self.draws.get(draw) else { return Ok(None) };
        let count = self.draws.constant_count(self.terms, draw);
        if count.is_some_and(|count| count <= FEW)
            || !(self.is_wide(draw) || bucket.iter().all(|&factor| factor == unknown))
        {
            return Ok(None);
        }
        let pieces: Vec<_> = bucket.iter().map(|&factor| self.piece(factor, unknown, draw)).collect();
        let Some(place) = pieces.iter().position(Option::is_none) else {
            let average = closed_form(self.terms, pieces.into_iter().flatten(), low, span);
            return self.product(with(others, &[average])).map(Some);
        };
        let rest = [others, &bucket[..place], &bucket[place + 1..]].concat();
        if let Term::Not(inner) = self.terms[bucket[place]]
            && matches!(self.terms[inner], Term::And(_) | Term::Eq(..))
        {
            return self.complement(inner, &rest).map(Some);
        }
        if let Some((branching, condition, branches)) = self.inner_branching(bucket[place], draw) {
            let [a, b] = branches.map(|branch| self.replaced(bucket[place], branching, branch));
            let fails = self.terms.not(condition);
            let (a, b) =
                (self.product(with(&rest, &[condition, a?]))?, self.product(with(&rest, &[fails, b?]))?);
            return Ok(Some(self.terms.sum(a, b)));
        }
        if count.is_some() {
            return Ok(None);
        }
        let summand = bucket.iter().fold(TermId::ONE, |product, &factor| match *self.terms.sort(factor) {
            Sort::Bool => self.terms.ite(factor, product, TermId::ZERO),
            _ => self.terms.mul(product, factor),
        });
        let average = self.recursive_average(summand, unknown, low, span)?;
        self.product(with(others, &[average])).map(Some)
    }

    fn piece(&mut self, factor: TermId, unknown: TermId, draw: usize) -> Option<Piece> {
        let (atom, holds) =
            if let Term::Not(atom) = self.terms[factor] { (atom, false) } else { (factor, true) };
        let (Term::Le(a, b) | Term::Eq(a, b)) = self.terms[atom] else {
            return (factor == unknown).then_some(Piece::Power);
        };
        [a, b].iter().all(|&side| matches!(self.terms.sort(side), Sort::Int | Sort::Real)).then_some(())?;
        let difference = self.terms.difference(a, b);
        let weight = match &self.terms[difference] {
            Term::Sum(_, parts) => parts.iter().find(|(part, _)| *part == unknown)?.1.clone(),
            _ => (difference == unknown).then_some(Rational::ONE)?,
        };
        let turn = self
            .terms
            .weighted(&[(unknown, Rational::ONE), (difference, Rational::from(-1).checked_div(&weight)?)]);
        (self.newest(turn) != Some(draw)).then_some(())?;
        let terms = &mut *self.terms;
        if let Term::Eq(..) = terms[atom] {
            return holds.then_some(Piece::Exactly(turn));
        }
        Some(match (weight.is_positive(), holds) {
            (true, true) => Piece::AtMost(terms.floor(turn)),
            (false, true) => Piece::AtLeast(ceiling(terms, turn)),
            (true, false) => {
                let below = terms.floor(turn);
                Piece::AtLeast(terms.sum(below, TermId::ONE))
            }
            (false, false) => {
                let above = ceiling(terms, turn);
                Piece::AtMost(terms.difference(above, TermId::ONE))
            }
        })
    }

    /// A conditional, minimum or maximum in the arithmetic of `factor` that depends on the draw, with its
    /// condition and its branches.
    fn inner_branching(&mut self, factor: TermId, draw: usize) -> Option<(TermId, TermId, [TermId; 2])> {
        let mut pending = vec![factor];
        for _ in 0..1000 {
            let term = pending.pop()?;
            match self.terms[term].clone() {
                _ if self.newest(term) != Some(draw) || self.terms.is_extended(term) => {}
                Term::Ite(condition, a, b) => return Some((term, condition, [a, b])),
                Term::Meet(direction, a, b) if !self.terms.is_extended(a) && !self.terms.is_extended(b) => {
                    return Some((term, self.terms.bounds(direction, a, b), [a, b]));
                }
                form @ (Term::Not(_) | Term::Le(..) | Term::Eq(..) | Term::Sum(..) | Term::Mul(..)) => {
                    form.for_each_child(|child| {
                        pending.extend((!matches!(self.terms.sort(child), Sort::Other(_))).then_some(child))
                    });
                }
                _ => {}
            }
        }
        None
    }

    /// The average of `summand` over the range of `unknown`, by recursive sums.
    pub(super) fn recursive_average(
        &mut self,
        summand: TermId,
        unknown: TermId,
        low: TermId,
        span: TermId,
    ) -> Summed {
        let size = self.terms.sum(span, TermId::ONE);
        let share = self.terms.div(false, TermId::ONE, size);
        let [is_infinite, finite] = [self.terms.is_infinite(summand), self.terms.finite_part(summand)];
        let mut total = self.recursive_sum(finite, unknown, low, size)?;
        if self.terms.interval(summand).is_unsigned() {
            total = self.terms.meet(Up, total, TermId::ZERO);
        }
        let infinite = self.terms.ite(is_infinite, TermId::ONE, TermId::ZERO);
        let infinite = self.recursive_sum(infinite, unknown, low, size)?;
        let (is_finite, average) = (self.terms.le(infinite, TermId::ZERO), self.terms.mul(total, share));
        Ok(self.terms.ite(is_finite, average, TermId::INFINITY))
    }

    /// The sum of a finite `summand` over `size` values of `unknown` from `low` on, by a new function.
    ///
    /// Its result is a `Real`. The summand's sign holds only within the ranges of the draws and where its value
    /// is used, but the function is defined everywhere, so a narrower type could contradict the definition.
    fn recursive_sum(&mut self, summand: TermId, unknown: TermId, low: TermId, size: TermId) -> Summed {
        if summand == TermId::ZERO {
            return Ok(summand);
        }
        let terms = &mut *self.terms;
        let mut arguments = terms.free_symbols([summand, low]);
        let older = terms.reachable([summand, low], |_| true).into_iter();
        arguments.extend(older.filter(|&term| term != unknown && self.draws.index_of(term).is_some()));
        let ty = |terms: &Terms, term| terms.declared_type(&terms[term]).cloned().unwrap_or(Type::Real);
        let mut parameters: Vec<_> =
            arguments.iter().map(|&argument| terms.fresh("x", ty(terms, argument))).collect();
        let renamed: FxHashMap<_, _> = arguments.iter().copied().zip(parameters.iter().copied()).collect();
        let count = terms.fresh("count", Type::UInt);
        let (before, is_empty) = (terms.monus(count, TermId::ONE), terms.le(count, TermId::ZERO));
        let last = terms.sum(low, before);
        let last = terms.substitute(summand, &FxHashMap::from_iter([(unknown, last)]))?;
        let last = terms.substitute(last, &renamed)?;

        let types = parameters.iter().map(|&parameter| ty(terms, parameter)).chain([Type::UInt]).collect();
        let function = terms.fresh_function("sum", types, Type::Real, None);
        let earlier = terms.call(&function, &with(&parameters, &[before]));
        let step = terms.sum(earlier, last);
        let body = terms.ite(is_empty, TermId::ZERO, step);
        parameters.push(count);
        terms.define(function.clone(), parameters, body);

        Ok(terms.call(&function, &with(&arguments, &[size])))
    }
}

fn ceiling(terms: &mut Terms, term: TermId) -> TermId {
    let opposite = terms.difference(TermId::ZERO, term);
    let floor = terms.floor(opposite);
    terms.difference(TermId::ZERO, floor)
}

/// The average of the product of `pieces` over `low`, …, `low + span`.
fn closed_form(terms: &mut Terms, pieces: impl Iterator<Item = Piece>, low: TermId, span: TermId) -> TermId {
    let whole = (low, terms.sum(low, span));
    let ((mut first, mut last), mut degree) = (whole, 0);
    for piece in pieces {
        let (from, to) = match piece {
            Piece::Power => {
                degree += 1;
                continue;
            }
            Piece::AtLeast(bound) => (bound, last),
            Piece::AtMost(bound) => (first, bound),
            Piece::Exactly(value) => (ceiling(terms, value), terms.floor(value)),
        };
        (first, last) = (terms.meet(Up, first, from), terms.meet(Down, last, to));
    }
    if (first, last) == whole && degree == 1 {
        let half = Rational::ONE.checked_div(&2.into()).unwrap_or_default();
        return terms.weighted(&[(first, half.clone()), (last, half)]);
    }
    let (after, coefficients) = (terms.sum(last, TermId::ONE), power_sum(degree));
    let [up_to_last, before_first] = [after, first].map(|end| {
        let mut power = TermId::ONE;
        let each: Vec<_> = coefficients
            .iter()
            .map(|weight| {
                power = terms.mul(power, end);
                (power, weight.clone())
            })
            .collect();
        terms.weighted(&each)
    });
    let (total, size) = (terms.difference(up_to_last, before_first), terms.sum(span, TermId::ONE));
    let (has_values, average) = (terms.le(first, last), terms.div(true, total, size));
    terms.ite(has_values, average, TermId::ZERO)
}

/// The coefficients of m, m², … in the sum of `x ^ degree` over 0 ≤ x < m.
fn power_sum(degree: usize) -> Vec<Rational> {
    // Integrating the sum for one degree less gives all but the linear term, which the value at 1 fixes.
    (1..=degree as u64).fold(vec![Rational::ONE], |lower, degree| {
        let integrated = lower
            .iter()
            .zip(2u64..)
            .map(|(weight, power)| (weight * &degree.into()).checked_div(&power.into()).unwrap_or_default());
        let higher: Vec<_> = integrated.collect();
        let linear = higher.iter().fold(Rational::ZERO, |rest, weight| &rest - weight);
        [vec![linear], higher].concat()
    })
}
