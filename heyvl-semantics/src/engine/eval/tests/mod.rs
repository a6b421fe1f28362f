//! Every expected value here follows from the definitions, not from running the evaluator.

mod expressions;
mod statements;

use super::{EvalError, Evaluator, Unknown};
use crate::ir::{BinaryOp, Expr, Program, Type, Var};
use crate::{Budget, Number, Rational, Value};

/// A fraction or `∞`.
fn number(text: &str) -> Number {
    if text == "∞" { Number::Infinity } else { text.parse::<Rational>().unwrap().into() }
}

fn lit(text: &str) -> Expr {
    match text {
        "true" | "false" => Expr::bool(text == "true"),
        _ => number(text).finite().cloned().map_or_else(Expr::infinity, Expr::number),
    }
}

fn variable(name: &str, ty: Type) -> (Var, Expr) {
    let var = Var::new(name, ty);
    (var.clone(), Expr::var(&var))
}

fn by_zero() -> Expr {
    lit("1").binary(BinaryOp::Div, &lit("0"))
}

fn value(expr: &Expr) -> Result<Value, EvalError> {
    Evaluator::new(&Program::default(), &Budget::default()).value(expr, [])
}

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}
