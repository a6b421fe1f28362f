//! Following a counterexample through the steps of a program.

use heyvl_semantics::engine::core::{Core, Role, StmtId};
use heyvl_semantics::engine::terms::{Evaluation, Features, TermId, Terms};
use heyvl_semantics::engine::vp::{Effect, Step, StepId, Trace};
use heyvl_semantics::ir::{Choice, Direction};
use heyvl_semantics::{Number, Rational};
use heyvl_smt::engine::Model;
use rustc_hash::FxHashSet;

use crate::lists::WithLists;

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
#[derive(Clone, Copy)]
pub(crate) struct Suspect {
    pub(crate) step: StepId,
    pub(crate) stmt: StmtId,
    pub(crate) direction: Direction,
    pub(crate) bound: TermId,
    pub(crate) next: StepId,
    /// Evaluation shows that it fails.
    pub(crate) certain: bool,
}

/// The way of a counterexample from one step on.
pub(crate) struct Walk {
    /// The steps that it may get to and execute, in order.
    pub(crate) steps: Vec<StepId>,
    /// The comparisons that it may break, the latest first.
    pub(crate) suspects: Vec<Suspect>,
}

/// It does not go past an assumption that is shown to make the rest hold.
pub(crate) fn walk(terms: &Terms, core: &Core, trace: &Trace, model: &Model, start: StepId) -> Walk {
    let lists = WithLists::new(model);
    let [mut evaluation, mut of_bounds] = [core.direction(), core.direction().dual()]
        .map(|direction| Evaluation::new(terms, &lists).following_extrema(direction));
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    let (mut steps, mut suspects) = (Vec::new(), Vec::new());
    while let Some(step) = pending.pop() {
        if !seen.insert(step) {
            continue;
        }
        let is_on = !matches!(trace[step], Step::Effect { on, .. } if evaluation.holds(on) == Some(false));
        if let Step::Effect { stmt, effect: Effect::Assume(direction), argument, next, .. } = trace[step]
            && is_on
        {
            let holds = match of_bounds.number(argument) {
                Some(bound) if bound == bottom(direction) => Some(true),
                bound => (bound.zip(evaluation.number(trace.value(next))))
                    .map(|(bound, value)| direction.pick(bound <= value, bound >= value)),
            };
            let is_exact =
                || ![argument, trace.value(next)].iter().any(|&side| terms.has(side, Features::EXTREMUM));
            if holds == Some(true) && direction == core.direction() {
                continue;
            } else if holds != Some(true) && core[stmt].comparison().is_some() {
                let certain = holds.is_some() && (direction == core.direction() || is_exact());
                suspects.push(Suspect { step, stmt, direction, bound: argument, next, certain });
            }
        }
        steps.extend(is_on.then_some(step));
        pending.extend(successors(&mut evaluation, trace, step).into_iter().map(|(next, _)| next));
    }
    steps.sort_unstable();
    suspects.sort_by_key(|suspect| std::cmp::Reverse(suspect.step));
    Walk { steps, suspects }
}

/// The value of a condition that fails.
pub(crate) fn bottom(direction: Direction) -> Number {
    direction.pick(Number::ZERO, Number::Infinity)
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
