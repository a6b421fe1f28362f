//! Numbers, operations and distributions in HeyVL.

use heyvl::Rational;
use heyvl::ast::{BinaryOp, Binding, Expr, ExprKind, Number, Stmt, Type, UnaryOp};

use crate::flat::Op;

pub(super) fn number(value: &Rational) -> Expr {
    Expr::number(value.to_string().parse::<Number>().expect("no number here is negative"))
}

pub(super) fn not(operand: Expr) -> Expr {
    Expr::unary(UnaryOp::Not, operand)
}

/// Joins neighbours until one item is left, so that the nesting grows only as the logarithm.
pub(super) fn balanced<T>(mut items: Vec<T>, mut join: impl FnMut(T, T) -> T) -> Option<T> {
    while items.len() > 1 {
        let mut rest = std::mem::take(&mut items).into_iter();
        while let Some(first) = rest.next() {
            items.push(match rest.next() {
                Some(second) => join(first, second),
                None => first,
            });
        }
    }
    items.pop()
}

pub(super) fn operation(op: Op, left: Expr, right: Expr) -> Expr {
    let power = |exponent: u32| Expr::integer(1 << exponent);
    let wrapped = |value, width| Expr::binary(BinaryOp::Mod, value, power(width));
    let bit = |value, exponent| Expr::binary(BinaryOp::Ge, wrapped(value, exponent + 1), power(exponent));
    match op {
        Op::And => Expr::binary(BinaryOp::And, left, right),
        Op::Or => Expr::binary(BinaryOp::Or, left, right),
        Op::Eq if *right.kind() == ExprKind::Bool(true) => left,
        Op::Eq if *right.kind() == ExprKind::Bool(false) => not(left),
        Op::Eq => Expr::binary(BinaryOp::Eq, left, right),
        Op::Ne => Expr::binary(BinaryOp::Ne, left, right),
        Op::Lt => Expr::binary(BinaryOp::Lt, left, right),
        Op::Le => Expr::binary(BinaryOp::Le, left, right),
        Op::Add(width) => wrapped(Expr::binary(BinaryOp::Add, left, right), width),
        Op::Mul(width) => wrapped(Expr::binary(BinaryOp::Mul, left, right), width),
        // HeyVL's `-` stops at 0.
        Op::Sub(width) => wrapped(
            Expr::binary(BinaryOp::Sub, Expr::binary(BinaryOp::Add, left, power(width)), right),
            width,
        ),
        Op::Grow => Expr::binary(BinaryOp::Min, Expr::binary(BinaryOp::Add, left, Expr::integer(1)), right),
        // HeyVL has no division that gives an integer.
        Op::ShiftRight { width, by } => {
            let bits =
                (by..width).map(|at| Expr::ite(bit(left.clone(), at), power(at - by), Expr::integer(0)));
            balanced(bits.collect(), |a, b| Expr::binary(BinaryOp::Add, a, b)).unwrap_or(Expr::integer(0))
        }
        Op::Bit(exponent) => bit(left, exponent),
    }
}

pub(super) fn flip(probability: &Rational) -> Expr {
    Expr::call("flip", [number(probability)])
}

/// Runs `heads` with this probability, and else `tails`.
pub(super) fn toss(probability: &Rational, heads: Vec<Stmt>, tails: Vec<Stmt>) -> Stmt {
    let coin = Stmt::var(Binding::new("coin", Type::named("Bool")), Some(flip(probability)));
    Stmt::block(vec![coin, Stmt::if_else(Expr::var("coin"), heads, tails)])
}

/// Gives `target` the value i with the share that `weights[i]` has of their sum.
pub(super) fn discrete(target: &str, weights: &[Rational]) -> Option<Stmt> {
    let cases = weights.iter().zip(0..).filter(|(weight, _)| !weight.is_zero());
    let cases = cases.map(|(weight, value)| (weight.clone(), Stmt::assign(target, Expr::integer(value))));
    let whole = balanced(cases.collect(), |(first, heads), (second, tails)| {
        let sum = &first + &second;
        let share = first.checked_div(&sum).expect("the weights are positive");
        (sum, toss(&share, vec![heads], vec![tails]))
    });
    whole.map(|(_, stmt)| stmt)
}
