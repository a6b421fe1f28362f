//! The exact evaluator: the denotational semantics, run on one concrete state.
//!
//! It shares no logic with the symbolic vp, so each can judge the other.
//!
//! What cannot be computed is carried along as an [`Unknown`], and is an error only if it reaches
//! the result: `0 * (1 / 0)` is 0, and so is vp(`havoc x; x = 0`, x). A result that is returned is
//! therefore the same whatever the unknowns are, and in every interpretation that agrees with
//! the evaluator's [`World`]. Axioms are not used.

mod constant;
mod distribution;
mod error;
mod expr;
mod flow;
mod irrational;
mod meter;
mod operators;
mod statement;
#[cfg(test)]
mod tests;
mod world;

use rustc_hash::FxHashMap;

pub(crate) use constant::constant;
pub use distribution::outcomes;
pub use error::{EvalError, Unknown};
pub use world::{Operation, World};

use crate::engine::core::Core;
use crate::ir::{Direction, Expr, FuncId, Program, Type, Var};
use crate::{Budget, Number, Value};
use flow::Flow;
use meter::Meter;

/// A value, or the reason why there is none.
type Outcome = Result<Value, Unknown>;

type State = FxHashMap<Var, Outcome>;

/// Computes exact values at concrete states.
///
/// ```
/// use heyvl_semantics::engine::eval::Evaluator;
/// use heyvl_semantics::engine::Program;
/// use heyvl_semantics::ir::{BinaryOp, Expr, Type, Var};
/// use heyvl_semantics::{Budget, Value};
///
/// let x = Var::new("x", Type::UInt);
/// let monus = Expr::var(&x).binary(BinaryOp::Sub, &Expr::number(5));
/// let (program, budget) = (Program::default(), Budget::default());
/// let value = Evaluator::new(&program, &budget).value(&monus, [(x, Value::from(3))])?;
/// assert_eq!(value, Value::from(0));
/// # Ok::<(), heyvl_semantics::engine::eval::EvalError>(())
/// ```
#[derive(Clone)]
pub struct Evaluator<'a> {
    program: &'a Program,
    budget: &'a Budget,
    world: Option<&'a dyn World>,
    steps: u64,
}

impl<'a> Evaluator<'a> {
    /// An evaluator for the expressions and procs of `program`. Each evaluation may remember as many
    /// values as `budget` allows nodes.
    pub fn new(program: &'a Program, budget: &'a Budget) -> Self {
        Self { program, budget, world: None, steps: u64::MAX }
    }

    /// Evaluates in this world. A state may then hold opaque values, each of which stands for itself.
    #[must_use]
    pub fn with_world(self, world: &'a dyn World) -> Self {
        Self { world: Some(world), ..self }
    }

    /// Gives up each evaluation after this many steps, on every machine alike.
    #[must_use]
    pub fn with_steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// The value of `expr` at `state`.
    ///
    /// # Errors
    /// If it depends on something [`Unknown`], or the budget runs out.
    pub fn value(
        &self,
        expr: &Expr,
        state: impl IntoIterator<Item = (Var, Value)>,
    ) -> Result<Value, EvalError> {
        Ok(self.start()?.value(expr, &mut self.initial(state))??)
    }

    /// vp of the root of `core` for its post, at `state`.
    ///
    /// # Errors
    /// If it depends on something [`Unknown`], or the budget runs out.
    pub fn vp(
        &self,
        core: &Core,
        state: impl IntoIterator<Item = (Var, Value)>,
    ) -> Result<Number, EvalError> {
        let mut run = self.start()?;
        let flow = Flow::new(core, &mut run.meter)?;
        number(run.vp(&flow, self.initial(state))?)
    }

    /// The first of `tries` states in which vp is known and `is_wanted`. `value` gives
    /// each variable its value in the state with some number. All tries count as one evaluation.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn find(
        &self,
        core: &Core,
        tries: usize,
        value: impl Fn(usize, &Var) -> Value,
        is_wanted: impl Fn(&Number) -> bool,
    ) -> Result<Option<Vec<(Var, Value)>>, EvalError> {
        let mut run = self.start()?;
        let flow = Flow::new(core, &mut run.meter)?;
        for index in 0..tries {
            let state: Vec<_> = flow.read.iter().map(|var| (var.clone(), value(index, var))).collect();
            if number(run.vp(&flow, self.initial(state.clone()))?).is_ok_and(|vp| is_wanted(&vp)) {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }

    fn start(&self) -> Result<Run<'_>, EvalError> {
        self.budget.check()?;
        Ok(Run {
            program: self.program,
            world: self.world,
            meter: Meter::new(self.budget).with_steps(self.steps),
            calls: FxHashMap::default(),
            unfoldings: None,
        })
    }

    fn initial(&self, values: impl IntoIterator<Item = (Var, Value)>) -> State {
        let checked = |var: &Var, value| match value {
            Value::Opaque(_) if self.world.is_none() => Err(Unknown::Opaque(var.clone())),
            Value::Opaque(_) | Value::List(_) if self.world.is_some() => Ok(value),
            _ if value.lies_in(var.ty()) => Ok(value),
            _ => Err(Unknown::OutsideType(var.clone())),
        };
        values.into_iter().map(|(var, value)| (var.clone(), checked(&var, value))).collect()
    }
}

/// One evaluation.
struct Run<'a> {
    program: &'a Program,
    world: Option<&'a dyn World>,
    meter: Meter<'a>,
    calls: FxHashMap<(FuncId, Vec<Outcome>), Value>,
    /// How often the outermost call has unfolded a definition, while there is such a call.
    unfoldings: Option<usize>,
}

impl Run<'_> {
    /// What a havoc or a quantifier tries for `var`; never nothing. One unknown stands for all the
    /// values of an infinite type, since a result that does not depend on it is the same for all.
    fn values_of(&self, var: &Var, havoc: Option<Direction>) -> Vec<Outcome> {
        if *var.ty() == Type::Bool {
            return vec![Ok(false.into()), Ok(true.into())];
        }
        let mut values = self.world.map_or_else(Vec::new, |world| world.range(var, havoc));
        values.extend(values.is_empty().then_some(None));
        values.into_iter().map(|value| value.ok_or_else(|| Unknown::InfiniteType(var.clone()))).collect()
    }

    /// What the world makes of an operation, or else `unknown`.
    fn ask(&self, operation: Operation, arguments: &[Outcome], unknown: Unknown) -> Outcome {
        let arguments: Option<Vec<_>> = arguments.iter().map(|argument| argument.clone().ok()).collect();
        self.world.zip(arguments).and_then(|(world, known)| world.apply(operation, &known)).ok_or(unknown)
    }
}

fn number(outcome: Outcome) -> Result<Number, EvalError> {
    match outcome? {
        Value::Number(number) => Ok(number),
        Value::Irrational(_) => Err(Unknown::Irrational.into()),
        _ => Err(Unknown::IllTyped.into()),
    }
}

fn read(state: &State, var: &Var) -> Outcome {
    state.get(var).cloned().unwrap_or_else(|| Err(Unknown::NoValue(var.clone())))
}
