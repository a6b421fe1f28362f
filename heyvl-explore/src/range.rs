//! The ranges to which a condition confines its variables.
//!
//! A range may be too wide, since the condition is still evaluated for each value in it.

use heyvl_semantics::ir::{BinaryOp, Direction, Expr, ExprKind, Quantifier, Type, UnaryOp, Var};

/// Longer conditions are only read in part, since planning takes cubic time.
const CONJUNCTS: usize = 64;

/// A variable with bounds over the variables before it, and over those that are not being chosen.
pub(crate) struct Range<T = Expr, V = Var> {
    pub(crate) var: V,
    pub(crate) lower: Vec<T>,
    pub(crate) upper: Vec<T>,
}

/// An order in which to choose `vars`, such that as many as possible have bounds. No choice outside those
/// makes the `premises` true.
pub(crate) fn plan(vars: &[Var], premises: &[Expr]) -> Vec<Range> {
    let orders = orders(premises);
    let (mut pending, mut planned) = (vars.to_vec(), Vec::new());
    while !pending.is_empty() {
        let range = |var: &Var| {
            let is_ready = |bound: &&Expr| bound.free_vars().iter().all(|read| !pending.contains(read));
            let below = orders.iter().filter(|(_, high)| is_var(high, var)).map(|(low, _)| *low);
            let above = orders.iter().filter(|(low, _)| is_summand(low, var)).map(|(_, high)| *high);
            let mut lower = Vec::from_iter(below.filter(is_ready).cloned());
            lower.extend(var.ty().is_unsigned().then(|| Expr::number(0)));
            Range { var: var.clone(), lower, upper: above.filter(is_ready).cloned().collect() }
        };
        let is_bounded = |range: &Range| {
            *range.var.ty() == Type::Bool || !(range.lower.is_empty() || range.upper.is_empty())
        };
        let next =
            pending.iter().take(CONJUNCTS).map(range).find(is_bounded).unwrap_or_else(|| range(&pending[0]));
        pending.retain(|var| *var != next.var);
        planned.push(next);
    }
    planned
}

/// Pairs whose first is at most their second wherever all `premises` hold.
fn orders(premises: &[Expr]) -> Vec<(&Expr, &Expr)> {
    use BinaryOp::*;
    let (mut pending, mut found) =
        (Vec::from_iter(premises.iter().map(|premise| (premise, true))), Vec::new());
    for _ in 0..4 * CONJUNCTS {
        let Some((part, holds)) = pending.pop() else { break };
        match (part.kind(), holds) {
            (ExprKind::Unary(UnaryOp::Not | UnaryOp::CoNot, a), _) => pending.push((a, !holds)),
            (ExprKind::Binary(And | Min, a, b), true) | (ExprKind::Binary(Or | Max, a, b), false) => {
                pending.extend([(a, holds), (b, holds)]);
            }
            (ExprKind::Binary(Implies, a, b), false) => pending.extend([(a, true), (b, false)]),
            (ExprKind::Binary(Lt | Le, a, b), true) | (ExprKind::Binary(Gt | Ge, a, b), false) => {
                found.push((a, b))
            }
            (ExprKind::Binary(Gt | Ge, a, b), true) | (ExprKind::Binary(Lt | Le, a, b), false) => {
                found.push((b, a))
            }
            (ExprKind::Binary(Eq, a, b), true) | (ExprKind::Binary(Ne, a, b), false) => {
                found.extend([(a, b), (b, a)])
            }
            _ => {}
        }
    }
    found.retain(|(low, _)| low.ty().is_some_and(Type::is_number));
    found
}

fn is_var(expr: &Expr, var: &Var) -> bool {
    matches!(expr.kind(), ExprKind::Var(own) if own == var)
}

/// Whether `expr` is `var`, or that plus something that is not negative.
fn is_summand(expr: &Expr, var: &Var) -> bool {
    let ExprKind::Binary(BinaryOp::Add, a, b) = expr.kind() else { return is_var(expr, var) };
    let has = |part, rest: &Expr| rest.fits(&Type::EUReal) && heyvl_syntax::deep(|| is_summand(part, var));
    has(a, b) || has(b, a)
}

/// Conditions that hold wherever `expr` is not `bottom`: 0 or false going down, and ∞ or true going up.
pub(crate) fn support(expr: &Expr, direction: Direction) -> Vec<Expr> {
    use BinaryOp::*;
    use Direction::{Down, Up};
    let not = |condition: &Expr| condition.unary(UnaryOp::Not);
    let is_bottom = |expr: &Expr, direction| match (expr.kind(), direction) {
        (ExprKind::Number(number), Down) => number.is_zero(),
        (kind, _) => direction == Up && matches!(kind, ExprKind::Infinity),
    };
    let (mut pending, mut found) = (vec![(expr, direction)], Vec::new());
    for _ in 0..CONJUNCTS {
        let Some((part, way)) = pending.pop() else { break };
        match (part.kind(), way) {
            _ if part.fits(&Type::Bool) => found.push(way.pick(part.clone(), not(part))),
            (ExprKind::Unary(UnaryOp::Embed, a), _) | (ExprKind::Unary(UnaryOp::Iverson, a), Down) => {
                pending.push((a, way))
            }
            (ExprKind::Unary(UnaryOp::Not, a), Up) | (ExprKind::Binary(Implies, a, _), Up) => {
                pending.push((a, Down))
            }
            (ExprKind::Binary(Mul, a, b), Up) if is_bottom(b, Up) => {
                if let ExprKind::Unary(UnaryOp::Iverson, condition) = a.kind() {
                    found.push(not(condition));
                }
            }
            (ExprKind::Binary(Mul | Min, a, b), Down) | (ExprKind::Binary(Add | Max, a, b), Up)
                if part.fits(&Type::EUReal) =>
            {
                pending.extend([(a, way), (b, way)]);
            }
            (ExprKind::Ite(condition, _, other), _) if is_bottom(other, way) => found.push(condition.clone()),
            (ExprKind::Ite(condition, other, _), _) if is_bottom(other, way) => found.push(not(condition)),
            _ => {}
        }
    }
    found
}

/// Conditions outside which the body of a quantifier cannot change its result.
pub(crate) fn relevant(quantifier: Quantifier, body: &Expr) -> Vec<Expr> {
    support(
        body,
        if matches!(quantifier, Quantifier::Forall | Quantifier::Inf) {
            Direction::Up
        } else {
            Direction::Down
        },
    )
}
