//! Beginners' traps that show without a solver.

use heyvl_syntax::Diagnostic;

use crate::ir::{BinaryOp, Direction, Expr, ExprKind, Program, UnaryOp};
use crate::{codes, constant};

/// A warning for each subtraction of constants that truncates, and for each `?(b)` as the pre of a
/// coproc.
pub fn traps(program: &Program) -> Vec<Diagnostic> {
    let mut warnings: Vec<_> = program.exprs().flat_map(Expr::descendants).filter_map(truncation).collect();
    for (_, coproc) in program.procs().filter(|(_, proc)| proc.direction == Direction::Up) {
        warnings.extend(coproc.pres.iter().filter_map(|pre| embedded_pre(&pre.expr)));
    }
    warnings
}

fn truncation(expr: &Expr) -> Option<Diagnostic> {
    let ExprKind::Binary(BinaryOp::Sub, a, b) = expr.kind() else { return None };
    // Only small operands are evaluated, so that a long chain of subtractions takes linear time.
    let value = |e: &Expr| e.descendants().nth(16).map_or_else(|| constant(e), |_| None);
    let (b, a) = (value(b)?, value(a)?);
    (expr.ty()?.is_unsigned() && a < b && b.finite().is_some()).then_some(())?;
    let message = format!("{a} - {b} is 0 here, because subtraction of unsigned numbers stops at 0");
    let help = "for a negative result, subtract from a variable of type `Int` or `Real`";
    Some(Diagnostic::warning(codes::TRUNCATED_SUBTRACTION, expr.span()?, message).with_help(help))
}

/// A negated condition shows that the author knows which way it works.
fn embedded_pre(pre: &Expr) -> Option<Diagnostic> {
    let ExprKind::Unary(UnaryOp::Embed, condition) = pre.kind() else { return None };
    if matches!(
        condition.kind(),
        ExprKind::Bool(_) | ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Binary(BinaryOp::Ne, ..)
    ) {
        return None;
    }
    let message = "in a coproc, this pre claims nothing where the condition holds";
    Some(
        Diagnostic::warning(codes::EMBEDDED_PRE, pre.span()?, message)
            .with_help("to assume the condition, write `!?(…)`"),
    )
}
