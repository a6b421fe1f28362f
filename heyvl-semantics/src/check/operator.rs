//! Prefix and infix operators, and what to say when their operands do not suit them.

use std::fmt::Display;

use heyvl_syntax::{Span, ast, deep};

use super::expr::conversion;
use super::{Checker, codes};
use crate::ir::{BinaryOp, Expr, Type, UnaryOp};

impl<'a> Checker<'a> {
    pub(super) fn unary(&mut self, written: ast::UnaryOp, operand: &'a ast::Expr) -> Option<Expr> {
        let op = match written {
            ast::UnaryOp::Not => UnaryOp::Not,
            ast::UnaryOp::CoNot => UnaryOp::CoNot,
            ast::UnaryOp::Embed => UnaryOp::Embed,
            ast::UnaryOp::Minus => UnaryOp::Minus,
            _ => {
                self.unsupported(operand.span());
                return None;
            }
        };
        let checked = self.expr(operand);
        let found = checked.ty()?;
        if op.result(found).is_none() {
            let wanted = match op {
                UnaryOp::Embed => "a `Bool`",
                UnaryOp::Minus => "a finite number",
                _ => "a `Bool` or a number that fits `EUReal`",
            };
            let symbol = written.symbol();
            let message = format!("`{symbol}` needs {wanted}, but this has type `{found}`");
            let help = format!("`{symbol}` takes only the next operand; for more, write `{symbol}(…)`");
            let is_bare = !matches!(operand.kind(), ast::ExprKind::Paren(_));
            self.error(codes::TYPE_MISMATCH, operand.span(), message).maybe_help(is_bare.then_some(help));
        }
        Some(checked.unary(op))
    }

    /// Infix operators with no parentheses between them.
    pub(super) fn chain(&mut self, root: &'a ast::Expr) -> Expr {
        let mut operands = Vec::new();
        let checked = self.link(root, &mut operands);
        self.compare_tables(root, &operands, &checked);
        checked
    }

    /// A part of a chain. Its operands are added to `operands`.
    fn link(&mut self, expr: &'a ast::Expr, operands: &mut Vec<Expr>) -> Expr {
        let ast::ExprKind::Binary(written, left, right) = expr.kind() else {
            let operand = self.expr(expr);
            operands.push(operand.clone());
            return operand;
        };
        let (left, right) = deep(|| (self.link(left, operands), self.link(right, operands)));
        let span = self.place(expr.span());
        let Some(op) = binary_op(*written) else {
            self.unsupported(span);
            return Expr::invalid();
        };
        let checked = left.binary(op, &right).at(span);
        if checked.ty().is_none() {
            self.bad_operands(span, op, written.symbol(), &left, &right);
        }
        checked
    }

    fn bad_operands(&mut self, span: Span, op: BinaryOp, symbol: &str, left: &Expr, right: &Expr) {
        use BinaryOp::*;
        let (wanted, example) = match op {
            Add | Sub | Mul | Lt | Le | Gt | Ge => ("numbers", Type::UInt),
            Div => ("finite numbers", Type::Real),
            Mod => ("`UInt` or `Int`", Type::Int),
            Min | Max | Eq | Ne => ("numbers or `Bool`", Type::UInt),
            And | Or => ("`Bool`", Type::Bool),
            Implies | CoImplies | Compare | CoCompare => {
                ("`Bool`, or numbers that fit `EUReal`", Type::EUReal)
            }
        };
        let mut one_is_to_blame = false;
        for operand in [left, right] {
            if let Some(found) = operand.ty().filter(|ty| op.result(ty, ty).is_none()) {
                let message = format!("`{symbol}` works on {wanted}, but this has type `{found}`");
                let help = match (op, found) {
                    (And | Or, Type::EUReal) => Some("expectations are combined with `⊓` and `⊔`".to_owned()),
                    _ => conversion(found, &example, "?(b)"),
                };
                self.error(codes::TYPE_MISMATCH, operand.span().unwrap_or(span), message).maybe_help(help);
                one_is_to_blame = true;
            }
        }
        if !one_is_to_blame {
            self.no_join(span, format_args!("the operands of `{symbol}`"), left, right);
        }
    }

    /// Reports that two expressions have no common type, unless one has no type at all.
    pub(super) fn no_join(&mut self, span: Span, what: impl Display, left: &Expr, right: &Expr) {
        let Some((a, b)) = left.ty().zip(right.ty()) else { return };
        let help = match (a, b) {
            (Type::Int, Type::UReal) | (Type::UReal, Type::Int) => {
                Some("make one of them `Real`, which both fit; `-1.0` has that type")
            }
            _ if a.is_number() && b.is_number() => {
                Some("no type holds both ∞ and negative numbers; use `UInt` or `UReal` for the signed one")
            }
            (Type::Bool, other) | (other, Type::Bool) if other.is_number() => {
                Some("turn the `Bool` into a number with `[b]` or `?(b)`")
            }
            _ => None,
        };
        self.error(
            codes::TYPE_MISMATCH,
            span,
            format!("{what} have types `{a}` and `{b}`, and neither fits the other"),
        )
        .maybe_help(help);
    }
}

pub(super) fn binary_op(op: ast::BinaryOp) -> Option<BinaryOp> {
    Some(match op {
        ast::BinaryOp::Add => BinaryOp::Add,
        ast::BinaryOp::Sub => BinaryOp::Sub,
        ast::BinaryOp::Mul => BinaryOp::Mul,
        ast::BinaryOp::Div => BinaryOp::Div,
        ast::BinaryOp::Mod => BinaryOp::Mod,
        ast::BinaryOp::Min => BinaryOp::Min,
        ast::BinaryOp::Max => BinaryOp::Max,
        ast::BinaryOp::Lt => BinaryOp::Lt,
        ast::BinaryOp::Le => BinaryOp::Le,
        ast::BinaryOp::Gt => BinaryOp::Gt,
        ast::BinaryOp::Ge => BinaryOp::Ge,
        ast::BinaryOp::Eq => BinaryOp::Eq,
        ast::BinaryOp::Ne => BinaryOp::Ne,
        ast::BinaryOp::And => BinaryOp::And,
        ast::BinaryOp::Or => BinaryOp::Or,
        ast::BinaryOp::Implies => BinaryOp::Implies,
        ast::BinaryOp::CoImplies => BinaryOp::CoImplies,
        ast::BinaryOp::Compare => BinaryOp::Compare,
        ast::BinaryOp::CoCompare => BinaryOp::CoCompare,
        _ => return None,
    })
}
