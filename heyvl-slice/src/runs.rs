//! The few runs that together break a bound.

use std::collections::VecDeque;
use std::fmt;

use heyvl_semantics::engine::core::{Core, Op, StmtId};
use heyvl_semantics::engine::terms::{Evaluation, TermId, Terms};
use heyvl_semantics::engine::vp::{Effect, Step, StepId, Trace};
use heyvl_semantics::ir::Direction;
use heyvl_semantics::{Number, Rational, Value};
use heyvl_smt::engine::{Answer, Effort, Model, Prover};
use heyvl_syntax::{Span, deep};
use rustc_hash::FxHashMap;

use crate::lists::{WithLists, value_in};
use crate::walk::successors;

/// Runs are told apart until there are this many, or until they have this many samples.
const EXPLORED: usize = 512;
const SAMPLES: usize = 24;
/// If it takes more runs than this to break the bound, none are listed.
const LISTED: usize = 8;

/// All runs that start with the same samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub(crate) samples: Vec<(Span, String, Value)>,
    pub(crate) probability: Rational,
    pub(crate) value: Number,
}

impl Run {
    /// Each sampling in the order of execution: where it stands, its target and its outcome.
    /// Those whose targets are never read are left out.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = (Span, &str, &Value)> + DoubleEndedIterator {
        self.samples.iter().map(|(span, name, value)| (*span, name.as_str(), value))
    }

    /// The probability of these outcomes.
    pub fn probability(&self) -> &Rational {
        &self.probability
    }

    /// The expected value given these outcomes, rewards included.
    pub fn value(&self) -> &Number {
        &self.value
    }

    pub(crate) fn rename(&mut self, rename: &dyn Fn(&str) -> String) {
        self.samples.iter_mut().for_each(|(_, name, _)| *name = rename(name));
    }

    /// Such as "with probability 1/16, a = true then b = false (3 times)".
    pub(crate) fn outcomes(&self) -> String {
        let repeats = self.samples.chunk_by(|a, b| (&a.1, &a.2) == (&b.1, &b.2));
        let samples = repeats.flat_map(|equal| match format!("{} = {}", equal[0].1, equal[0].2) {
            sample if equal.len() > 2 => vec![format!("{sample} ({} times)", equal.len())],
            sample => vec![sample; equal.len()],
        });
        format!("with probability {:#}, {}", self.probability, Vec::from_iter(samples).join(" then "))
    }
}

/// In words, for people.
impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} gives the value {:#}", self.outcomes(), self.value)
    }
}

/// Runs from `start` that break `bound` whatever the other runs yield: going down, anything up to
/// the best run, and going up, anything at all. There are none if no few runs do.
pub(crate) fn breaking(
    prover: &mut Prover<'_>,
    core: &Core,
    trace: &Trace,
    model: &Model,
    start: StepId,
    direction: Direction,
    bound: &Number,
) -> Vec<Run> {
    let (terms, lists) = (&prover.terms, WithLists::new(model));
    let evaluation = Evaluation::new(terms, &lists).following_extrema(direction);
    let mut explorer = Explorer { terms, core, trace, evaluation, varying: FxHashMap::default() };
    let Some(runs) = explorer.explore(start).and_then(|runs| pick(runs, direction, bound)) else {
        return Vec::new();
    };
    let rests: Vec<_> = runs.iter().map(|(_, rest)| (trace.value(*rest), explorer.value(*rest))).collect();
    let are_exact = rests
        .into_iter()
        .all(|(rest, value)| value.is_some_and(|value| is_exact(prover, model, rest, value, direction)));
    runs.into_iter().filter(|_| are_exact).map(|(run, _)| run).collect()
}

/// A run, and the step after its last sample.
type Followed = (Run, StepId);

/// The few runs that take the expected value past the bound.
fn pick(mut runs: Vec<Followed>, direction: Direction, bound: &Number) -> Option<Vec<Followed>> {
    let bound = bound.finite()?;
    let best = runs.iter().map(|(run, _)| &run.value).max()?;
    let best = direction.pick(best.finite(), Some(&Rational::ZERO))?.clone();
    // How far each run takes the expected value from `best`.
    let pull = |run: &Run| {
        run.value
            .finite()
            .map_or(Number::Infinity, |value| (&(value - &best).abs() * &run.probability).into())
    };
    let mut room = direction.pick(&best - bound, bound.clone());
    runs.retain(|(run, _)| !run.samples.is_empty() && !room.is_negative());
    runs.sort_by_cached_key(|(run, _)| std::cmp::Reverse(pull(run)));
    let last = runs.iter().take(LISTED).position(|(run, _)| {
        room = pull(run).finite().map_or((-1).into(), |pull| &room - pull);
        room.is_negative()
    })?;
    runs.truncate(last + 1);
    Some(runs)
}

/// Whether `term` has the value that the counterexample's choices give it. Others could be worse still.
pub(crate) fn is_exact(
    prover: &mut Prover<'_>,
    model: &Model,
    term: TermId,
    value: Number,
    direction: Direction,
) -> bool {
    let terms = &mut prover.terms;
    if value_in(terms, model, term).is_some() {
        return true;
    }
    let Some(value) = terms.constant(&value.into()) else { return false };
    let is_no_worse = terms.compare(direction, value, term);
    let failure =
        model.put_into(terms, is_no_worse, |_| true).and_then(|there| prover.failure(direction, there));
    failure.is_ok_and(|failure| matches!(prover.solve(failure, Effort::Brief), Answer::Unsat(_)))
}

struct Explorer<'a> {
    terms: &'a Terms,
    core: &'a Core,
    trace: &'a Trace,
    evaluation: Evaluation<'a>,
    varying: FxHashMap<StepId, bool>,
}

impl Explorer<'_> {
    fn value(&mut self, step: StepId) -> Option<Number> {
        self.evaluation.number(self.trace.value(step))
    }

    /// Runs whose values, weighted by their probabilities, add up to the value at `start`.
    fn explore(&mut self, start: StepId) -> Option<Vec<Followed>> {
        let first = Run { samples: Vec::new(), probability: Rational::ONE, value: Number::ZERO };
        // The value of a run that is still open holds its rewards so far.
        let (mut open, mut done) = (VecDeque::from([(start, first)]), Vec::new());
        while let Some((rest, mut run)) = open.pop_front() {
            self.terms.check().ok()?;
            let step = self.until_sampling(rest, &mut run.value)?;
            let outcomes = self.outcomes(step)?;
            if !self.varies(step)?
                || run.samples.len() == SAMPLES
                || open.len() + done.len() + outcomes.len() > EXPLORED
            {
                done.push((Run { value: plus(&run.value, &self.value(step)?), ..run }, rest));
                continue;
            }
            for (stmt, outcome, p, next) in outcomes {
                let Op::Sample(var, _) = &self.core[stmt].op else { return None };
                let mut longer = Run { probability: &run.probability * &p, ..run.clone() };
                longer.samples.push((self.core[stmt].span, var.name().into(), outcome));
                open.push_back((next, longer));
            }
        }
        Some(done)
    }

    /// Follows steps that pass the value on, or only add to it, and collects what they add.
    fn until_sampling(&mut self, mut step: StepId, rewards: &mut Number) -> Option<StepId> {
        loop {
            let next = successors(&mut self.evaluation, self.trace, step);
            if let Step::Effect { effect: Effect::Reward, on, argument, next, .. } = self.trace[step] {
                if self.evaluation.holds(on)? {
                    *rewards = plus(rewards, &self.evaluation.number(argument)?);
                }
                step = next;
                continue;
            }
            let own = self.value(step)?;
            match next[..] {
                [(only, _)] if self.value(only)? == own => step = only,
                _ => return Some(step),
            }
        }
    }

    /// Whether the value still depends on a sample. Telling runs apart explains nothing otherwise.
    fn varies(&mut self, step: StepId) -> Option<bool> {
        if let Some(&known) = self.varying.get(&step) {
            return Some(known);
        }
        let (own, mut varies) = (self.value(step)?, false);
        for (.., next) in self.outcomes(step)? {
            let later = self.until_sampling(next, &mut Number::ZERO.clone())?;
            varies = varies || self.value(next)? != own || deep(|| self.varies(later))?;
        }
        self.varying.insert(step, varies);
        Some(varies)
    }

    fn outcomes(&mut self, step: StepId) -> Option<Vec<(StmtId, Value, Rational, StepId)>> {
        match self.trace[step] {
            Step::Flip(stmt, _, heads, _) => {
                let sides = successors(&mut self.evaluation, self.trace, step).into_iter();
                sides.map(|(next, p)| Some((stmt, (next == heads).into(), p?, next))).collect()
            }
            Step::Sample(stmt, ref all) => all
                .iter()
                .map(|(value, p, next)| Some((stmt, self.terms.value(*value)?, p.clone(), *next)))
                .collect(),
            _ => Some(Vec::new()),
        }
    }
}

fn plus(a: &Number, b: &Number) -> Number {
    a.finite().zip(b.finite()).map_or(Number::Infinity, |(a, b)| (a + b).into())
}
