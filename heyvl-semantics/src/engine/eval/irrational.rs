//! The operators where an operand is irrational.

use super::meter::Meter;
use super::operators::{INFINITY, Operator, ZERO};
use super::{Outcome, Unknown};
use crate::ir::{BinaryOp, UnaryOp};
use crate::value::Root;
use crate::{Rational, Stopped, Value};

pub(super) fn unary(op: UnaryOp, operand: &Value) -> Outcome {
    let root = Root::of(operand).ok_or(Unknown::IllTyped)?;
    Ok(match op {
        UnaryOp::Not => ZERO,
        UnaryOp::CoNot => INFINITY,
        UnaryOp::Minus => root.negated().value(),
        UnaryOp::Floor => root.floor(&Rational::ONE).into(),
        UnaryOp::PositivePart if root.sign().is_lt() => ZERO,
        UnaryOp::PositivePart => operand.clone(),
        UnaryOp::Embed | UnaryOp::Iverson => return Err(Unknown::IllTyped),
    })
}

pub(super) fn binary(
    operator: Operator,
    a: &Value,
    b: &Value,
    meter: &mut Meter,
) -> Result<Outcome, Stopped> {
    let roots = Root::of(a).zip(Root::of(b));
    let difference = |(a, b): (Root, Root)| a.plus(b.negated());
    let exact = |result: Option<Root>| Ok(result.map(Root::value).ok_or(Unknown::Irrational));
    let order = match (operator.op, roots) {
        (BinaryOp::Add, Some((a, b))) => return exact(a.plus(b)),
        (BinaryOp::Mul, Some((a, b))) => return exact(a.times(b)),
        (BinaryOp::Div, _) if *b == ZERO => return Ok(Err(Unknown::ZeroDivisor(operator.span))),
        (BinaryOp::Div, Some((a, b))) => return exact(b.inverted().and_then(|b| a.times(b))),
        (BinaryOp::Sub, Some(both)) => {
            let result = difference(both);
            let is_truncated =
                operator.unsigned && result.as_ref().is_some_and(|result| result.sign().is_lt());
            return if is_truncated { Ok(Ok(ZERO)) } else { exact(result) };
        }
        (_, Some(both)) => difference(both).map(|result| result.sign()),
        (_, None) => Some((*a == INFINITY).cmp(&(*b == INFINITY))),
    };
    let Some(order) = order else { return Ok(Err(Unknown::Irrational)) };
    // All else only compares and picks, so any two numbers in the same order can stand in.
    let stand_in = |value: &Value, finite: i32| if *value == INFINITY { INFINITY } else { finite.into() };
    let (x, y) = (stand_in(a, 2 + order as i32), stand_in(b, 2));
    let result = operator.apply(Ok(x.clone()), Ok(y.clone()), meter)?;
    Ok(result.map(|result| {
        [(x, a), (y, b)].into_iter().find(|(own, _)| *own == result).map_or(result, |(_, real)| real.clone())
    }))
}
