//! The likeliest runs of a proc.

use std::collections::BinaryHeap;

use heyvl_semantics::ir::Var;
use heyvl_semantics::{Error, Number, Rational, Value};
use heyvl_syntax::Span;

use crate::Explorer;
use crate::build::Builder;
use crate::code::Instr;
use crate::model::{NodeId, Op};
use crate::solve::{Scalar, Solution, solve};

/// Runs are sought among this many states, for this many steps, and with at most this many samples.
const STATES: usize = 2000;
const STEPS: usize = 4000;
const SAMPLES: usize = 32;

/// One run from the start of a proc to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    samples: Vec<(Span, Var, Value)>,
    probability: Rational,
    value: Number,
}

impl Run {
    /// Each sampling in the order of execution: where it stands, its target and its outcome. Those that cannot
    /// matter are left out.
    pub fn samples(&self) -> &[(Span, Var, Value)] {
        &self.samples
    }

    /// The probability of these outcomes.
    pub fn probability(&self) -> &Rational {
        &self.probability
    }

    /// Its rewards, plus the post or the assertion that it ends with.
    pub fn value(&self) -> &Number {
        &self.value
    }
}

impl Explorer {
    /// The likeliest runs from a state, the likeliest first, with each choice resolved in a best way. Only
    /// short runs are found, and none that passes what cannot be run.
    ///
    /// # Errors
    /// If an input has no value or one outside its type, or a limit is reached while the choices are resolved.
    pub fn runs<'a>(&self, state: impl IntoIterator<Item = (&'a Var, Value)>) -> Result<Vec<Run>, Error> {
        let mut meter = self.meter();
        let mut builder = self.builder(&self.slots(state)?, &meter);
        builder.samplings = Some(Default::default());
        // What was explored before a limit still has its runs.
        builder.grow(self.states.min(STATES)).ok();
        let has_choice = builder.model.nodes.iter().any(|node| matches!(node.op, Op::Choice(_)));
        let solution =
            has_choice.then(|| solve(&builder.model, builder.root, false, &mut meter)).transpose()?;
        let first = Run { samples: Vec::new(), probability: Rational::ONE, value: Number::ZERO };
        // Among runs that are equally likely, the earliest comes first.
        let (mut open, mut all, mut found) = (
            BinaryHeap::from([(Rational::ONE, 0)]),
            vec![Some((first, Number::ONE, builder.root))],
            Vec::new(),
        );
        for _ in 0..STEPS.min(self.steps as usize / 50) {
            let Some((run, factor, node)) =
                open.pop().and_then(|(_, index): (_, isize)| all[-index as usize].take())
            else {
                break;
            };
            for next in self.step(&builder, solution.as_ref(), (run, factor, node), &mut found) {
                open.push((next.0.probability.clone(), -(all.len() as isize)));
                all.push(Some(next));
            }
        }
        Ok(found)
    }

    /// Takes a run past its node. It comes with the factor that `weigh` has put on the rest.
    fn step(
        &self,
        builder: &Builder<'_>,
        solution: Option<&Solution>,
        open: Open,
        found: &mut Vec<Run>,
    ) -> Vec<Open> {
        let ((mut run, factor, node), model) = (open, &builder.model);
        let (constant, edges) = (model.constant(node), model.edges(node));
        if let Some((pc, samples)) = builder.samplings.as_ref().and_then(|samplings| samplings.get(&node)) {
            let Instr::Sample(slot, ..) = self.code.instrs[*pc] else { return Vec::new() };
            let outcomes =
                edges.iter().zip(samples).take(STEPS / SAMPLES).filter(|_| run.samples.len() < SAMPLES);
            let longer = outcomes.filter_map(|(&(next, p), sample)| {
                let mut longer = Run {
                    probability: &run.probability * model.numbers[p as usize].finite()?,
                    ..run.clone()
                };
                longer.samples.push((
                    self.code.instr_spans[*pc],
                    self.code.vars[slot].clone(),
                    sample.value()?,
                ));
                Some((longer, factor.clone(), next))
            });
            return longer.collect();
        }
        let next = match (model.nodes[node as usize].op, edges, solution) {
            (Op::Sum, [] | [_], _) => edges.first().copied(),
            (Op::Choice(direction), _, Some(solution)) => {
                let worth = |node| solution.bounds(node).into_iter().nth(self.proc.direction().pick(1, 0));
                // Of equal options the last was found last, so it is least likely to stall.
                let best = edges.iter().copied().filter(|&(next, _)| {
                    direction.pick(worth(next) <= worth(node), worth(next) >= worth(node))
                });
                if let Some((next, _)) = best.max() {
                    return vec![(run, factor, next)];
                }
                None
            }
            _ => return Vec::new(),
        };
        run.value = run.value.plus(&factor.times(constant));
        let Some((next, weight)) = next else {
            found.push(run);
            return Vec::new();
        };
        vec![(run, factor.times(&model.numbers[weight as usize]), next)]
    }
}

/// A run so far, the factor on what follows, and its node.
type Open = (Run, Number, NodeId);
