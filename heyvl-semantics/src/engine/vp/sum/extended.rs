//! Expected values of terms that may be ∞.

use heyvl_syntax::deep;

use super::{Law, Summation, Summed};
use crate::Rational;
use crate::engine::terms::{Term, TermId};
use crate::ir::Direction::Up;
use crate::ir::Type;

impl Summation<'_> {
    /// The expected value of `term` where `guard` holds, and 0 elsewhere.
    pub(super) fn value(&mut self, guard: TermId, term: TermId) -> Summed {
        if guard == TermId::FALSE || !(self.is_random(guard) || self.is_random(term)) {
            return Ok(self.terms.ite(guard, term, TermId::ZERO));
        }
        if !self.terms.is_extended(term) {
            return self.product(vec![guard, term]);
        }
        if let Some(&known) = self.extended.get(&(guard, term)) {
            return Ok(known);
        }
        self.spend(1)?;
        let value = deep(|| self.taken_apart(guard, term))?;
        self.extended.insert((guard, term), value);
        Ok(value)
    }

    fn taken_apart(&mut self, guard: TermId, term: TermId) -> Summed {
        match self.terms[term].clone() {
            _ if !self.is_random(term) && (term != TermId::INFINITY || !self.has_symbolic_range(guard)) => {
                let probability = self.product(vec![guard])?;
                Ok(self.terms.mul(term, probability))
            }
            Term::Ite(condition, a, b) if !self.is_random(condition) => {
                let (a, b) = (self.value(guard, a)?, self.value(guard, b)?);
                Ok(self.terms.ite(condition, a, b))
            }
            Term::Ite(condition, a, b) => {
                let (then, otherwise) =
                    (self.terms.and(guard, condition), self.terms.and_not(guard, condition));
                let (a, b) = (self.value(then, a)?, self.value(otherwise, b)?);
                Ok(self.terms.sum(a, b))
            }
            Term::Sum(constant, parts) => {
                let parts =
                    parts.iter().cloned().chain((!constant.is_zero()).then_some((TermId::ONE, constant)));
                let summands = parts.map(|(part, weight)| Ok((self.value(guard, part)?, weight)));
                let summands = summands.collect::<Result<Vec<_>, super::Halt>>()?;
                Ok(self.terms.weighted(&summands))
            }
            Term::Mul(a, b) if !self.is_random(a) || !self.is_random(b) => {
                let (fixed, random) = if self.is_random(a) { (b, a) } else { (a, b) };
                let value = self.value(guard, random)?;
                Ok(self.terms.mul(fixed, value))
            }
            // Beside something that is 0 or ∞, a maximum is a sum.
            Term::Meet(Up, a, b)
                if [(a, b), (b, a)]
                    .iter()
                    .any(|&(x, y)| self.is_two_valued(x) && self.terms.interval(y).is_unsigned()) =>
            {
                let (a, b) = (self.value(guard, a)?, self.value(guard, b)?);
                Ok(self.terms.sum(a, b))
            }
            form => match self.fixed_condition(&form) {
                Some(condition) => {
                    let (a, b) = (
                        self.replaced(term, condition, TermId::TRUE)?,
                        self.replaced(term, condition, TermId::FALSE)?,
                    );
                    let split = self.terms.ite(condition, a, b);
                    if split == term { self.by_values(guard, term) } else { self.value(guard, split) }
                }
                None => self.by_values(guard, term),
            },
        }
    }

    /// The condition of an operand that no draw decides, such as a slicing switch.
    fn fixed_condition(&mut self, form: &Term) -> Option<TermId> {
        let (Term::Meet(_, a, b) | Term::Implies(_, a, b)) = *form else { return None };
        [a, b].into_iter().find_map(|operand| match self.terms[operand].clone() {
            Term::Ite(condition, ..) if !self.is_random(condition) => Some(condition),
            _ => None,
        })
    }

    fn has_symbolic_range(&mut self, term: TermId) -> bool {
        self.newest(term).is_some_and(|draw| {
            matches!(self.draws.get(draw).1, Law::Uniform { .. })
                && self.draws.constant_count(self.terms, draw).is_none()
        })
    }

    fn is_two_valued(&mut self, mut term: TermId) -> bool {
        while let Term::Extremum(_, binder) = &self.terms[term] {
            term = binder.body;
        }
        matches!(self.terms[term], Term::Compare(..)) || self.terms.as_embedded(term).is_some()
    }

    /// Replaces the newest draw by the average over its values.
    fn by_values(&mut self, guard: TermId, scope: TermId) -> Summed {
        let term = self.terms.ite(guard, scope, TermId::ZERO);
        let Some(draw) = self.newest(term) else { return Ok(term) };
        let (unknown, law) = self.draws.get(draw);
        let average = match law {
            Law::Named(value) => self.replaced(term, unknown, value)?,
            Law::Flip(p) => {
                let (heads, tails) = (
                    self.replaced(term, unknown, TermId::TRUE)?,
                    self.replaced(term, unknown, TermId::FALSE)?,
                );
                self.terms.mix(p, heads, tails)
            }
            // An average of 0 and ∞ is their maximum.
            Law::Uniform { low, span } if self.is_two_valued(scope) && self.is_wide(draw) => {
                let (step, terms) = (self.terms.fresh("step", Type::UInt), &mut *self.terms);
                let (value, is_inside) = (terms.sum(low, step), terms.le(step, span));
                let there = self.replaced(term, unknown, value)?;
                let there = self.terms.ite(is_inside, there, TermId::ZERO);
                self.terms.extremum(Up, vec![step], Vec::new(), there)
            }
            _ => match (self.outcomes(draw)?, law) {
                (None, Law::Uniform { low, span }) => self.recursive_average(term, unknown, low, span)?,
                (outcomes, _) => {
                    let each = outcomes
                        .into_iter()
                        .flatten()
                        .map(|(value, p)| Ok((self.replaced(term, unknown, value)?, p)));
                    let each: Vec<(TermId, Rational)> = each.collect::<Result<_, super::Halt>>()?;
                    self.terms.average(each.iter().map(|(value, p)| (*value, p)))?
                }
            },
        };
        self.value(TermId::TRUE, average)
    }
}
