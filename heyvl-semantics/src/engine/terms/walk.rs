//! Visiting and rebuilding terms, each node once.

use heyvl_syntax::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, Term, TermId, Terms};
use crate::Stopped;

impl Term {
    /// Calls `visit` on the terms directly below this one. Bound symbols are not among them.
    pub fn for_each_child(&self, mut visit: impl FnMut(TermId)) {
        use Term::*;
        match *self {
            Bool(_) | Number(_) | Infinity | Symbol(_) => {}
            Not(a) | Floor(a) | Len(a) | IsInfinite(a) | FinitePart(a) => visit(a),
            Eq(a, b) | Le(a, b) | Mul(a, b) | Monus(a, b) | Select(a, b) => {
                [a, b].into_iter().for_each(visit)
            }
            Div(_, a, b) | Rem(_, a, b) | Meet(_, a, b) | Implies(_, a, b) | Compare(_, a, b) => {
                [a, b].into_iter().for_each(visit);
            }
            Ite(a, b, c) | Store(a, b, c) => [a, b, c].into_iter().for_each(visit),
            And(ref all) | Call(_, ref all) => all.iter().copied().for_each(visit),
            Sum(_, ref parts) => parts.iter().for_each(|(part, _)| visit(*part)),
            Extremum(_, ref binder) | Forall(ref binder) => {
                binder.triggers.iter().flatten().copied().chain([binder.body]).for_each(visit);
            }
        }
    }

    /// The binder of a quantifier.
    pub fn binder(&self) -> Option<&Binder> {
        match self {
            Term::Extremum(_, binder) | Term::Forall(binder) => Some(binder),
            _ => None,
        }
    }
}

impl Terms {
    /// The terms in `roots` and below, children first. The walk stops at terms that `enter` refuses.
    pub fn reachable(
        &self,
        roots: impl IntoIterator<Item = TermId>,
        mut enter: impl FnMut(TermId) -> bool,
    ) -> Vec<TermId> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<_> = roots.into_iter().collect();
        let mut found = Vec::new();
        while let Some(term) = pending.pop() {
            if seen.insert(term) && enter(term) {
                found.push(term);
                self[term].for_each_child(|child| pending.push(child));
            }
        }
        found.sort_unstable();
        found
    }

    /// The terms in `roots` that mention a symbol which some quantifier in `roots` binds.
    pub fn under_binders(&self, roots: impl IntoIterator<Item = TermId>) -> FxHashSet<TermId> {
        let all = self.reachable(roots, |_| true);
        let binders = all.iter().filter_map(|&term| self[term].binder());
        let mut open: FxHashSet<_> = binders.flat_map(|binder| binder.symbols.iter().copied()).collect();
        for &term in &all {
            let mut mentions = false;
            self[term].for_each_child(|child| mentions |= open.contains(&child));
            open.extend(mentions.then_some(term));
        }
        open
    }

    /// The symbols in `roots` that no quantifier in them binds, oldest first.
    pub fn free_symbols(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let roots: Vec<_> = roots.into_iter().collect();
        let all = self.reachable(roots.iter().copied(), |_| true);
        let bound: FxHashSet<_> =
            all.iter().filter_map(|&term| self[term].binder()).flat_map(|b| &b.symbols).collect();
        let is_free = |symbol: TermId| {
            // One symbol can be free in one place and bound in another.
            let outside =
                |term| term >= symbol && !self[term].binder().is_some_and(|b| b.symbols.contains(&symbol));
            !bound.contains(&symbol)
                || self.reachable(roots.iter().copied(), outside).first() == Some(&symbol)
        };
        all.iter().copied().filter(|&term| matches!(self[term], Term::Symbol(_)) && is_free(term)).collect()
    }

    /// `term` with each child replaced by what `change` makes of it, normalised again. A branch
    /// that a constant condition rules out is not visited.
    ///
    /// # Errors
    /// What `change` returns.
    pub fn map_children(
        &mut self,
        term: TermId,
        mut change: impl FnMut(&mut Terms, TermId) -> Result<TermId, Stopped>,
    ) -> Result<TermId, Stopped> {
        let old = self[term].clone();
        let mut children = Vec::new();
        old.for_each_child(|child| children.push(child));
        let mut changed = false;
        for (index, child) in children.iter_mut().enumerate() {
            let new = deep(|| change(self, *child))?;
            match (&old, index, new) {
                (&Term::Ite(_, taken, _), 0, TermId::TRUE) | (&Term::Ite(_, _, taken), 0, TermId::FALSE) => {
                    return deep(|| change(self, taken));
                }
                (Term::And(_), _, TermId::FALSE) => return Ok(TermId::FALSE),
                _ => changed |= std::mem::replace(child, new) != new,
            }
        }
        if !changed {
            return Ok(term);
        }
        self.check()?;
        Ok(self.rebuild(term, &children))
    }

    /// A term of the same form as `term`, with these children.
    pub fn rebuild(&mut self, term: TermId, new: &[TermId]) -> TermId {
        let triggers = |binder: &Binder| {
            let mut next = new.iter().copied();
            binder.triggers.iter().map(|trigger| next.by_ref().take(trigger.len()).collect()).collect()
        };
        match self[term].clone() {
            Term::Bool(_) | Term::Number(_) | Term::Infinity | Term::Symbol(_) => term,
            Term::Not(_) => self.not(new[0]),
            Term::And(_) => self.all(new.iter().copied()),
            Term::Ite(..) => self.ite(new[0], new[1], new[2]),
            Term::Eq(..) => self.identical(new[0], new[1]),
            Term::Le(..) => self.le(new[0], new[1]),
            Term::Sum(constant, parts) => {
                let parts = new.iter().zip(&*parts).map(|(part, (_, weight))| (*part, weight.clone()));
                self.weighted(&parts.chain([(TermId::ONE, constant)]).collect::<Vec<_>>())
            }
            Term::Mul(..) => self.mul(new[0], new[1]),
            Term::Div(signed, ..) => self.div(signed, new[0], new[1]),
            Term::Rem(signed, ..) => self.rem(signed, new[0], new[1]),
            Term::Floor(_) => self.floor(new[0]),
            Term::Monus(..) => self.monus(new[0], new[1]),
            Term::Meet(direction, ..) => self.meet(direction, new[0], new[1]),
            Term::Implies(direction, ..) => self.implies(direction, new[0], new[1]),
            Term::Compare(direction, ..) => self.compare(direction, new[0], new[1]),
            Term::Extremum(direction, binder) => {
                self.extremum(direction, binder.symbols.clone(), triggers(&binder), new[new.len() - 1])
            }
            Term::Forall(binder) => {
                self.forall(binder.symbols.clone(), triggers(&binder), new[new.len() - 1])
            }
            Term::Call(function, _) => self.call(&function, new),
            Term::Len(_) => self.len(new[0]),
            Term::Select(..) => self.select(new[0], new[1]),
            Term::Store(..) => self.store(new[0], new[1], new[2]),
            Term::IsInfinite(_) => self.is_infinite(new[0]),
            Term::FinitePart(_) => self.finite_part(new[0]),
        }
    }

    /// `root` with terms replaced. A new term has the type of the old one, and mentions no symbol
    /// that is bound where it goes.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn substitute(
        &mut self,
        root: TermId,
        replacements: &FxHashMap<TermId, TermId>,
    ) -> Result<TermId, Stopped> {
        let Some(&oldest) = replacements.keys().min() else { return Ok(root) };
        Substitution { replacements, oldest, done: FxHashMap::default() }.apply(self, root)
    }
}

struct Substitution<'a> {
    replacements: &'a FxHashMap<TermId, TermId>,
    oldest: TermId,
    done: FxHashMap<TermId, TermId>,
}

impl Substitution<'_> {
    fn apply(&mut self, terms: &mut Terms, term: TermId) -> Result<TermId, Stopped> {
        if term < self.oldest {
            return Ok(term);
        }
        if let Some(&new) = self.replacements.get(&term).or_else(|| self.done.get(&term)) {
            return Ok(new);
        }
        let new = match terms[term].binder() {
            Some(binder) if binder.symbols.iter().any(|symbol| self.replacements.contains_key(symbol)) => {
                let mut visible = self.replacements.clone();
                visible.retain(|symbol, _| !binder.symbols.contains(symbol));
                terms.substitute(term, &visible)?
            }
            _ => terms.map_children(term, |terms, child| self.apply(terms, child))?,
        };
        self.done.insert(term, new);
        Ok(new)
    }
}
