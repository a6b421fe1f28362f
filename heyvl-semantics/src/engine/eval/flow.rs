//! A core program as a graph in which each step names what follows it, and each fork the variables
//! that still matter there.

use fixedbitset::FixedBitSet;
use heyvl_syntax::deep;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::meter::Meter;
use crate::Stopped;
use crate::engine::core::{Core, Op, StmtId};
use crate::ir::{BinaryOp, Choice, Direction, Distribution, Expr, UnaryOp, Var};

/// The place of a step in its [`Flow`].
pub(super) type Next = usize;

/// With φ for the value of the next step, the value of this one is:
pub(super) enum Step<'a> {
    /// The expression.
    Post(&'a Expr),
    /// φ with the expression for the variable.
    Assign(&'a Var, &'a Expr, Next),
    /// The expression, the operator, and φ.
    Binary(&'a Expr, BinaryOp, Next),
    /// The operator on φ.
    Unary(UnaryOp, Next),
    /// That of the first step if the guard holds, and otherwise of the second.
    If(&'a Expr, Next, Next),
    /// That of the fork, which depends on these variables only.
    Fork(Fork<'a>, Vec<Var>),
}

/// A step that runs what follows more than once.
pub(super) enum Fork<'a> {
    Sample(&'a Var, &'a Distribution, Next),
    /// Joins φ over all values of the variable.
    Havoc(Direction, &'a Var, Next),
    Choice(BinaryOp, Next, Next),
}

pub(super) struct Flow<'a> {
    pub(super) steps: Vec<Step<'a>>,
    pub(super) entry: Next,
    /// The variables whose initial values matter.
    pub(super) read: Vec<Var>,
}

impl<'a> Flow<'a> {
    pub(super) fn new(core: &'a Core, meter: &mut Meter) -> Result<Self, Stopped> {
        meter.spend(core.nodes().len() as u64)?;
        let (steps, vars, live, free) = Default::default();
        let mut builder = Builder { core, meter, steps, vars, live, free };
        builder.reads(core.post());
        let post = builder.push(Step::Post(core.post()));
        let entry = builder.before(core.root(), post)?;
        Ok(Self { read: builder.live_vars(), steps: builder.steps, entry })
    }
}

/// Goes through the program backwards.
struct Builder<'a, 'm, 'b> {
    core: &'a Core,
    meter: &'m mut Meter<'b>,
    steps: Vec<Step<'a>>,
    vars: IndexSet<Var, FxBuildHasher>,
    /// Which of `vars` may be read from here on before they are written.
    live: FixedBitSet,
    /// By the identity of an expression.
    free: FxHashMap<usize, Vec<Var>>,
}

impl<'a> Builder<'a, '_, '_> {
    /// The step that runs the statement `id` and then `next`.
    fn before(&mut self, id: StmtId, next: Next) -> Result<Next, Stopped> {
        use BinaryOp::*;
        self.meter.step()?;
        let core = self.core;
        deep(|| {
            Ok(match &core[id].op {
                Op::Block(stmts) => stmts.iter().try_rfold(next, |next, &stmt| self.before(stmt, next))?,
                // φ does not depend on a variable that is not live, and weights add up to 1.
                Op::Assign(var, _) | Op::Sample(var, _) if !self.is_live(var) => next,
                Op::Assign(var, value) => {
                    self.writes(var);
                    self.reads(value);
                    self.push(Step::Assign(var, value, next))
                }
                Op::Sample(var, distribution) => {
                    self.writes(var);
                    distribution.exprs().into_iter().for_each(|argument| self.reads(argument));
                    self.fork(Fork::Sample(var, distribution, next))?
                }
                Op::Havoc(direction, vars) => vars.iter().try_rfold(next, |next, var| {
                    if !self.is_live(var) {
                        return Ok(next);
                    }
                    self.writes(var);
                    self.fork(Fork::Havoc(*direction, var, next))
                })?,
                Op::Assert(direction, e) => self.binary(e, direction.pick(Min, Max), next),
                Op::Assume(direction, e) => self.binary(e, direction.pick(Implies, CoImplies), next),
                Op::Compare(direction, e) => self.binary(e, direction.pick(Compare, CoCompare), next),
                Op::Reward(e) => self.binary(e, Add, next),
                Op::Weigh(e) => self.binary(e, Mul, next),
                Op::Negate(direction) => {
                    self.push(Step::Unary(direction.pick(UnaryOp::Not, UnaryOp::CoNot), next))
                }
                // `~~φ` is ∞ if φ is ∞ and else 0; `!!φ` is 0 if φ is 0 and else ∞.
                Op::Validate(direction) => {
                    let op = direction.pick(UnaryOp::CoNot, UnaryOp::Not);
                    let once = self.push(Step::Unary(op, next));
                    self.push(Step::Unary(op, once))
                }
                Op::If(guard, a, b) => {
                    let (a, b) = self.branches(*a, *b, next)?;
                    // The guard has no say if neither branch does anything that matters.
                    if a == b {
                        return Ok(a);
                    }
                    self.reads(guard);
                    self.push(Step::If(guard, a, b))
                }
                Op::Choice(choice, a, b) => {
                    let (a, b) = self.branches(*a, *b, next)?;
                    let op = match choice {
                        Choice::Min => Min,
                        Choice::Max => Max,
                        Choice::Add => Add,
                    };
                    self.fork(Fork::Choice(op, a, b))?
                }
            })
        })
    }

    fn branches(&mut self, a: StmtId, b: StmtId, next: Next) -> Result<(Next, Next), Stopped> {
        let after = self.live.clone();
        let a = self.before(a, next)?;
        let before_a = std::mem::replace(&mut self.live, after);
        let b = self.before(b, next)?;
        self.live.union_with(&before_a);
        Ok((a, b))
    }

    fn binary(&mut self, left: &'a Expr, op: BinaryOp, next: Next) -> Next {
        self.reads(left);
        self.push(Step::Binary(left, op, next))
    }

    fn fork(&mut self, fork: Fork<'a>) -> Result<Next, Stopped> {
        let live = self.live_vars();
        self.meter.store(live.len())?;
        Ok(self.push(Step::Fork(fork, live)))
    }

    fn push(&mut self, step: Step<'a>) -> Next {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn live_vars(&self) -> Vec<Var> {
        self.live.ones().map(|index| self.vars[index].clone()).collect()
    }

    fn is_live(&self, var: &Var) -> bool {
        self.vars.get_index_of(var).is_some_and(|index| self.live.contains(index))
    }

    fn reads(&mut self, expr: &Expr) {
        // Copies of a loop body share their expressions.
        let free = self.free.entry(expr.identity()).or_insert_with(|| expr.free_vars());
        for var in free.iter().cloned() {
            self.live.grow_and_insert(self.vars.insert_full(var).0);
        }
    }

    /// Notes that `var`, which is live, gets a new value.
    fn writes(&mut self, var: &Var) {
        if let Some(index) = self.vars.get_index_of(var) {
            self.live.remove(index);
        }
    }
}
