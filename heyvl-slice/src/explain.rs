//! Following a counterexample through a program to the bound that it breaks.

use std::fmt;

use heyvl_semantics::engine::core::{Core, Role, StmtId};
use heyvl_semantics::engine::terms::{Evaluation, Features, Interpretation, TermId, Terms};
use heyvl_semantics::engine::vp::{Effect, Step, StepId, Switches, Trace, vp};
use heyvl_semantics::ir::{Choice, Direction, Var};
use heyvl_semantics::{Number, Rational, Value};
use heyvl_smt::engine::Model;
use rustc_hash::FxHashSet;

use crate::{Run, Slice};

/// How a core program fails.
pub struct Failure {
    /// Its steps, without switches.
    pub trace: Trace,
    /// The lowered formula that says it fails.
    pub formula: TermId,
    /// Values that make that true.
    pub model: Model,
}

impl Failure {
    /// The initial state and both sides of the claim. The state has all of `always`, and any other
    /// variable whose initial value is read.
    pub fn evidence(&self, terms: &mut Terms, core: &Core, always: &[Var]) -> Evidence {
        Evidence::at_start(terms, core, &self.trace, &self.model, always)
    }
}

/// A variable with its value, to show and to compute with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub(crate) name: String,
    pub(crate) shown: Value,
    pub(crate) exact: Value,
}

impl Binding {
    fn new(var: &Var, model: &Model, value: Value) -> Self {
        Self { name: var.name().into(), shown: model.shown(value.clone()), exact: model.exact(value) }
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
        let any = || Value::Opaque("any".into());
        let state = always
            .iter()
            .chain(&others)
            .map(|(var, symbol)| Binding::new(var, model, model.symbol(terms, *symbol).unwrap_or_else(any)));
        let mut evaluation = Evaluation::new(terms, model);
        Self {
            state: state.collect(),
            bound: evaluation.number(bound),
            runs: Vec::new(),
            value: evaluation.number(trace.value(body)),
        }
    }

    /// Takes a missing value from the slice itself. There the `havoc` of a loop whose checks are gone
    /// folds away, while under switches it hides the value.
    pub(crate) fn or_value_of(self, terms: &mut Terms, slice: &Slice, model: &Model) -> Self {
        let value = self.value.or_else(|| {
            let trace = vp(terms, &slice.core().without_pres(), &Switches::default()).ok()?;
            Evaluation::new(terms, model).number(trace.vp())
        });
        Self { value, ..self }
    }

    /// Only the state, for a comparison that is suspected but not shown to fail.
    pub(crate) fn without_numbers(self) -> Self {
        Self { bound: None, value: None, ..self }
    }

    /// At a comparison, whose `bound` is compared with the value at `next`.
    pub(crate) fn at_comparison(
        terms: &Terms,
        trace: &Trace,
        model: &Model,
        step: StepId,
        bound: TermId,
        next: StepId,
    ) -> Self {
        let mut evaluation = Evaluation::new(terms, model);
        let written = trace.snapshot(step).into_iter().flat_map(|snapshot| &snapshot.state);
        let state =
            written.filter_map(|(var, term)| Some(Binding::new(var, model, evaluation.value(*term)?)));
        Self {
            state: state.collect(),
            bound: evaluation.number(bound),
            runs: Vec::new(),
            value: evaluation.number(trace.value(next)),
        }
    }
}

/// The state, as `x = 1, y = 2`.
impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        self.state().try_for_each(|(name, value)| {
            write!(f, "{}{name} = {value}", std::mem::replace(&mut separator, ", "))
        })
    }
}

/// The bound that the pres claim together, and the step after them.
pub(crate) fn claim(terms: &mut Terms, core: &Core, trace: &Trace) -> (TermId, StepId) {
    let (mut bound, mut at) = (TermId::top(core.direction()), Trace::START);
    while let Step::Effect { stmt, on, argument, next, .. } = trace[at]
        && matches!(core[stmt].role, Role::Pre(_))
    {
        let argument = terms.ite(on, argument, TermId::top(core.direction()));
        (bound, at) = (terms.meet(core.direction(), bound, argument), next);
    }
    (bound, at)
}

/// A comparison on the way of a counterexample that is not known to hold there.
pub(crate) struct Suspect {
    pub(crate) step: StepId,
    pub(crate) stmt: StmtId,
    pub(crate) direction: Direction,
    pub(crate) bound: TermId,
    pub(crate) next: StepId,
    /// Evaluation shows that it fails.
    pub(crate) certain: bool,
}

/// The comparisons that `model` may break, the latest first.
pub(crate) fn suspects(terms: &Terms, core: &Core, trace: &Trace, model: &Model) -> Vec<Suspect> {
    let [mut evaluation, mut of_bounds] = [core.direction(), core.direction().dual()]
        .map(|direction| Evaluation::new(terms, model).following_extrema(direction));
    let (mut pending, mut seen, mut found) = (vec![Trace::START], FxHashSet::default(), Vec::new());
    while let Some(step) = pending.pop() {
        if !seen.insert(step) {
            continue;
        }
        if let Step::Effect { stmt, effect: Effect::Assume(direction), on, argument, next } = trace[step]
            && evaluation.holds(on) != Some(false)
        {
            let sides = of_bounds.number(argument).zip(evaluation.number(trace.value(next)));
            let holds = sides.map(|(bound, value)| direction.pick(bound <= value, bound >= value));
            let is_exact =
                || ![argument, trace.value(next)].iter().any(|&side| terms.has(side, Features::EXTREMUM));
            if holds == Some(true) && direction == core.direction() {
                continue;
            } else if holds != Some(true) && core[stmt].comparison().is_some() {
                found.push(Suspect {
                    step,
                    stmt,
                    direction,
                    bound: argument,
                    next,
                    certain: holds.is_some() && (direction == core.direction() || is_exact()),
                });
            }
        }
        pending.extend(successors(&mut evaluation, trace, step).into_iter().map(|(next, _)| next));
    }
    found.sort_by_key(|suspect| std::cmp::Reverse(suspect.step));
    found
}

/// The steps after `step` that its value may depend on in one state, each with its probability
/// where `step` is a sampling and that is known.
pub(crate) fn successors(
    evaluation: &mut Evaluation<'_>,
    trace: &Trace,
    step: StepId,
) -> Vec<(StepId, Option<Rational>)> {
    let plain = |steps: &[StepId]| steps.iter().map(|&step| (step, None)).collect();
    match trace[step] {
        Step::End(_) => Vec::new(),
        Step::Same(next) | Step::Effect { next, .. } | Step::Havoc(.., next) => plain(&[next]),
        Step::If(condition, a, b) => match evaluation.holds(condition) {
            Some(holds) => plain(&[if holds { a } else { b }]),
            None => plain(&[a, b]),
        },
        Step::Flip(_, p, a, b) => {
            let p = evaluation.number(p).and_then(|p| p.finite().cloned());
            let both = [(b, p.as_ref().map(|p| &Rational::ONE - p)), (a, p)];
            both.into_iter().rev().filter(|(_, p)| *p != Some(Rational::ZERO)).collect()
        }
        Step::Sample(_, ref outcomes) => {
            outcomes.iter().map(|(_, p, next)| (*next, Some(p.clone()))).collect()
        }
        Step::Choice(_, choice, a, b) => {
            match (choice, evaluation.number(trace.value(a)).zip(evaluation.number(trace.value(b)))) {
                (Choice::Min, Some((x, y))) => plain(&[if x <= y { a } else { b }]),
                (Choice::Max, Some((x, y))) => plain(&[if x >= y { a } else { b }]),
                _ => plain(&[a, b]),
            }
        }
    }
}
