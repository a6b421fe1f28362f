//! Statements that are hit if a divisor is 0 while the expressions around it need its value.

use heyvl_syntax::{Span, deep};

use super::reach::hit;
use crate::ir::{BinaryOp, Expr, ExprKind, Message, Stmt, StmtKind, Type, UnaryOp, Var};
use crate::{Number, codes, constant};

fn open_divisor(expr: &Expr) -> Option<&Expr> {
    match expr.kind() {
        ExprKind::Binary(BinaryOp::Div | BinaryOp::Mod, _, b)
            if constant(b).is_none_or(|b| b == Number::ZERO) =>
        {
            Some(b)
        }
        _ => None,
    }
}

pub(super) fn has_divisor(expr: &Expr) -> bool {
    expr.descendants().any(|part| open_divisor(part).is_some())
}

/// The statements for the divisors in `expr` whose places are `wanted`. A quantified variable is left
/// free in them, and so may have any value.
pub(super) fn divisors(expr: &Expr, wanted: &dyn Fn(Span) -> bool) -> Vec<Stmt> {
    let mut walk = Walk { wanted, lets: Vec::new(), values: Vec::new(), needs: Vec::new(), hits: Vec::new() };
    let Some(whole) = walk.part(expr) else { return Vec::new() };
    walk.needs.push(assign(&whole.is_needed, Expr::bool(true)));
    walk.values.into_iter().chain(walk.needs.into_iter().rev()).chain(walk.hits).collect()
}

/// An expression with a divisor in it.
struct Part {
    value: Expr,
    is_needed: Var,
}

/// Variables hold the value of each part and whether that is needed, so that a chain of operators is
/// not written out again for each of its divisors.
struct Walk<'a> {
    wanted: &'a dyn Fn(Span) -> bool,
    /// Those around the current place, outermost first.
    lets: Vec<(Var, Expr)>,
    /// The assignments to those variables, inner parts first.
    values: Vec<Stmt>,
    needs: Vec<Stmt>,
    hits: Vec<Stmt>,
}

impl Walk<'_> {
    /// `expr` with the `let`s around it.
    fn closed(&self, expr: &Expr) -> Expr {
        self.lets.iter().rfold(expr.clone(), |expr, (var, value)| expr.substitute(var, value))
    }

    fn part(&mut self, expr: &Expr) -> Option<Part> {
        if let ExprKind::Binary(op, a, b) = expr.kind() {
            return deep(|| self.binary(expr, *op, [a, b]));
        }
        let inner = deep(|| match expr.kind() {
            ExprKind::Ite(condition, a, b) => {
                let mut branch = |branch, taken: Expr| Some((self.part(branch)?, Some(self.closed(&taken))));
                let branches = [branch(a, condition.clone()), branch(b, condition.unary(UnaryOp::Not))];
                branches.into_iter().chain([self.part(condition).map(always)]).collect()
            }
            ExprKind::Let(var, value, body) => {
                let first = self.part(value);
                self.lets.push((var.clone(), value.clone()));
                let inside = self.part(body);
                self.lets.pop();
                vec![first.map(always), inside.map(always)]
            }
            ExprKind::Quantified(.., body) => vec![self.part(body).map(always)],
            _ => expr.children().into_iter().map(|child| self.part(child).map(always)).collect(),
        });
        let inner: Vec<_> = inner.into_iter().flatten().collect();
        (!inner.is_empty()).then(|| Part { value: self.closed(expr), is_needed: self.needing(inner) })
    }

    /// A variable for whether an expression is needed. Each part in it then is, under its condition.
    fn needing(&mut self, inner: impl IntoIterator<Item = (Part, Option<Expr>)>) -> Var {
        let own = Var::new("needed", Type::Bool);
        for (part, condition) in inner {
            let both = condition.iter().fold(Expr::var(&own), |own, other| own.binary(BinaryOp::And, other));
            self.needs.push(assign(&part.is_needed, both));
        }
        own
    }

    fn binary(&mut self, expr: &Expr, op: BinaryOp, operands: [&Expr; 2]) -> Option<Part> {
        let [left, right] = operands.map(|operand| self.part(operand));
        let place = open_divisor(expr).and_then(Expr::span).filter(|&span| (self.wanted)(span));
        if left.is_none() && right.is_none() && place.is_none() {
            return None;
        }
        let value = |part: &Option<Part>, operand| {
            part.as_ref().map_or_else(|| self.closed(operand), |part| part.value.clone())
        };
        let (a, b, zero) = (value(&left, operands[0]), value(&right, operands[1]), Expr::number(0));
        let [by_left, by_right] = deciding(op, expr.ty()?);
        let conditions = [(&b, by_right), (&a, by_left)]
            .map(|(other, decisive)| decisive.map(|decisive| other.binary(BinaryOp::Ne, &decisive)));
        let inner = [left, right].into_iter().zip(conditions);
        let is_needed = self.needing(inner.filter_map(|(part, condition)| Some((part?, condition))));
        if let Some(place) = place {
            let warning = Message::error(codes::DIVISOR_ZERO, "this divisor might be 0")
                .with_help("the result is then an unknown value; exclude 0 in a pre, a guard or an `ite`");
            let matters = Expr::var(&is_needed).binary(BinaryOp::And, &b.binary(BinaryOp::Eq, &zero));
            self.hits.push(hit(&matters).at(place).with_message(warning));
        }
        let value = Var::new("part", expr.ty()?.clone());
        self.values.push(assign(&value, a.binary(op, &b)));
        Some(Part { value: Expr::var(&value), is_needed })
    }
}

/// For each operand of `op` at the type `ty`, the value with which it decides the result alone.
fn deciding(op: BinaryOp, ty: &Type) -> [Option<Expr>; 2] {
    use BinaryOp::*;
    let (least, greatest) = match ty {
        Type::Bool => (Some(Expr::bool(false)), Some(Expr::bool(true))),
        _ => (ty.is_unsigned().then(|| Expr::number(0)), (*ty == Type::EUReal).then(Expr::infinity)),
    };
    match op {
        And | Min => [least.clone(), least],
        Or | Max | Add => [greatest.clone(), greatest],
        Implies | Compare | Sub => [least, greatest],
        CoImplies | CoCompare => [greatest, least],
        Mul => [Some(Expr::number(0)), Some(Expr::number(0))],
        _ => [None, None],
    }
}

fn always(part: Part) -> (Part, Option<Expr>) {
    (part, None)
}

fn assign(var: &Var, value: Expr) -> Stmt {
    Stmt::new(StmtKind::Assign(var.clone(), value))
}
