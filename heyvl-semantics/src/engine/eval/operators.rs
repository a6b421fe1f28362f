//! What the operators mean.

use heyvl_syntax::Span;

use super::meter::Meter;
use super::{Outcome, Unknown, irrational};
use crate::Number::{self, Finite, Infinity};
use crate::ir::{BinaryOp, Expr, Type, UnaryOp};
use crate::{Rational, Stopped, Value};

pub(super) const ZERO: Value = Value::Number(Number::ZERO);
pub(super) const INFINITY: Value = Value::Number(Infinity);

fn embed(condition: bool) -> Value {
    if condition { INFINITY } else { ZERO }
}

pub(super) fn unary(op: UnaryOp, operand: Outcome) -> Outcome {
    Ok(match (op, operand?) {
        (UnaryOp::Not | UnaryOp::CoNot, Value::Bool(a)) => (!a).into(),
        (UnaryOp::Not, a @ Value::Number(_)) => embed(a == ZERO),
        (UnaryOp::CoNot, a @ Value::Number(_)) => embed(a != INFINITY),
        (UnaryOp::Embed, Value::Bool(a)) => embed(a),
        (UnaryOp::Iverson, Value::Bool(a)) => u32::from(a).into(),
        (UnaryOp::Minus, Value::Number(Finite(a))) => (-&a).into(),
        (UnaryOp::Floor, Value::Number(Finite(a))) => a.floor().into(),
        (UnaryOp::PositivePart, Value::Number(a)) => a.max(Number::ZERO).into(),
        (op, a @ Value::Irrational(_)) => return irrational::unary(op, &a),
        _ => return Err(Unknown::IllTyped),
    })
}

/// A binary operator at one type.
#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub(super) op: BinaryOp,
    /// Whether the result is a number that cannot be negative.
    pub(super) unsigned: bool,
    pub(super) span: Option<Span>,
}

impl Operator {
    /// The operator `op` at the top of `expr`.
    pub(super) fn of(op: BinaryOp, expr: &Expr) -> Self {
        Self { op, unsigned: expr.ty().is_some_and(Type::is_unsigned), span: expr.span() }
    }

    /// `op` on `EUReal` or on `Bool`.
    pub(super) fn lattice(op: BinaryOp) -> Self {
        Self { op, unsigned: true, span: None }
    }

    /// The result, if this left operand gives the same one with every right operand.
    pub(super) fn settled_by_left(self, left: &Outcome) -> Option<Value> {
        use BinaryOp::*;
        match (self.op, left.as_ref().ok()?) {
            (Implies | Compare, Value::Bool(false)) => Some(true.into()),
            (CoImplies | CoCompare, Value::Bool(true)) => Some(false.into()),
            (Implies | Compare, a) if *a == ZERO => Some(INFINITY),
            (CoImplies | CoCompare, a) if *a == INFINITY => Some(ZERO),
            (Sub, a) if *a == ZERO && self.unsigned => Some(ZERO),
            (_, a) => self.absorbs(a).then(|| a.clone()),
        }
    }

    /// The result, if this right operand gives the same one with every left operand.
    fn settled_by_right(self, right: &Outcome) -> Option<Value> {
        use BinaryOp::*;
        match (self.op, right.as_ref().ok()?) {
            (Implies | Compare, b @ (Value::Bool(true) | Value::Number(Infinity))) => Some(b.clone()),
            (CoImplies | CoCompare, b) if *b == Value::Bool(false) || *b == ZERO => Some(b.clone()),
            (Sub, b) if *b == INFINITY => Some(ZERO),
            (_, b) => self.absorbs(b).then(|| b.clone()),
        }
    }

    /// Whether `operand`, on either side, is the result.
    fn absorbs(self, operand: &Value) -> bool {
        use BinaryOp::*;
        match (self.op, operand) {
            (And | Min, Value::Bool(false)) | (Or | Max, Value::Bool(true)) => true,
            (Add | Max, _) => *operand == INFINITY,
            (Mul, _) => *operand == ZERO,
            (Min, _) => *operand == ZERO && self.unsigned,
            _ => false,
        }
    }

    pub(super) fn apply(self, left: Outcome, right: Outcome, meter: &mut Meter) -> Result<Outcome, Stopped> {
        Ok(match (&left, &right) {
            (Ok(Value::Bool(a)), Ok(Value::Bool(b))) => self.on_bools(*a, *b),
            (Ok(Value::Number(a)), Ok(Value::Number(b))) => self.on_numbers(a, b, meter)?,
            (Ok(a @ Value::Irrational(_)), Ok(b)) | (Ok(a), Ok(b @ Value::Irrational(_))) => {
                meter.check()?;
                irrational::binary(self, a, b, meter)?
            }
            (Ok(_), Ok(_)) => Err(Unknown::IllTyped),
            (Err(unknown), _) => self.settled_by_right(&right).ok_or_else(|| unknown.clone()),
            (_, Err(unknown)) => self.settled_by_left(&left).ok_or_else(|| unknown.clone()),
        })
    }

    fn on_bools(self, a: bool, b: bool) -> Outcome {
        use BinaryOp::*;
        Ok(Value::Bool(match self.op {
            And | Min => a && b,
            Or | Max => a || b,
            Implies | Compare => !a || b,
            CoImplies | CoCompare => !a && b,
            Eq => a == b,
            Ne => a != b,
            Add | Sub | Mul | Div | Mod | Lt | Le | Gt | Ge => return Err(Unknown::IllTyped),
        }))
    }

    fn on_numbers(self, a: &Number, b: &Number, meter: &mut Meter) -> Result<Outcome, Stopped> {
        use BinaryOp::*;
        if let (Add | Sub | Mul | Div | Mod, Finite(a), Finite(b)) = (self.op, a, b) {
            meter.admit(a)?;
            meter.admit(b)?;
            let Some(result) = self.arithmetic(a, b) else { return Ok(Err(Unknown::ZeroDivisor(self.span))) };
            meter.admit(&result)?;
            return Ok(Ok(result.into()));
        }
        Ok(Ok(match self.op {
            // In these three, one operand is ∞.
            Add => INFINITY,
            Sub => embed(*b != Infinity),
            Mul => embed(*a != Number::ZERO && *b != Number::ZERO),
            Min => a.min(b).clone().into(),
            Max => a.max(b).clone().into(),
            Lt => (a < b).into(),
            Le => (a <= b).into(),
            Gt => (a > b).into(),
            Ge => (a >= b).into(),
            Eq => (a == b).into(),
            Ne => (a != b).into(),
            Implies if a <= b => INFINITY,
            CoImplies if a >= b => ZERO,
            Implies | CoImplies => b.clone().into(),
            Compare => embed(a <= b),
            CoCompare => embed(a < b),
            Div | Mod | And | Or => return Ok(Err(Unknown::IllTyped)),
        }))
    }

    /// `+`, `-`, `*`, `/` or `%`, unless the divisor is 0.
    fn arithmetic(self, a: &Rational, b: &Rational) -> Option<Rational> {
        match self.op {
            BinaryOp::Add => Some(a + b),
            BinaryOp::Sub if self.unsigned && a < b => Some(Rational::ZERO),
            BinaryOp::Sub => Some(a - b),
            BinaryOp::Mul => Some(a * b),
            BinaryOp::Div => a.checked_div(b),
            _ => a.checked_rem_euclid(b),
        }
    }
}
