//! A state in which a value misses a bound, read from a model.

use std::fmt;

use heyvl_semantics::engine::Comparison;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::terms::{Evaluation, TermId, Terms};
use heyvl_semantics::engine::vp::{Step, StepId, Switches, Trace, vp};
use heyvl_semantics::ir::{Expr, Stmt, Var};
use heyvl_semantics::{Number, Value};
use heyvl_smt::engine::Model;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::Run;
use crate::lists::{WithLists, value_in};
use crate::walk::claim;

/// The state at a comparison has no more variables than this, beside those that were written.
const UNWRITTEN: usize = 32;

/// A variable with its value, to show and to compute with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) name: String,
    pub(crate) shown: Value,
    pub(crate) exact: Value,
}

impl Binding {
    pub(crate) fn new(name: &str, model: &Model, value: Value) -> Self {
        let shown = model.shown(value.clone());
        Self { shown: as_shown(shown), ..Self::exact(name.into(), model.exact(value)) }
    }

    pub(crate) fn exact(name: String, exact: Value) -> Self {
        Self { name, shown: as_shown(exact.clone()), exact }
    }

    /// The value of a term, or "any" for one that plays no part.
    pub(crate) fn of(name: &str, terms: &Terms, model: &Model, term: TermId) -> Self {
        Self::new(name, model, value_in(terms, model, term).unwrap_or_else(|| Value::Opaque("any".into())))
    }
}

/// A report shows a list as text.
fn as_shown(value: Value) -> Value {
    match value {
        Value::List(list) => Value::Opaque(list.to_string().into()),
        other => other,
    }
}

/// A state in which a value misses a bound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Evidence {
    pub(crate) state: Vec<Binding>,
    pub(crate) bound: Option<Number>,
    pub(crate) value: Option<Number>,
    pub(crate) runs: Vec<Run>,
}

impl Evidence {
    /// Variables by name, each with its value.
    pub fn state(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.state.iter().map(|binding| (binding.name.as_str(), &binding.shown))
    }

    /// The same, with lists and irrational numbers as values that can be computed with. Elements of domains and
    /// lists of more than 256 elements stay opaque.
    pub fn exact_state(&self) -> impl ExactSizeIterator<Item = (&str, Value)> {
        self.state.iter().map(|binding| (binding.name.as_str(), binding.exact.clone()))
    }

    /// The value of the variable with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.state().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    /// The bound that is claimed there, if it can be computed exactly.
    pub fn bound(&self) -> Option<&Number> {
        self.bound.as_ref()
    }

    /// The value that is reached there, if it can be computed exactly.
    pub fn value(&self) -> Option<&Number> {
        self.value.as_ref()
    }

    /// At a [broken bound](crate::Slice::broken_bound), a few runs from this state that break it
    /// whatever the others yield. There are none if no sampling matters, or if it takes many.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    pub(crate) fn at_start(
        terms: &mut Terms,
        core: &Core,
        trace: &Trace,
        model: &Model,
        always: &[Var],
    ) -> Self {
        let always: Vec<_> = always.iter().map(|var| (var.clone(), terms.initial(var))).collect();
        let (bound, body) = claim(terms, core, trace);
        let read = terms.reachable([trace.vp(), bound, trace.value(body)], |_| true);
        let listed: FxHashSet<_> = always.iter().map(|&(_, symbol)| symbol).collect();
        let is_other =
            |(_, symbol): &(Var, TermId)| read.binary_search(symbol).is_ok() && !listed.contains(symbol);
        let others: Vec<_> =
            terms.initials().map(|(var, symbol)| (var.clone(), symbol)).filter(is_other).collect();
        let state =
            always.iter().chain(&others).map(|(var, symbol)| Binding::of(var.name(), terms, model, *symbol));
        let lists = WithLists::new(model);
        let mut evaluation = Evaluation::new(terms, &lists);
        Self {
            state: state.collect(),
            bound: evaluation.number(bound),
            runs: Vec::new(),
            value: evaluation.number(trace.value(body)),
        }
    }

    /// At a step with a snapshot: each variable that `core` reads from there on, and the value of `bound` and of the
    /// step `next`.
    pub(crate) fn at_comparison(
        terms: &mut Terms,
        core: &Core,
        (trace, model): (&Trace, &Model),
        step: StepId,
        bound: TermId,
        next: StepId,
    ) -> Self {
        let (Step::Effect { stmt, argument, .. }, Some(snapshot)) = (&trace[step], trace.snapshot(step))
        else {
            return Self::default();
        };
        let after = core.after(*stmt);
        let rest = Stmt::block([core.statement(*stmt), after.statement(after.root())]);
        let read: IndexSet<_> =
            rest.descendants().flat_map(Stmt::exprs).flat_map(|expr| expr.free_vars()).collect();
        let whole = core.statement(core.root());
        let targets: FxHashSet<_> = whole.descendants().flat_map(Stmt::targets).collect();
        let mentioned = terms
            .reachable([*argument, bound, trace.value(next)].into_iter().chain(snapshot.guard), |_| true);
        let (mut state, mut live) = (Vec::new(), None);
        for var in read.iter().filter(|var| snapshot.state.iter().all(|(written, _)| written != *var)) {
            let symbol = terms.initial(var);
            let is_mentioned = mentioned.binary_search(&symbol).is_ok();
            // A snapshot also lacks a variable that was written and no longer matters, or that it has no room for.
            let has_initial_value = match targets.contains(var) {
                false => is_mentioned || core.parameters().any(|parameter| parameter == var),
                true if is_mentioned && snapshot.is_whole() => {
                    let live =
                        live.get_or_insert_with(|| live_at(terms, &after, &rest.children()[0].exprs()));
                    live.binary_search(&symbol).is_ok()
                }
                true => false,
            };
            state.extend((has_initial_value && state.len() < UNWRITTEN).then(|| (var.clone(), symbol)));
        }
        let place =
            |var: &Var| core.parameters().position(|parameter| parameter == var).unwrap_or(usize::MAX);
        state.sort_by_key(|(var, _)| place(var));
        let written = snapshot
            .state
            .iter()
            .filter(|(var, term)| read.contains(var) && value_in(terms, model, *term).is_some());
        state.extend(written.cloned());
        // A call has copies of the callee's parameters, which may be named like the caller's variables.
        let name = |var: &Var| {
            let is_taken = state.iter().any(|(other, _)| other != var && other.name() == var.name());
            if is_taken
                && var.span().is_none()
                && matches!(core[*stmt].comparison(), Some(Comparison::Guarantee(_)))
            {
                format!("callee.{}", var.name())
            } else {
                var.name().into()
            }
        };
        let number = |term| value_in(terms, model, term)?.as_number().cloned();
        Self {
            state: state.iter().map(|(var, term)| Binding::of(&name(var), terms, model, *term)).collect(),
            bound: number(bound),
            runs: Vec::new(),
            value: number(trace.value(next)),
        }
    }

    /// Whether each variable that both have has the same value in both.
    pub(crate) fn agrees_with(&self, other: &Evidence) -> bool {
        self.state().all(|(name, value)| other.get(name).is_none_or(|own| own == value))
    }
}

/// The terms in `exprs` and in the vp of `rest`, if each variable is its initial value. So it has those of the
/// variables that matter there.
fn live_at(terms: &mut Terms, rest: &Core, exprs: &[&Expr]) -> Vec<TermId> {
    let value = vp(terms, rest, &Switches::default()).map(|trace| trace.vp());
    let roots = Vec::from_iter(exprs.iter().map(|expr| terms.expr(expr, &|_| None)).chain([value]).flatten());
    terms.reachable(roots, |_| true)
}

/// The state, as `x = 1, y = 2`. With `{:#}`, long fractions get a decimal.
impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        self.state().try_for_each(|(name, value)| {
            let value = if f.alternate() { format!("{value:#}") } else { value.to_string() };
            write!(f, "{}{name} = {value}", std::mem::replace(&mut separator, ", "))
        })
    }
}
