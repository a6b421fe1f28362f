//! Beginners' traps that show without a solver.

use heyvl_syntax::{Diagnostic, deep};

use crate::ir::{BinaryOp, Direction, Expr, ExprKind, Proc, ProcId, Program, Stmt, StmtKind, UnaryOp};
use crate::{codes, constant};

/// A warning for each subtraction of constants that truncates, each `?(b)` as the pre of a coproc, each
/// proc that counts rewards and lacks a post, and each recursive call that gets nowhere.
pub fn traps(program: &Program) -> Vec<Diagnostic> {
    let mut warnings: Vec<_> = program.exprs().flat_map(Expr::descendants).filter_map(truncation).collect();
    for (_, coproc) in program.procs().filter(|(_, proc)| proc.direction == Direction::Up) {
        warnings.extend(coproc.pres.iter().filter_map(|pre| embedded_pre(&pre.expr)));
    }
    for (id, proc) in program.procs() {
        warnings.extend(missing_post(proc));
        proc.body.iter().for_each(|body| _ = circular_calls(id, proc, body, &mut warnings));
    }
    warnings
}

/// Warns of the calls of a proc to itself on its own inputs, as far as nothing random comes before
/// them. Returns whether what follows `stmt` is still reached so.
fn circular_calls(id: ProcId, proc: &Proc, stmt: &Stmt, warnings: &mut Vec<Diagnostic>) -> bool {
    let mut inner = |child| deep(|| circular_calls(id, proc, child, warnings));
    match stmt.kind() {
        StmtKind::Call(targets, callee, arguments) => {
            if *callee == id
                && arguments.iter().zip(&proc.inputs).all(|(given, input)| given.as_var() == Some(input))
            {
                let message = "this call has the arguments of its caller, so the recursion never ends and proves any post";
                let help = "make an argument smaller; a fact about funcs can be a `lemma`, which is proved by induction";
                let warning = Diagnostic::warning(
                    codes::CIRCULAR_RECURSION,
                    stmt.span().unwrap_or(proc.name_span),
                    message,
                );
                warnings.push(warning.with_help(help));
            }
            targets.is_empty()
        }
        StmtKind::Sample(..) | StmtKind::While(_) | StmtKind::Specification(..) => false,
        StmtKind::If(_, a, b) | StmtKind::Choice(_, a, b) => inner(a) & inner(b),
        _ => stmt.children().into_iter().all(inner),
    }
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

/// An assertion or a call may take the place of the post.
fn missing_post(proc: &Proc) -> Option<Diagnostic> {
    let kinds = || proc.body.iter().flat_map(Stmt::descendants).map(Stmt::kind);
    let bounds = |kind: &StmtKind| {
        use StmtKind::*;
        matches!(kind, Assert(..) | Call(..) | Specification(..) | Weigh(_) | Negate(_) | Compare(..))
    };
    let is_vacuous = proc.direction == Direction::Down && proc.posts.is_empty() && !kinds().any(bounds);
    (is_vacuous && kinds().any(|kind| matches!(kind, StmtKind::Reward(_)))).then_some(())?;
    let message = "without a post, each run of a proc is worth ∞, so its rewards play no part";
    Some(
        Diagnostic::warning(codes::MISSING_POST, proc.name_span, message)
            .with_help("for a lower bound on the rewards alone, add `post 0`"),
    )
}
