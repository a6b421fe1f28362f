//! The operators of HeyLo that come in dual pairs.

use std::sync::Arc;

use heyvl_syntax::deep;

use super::{Binder, Features, Term, TermId, Terms};
use crate::ir::Direction;

impl Terms {
    /// Whether the bounds on both terms show that `b` meets the bound `a`.
    fn always_bounds(&self, direction: Direction, a: TermId, b: TermId) -> bool {
        let (low, high) = direction.pick((a, b), (b, a));
        a == b || self.interval(low).at_most(self.interval(high))
    }

    pub(super) fn normal_meet(&mut self, direction: Direction, a: TermId, b: TermId) -> TermId {
        for (x, y) in [(a, b), (b, a)] {
            if self.always_bounds(direction, x, y) {
                return x;
            }
        }
        for (x, y) in [(a, b), (b, a)] {
            if self.is_extended(x)
                && self.interval(y).is_unsigned()
                && let Some(condition) = self.as_embedded(x)
            {
                let (then, otherwise) = direction.pick((y, TermId::ZERO), (TermId::INFINITY, y));
                return self.ite(condition, then, otherwise);
            }
            // This merges repeated subtractions: (x ∸ 1) ∸ 1 is x ∸ 2.
            if let (Term::Number(_), &Term::Meet(way, p, q)) = (&self[x], &self[y])
                && way == direction
                && let Some((constant, rest)) =
                    [(p, q), (q, p)].into_iter().find(|&(p, _)| self.value(p).is_some())
            {
                let constant = self.meet(direction, x, constant);
                return deep(|| self.meet(direction, constant, rest));
            }
        }
        // Statements from the two branches of one `if` come together again.
        if let (&Term::Ite(condition, a1, a2), &Term::Ite(other, b1, b2)) = (&self[a], &self[b])
            && condition == other
            && [(a1, b1), (a2, b2)].iter().any(|&(x, y)| self.value(x).is_some() || self.value(y).is_some())
        {
            let (then, otherwise) = deep(|| (self.meet(direction, a1, b1), self.meet(direction, a2, b2)));
            return self.ite(condition, then, otherwise);
        }
        if let Some((common, a, b)) = self.split_common(a, b) {
            let rest = deep(|| self.meet(direction, a, b));
            return self.sum(common, rest);
        }
        self.intern(Term::Meet(direction, a.min(b), a.max(b)))
    }

    pub(super) fn normal_implies(&mut self, direction: Direction, a: TermId, b: TermId) -> TermId {
        let top = TermId::top(direction);
        if let Some(condition) = self.as_embedded(a) {
            let (then, otherwise) = direction.pick((b, top), (top, b));
            return self.ite(condition, then, otherwise);
        }
        if self.always_bounds(direction, a, b) {
            return top;
        }
        if self.as_embedded(b).is_some() {
            return self.compare(direction, a, b);
        }
        if self.value(a).is_some() && self.value(b).is_some() {
            return b;
        }
        self.intern(Term::Implies(direction, a, b))
    }

    pub(super) fn normal_compare(&mut self, direction: Direction, a: TermId, b: TermId) -> TermId {
        if let Term::Implies(way, bound, rest) = self[b]
            && way == direction
            && a == TermId::top(direction)
        {
            return deep(|| self.compare(direction, bound, rest));
        }
        if self.always_bounds(direction, a, b) {
            return TermId::top(direction);
        }
        // Inside a condition a quantifier could no longer be dropped.
        if self.has(a, Features::EXTREMUM) || self.has(b, Features::EXTREMUM) {
            return self.intern(Term::Compare(direction, a, b));
        }
        let holds = self.bounds(direction, a, b);
        self.ite(holds, TermId::top(direction), TermId::top(direction.dual()))
    }

    /// vp of `validate` going down, and of `covalidate` going up.
    pub fn validate(&mut self, direction: Direction, a: TermId) -> TermId {
        self.compare(direction, TermId::top(direction), a)
    }

    /// `!a` going down, `~a` going up.
    pub fn negate(&mut self, direction: Direction, a: TermId) -> TermId {
        self.compare(direction, a, TermId::top(direction.dual()))
    }

    pub(super) fn normal_extremum(
        &mut self,
        direction: Direction,
        symbols: Vec<TermId>,
        triggers: Vec<Vec<TermId>>,
        body: TermId,
    ) -> TermId {
        // No type is empty, and a term that is older than a symbol cannot mention it.
        if self.value(body).is_some() || symbols.iter().all(|&symbol| body < symbol) {
            return body;
        }
        self.intern(Term::Extremum(direction, Arc::new(Binder { symbols, triggers, body })))
    }
}
