//! Programs that ask whether something can be reached.
//!
//! They are coprocs over 0 and ∞: `coassert ?(b)` is hit if `b` holds there, and `coassume` ends the
//! runs that a fact excludes. Quantities play no part, so every choice may go either way.

use heyvl_syntax::{Span, deep};

use crate::engine::core::{Core, Node, Op, Role, StmtId};
use crate::ir::Direction::Up;
use crate::ir::{BinaryOp, Choice, Direction, Expr, Stmt, StmtKind, UnaryOp};
use crate::{Budget, Stopped};

/// Ends the runs in which the argument of an assertion or assumption is 0 (going up: ∞).
pub(super) fn fact(direction: Direction, e: &Expr) -> Stmt {
    let excluded = e.binary(BinaryOp::Eq, &Expr::top(direction.dual()));
    Stmt::new(StmtKind::Assume(Up, excluded.unary(UnaryOp::Embed)))
}

pub(super) fn hit(condition: &Expr) -> Stmt {
    Stmt::new(StmtKind::Assert(Up, condition.unary(UnaryOp::Embed)))
}

/// What a statement does to the state, with whatever `before` makes of each statement in front of it.
pub(super) fn skeleton(core: &Core, id: StmtId, before: &mut dyn FnMut(StmtId, &Node) -> Vec<Stmt>) -> Stmt {
    let mut stmts = before(id, &core[id]);
    let mut child = |id: &StmtId| deep(|| skeleton(core, *id, before));
    stmts.push(Stmt::new(match &core[id].op {
        Op::Block(inner) => StmtKind::Block(inner.iter().map(child).collect()),
        Op::If(guard, a, b) => StmtKind::If(guard.clone(), child(a), child(b)),
        Op::Choice(_, a, b) => StmtKind::Choice(Choice::Max, child(a), child(b)),
        Op::Assign(var, value) => StmtKind::Assign(var.clone(), value.clone()),
        Op::Sample(var, distribution) => StmtKind::Sample(var.clone(), distribution.clone()),
        Op::Havoc(_, vars) => StmtKind::Havoc(Up, vars.clone()),
        _ => return Stmt::block(stmts),
    }));
    if stmts.len() == 1 { stmts.remove(0) } else { Stmt::block(stmts) }
}

/// A program whose goal holds if the pres and the written assumptions of `core` leave no run that
/// comes to an end, and where those assumptions stand. There is none if it has no such assumption.
///
/// # Errors
/// If the budget runs out.
pub fn completion(core: &Core, budget: &Budget) -> Result<Option<(Core, Vec<Span>)>, Stopped> {
    let direction = core.direction();
    let mut spans = Vec::new();
    let program = skeleton(core, core.root(), &mut |id, node| match (&node.op, node.role) {
        (Op::Assume(way, e), Role::Pre(_)) if *way == direction => vec![fact(direction, e)],
        (Op::Assume(way, e), Role::Written) if *way == direction && !ends_an_encoding(core, id, e) => {
            spans.push(node.span);
            vec![fact(direction, e)]
        }
        _ => Vec::new(),
    });
    spans.sort();
    spans.dedup();
    let Some(&first) = spans.first() else { return Ok(None) };
    let parts = [program, hit(&Expr::bool(true))].map(|stmt| (Role::Written, stmt));
    Ok(Some((Core::new(Up, first, parts, budget)?, spans)))
}

/// Whether this is the `assume 0` of `assert e; assume 0`, which gives a run the value `e`.
fn ends_an_encoding(core: &Core, id: StmtId, e: &Expr) -> bool {
    let Some(Op::Block(siblings)) = core[id].parent.map(|parent| &core[parent].op) else { return false };
    let previous = siblings.binary_search(&id).ok().and_then(|place| siblings.get(place.checked_sub(1)?));
    crate::constant(e).is_some()
        && previous.is_some_and(|&previous| matches!(core[previous].op, Op::Assert(..)))
}
