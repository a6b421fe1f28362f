//! The values of slots, and the operators on them.

use heyvl_semantics::Number::{self, Finite, Infinity};
use heyvl_semantics::ir::{BinaryOp, UnaryOp};
use heyvl_semantics::{Rational, Value};

use crate::code::{Pc, Slot, TermId};

/// Why a value is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    /// This term has no value: a division by 0, a call without a definition, or a quantifier over too much.
    Term(TermId),
    /// This term computes a number that is too long, or unfolds too many definitions.
    TooLarge(TermId),
    /// This instruction cannot be followed.
    Instr(Pc),
    /// This input has no value that can be computed with.
    Input(Slot),
}

/// Each value has one form, so that equal states look the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Val {
    Bool(bool),
    Int(i64),
    /// Any other number, or a list.
    Other(Value),
    /// It stands for every value of its type, so whatever is computed from it holds for all of them.
    Unknown(Cause),
}

pub(crate) const INFINITY: Val = Val::Other(Value::Number(Infinity));

impl From<Value> for Val {
    fn from(value: Value) -> Self {
        match &value {
            Value::Bool(truth) => Val::Bool(*truth),
            Value::Number(Finite(number)) if number.is_integer() => {
                match number.abs().to_u64().map(i64::try_from) {
                    Some(Ok(size)) => Val::Int(if number.is_negative() { -size } else { size }),
                    _ => Val::Other(value),
                }
            }
            _ => Val::Other(value),
        }
    }
}

fn number(number: impl Into<Number>) -> Val {
    Value::Number(number.into()).into()
}

fn embed(condition: bool) -> Val {
    if condition { INFINITY } else { Val::Int(0) }
}

impl Val {
    pub(crate) fn value(&self) -> Option<Value> {
        match self {
            Val::Bool(truth) => Some((*truth).into()),
            Val::Int(whole) => Some((*whole).into()),
            Val::Other(value) => Some(value.clone()),
            Val::Unknown(_) => None,
        }
    }

    pub(crate) fn number(&self) -> Option<Number> {
        match self {
            Val::Int(whole) => Some((*whole).into()),
            Val::Other(Value::Number(number)) => Some(number.clone()),
            _ => None,
        }
    }

    pub(crate) fn finite(&self) -> Option<Rational> {
        self.number()?.finite().cloned()
    }

    pub(crate) fn bits(&self) -> u64 {
        if let Val::Other(Value::Number(Finite(number))) = self { number.bits() } else { 0 }
    }
}

/// There is no result for an operand of the wrong type.
pub(crate) fn unary(op: UnaryOp, a: &Val) -> Option<Val> {
    Some(match (op, a) {
        (_, Val::Unknown(_)) => a.clone(),
        (UnaryOp::Not | UnaryOp::CoNot, Val::Bool(a)) => Val::Bool(!a),
        (UnaryOp::Not, _) => embed(*a == Val::Int(0)),
        (UnaryOp::CoNot, _) => embed(*a != INFINITY),
        (UnaryOp::Embed, Val::Bool(a)) => embed(*a),
        (UnaryOp::Iverson, Val::Bool(a)) => Val::Int((*a).into()),
        (UnaryOp::Minus, _) => number(-a.finite()?),
        (UnaryOp::Floor, _) => number(a.finite()?.floor()),
        (UnaryOp::PositivePart, _) => number(a.number()?.max(Number::ZERO)),
        _ => return None,
    })
}

/// The result, if this operand gives the same one whatever the other is.
#[inline]
pub(crate) fn settled(op: BinaryOp, unsigned: bool, operand: &Val, is_left: bool) -> Option<Val> {
    use BinaryOp::*;
    let (is_bottom, is_top) = match operand {
        Val::Bool(truth) => (!truth, *truth),
        Val::Int(0) => (true, false),
        Val::Other(Value::Number(Infinity)) => (false, true),
        _ => return None,
    };
    let is_truth = matches!(operand, Val::Bool(_));
    let lattice = |top: bool| if is_truth { Val::Bool(top) } else { embed(top) };
    match op {
        And | Mul if is_bottom => Some(lattice(false)),
        Min if is_bottom && (unsigned || is_truth) => Some(lattice(false)),
        Or | Max | Add if is_top => Some(lattice(true)),
        Sub if unsigned && if is_left { is_bottom } else { is_top } => Some(lattice(false)),
        Implies | Compare if is_left == is_bottom => Some(lattice(true)),
        CoImplies | CoCompare if is_left == is_top => Some(lattice(false)),
        _ => None,
    }
}

/// There is no result if the divisor is 0.
#[inline]
pub(crate) fn binary(op: BinaryOp, unsigned: bool, a: &Val, b: &Val) -> Option<Val> {
    match (a, b) {
        (Val::Int(x), Val::Int(y)) if let Some(result) = on_integers(op, unsigned, *x, *y) => Some(result),
        (Val::Bool(a), Val::Bool(b)) => on_truths(op, *a, *b).map(Val::Bool),
        (Val::Unknown(_), _) => Some(settled(op, unsigned, b, false).unwrap_or_else(|| a.clone())),
        (_, Val::Unknown(_)) => Some(settled(op, unsigned, a, true).unwrap_or_else(|| b.clone())),
        (Val::Other(Value::List(a)), Val::Other(Value::List(b))) => {
            Some(Val::Bool(a.equals(b) == (op == BinaryOp::Eq)))
        }
        _ => on_numbers(op, unsigned, a.number()?, b.number()?),
    }
}

/// The common cases, unless they overflow.
#[inline]
fn on_integers(op: BinaryOp, unsigned: bool, a: i64, b: i64) -> Option<Val> {
    use BinaryOp::*;
    let whole = match op {
        Add => a.checked_add(b)?,
        Sub if unsigned && a < b => 0,
        Sub => a.checked_sub(b)?,
        Mul => a.checked_mul(b)?,
        Mod => a.checked_rem_euclid(b)?,
        Min => a.min(b),
        Max => a.max(b),
        _ => return compare(op, a.cmp(&b)),
    };
    (whole != i64::MIN).then_some(Val::Int(whole))
}

#[inline]
fn compare(op: BinaryOp, order: std::cmp::Ordering) -> Option<Val> {
    Some(Val::Bool(match op {
        BinaryOp::Lt => order.is_lt(),
        BinaryOp::Le => order.is_le(),
        BinaryOp::Gt => order.is_gt(),
        BinaryOp::Ge => order.is_ge(),
        BinaryOp::Eq => order.is_eq(),
        BinaryOp::Ne => order.is_ne(),
        _ => return None,
    }))
}

fn on_truths(op: BinaryOp, a: bool, b: bool) -> Option<bool> {
    use BinaryOp::*;
    Some(match op {
        And | Min => a && b,
        Or | Max => a || b,
        Implies | Compare => !a || b,
        CoImplies | CoCompare => !a && b,
        Eq => a == b,
        Ne => a != b,
        _ => return None,
    })
}

fn on_numbers(op: BinaryOp, unsigned: bool, a: Number, b: Number) -> Option<Val> {
    use BinaryOp::*;
    Some(match (op, &a, &b) {
        (Sub, ..) if unsigned && a <= b => Val::Int(0),
        (Add, Finite(a), Finite(b)) => number(a + b),
        (Sub, Finite(a), Finite(b)) => number(a - b),
        (Mul, Finite(a), Finite(b)) => number(a * b),
        (Div, Finite(a), Finite(b)) => number(a.checked_div(b)?),
        (Mod, Finite(a), Finite(b)) => number(a.checked_rem_euclid(b)?),
        (Add | Sub, ..) => INFINITY,
        (Mul, ..) => embed(a != Number::ZERO && b != Number::ZERO),
        (Min, ..) => number(a.min(b)),
        (Max, ..) => number(a.max(b)),
        (Implies, ..) if a <= b => INFINITY,
        (CoImplies, ..) if a >= b => Val::Int(0),
        (Implies | CoImplies, ..) => number(b),
        (Compare, ..) => embed(a <= b),
        (CoCompare, ..) => embed(a < b),
        _ => return compare(op, a.cmp(&b)),
    })
}
