//! One round of a loop with every choice resolved one way, for the rules about termination.

use heyvl_syntax::{Diagnostic, deep};

use super::Loop;
use crate::codes;
use crate::ir::{BinaryOp, Choice, Direction, Expr, ExprKind, Stmt, StmtKind, UnaryOp, Var};

/// Whether a round keeps the rewards of the body.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rewards {
    Kept,
    LeftOut,
}

/// The body with every choice made minimising (down) or maximising (up).
pub(super) fn extreme(body: &Stmt, direction: Direction, rewards: Rewards) -> Stmt {
    let resolved = body.map_children(|child| extreme(child, direction, rewards));
    resolved.with_kind(match resolved.kind() {
        StmtKind::Choice(_, a, b) => {
            StmtKind::Choice(direction.pick(Choice::Min, Choice::Max), a.clone(), b.clone())
        }
        StmtKind::Havoc(_, vars) => StmtKind::Havoc(direction, vars.clone()),
        StmtKind::Declare(var, None) => StmtKind::Havoc(direction, vec![var.clone()]),
        StmtKind::Reward(_) if rewards == Rewards::LeftOut => StmtKind::Block(Vec::new()),
        // A failed assertion shows in the minimising round. An excluded state must not count here.
        StmtKind::Assert(..) if direction == Direction::Up => StmtKind::Block(Vec::new()),
        StmtKind::Assume(_, embedded) if direction == Direction::Up => {
            StmtKind::Assume(direction, embedded.unary(UnaryOp::Not))
        }
        _ => return resolved,
    })
}

/// `round` after saving `value` in a new variable, and that variable.
pub(super) fn remembering(value: &Expr, round: Stmt) -> (Stmt, Expr) {
    let Some(ty) = value.ty() else { return (round, value.clone()) };
    let before = Var::new("before", ty.clone());
    (Stmt::block([Stmt::new(StmtKind::Assign(before.clone(), value.clone())), round]), Expr::var(&before))
}

pub(super) fn is_finite(value: &Expr) -> Expr {
    value.binary(BinaryOp::Lt, &Expr::infinity())
}

pub(super) fn first_reward(body: &Stmt) -> Option<&Stmt> {
    body.descendants().find(|stmt| matches!(stmt.kind(), StmtKind::Reward(_)))
}

/// An error for each statement of the body that is no step of a Markov decision process. With
/// `annotated`, Boolean assertions and assumptions and loops that end almost surely count as steps.
pub(super) fn check_body(site: &Loop<'_>, rule: &str, annotated: bool) -> Vec<Diagnostic> {
    fn check(stmt: &Stmt, site: &Loop<'_>, rule: &str, annotated: bool, errors: &mut Vec<Diagnostic>) {
        use StmtKind::*;
        let embeds = |e: &Expr| e.ty().is_none() || matches!(e.kind(), ExprKind::Unary(UnaryOp::Embed, _));
        let (what, help) = match stmt.kind() {
            Assert(Direction::Down, e) | Assume(Direction::Down, e) if annotated && embeds(e) => return,
            While(inner) if !(annotated && matches!(inner.rule_name(), "ast" | "past")) => (
                "this loop",
                "only under `@ast` in a proc may a body hold loops, themselves under `@ast` or `@past`",
            ),
            Assert(..) | Assume(..) => (
                "this assertion or assumption",
                "only under `@ast` in a proc may a body hold `assert ?(b)` and `assume ?(b)`",
            ),
            Call(..) | Specification(..) => ("a call", "write the callee's statements in its place"),
            Choice(self::Choice::Add, ..) => ("`if +`", "use a guarded `if` after a `flip`"),
            Weigh(_) => ("`weigh`", "use a guarded `if` after a `flip`"),
            Compare(..) | Validate(_) | Negate(_) => {
                ("this verification statement", "remove it from the body")
            }
            _ => {
                return stmt
                    .children()
                    .into_iter()
                    .for_each(|child| deep(|| check(child, site, rule, annotated, errors)));
            }
        };
        let message = format!("the body of a loop under `@{rule}` cannot hold {what}");
        errors.push(
            Diagnostic::error(codes::RULE_BODY, stmt.span().unwrap_or(site.span()), message).with_help(help),
        );
    }
    let mut errors: Vec<_> = site.needs_least_fixed_point().into_iter().collect();
    check(site.body(), site, rule, annotated, &mut errors);
    errors
}
