//! Expected values of products of finite factors. A Boolean factor `b` stands for `[b]`.

use heyvl_syntax::deep;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::{Halt, Law, Summation, Summed};
use crate::Rational;
use crate::engine::terms::{Sort, Term, TermId};

/// A longer disjunction is taken as the complement of a conjunction.
const SHORT: usize = 6;

/// `factors` with `more`.
pub(super) fn with(factors: &[TermId], more: &[TermId]) -> Vec<TermId> {
    [factors, more].concat()
}

impl Summation<'_> {
    pub(super) fn product(&mut self, mut pending: Vec<TermId>) -> Summed {
        self.spend(1 + pending.len())?;
        let (mut guards, mut coefficient, mut factors) = (Vec::new(), TermId::ONE, Vec::new());
        while let Some(factor) = pending.pop() {
            match self.terms[factor].clone() {
                Term::Bool(false) => return Ok(TermId::ZERO),
                _ if !self.is_random(factor) && self.is_boolean(factor) => guards.push(factor),
                _ if !self.is_random(factor) => coefficient = self.terms.mul(coefficient, factor),
                Term::And(all) => pending.extend(all.iter()),
                Term::Mul(a, b) => pending.extend([a, b]),
                Term::Ite(condition, a, TermId::ZERO) => pending.extend([condition, a]),
                Term::Ite(condition, TermId::ZERO, b) => pending.extend([self.terms.not(condition), b]),
                Term::Sum(constant, parts) if constant.is_zero() && parts.len() == 1 => {
                    pending.extend([parts[0].0, self.terms.number(parts[0].1.clone())]);
                }
                Term::Div(_, a, b) if a != TermId::ONE && self.terms.interval(b).excludes_zero() => {
                    pending.extend([a, self.terms.div(true, TermId::ONE, b)]);
                }
                _ => factors.push(factor),
            }
        }
        factors.sort_unstable();
        factors.dedup_by(|a, b| a == b && *self.terms.sort(*a) == Sort::Bool);
        let is_denied = |factor: &TermId| matches!(self.terms[*factor], Term::Not(inner) if factors.binary_search(&inner).is_ok());
        let value = match self.products.get(&factors) {
            _ if coefficient == TermId::ZERO || factors.iter().any(is_denied) => return Ok(TermId::ZERO),
            _ if factors.is_empty() => TermId::ONE,
            Some(&known) => known,
            None => {
                let value = deep(|| self.of_random(&factors))?;
                self.products.insert(factors, value);
                value
            }
        };
        let (guard, value) = (self.terms.all(guards), self.terms.mul(coefficient, value));
        Ok(self.terms.ite(guard, value, TermId::ZERO))
    }

    pub(super) fn is_boolean(&self, term: TermId) -> bool {
        *self.terms.sort(term) == Sort::Bool
    }

    /// Each factor has a draw to be summed out.
    fn of_random(&mut self, factors: &[TermId]) -> Summed {
        let newest: Vec<_> = factors.iter().map(|&factor| self.newest(factor)).collect();
        let Some(draw) = newest.iter().copied().max().flatten() else { return Ok(TermId::ONE) };
        let those = |wanted| {
            Vec::from_iter(
                factors
                    .iter()
                    .zip(&newest)
                    .filter(|(_, own)| (**own == Some(draw)) == wanted)
                    .map(|(factor, _)| *factor),
            )
        };
        let (bucket, others) = (those(true), those(false));
        let (unknown, law) = self.draws.get(draw);
        let is_atomic = |factor: &TermId| match self.terms[*factor] {
            Term::Not(inner) => !self.is_long_conjunction(inner),
            Term::Call(..) => true,
            _ => self.is_boolean(*factor),
        };
        if (matches!(law, Law::Named(_)) || factors.len() > 2)
            && factors.iter().all(is_atomic)
            && let Some(value) = self.by_network(factors)?
        {
            return Ok(value);
        }
        if !others.is_empty()
            && let groups @ [_, _, ..] = &self.independent(factors)?[..]
        {
            return groups.iter().try_fold(TermId::ONE, |product, group| {
                let value = self.product(group.clone())?;
                Ok(self.terms.mul(product, value))
            });
        }
        for (place, &factor) in bucket.iter().enumerate() {
            let rest = || [&others, &bucket[..place], &bucket[place + 1..]].concat();
            if let Some(value) = self.by_linearity(factor, &rest, draw)? {
                return Ok(value);
            }
        }
        let at = |this: &mut Self, value, more: TermId| {
            let bucket = bucket
                .iter()
                .map(|&factor| this.replaced(factor, unknown, value))
                .collect::<Result<Vec<_>, _>>()?;
            this.product([&others, &bucket, &[more][..]].concat())
        };
        match law {
            Law::Named(value) => at(self, value, TermId::ONE),
            Law::Flip(p) if self.is_random(p) => {
                let q = self.terms.difference(TermId::ONE, p);
                let (heads, tails) = (at(self, TermId::TRUE, p)?, at(self, TermId::FALSE, q)?);
                Ok(self.terms.sum(heads, tails))
            }
            Law::Flip(p) => {
                let (heads, tails) =
                    (at(self, TermId::TRUE, TermId::ONE)?, at(self, TermId::FALSE, TermId::ONE)?);
                Ok(self.terms.mix(p, heads, tails))
            }
            Law::Uniform { .. } if let Some(value) = self.over_range(draw, &bucket, &others)? => Ok(value),
            _ => {
                let each = self
                    .outcomes(draw)?
                    .into_iter()
                    .flatten()
                    .map(|(value, p)| Ok((at(self, value, TermId::ONE)?, p)));
                let each: Vec<(TermId, Rational)> = each.collect::<Result<_, Halt>>()?;
                Ok(self.terms.average(each.iter().map(|(value, p)| (*value, p)))?)
            }
        }
    }

    fn is_long_conjunction(&self, term: TermId) -> bool {
        let Term::And(all) = &self.terms[term] else { return false };
        all.len() > SHORT || all.iter().any(|&part| matches!(self.terms[part], Term::And(_)))
    }

    /// The product of `factor` and `rest` as a sum of simpler ones, if `factor` is a sum or a conditional.
    fn by_linearity(
        &mut self,
        factor: TermId,
        rest: &dyn Fn() -> Vec<TermId>,
        draw: usize,
    ) -> Result<Option<TermId>, Halt> {
        Ok(Some(match self.terms[factor].clone() {
            Term::Sum(constant, parts) => {
                let rest = rest();
                let all =
                    parts.iter().cloned().chain((!constant.is_zero()).then_some((TermId::ONE, constant)));
                // In a power of a sum the older summands stay together, so that each moment is found once.
                let (mut own, older): (Vec<_>, Vec<_>) =
                    all.partition(|(part, _)| rest.is_empty() || self.newest(*part) == Some(draw));
                own.extend((!older.is_empty()).then(|| (self.terms.weighted(&older), Rational::ONE)));
                let each =
                    own.into_iter().map(|(part, weight)| Ok((self.product(with(&rest, &[part]))?, weight)));
                let each: Vec<_> = each.collect::<Result<_, Halt>>()?;
                self.terms.weighted(&each)
            }
            Term::Ite(condition, a, b) if !self.is_random(condition) => {
                let (a, b) = (self.product(with(&rest(), &[a]))?, self.product(with(&rest(), &[b]))?);
                self.terms.ite(condition, a, b)
            }
            Term::Ite(condition, a, b) if !self.is_boolean(factor) => {
                let fails = self.terms.not(condition);
                let (a, b) = (
                    self.product(with(&rest(), &[condition, a]))?,
                    self.product(with(&rest(), &[fails, b]))?,
                );
                self.terms.sum(a, b)
            }
            // A minimum with something that may be ∞, such as a check under a slicing switch.
            Term::Meet(direction, a, b) if self.terms.is_extended(a) || self.terms.is_extended(b) => {
                let (capped, cap) = if self.terms.is_extended(a) { (a, b) } else { (b, a) };
                let Term::Ite(condition, a, b) = self.terms[capped] else { return Ok(None) };
                let (fails, [a, b]) =
                    (self.terms.not(condition), [a, b].map(|side| self.terms.meet(direction, side, cap)));
                let (a, b) = (
                    self.product(with(&rest(), &[condition, a]))?,
                    self.product(with(&rest(), &[fails, b]))?,
                );
                self.terms.sum(a, b)
            }
            Term::Not(inner) if self.is_long_conjunction(inner) => self.complement(inner, &rest())?,
            _ => return Ok(None),
        }))
    }

    /// The product of `rest` and `[!condition]`.
    pub(super) fn complement(&mut self, condition: TermId, rest: &[TermId]) -> Summed {
        let (all, where_it_holds) = (self.product(rest.to_vec())?, self.product(with(rest, &[condition]))?);
        Ok(self.terms.difference(all, where_it_holds))
    }

    /// Groups of factors such that no two groups depend on one draw.
    fn independent(&mut self, factors: &[TermId]) -> Result<Vec<Vec<TermId>>, Halt> {
        let (mut groups, mut owners) = (UnionFind::new(factors.len()), FxHashMap::default());
        for (index, &factor) in factors.iter().enumerate() {
            let mut pending = vec![factor];
            while let Some(term) = pending.pop() {
                if !self.is_random(term) {
                    continue;
                } else if let Some(owner) = owners.insert(term, index) {
                    groups.union(owner, index);
                    continue;
                }
                self.terms[term].for_each_child(|child| pending.push(child));
                match self.draws.index_of(term).map(|draw| self.draws.get(draw).1) {
                    Some(Law::Flip(term) | Law::Named(term)) => pending.push(term),
                    Some(Law::Uniform { low, span }) => pending.extend([low, span]),
                    Some(Law::Table(_)) | None => {}
                }
            }
        }
        self.spend(owners.len() / 8)?;
        let mut found = indexmap::IndexMap::<_, Vec<_>>::new();
        factors
            .iter()
            .enumerate()
            .for_each(|(index, &factor)| found.entry(groups.find_mut(index)).or_default().push(factor));
        Ok(found.into_values().collect())
    }
}
