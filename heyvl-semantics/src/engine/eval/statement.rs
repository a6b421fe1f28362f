//! vp at one state.

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::flow::{Flow, Fork, Next, Step};
use super::operators::{Operator, unary};
use super::{Outcome, Run, State, read};
use crate::ir::{BinaryOp, UnaryOp, Var};
use crate::{Stopped, Value};

/// The value of each fork, by the values of the variables that matter there.
type Memo = FxHashMap<(Next, Vec<Outcome>), Outcome>;

/// What is still to be done to the value of the steps that follow.
enum Pending {
    Unary(UnaryOp),
    Binary(Outcome, Operator),
}

impl Run<'_> {
    pub(super) fn vp(&mut self, flow: &Flow, state: State) -> Result<Outcome, Stopped> {
        self.vp_from(flow, flow.entry, state, &mut Memo::default())
    }

    /// Follows the one path from `at` to the post or a fork, and carries the value there back.
    fn vp_from(
        &mut self,
        flow: &Flow,
        mut at: Next,
        mut state: State,
        memo: &mut Memo,
    ) -> Result<Outcome, Stopped> {
        let mut pending = Vec::new();
        let last = loop {
            self.meter.step()?;
            at = match flow.steps[at] {
                Step::Post(post) => break self.value(post, &mut state)?,
                Step::Assign(var, value, next) => {
                    let value = self.value(value, &mut state)?;
                    state.insert(var.clone(), value);
                    next
                }
                Step::Binary(left, op, next) => {
                    let (left, operator) = (self.value(left, &mut state)?, Operator::lattice(op));
                    if let Some(value) = operator.settled_by_left(&left) {
                        break Ok(value);
                    }
                    pending.push(Pending::Binary(left, operator));
                    next
                }
                Step::Unary(op, next) => {
                    pending.push(Pending::Unary(op));
                    next
                }
                Step::If(guard, then, otherwise) => match self.value(guard, &mut state)? {
                    Ok(Value::Bool(true)) => then,
                    Ok(_) => otherwise,
                    unknown => break unknown,
                },
                Step::Fork(ref fork, ref live) => {
                    let key = (at, live.iter().map(|var| read(&state, var)).collect::<Vec<_>>());
                    if let Some(value) = memo.get(&key) {
                        break value.clone();
                    }
                    self.meter.store(live.len() + 1)?;
                    state = live.iter().cloned().zip(key.1.iter().cloned()).collect();
                    let value = deep(|| self.fork(flow, fork, state, memo))?;
                    memo.insert(key, value.clone());
                    break value;
                }
            };
        };
        pending.into_iter().try_rfold(last, |value, pending| match pending {
            Pending::Unary(op) => Ok(unary(op, value)),
            Pending::Binary(left, operator) => operator.apply(left, value, &mut self.meter),
        })
    }

    fn fork(
        &mut self,
        flow: &Flow,
        fork: &Fork,
        mut state: State,
        memo: &mut Memo,
    ) -> Result<Outcome, Stopped> {
        match *fork {
            Fork::Sample(var, distribution, next) => {
                let weights = self.weights(distribution, &mut state)?;
                self.reduce(BinaryOp::Add, weights, |run, (sample, weight)| {
                    run.combine(Operator::lattice(BinaryOp::Mul), Ok(weight.into()), |run| {
                        run.vp_from(flow, next, with(&state, var, sample), memo)
                    })
                })
            }
            Fork::Havoc(direction, var, next) => {
                let (op, values) =
                    (direction.pick(BinaryOp::Min, BinaryOp::Max), self.values_of(var, Some(direction)));
                self.reduce(op, values, |run, value| run.vp_from(flow, next, with(&state, var, value), memo))
            }
            Fork::Choice(op, a, b) => {
                self.reduce(op, [a, b], |run, branch| run.vp_from(flow, branch, state.clone(), memo))
            }
        }
    }
}

fn with(state: &State, var: &Var, value: Outcome) -> State {
    let mut state = state.clone();
    state.insert(var.clone(), value);
    state
}
