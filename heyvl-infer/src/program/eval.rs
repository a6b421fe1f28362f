//! Evaluating in one state, while noting how far the same linear behaviour reaches.
//!
//! Each number carries its slope in the numbers of the initial state. Each comparison then gives a half-space,
//! and in all states that lie in these the run takes the same way.

use std::cmp::Ordering;
use std::rc::Rc;

use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind, UnaryOp, Var};
use heyvl_semantics::{Number, Rational, Value};
use heyvl_syntax::deep;

use super::{Problem, Start};
use crate::linear::Linear;

/// The steps of one run.
const STEPS: u32 = 200_000;
/// A recursive func would take too long for greater arguments.
const ARGUMENT: u64 = 400;

/// There is no value, or it would take too long.
#[derive(Debug)]
pub(crate) struct Undefined;

/// How a number changes with the initial state.
#[derive(Clone)]
pub(crate) enum Slope {
    Flat,
    Linear(Rc<[Rational]>),
    Curved,
}

impl Slope {
    fn times(&self, factor: &Rational) -> Slope {
        match self {
            _ if factor.is_zero() => Slope::Flat,
            Slope::Linear(slope) => Slope::Linear(slope.iter().map(|own| own * factor).collect()),
            _ => self.clone(),
        }
    }

    fn plus(&self, other: &Slope) -> Slope {
        match (self, other) {
            (Slope::Flat, only) | (only, Slope::Flat) => only.clone(),
            (Slope::Linear(a), Slope::Linear(b)) => {
                let sum: Rc<[_]> = a.iter().zip(b.iter()).map(|(a, b)| a + b).collect();
                if sum.iter().all(Rational::is_zero) { Slope::Flat } else { Slope::Linear(sum) }
            }
            _ => Slope::Curved,
        }
    }

    fn minus(&self, other: &Slope) -> Slope {
        self.plus(&other.times(&-Rational::ONE))
    }
}

#[derive(Clone)]
pub(crate) enum Val {
    Bool(bool),
    Finite(Rational, Slope),
    Infinity,
    Other(Value),
}

impl Val {
    pub(crate) fn number(value: impl Into<Rational>) -> Val {
        Val::Finite(value.into(), Slope::Flat)
    }

    fn of(value: &Value, slope: Slope) -> Val {
        match value {
            Value::Bool(truth) => Val::Bool(*truth),
            Value::Number(Number::Finite(number)) => Val::Finite(number.clone(), slope),
            Value::Number(Number::Infinity) => Val::Infinity,
            _ => Val::Other(value.clone()),
        }
    }

    pub(crate) fn value(&self) -> Value {
        match self {
            Val::Bool(truth) => (*truth).into(),
            Val::Finite(number, _) => number.clone().into(),
            Val::Infinity => Number::Infinity.into(),
            Val::Other(value) => value.clone(),
        }
    }

    fn is_flat(&self) -> bool {
        !matches!(self, Val::Finite(_, Slope::Linear(_) | Slope::Curved) | Val::Other(_))
    }
}

/// Runs from one initial state.
pub(crate) struct Machine<'a> {
    pub(super) problem: &'a Problem,
    /// The current value of each variable of the problem.
    pub(crate) slots: Vec<Val>,
    bound: Vec<(Var, Val)>,
    origin: Vec<Rational>,
    steps: u32,
    /// Each is at least 0, or above 0 if it is marked, in the states that take the same way.
    pub(crate) conditions: Vec<(Linear, bool)>,
    /// Whether the conditions are not all that the way depends on, or a result is not linear along it.
    pub(crate) is_curved: bool,
    pub(crate) has_calls: bool,
}

impl<'a> Machine<'a> {
    /// Without `slopes`, no conditions are noted.
    pub(crate) fn new(problem: &'a Problem, start: Start, state: &[Value], slopes: bool) -> Self {
        let (mut slots, vars) = (vec![Val::Bool(false); problem.code.vars.len()], problem.live(start));
        let numbers = state.iter().filter_map(Value::as_number).filter(|_| slopes);
        let origin = Vec::from_iter(numbers.map(|number| number.finite().cloned().unwrap_or_default()));
        let mut axis = 0;
        for (var, value) in vars.iter().zip(state) {
            let unit = || (0..origin.len()).map(|own| u64::from(own == axis).into()).collect();
            let slope = if slopes && var.ty().is_number() { Slope::Linear(unit()) } else { Slope::Flat };
            axis += usize::from(var.ty().is_number());
            problem
                .code
                .vars
                .get_index_of(var)
                .into_iter()
                .for_each(|slot| slots[slot] = Val::of(value, slope.clone()));
        }
        let (bound, conditions) = Default::default();
        Self { problem, slots, bound, origin, steps: 0, conditions, is_curved: false, has_calls: false }
    }

    /// The values of the variables that are live at a loop.
    pub(crate) fn state(&self, site: usize) -> Vec<Value> {
        let value = |var| self.read(var).map_or(Value::Bool(false), Val::value);
        self.problem.live(Some(site)).iter().map(value).collect()
    }

    pub(super) fn step(&mut self) -> Result<(), Undefined> {
        self.steps += 1;
        if self.steps > STEPS { Err(Undefined) } else { Ok(()) }
    }

    fn read(&self, var: &Var) -> Result<&Val, Undefined> {
        let bound = self.bound.iter().rfind(|(own, _)| own == var).map(|(_, value)| value);
        bound.or_else(|| Some(&self.slots[self.problem.code.vars.get_index_of(var)?])).ok_or(Undefined)
    }

    pub(crate) fn test(&mut self, condition: &Expr) -> Result<bool, Undefined> {
        if let Val::Bool(truth) = self.eval(condition)? { Ok(truth) } else { Err(Undefined) }
    }

    /// The value of a result, which ought to be linear.
    pub(crate) fn result(&mut self, value: &Val) -> Result<Number, Undefined> {
        self.is_curved |= matches!(value, Val::Finite(_, Slope::Curved));
        match value {
            Val::Finite(number, _) => Ok(Number::Finite(number.clone())),
            Val::Infinity => Ok(Number::Infinity),
            _ => Err(Undefined),
        }
    }

    pub(crate) fn number(&mut self, expr: &Expr) -> Result<Number, Undefined> {
        let value = self.eval(expr)?;
        self.result(&value)
    }

    /// The value of a weight or a count, which ought to be constant.
    pub(super) fn constant(&mut self, value: Val) -> Result<Rational, Undefined> {
        self.is_curved |= !value.is_flat();
        if let Val::Finite(number, _) = value { Ok(number) } else { Err(Undefined) }
    }

    /// Whether `a < b`, or `a <= b` if it need not be strict.
    pub(crate) fn is_below(&mut self, a: &Val, b: &Val, is_strict: bool) -> Result<bool, Undefined> {
        let (order, gap) = match (a, b) {
            (Val::Finite(a, low), Val::Finite(b, high)) => (a.cmp(b), (high.minus(low), a, b)),
            (Val::Finite(..), Val::Infinity) => return Ok(true),
            (Val::Infinity, Val::Finite(..)) => return Ok(false),
            (Val::Infinity, Val::Infinity) => return Ok(!is_strict),
            _ => return Err(Undefined),
        };
        let holds = order == Ordering::Less || (order == Ordering::Equal && !is_strict);
        match gap {
            (Slope::Flat, ..) => {}
            (Slope::Curved, ..) => self.is_curved = true,
            (Slope::Linear(slope), a, b) => {
                let mut gap = Linear { coefficients: slope.to_vec(), constant: Rational::ZERO };
                gap.constant = b - a - gap.at(&self.origin);
                self.conditions.push(if holds { (gap, is_strict) } else { (gap.negated(), !is_strict) });
            }
        }
        Ok(holds)
    }

    pub(crate) fn is_equal(&mut self, a: &Val, b: &Val) -> Result<bool, Undefined> {
        let (low, high) = match (a, b) {
            (Val::Bool(a), Val::Bool(b)) => return Ok(a == b),
            (Val::Finite(x, _), Val::Finite(y, _)) if x > y => (b, a),
            (Val::Infinity, _) => (b, a),
            _ => (a, b),
        };
        Ok(!self.is_below(low, high, true)? && !self.is_below(high, low, true)?)
    }

    pub(crate) fn is_zero(&mut self, value: &Val) -> Result<bool, Undefined> {
        // Whether a curve touches 0 is left to the checks that follow.
        if let Val::Finite(number, Slope::Curved) = value {
            self.is_curved = true;
            return Ok(number.is_zero());
        }
        self.is_equal(value, &Val::number(0))
    }

    pub(crate) fn linear(&mut self, site: usize, form: &Linear) -> Result<Val, Undefined> {
        let (mut sum, mut slope) = (form.constant.clone(), Slope::Flat);
        let numbers = self.problem.live(Some(site)).iter().filter(|var| var.ty().is_number());
        for (var, factor) in numbers.zip(&form.coefficients).filter(|(_, factor)| !factor.is_zero()) {
            let Val::Finite(number, own) = self.read(var)? else { return Err(Undefined) };
            (sum, slope) = (sum + number * factor, slope.plus(&own.times(factor)));
        }
        Ok(Val::Finite(sum, slope))
    }

    pub(crate) fn eval(&mut self, expr: &Expr) -> Result<Val, Undefined> {
        self.step()?;
        let embedded = |truth| if truth { Val::Infinity } else { Val::number(0) };
        Ok(match expr.kind() {
            ExprKind::Bool(truth) => Val::Bool(*truth),
            ExprKind::Number(number) => Val::number(number.clone()),
            ExprKind::Infinity => Val::Infinity,
            ExprKind::Var(var) => self.read(var)?.clone(),
            ExprKind::Unary(op, operand) => match (op, deep(|| self.eval(operand))?) {
                (UnaryOp::Not | UnaryOp::CoNot, Val::Bool(truth)) => Val::Bool(!truth),
                (UnaryOp::Not, number) => embedded(self.is_zero(&number)?),
                (UnaryOp::CoNot, number) => embedded(!matches!(number, Val::Infinity)),
                (UnaryOp::Embed, Val::Bool(truth)) => embedded(truth),
                (UnaryOp::Iverson, Val::Bool(truth)) => Val::number(u64::from(truth)),
                (UnaryOp::Minus, Val::Finite(number, slope)) => {
                    Val::Finite(-number, Slope::Flat.minus(&slope))
                }
                (UnaryOp::PositivePart, number) => self.positive_part(number)?,
                _ => self.delegate(expr)?,
            },
            ExprKind::Binary(op, left, right) => deep(|| self.binary(expr, *op, left, right))?,
            ExprKind::Ite(condition, then, otherwise) => deep(|| {
                self.test(condition).and_then(|truth| self.eval(if truth { then } else { otherwise }))
            })?,
            ExprKind::Let(var, value, body) => {
                let value = deep(|| self.eval(value))?;
                self.bound.push((var.clone(), value));
                let result = deep(|| self.eval(body));
                self.bound.pop();
                result?
            }
            _ => self.delegate(expr)?,
        })
    }

    fn positive_part(&mut self, number: Val) -> Result<Val, Undefined> {
        Ok(if self.is_below(&number, &Val::number(0), true)? { Val::number(0) } else { number })
    }

    fn binary(&mut self, whole: &Expr, op: BinaryOp, left: &Expr, right: &Expr) -> Result<Val, Undefined> {
        use BinaryOp::*;
        let a = self.eval(left)?;
        match (op, &a) {
            (And, Val::Bool(false)) | (Or, Val::Bool(true)) | (Max, Val::Infinity) => return Ok(a),
            (Implies, Val::Bool(false)) => return Ok(Val::Bool(true)),
            (And | Or | Implies, Val::Bool(_)) => return self.eval(right),
            (Mul, Val::Finite(number, Slope::Flat)) if number.is_zero() => return Ok(a),
            (Min, Val::Finite(number, Slope::Flat))
                if number.is_zero() && right.ty().is_some_and(|ty| ty.is_unsigned()) =>
            {
                return Ok(a);
            }
            _ => {}
        }
        let b = self.eval(right)?;
        Ok(match (op, &a, &b) {
            (_, Val::Other(_), _) | (Min | Max, Val::Bool(_), _) => self.delegate(whole)?,
            (Lt | Le, ..) => Val::Bool(self.is_below(&a, &b, op == Lt)?),
            (Gt | Ge, ..) => Val::Bool(self.is_below(&b, &a, op == Gt)?),
            (Eq | Ne, ..) => Val::Bool(self.is_equal(&a, &b)? == (op == Eq)),
            (Min | Max, ..) => {
                if self.is_below(&a, &b, false)? == (op == Min) {
                    a
                } else {
                    b
                }
            }
            (Add, Val::Finite(x, s), Val::Finite(y, t)) => Val::Finite(x + y, s.plus(t)),
            (Add, ..) => Val::Infinity,
            (Sub, Val::Finite(x, s), Val::Finite(y, t)) => {
                let difference = Val::Finite(x - y, s.minus(t));
                let truncates = whole.ty().is_some_and(|ty| ty.is_unsigned());
                if truncates { self.positive_part(difference)? } else { difference }
            }
            (Mul, Val::Finite(x, Slope::Flat), Val::Finite(y, slope))
            | (Mul, Val::Finite(y, slope), Val::Finite(x, Slope::Flat)) => Val::Finite(x * y, slope.times(x)),
            (Mul, Val::Finite(x, _), Val::Finite(y, _)) => Val::Finite(x * y, Slope::Curved),
            (Mul, Val::Infinity, other) | (Mul, other, Val::Infinity) => {
                if self.is_zero(other)? {
                    Val::number(0)
                } else {
                    Val::Infinity
                }
            }
            (Div, Val::Finite(x, slope), Val::Finite(y, divisor)) => {
                self.is_zero(&b)?;
                let inverse = Rational::ONE.checked_div(y).ok_or(Undefined)?;
                let slope = if let Slope::Flat = divisor { slope.times(&inverse) } else { Slope::Curved };
                Val::Finite(x * &inverse, slope)
            }
            _ => self.delegate(whole)?,
        })
    }

    /// Leaves what is not linear to the exact evaluator.
    fn delegate(&mut self, expr: &Expr) -> Result<Val, Undefined> {
        let (vars, has_calls) =
            (expr.free_vars(), expr.descendants().any(|part| matches!(part.kind(), ExprKind::Call(..))));
        self.has_calls |= has_calls;
        let values = vars.iter().map(|var| self.read(var)).collect::<Result<Vec<_>, _>>()?;
        let is_large =
            |value: &&Val| matches!(value, Val::Finite(number, _) if number.abs() > ARGUMENT.into());
        if has_calls && values.iter().any(is_large) {
            return Err(Undefined);
        }
        let is_flat = values.iter().all(|value| value.is_flat());
        let value = self
            .problem
            .claim
            .scope
            .evaluate(expr, vars.iter().zip(values.iter().map(|value| value.value())));
        self.is_curved |= !is_flat;
        Ok(Val::of(&value.map_err(|_| Undefined)?, if is_flat { Slope::Flat } else { Slope::Curved }))
    }
}
