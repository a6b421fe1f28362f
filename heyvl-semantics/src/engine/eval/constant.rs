//! The value of a constant.

use std::time::Duration;

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::meter::Meter;
use super::operators::{INFINITY, Operator, unary};
use crate::ir::{Expr, ExprKind};
use crate::{Budget, Cancel, Limits, Number, Value};

/// Far more than a written probability needs, and little enough to keep every operation fast.
const MAX_BITS: u64 = 4096;

/// The value of a numeric expression with no variable, func, quantifier or zero divisor anywhere in
/// it. There is none either if it computes with numbers of more than [`MAX_BITS`].
pub(crate) fn constant(expr: &Expr) -> Option<Number> {
    // No clock: whether a program is accepted must not depend on the machine's load.
    let limits = Limits::default().with_timeout(Duration::MAX).with_number_bits(MAX_BITS);
    let budget = Budget::start(&limits, &Cancel::new());
    Constants { meter: Meter::new(&budget), known: FxHashMap::default() }.value(expr)?.as_number().cloned()
}

struct Constants<'a> {
    meter: Meter<'a>,
    known: FxHashMap<usize, Value>,
}

impl Constants<'_> {
    /// Evaluates every operand, also one that cannot matter.
    fn value(&mut self, expr: &Expr) -> Option<Value> {
        if let Some(value) = self.known.get(&expr.identity()) {
            return Some(value.clone());
        }
        expr.ty()?;
        let mut operand = |operand| deep(|| self.value(operand));
        let value = match expr.kind() {
            ExprKind::Bool(value) => (*value).into(),
            ExprKind::Number(value) => value.clone().into(),
            ExprKind::Infinity => INFINITY,
            ExprKind::Unary(op, a) => unary(*op, Ok(operand(a)?)).ok()?,
            ExprKind::Binary(op, a, b) => {
                let (a, b) = (operand(a)?, operand(b)?);
                Operator::of(*op, expr).apply(Ok(a), Ok(b), &mut self.meter).ok()?.ok()?
            }
            ExprKind::Ite(condition, a, b) => {
                let (condition, a, b) = (operand(condition)?, operand(a)?, operand(b)?);
                if condition.as_bool()? { a } else { b }
            }
            _ => return None,
        };
        self.known.insert(expr.identity(), value.clone());
        Some(value)
    }
}
