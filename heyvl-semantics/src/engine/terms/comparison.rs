//! `≤` and `==`. A finite comparison has its unknowns on one side and a constant on the other.

use heyvl_syntax::deep;

use super::arithmetic::Linear;
use super::{Sort, Term, TermId, Terms};
use crate::Rational;
use crate::ir::{Direction, Type};

/// How many conditionals deep a comparison with a constant is pushed.
pub(super) const REACH: u32 = 4;

impl Terms {
    /// `a < b`
    pub fn lt(&mut self, a: TermId, b: TermId) -> TermId {
        let opposite = self.le(b, a);
        self.not(opposite)
    }

    /// `a <= b` going down, and `a >= b` going up: whether `b` meets the bound `a`.
    pub fn bounds(&mut self, direction: Direction, a: TermId, b: TermId) -> TermId {
        let (low, high) = direction.pick((a, b), (b, a));
        self.le(low, high)
    }

    /// `a <= b`, if that follows from the bounds on both.
    fn settled(&self, a: TermId, b: TermId) -> Option<TermId> {
        if a == b || self.interval(a).at_most(self.interval(b)) {
            return Some(TermId::TRUE);
        }
        let finite_below_infinity = a == TermId::INFINITY && !self.is_extended(b);
        (finite_below_infinity || self.interval(b).below(self.interval(a))).then_some(TermId::FALSE)
    }

    pub(super) fn le_within(&mut self, a: TermId, b: TermId, reach: u32) -> TermId {
        let result = self.normal_le(a, b, reach);
        self.audited(|| Term::Le(a, b), result)
    }

    fn normal_le(&mut self, a: TermId, b: TermId, reach: u32) -> TermId {
        if let Some(answer) = self.settled(a, b) {
            return answer;
        }
        if self.is_extended(a) || self.is_extended(b) {
            return self.extended_le(a, b);
        }
        let Some((unknowns, bound, flipped)) = self.isolate(a, b) else {
            let difference = self.difference(a, b);
            return self.settled(difference, TermId::ZERO).unwrap_or(TermId::FALSE);
        };
        let whole = *self.sort(unknowns) == Sort::Int;
        // Over the integers x ≥ k is the negation of x ≤ ⌈k⌉ − 1, so the two share one atom.
        let bound = match (whole, flipped) {
            (true, false) => bound.floor(),
            (true, true) => &-&(-&bound).floor() - &Rational::ONE,
            (false, _) => bound,
        };
        let bound = self.number(bound);
        let direction = if flipped && !whole { Direction::Down } else { Direction::Up };
        let atom = self.constant_bound(direction, bound, unknowns, reach);
        if whole && flipped { self.not(atom) } else { atom }
    }

    fn extended_le(&mut self, a: TermId, b: TermId) -> TermId {
        let embedded =
            |terms: &mut Terms, term| terms.as_embedded(term).filter(|_| terms.value(term).is_none());
        if let Some(condition) = embedded(self, b) {
            let otherwise = self.le(a, TermId::ZERO);
            return self.or(condition, otherwise);
        }
        if let Some(condition) = embedded(self, a) {
            let (then, otherwise) = (self.le(TermId::INFINITY, b), self.le(TermId::ZERO, b));
            return self.ite(condition, then, otherwise);
        }
        self.intern(Term::Le(a, b))
    }

    /// Whether `term` meets the constant `bound` in this direction.
    fn constant_bound(&mut self, direction: Direction, bound: TermId, term: TermId, reach: u32) -> TermId {
        let order = |term| direction.pick((bound, term), (term, bound));
        let (low, high) = order(term);
        if let Some(answer) = self.settled(low, high) {
            return answer;
        }
        let both = |terms: &mut Terms, x, y| {
            [order(x), order(y)].map(|(low, high)| terms.le_within(low, high, reach - 1))
        };
        match self[term] {
            Term::Ite(condition, x, y) if reach > 0 && self.one_is_constant(x, y) => {
                let [then, otherwise] = both(self, x, y);
                self.ite(condition, then, otherwise)
            }
            Term::Meet(way, x, y) if reach > 0 && self.one_is_constant(x, y) => {
                let sides = both(self, x, y);
                if way == direction { self.all(sides) } else { self.any(sides) }
            }
            _ => self.intern(Term::Le(low, high)),
        }
    }

    fn one_is_constant(&self, x: TermId, y: TermId) -> bool {
        self.value(x).is_some() || self.value(y).is_some()
    }

    /// Rewrites a comparison of finite `a` with `b` to one of unknowns with a constant, and says
    /// whether that swapped the sides. Multiples of one comparison get the same form. There is
    /// none if the unknowns cancel.
    fn isolate(&mut self, a: TermId, b: TermId) -> Option<(TermId, Rational, bool)> {
        let Linear { constant, mut parts } = self.linear([(a, &Rational::ONE), (b, &(-1).into())]);
        let first = parts.first()?.1.clone();
        let mut unit = first.abs();
        if parts.iter().all(|(part, _)| *self.sort(*part) == Sort::Int) {
            unit = parts.iter().fold(unit, |unit, (_, weight)| unit.gcd(weight));
        }
        let factor = Rational::from(if first.is_negative() { -1 } else { 1 }).checked_div(&unit)?;
        parts.iter_mut().for_each(|(_, weight)| *weight = &*weight * &factor);
        let unknowns = self.linear_term(Linear { constant: Rational::ZERO, parts });
        Some((unknowns, -&(&constant * &factor), first.is_negative()))
    }

    /// That no func can tell `a` from `b`. Lists then agree past their end too.
    pub fn identical(&mut self, a: TermId, b: TermId) -> TermId {
        match self.sort(a) {
            Sort::Other(_) if a != b => self.intern(Term::Eq(a.min(b), a.max(b))),
            _ => self.eq(a, b),
        }
    }

    pub(super) fn eq_within(&mut self, a: TermId, b: TermId, reach: u32) -> TermId {
        let result = match self.sort(a).join(self.sort(b)) {
            _ if a == b => TermId::TRUE,
            Sort::Bool => {
                let differs = self.not(a.max(b));
                self.ite(a.min(b), a.max(b), differs)
            }
            // This is a definition, and no rewrite of `Term::Eq`.
            Sort::Other(Type::List(_)) => return deep(|| self.list_eq(a, b)),
            Sort::Other(_) => self.intern(Term::Eq(a.min(b), a.max(b))),
            Sort::Extended => {
                let both = [self.le(a, b), self.le(b, a)];
                self.all(both)
            }
            Sort::Int | Sort::Real => self.finite_eq(a, b, reach),
        };
        self.audited(|| Term::Eq(a, b), result)
    }

    fn finite_eq(&mut self, a: TermId, b: TermId, reach: u32) -> TermId {
        let Some((unknowns, value, _)) = self.isolate(a, b) else {
            return TermId::of_bool(self.difference(a, b) == TermId::ZERO);
        };
        let fractional = *self.sort(unknowns) == Sort::Int && !value.is_integer();
        let value = self.number(value);
        match (self.settled(unknowns, value), self.settled(value, unknowns), &self[unknowns]) {
            _ if fractional => TermId::FALSE,
            (Some(TermId::FALSE), ..) | (_, Some(TermId::FALSE), _) => TermId::FALSE,
            // At the edge of the range, `x == 0` and `!(x > 0)` become the same atom.
            (Some(_), ..) => self.le_within(value, unknowns, reach),
            (_, Some(_), _) => self.le_within(unknowns, value, reach),
            (.., &Term::Ite(condition, x, y)) if reach > 0 && self.one_is_constant(x, y) => {
                let [then, otherwise] = [x, y].map(|branch| self.eq_within(branch, value, reach - 1));
                self.ite(condition, then, otherwise)
            }
            (.., &Term::Meet(way, x, y)) if reach > 0 && self.one_is_constant(x, y) => {
                let cases = [(x, y), (y, x)].map(|(chosen, other)| {
                    let (low, high) = way.pick((value, other), (other, value));
                    let both =
                        [self.eq_within(chosen, value, reach - 1), self.le_within(low, high, reach - 1)];
                    self.all(both)
                });
                self.any(cases)
            }
            _ => self.intern(Term::Eq(unknowns, value)),
        }
    }

    /// Equal lengths, and equal values below the length.
    fn list_eq(&mut self, a: TermId, b: TermId) -> TermId {
        let index = self.fresh("i", Type::UInt);
        let (length, other_length) = (self.len(a), self.len(b));
        let (element, other_element) = (self.select(a, index), self.select(b, index));
        let (inside, same) = (self.lt(index, length), self.eq(element, other_element));
        let agrees = self.only_if(inside, same);
        let both = [self.eq(length, other_length), self.forall(vec![index], Vec::new(), agrees)];
        self.all(both)
    }

    pub(super) fn normal_is_infinite(&mut self, term: TermId) -> TermId {
        match self[term] {
            Term::Symbol(_) | Term::Call(..) | Term::Select(..) if self.is_extended(term) => {
                self.intern(Term::IsInfinite(term))
            }
            _ => self.le(TermId::INFINITY, term),
        }
    }

    pub(super) fn normal_finite_part(&mut self, term: TermId) -> TermId {
        match term {
            TermId::INFINITY => TermId::ZERO,
            _ if self.is_extended(term) => self.intern(Term::FinitePart(term)),
            _ => term,
        }
    }
}
