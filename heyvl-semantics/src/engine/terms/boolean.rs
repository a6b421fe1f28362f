//! Connectives, conditionals and Boolean quantifiers.

use std::sync::Arc;

use heyvl_syntax::deep;

use super::{Binder, Sort, Term, TermId, Terms};

/// A longer conjunction stays one conjunct of the next, so that a chain of them is built in linear
/// time.
const FLAT: usize = 24;

impl Terms {
    pub(super) fn normal_not(&mut self, a: TermId) -> TermId {
        match self[a] {
            Term::Bool(value) => TermId::of_bool(!value),
            Term::Not(inner) => inner,
            _ => self.intern(Term::Not(a)),
        }
    }

    pub(super) fn normal_all(&mut self, conjuncts: impl IntoIterator<Item = TermId>) -> TermId {
        let mut flat = Vec::new();
        for conjunct in conjuncts {
            match &self[conjunct] {
                Term::Bool(true) => {}
                Term::Bool(false) => return TermId::FALSE,
                Term::And(inner) if inner.len() <= FLAT => flat.extend_from_slice(inner),
                _ => flat.push(conjunct),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let present = |term: &TermId| flat.binary_search(term).is_ok();
        let contradicted = flat.iter().any(|&conjunct| match self[conjunct] {
            Term::Not(denied) => {
                present(&denied) || matches!(&self[denied], Term::And(all) if all.iter().all(present))
            }
            _ => false,
        });
        match flat[..] {
            _ if contradicted => TermId::FALSE,
            [] => TermId::TRUE,
            [only] => only,
            _ => self.intern(Term::And(flat.into())),
        }
    }

    /// The disjunction of all.
    pub fn any(&mut self, disjuncts: impl IntoIterator<Item = TermId>) -> TermId {
        let denied: Vec<_> = disjuncts.into_iter().map(|disjunct| self.not(disjunct)).collect();
        let none = self.all(denied);
        self.not(none)
    }

    /// `a && b`
    pub fn and(&mut self, a: TermId, b: TermId) -> TermId {
        self.all([a, b])
    }

    /// `a || b`
    pub fn or(&mut self, a: TermId, b: TermId) -> TermId {
        self.any([a, b])
    }

    /// `a && !b`
    pub fn and_not(&mut self, a: TermId, b: TermId) -> TermId {
        let denied = self.not(b);
        self.and(a, denied)
    }

    /// `!a || b`
    pub fn only_if(&mut self, a: TermId, b: TermId) -> TermId {
        let broken = self.and_not(a, b);
        self.not(broken)
    }

    /// `?(condition)`
    pub fn embed(&mut self, condition: TermId) -> TermId {
        self.ite(condition, TermId::INFINITY, TermId::ZERO)
    }

    /// The `b` of a term that is `?(b)`.
    pub fn as_embedded(&mut self, term: TermId) -> Option<TermId> {
        match self[term] {
            Term::Infinity => Some(TermId::TRUE),
            Term::Ite(condition, TermId::INFINITY, TermId::ZERO) => Some(condition),
            Term::Ite(condition, TermId::ZERO, TermId::INFINITY) => Some(self.not(condition)),
            _ => (term == TermId::ZERO).then_some(TermId::FALSE),
        }
    }

    pub(super) fn normal_ite(&mut self, condition: TermId, a: TermId, b: TermId) -> TermId {
        match self[condition] {
            Term::Bool(value) => return if value { a } else { b },
            Term::Not(inner) => return self.ite(inner, b, a),
            _ => {}
        }
        let a = match self[a] {
            Term::Ite(inner, taken, _) if inner == condition => taken,
            _ => a,
        };
        let b = match self[b] {
            Term::Ite(inner, _, taken) if inner == condition => taken,
            _ => b,
        };
        match self.sort(a) {
            _ if a == b => a,
            Sort::Bool => self.boolean_ite(condition, a, b),
            Sort::Other(_) => self.intern(Term::Ite(condition, a, b)),
            Sort::Int | Sort::Real | Sort::Extended => deep(|| self.numeric_ite(condition, a, b)),
        }
    }

    fn boolean_ite(&mut self, condition: TermId, a: TermId, b: TermId) -> TermId {
        match (a, b) {
            _ if a == TermId::TRUE || a == condition => self.or(condition, b),
            _ if b == TermId::FALSE || b == condition => self.and(condition, a),
            (TermId::FALSE, _) => self.and_not(b, condition),
            (_, TermId::TRUE) => self.only_if(condition, a),
            _ => self.intern(Term::Ite(condition, a, b)),
        }
    }

    fn numeric_ite(&mut self, condition: TermId, a: TermId, b: TermId) -> TermId {
        if self.value(a).is_none() || self.value(b).is_none() {
            // A Boolean program stays one formula under one embedding.
            if let Some(then) = self.as_embedded(a)
                && let Some(otherwise) = self.as_embedded(b)
            {
                let holds = self.ite(condition, then, otherwise);
                return self.embed(holds);
            }
        }
        for (inner, other, inner_is_then) in [(a, b, true), (b, a, false)] {
            // Two conditionals that share a constant branch are one.
            if let Term::Ite(second, x, y) = self[inner]
                && (x == other || y == other)
                && self.value(other).is_some()
            {
                let first = if inner_is_then { condition } else { self.not(condition) };
                let reached = if y == other { self.and(first, second) } else { self.and_not(first, second) };
                return self.ite(reached, if y == other { x } else { y }, other);
            }
        }
        match self.split_common(a, b) {
            Some((common, a, b)) => {
                let rest = self.ite(condition, a, b);
                self.sum(common, rest)
            }
            None => self.intern(Term::Ite(condition, a, b)),
        }
    }

    pub(super) fn normal_forall(
        &mut self,
        symbols: Vec<TermId>,
        triggers: Vec<Vec<TermId>>,
        body: TermId,
    ) -> TermId {
        // No type is empty, and a term that is older than a symbol cannot mention it.
        if symbols.iter().all(|&symbol| body < symbol) {
            return body;
        }
        self.intern(Term::Forall(Arc::new(Binder { symbols, triggers, body })))
    }
}
