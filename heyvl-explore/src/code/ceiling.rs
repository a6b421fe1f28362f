//! What an unexplored state can be worth at most.

use heyvl_semantics::Number;
use heyvl_semantics::ir::{BinaryOp, Calculus, Choice, Direction, Expr, ExprKind, Type, UnaryOp};
use heyvl_syntax::deep;

use super::{Code, Instr};
use crate::model::Test;
use crate::solve::Scalar;

/// The greatest value of the post, unless a statement or an endless run can give more.
pub(super) fn ceiling(code: &Code, post: &Expr) -> Number {
    let own = |instr: &Instr| match instr {
        Instr::Head(Some(calculus), _) if calculus.is_least() => Number::ZERO,
        Instr::Head(Some(Calculus::Wlp), _) => 1.into(),
        Instr::Assert(Direction::Down, ..) | Instr::Test(Test::Assume(Direction::Up), ..) => Number::ZERO,
        Instr::Head(..) | Instr::Assert(..) | Instr::Test(..) | Instr::Reward(..) | Instr::Weigh(..) => {
            Number::Infinity
        }
        Instr::Choice(Choice::Add, ..) | Instr::Opaque => Number::Infinity,
        _ => Number::ZERO,
    };
    code.instrs.iter().map(own).fold(greatest(post), Number::max)
}

fn greatest(expr: &Expr) -> Number {
    use BinaryOp::*;
    let of = |part| deep(|| greatest(part));
    let value = match expr.kind() {
        _ if !expr.fits(&Type::EUReal) => Number::Infinity,
        ExprKind::Number(value) => value.clone().into(),
        ExprKind::Unary(UnaryOp::Iverson, _) => 1.into(),
        ExprKind::Binary(Add, a, b) => of(a).plus(&of(b)),
        ExprKind::Binary(Mul, a, b) => of(a).times(&of(b)),
        ExprKind::Binary(Min, a, b) => of(a).min(of(b)),
        ExprKind::Binary(Max, a, b) | ExprKind::Ite(_, a, b) => of(a).max(of(b)),
        ExprKind::Binary(Sub, a, _) | ExprKind::Let(_, _, a) => of(a),
        ExprKind::Binary(Div, a, b) => match (of(a), b.kind()) {
            (Number::Finite(a), ExprKind::Number(b)) => {
                a.checked_div(b).map_or(Number::Infinity, Number::Finite)
            }
            _ => Number::Infinity,
        },
        _ => Number::Infinity,
    };
    // A long product of constants is no use as a bound.
    if value.bits() > 256 { Number::Infinity } else { value }
}
