//! The exact evaluator: the denotational semantics, run on one concrete state.
//!
//! It shares no logic with the symbolic vp, so each can judge the other.
//!
//! What cannot be computed is carried along as an [`Unknown`], and is an error only if it reaches
//! the result: `0 * (1 / 0)` is 0, and so is vp(`havoc x; x = 0`, x). A result that is returned is
//! therefore the same whatever the unknowns are, and in every interpretation. Axioms are not used.

mod constant;
mod distribution;
mod error;
mod expr;
mod flow;
mod meter;
mod operators;
mod statement;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

pub(crate) use constant::constant;
pub use error::{EvalError, Unknown};

use crate::core::Core;
use crate::ir::{Expr, FuncId, Program, Type, Var};
use crate::{Budget, Number, Value};
use meter::Meter;

/// A truth value or a number, or the reason why there is none.
type Outcome = Result<Value, Unknown>;

type State = FxHashMap<Var, Outcome>;

/// Computes exact values at concrete states.
///
/// ```
/// use heyvl_semantics::eval::Evaluator;
/// use heyvl_semantics::ir::{BinaryOp, Expr, Program, Type, Var};
/// use heyvl_semantics::{Budget, Value};
///
/// let x = Var::new("x", Type::UInt);
/// let monus = Expr::var(&x).binary(BinaryOp::Sub, &Expr::number(5));
/// let (program, budget) = (Program::default(), Budget::default());
/// let value = Evaluator::new(&program, &budget).value(&monus, [(x, Value::from(3))])?;
/// assert_eq!(value, Value::from(0));
/// # Ok::<(), heyvl_semantics::eval::EvalError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Evaluator<'a> {
    program: &'a Program,
    budget: &'a Budget,
    range: Vec<Value>,
}

impl<'a> Evaluator<'a> {
    /// An evaluator for the expressions and procs of `program`. Each evaluation may remember as many
    /// values as `budget` allows nodes.
    pub fn new(program: &'a Program, budget: &'a Budget) -> Self {
        Self { program, budget, range: Vec::new() }
    }

    /// Lets a numeric havoc or quantifier range over just those of `numbers` that lie in its type,
    /// if any do. The results are then right only for programs that confine their variables so.
    #[must_use]
    pub fn with_range(self, numbers: impl IntoIterator<Item = Number>) -> Self {
        Self { range: numbers.into_iter().map(Value::Number).collect(), ..self }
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
        Ok(self.start()?.value(expr, &mut initial(state))??)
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
        match self.start()?.vp(core, initial(state))?? {
            Value::Number(number) => Ok(number),
            _ => Err(Unknown::IllTyped.into()),
        }
    }

    fn start(&self) -> Result<Run<'_>, EvalError> {
        self.budget.check()?;
        Ok(Run {
            program: self.program,
            range: &self.range,
            meter: Meter::new(self.budget),
            calls: FxHashMap::default(),
            unfoldings: None,
        })
    }
}

/// One evaluation.
struct Run<'a> {
    program: &'a Program,
    range: &'a [Value],
    meter: Meter<'a>,
    calls: FxHashMap<(FuncId, Vec<Outcome>), Value>,
    /// How often the outermost call has unfolded a definition, while there is such a call.
    unfoldings: Option<usize>,
}

impl Run<'_> {
    /// What a havoc or a quantifier tries for `var`; never nothing. One unknown stands for all the
    /// values of an infinite type, since a result that does not depend on it is the same for all.
    fn values_of(&self, var: &Var) -> Vec<Outcome> {
        if *var.ty() == Type::Bool {
            return vec![Ok(false.into()), Ok(true.into())];
        }
        let values: Vec<_> = self.range.iter().filter(|v| v.lies_in(var.ty())).cloned().map(Ok).collect();
        if values.is_empty() { vec![Err(Unknown::InfiniteType(var.clone()))] } else { values }
    }
}

fn initial(values: impl IntoIterator<Item = (Var, Value)>) -> State {
    let checked = |var: &Var, value| match value {
        Value::Opaque(_) => Err(Unknown::Opaque(var.clone())),
        _ if value.lies_in(var.ty()) => Ok(value),
        _ => Err(Unknown::OutsideType(var.clone())),
    };
    values.into_iter().map(|(var, value)| (var.clone(), checked(&var, value))).collect()
}

fn read(state: &State, var: &Var) -> Outcome {
    state.get(var).cloned().unwrap_or_else(|| Err(Unknown::NoValue(var.clone())))
}
