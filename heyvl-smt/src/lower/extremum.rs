//! Defining the extrema that stay, and the instances of that definition that Z3 would not think of.

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Binder, Features, Sort, Term, TermId};
use heyvl_semantics::ir::{Direction, Type};
use rustc_hash::FxHashMap;

use super::fold::Fold;
use super::{limit, range};

/// A larger scope is not copied for instances, and no scope is for more thresholds.
const SCOPE: usize = 300;
const THRESHOLDS: usize = 4;

impl Fold<'_> {
    /// A new function of the bound symbols around an extremum, defined to be its best bound. It
    /// always exists, so the definition excludes no state.
    pub(super) fn extremum(
        &mut self,
        term: TermId,
        direction: Direction,
        binder: &Binder,
    ) -> Result<TermId, Stopped> {
        if let Some(&known) = self.extrema.get(&term) {
            return Ok(known);
        }
        let mut outer = self.terms.free_symbols([term]);
        outer.retain(|symbol| self.bound.contains(symbol));
        let types: Vec<_> = outer
            .iter()
            .filter_map(|&symbol| self.terms.declared_type(&self.terms[symbol]).cloned())
            .collect();
        // Without the datatype, Z3 can eliminate the quantifiers of a linear definition.
        let [infinite, finite] = [Type::Bool, Type::UReal].map(|ty| {
            let name = direction.pick("inf", "sup");
            let unknown = if outer.is_empty() {
                self.terms.fresh(name, ty)
            } else {
                let function = self.terms.fresh_function(name, types.clone(), ty, None);
                self.terms.call(&function, &outer)
            };
            self.terms.exempt_from_audit(unknown);
            unknown
        });
        let value = self.terms.ite(infinite, TermId::INFINITY, finite);
        let outer_is_empty = outer.is_empty();
        // A bound that is better than `value` can be taken finite, as the reals are dense.
        let other = self.terms.fresh("bound", Type::UReal);
        let mut bounds = |a, b| {
            let holds = self.terms.bounds(direction, a, b);
            self.term(holds)
        };
        let (is_bound, other_is_bound, is_best) =
            (bounds(value, binder.body)?, bounds(other, binder.body)?, bounds(other, value)?);
        let is_bound = self.forall(binder, outer.clone(), is_bound)?;
        let other_is_bound = self.forall(binder, Vec::new(), other_is_bound)?;
        let is_best = self.terms.only_if(other_is_bound, is_best);
        let is_best = self.terms.forall([outer, vec![other]].concat(), Vec::new(), is_best);
        // A bound that is attained is the best one, and Z3 finds such a model far more easily.
        let attained = if outer_is_empty { self.attained(direction, binder, value)? } else { TermId::FALSE };
        self.definitions.extend([is_bound, self.terms.or(attained, is_best)]);
        if outer_is_empty {
            self.far_out(direction, binder, value, finite)?;
            self.instances(direction, binder, value)?;
        }
        self.extrema.insert(term, value);
        Ok(value)
    }

    /// That `value` bounds the scope where a comparison in it turns, where a recursive func can be
    /// computed, and in the limit.
    fn instances(&mut self, direction: Direction, binder: &Binder, value: TermId) -> Result<(), Stopped> {
        let (terms, quantifier) = (&mut *self.terms, Term::Extremum(direction, binder.clone().into()));
        let [symbol] = binder.symbols[..] else { return Ok(()) };
        let parts = terms.reachable([binder.body], |part| part >= symbol);
        if *terms.sort(symbol) != Sort::Int
            || parts.len() > SCOPE
            || terms.has(binder.body, Features::EXTREMUM | Features::FORALL)
        {
            return Ok(());
        }
        let crossings: Vec<_> =
            parts.iter().filter_map(|&part| range::crossing(terms, part, symbol)).take(THRESHOLDS).collect();
        let mut points: Vec<_> = crossings
            .into_iter()
            .flat_map(|point| {
                [-1, 0, 1].map(|step| terms.weighted(&[(point, 1.into()), (TermId::ONE, step.into())]))
            })
            .collect();
        if parts.iter().any(|&part| matches!(terms[part], Term::Call(..))) {
            points.extend([0, 1, 2, 4, 16, 64].map(|point| terms.number(point.into())));
        }
        for point in points {
            let there = range::instance(self.terms, &quantifier, binder.body, symbol, point)?;
            let holds = self.terms.bounds(direction, value, there);
            let holds = self.term(holds)?;
            self.definitions.push(holds);
        }
        let scope = self.split(binder.body)?;
        if let Some((condition, limit)) = limit::of(self.terms, symbol, scope) {
            let holds = self.terms.bounds(direction, value, limit);
            let holds = self.term(holds)?;
            self.definitions.push(self.terms.only_if(condition, holds));
        }
        Ok(())
    }

    /// That the scope reaches `value` at new symbols.
    fn attained(&mut self, direction: Direction, binder: &Binder, value: TermId) -> Result<TermId, Stopped> {
        let witnesses =
            binder.symbols.iter().map(|&symbol| (symbol, self.terms.fresh_like(symbol))).collect();
        let there = self.terms.substitute(binder.body, &witnesses)?;
        let reaches = self.terms.bounds(direction, there, value);
        self.term(reaches)
    }

    /// That `value` bounds the scope at a whole number above both `finite` and its reciprocal. There
    /// is one, and it shows the limits that are not attained, but Z3 would never think of it.
    fn far_out(
        &mut self,
        direction: Direction,
        binder: &Binder,
        value: TermId,
        finite: TermId,
    ) -> Result<(), Stopped> {
        let terms = &mut *self.terms;
        let [symbol] = binder.symbols[..] else { return Ok(()) };
        if !terms.declared_type(&terms[symbol]).is_some_and(Type::is_number) {
            return Ok(());
        }
        let far = terms.fresh("far", Type::UInt);
        self.definitions.push(terms.lt(finite, far));
        if terms.has(binder.body, Features::NONLINEAR) {
            let (product, zero) = (terms.mul(finite, far), terms.le(finite, TermId::ZERO));
            let beyond = terms.lt(TermId::ONE, product);
            self.definitions.push(terms.or(zero, beyond));
        }
        let there = terms.substitute(binder.body, &FxHashMap::from_iter([(symbol, far)]))?;
        let holds = terms.bounds(direction, value, there);
        let holds = self.term(holds)?;
        self.definitions.push(holds);
        Ok(())
    }
}
