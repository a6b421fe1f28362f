//! Prints expressions, with the parentheses that either precedence table needs.

use super::Printer;
use crate::ast::{BinaryOp, Expr, ExprKind, Name, UnaryOp};
use crate::deep;
use crate::engine::grouping::{Table, is_associative};

/// An expression for a message, or `…` if it is long.
pub(crate) fn abridged(expr: &Expr) -> String {
    const LENGTH: usize = 32;
    let text = Printer::run(|printer| {
        printer.budget = LENGTH + 1;
        printer.expr(expr);
    });
    if text.len() > LENGTH { "…".to_owned() } else { text }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Left,
    Right,
}

impl<'a> Printer<'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr) {
        if self.text.len() >= self.budget {
            return;
        }
        deep(|| match expr.kind() {
            ExprKind::Var(name) => self.names.write(&mut self.text, name),
            ExprKind::Number(number) => self.put(&number.to_string()),
            ExprKind::Infinity => self.put("∞"),
            ExprKind::Bool(value) => self.put(if *value { "true" } else { "false" }),
            ExprKind::String(text) => self.put(&format!("\"{}\"", text.replace('"', "'"))),
            ExprKind::Paren(inner) => self.operand(inner, true),
            ExprKind::Iverson(condition) => {
                self.then_expr("[", condition);
                self.put("]");
            }
            ExprKind::Unary(op, operand) => {
                self.put(op.symbol());
                let by_custom = *op == UnaryOp::Embed && !matches!(operand.kind(), ExprKind::Paren(_));
                self.operand(operand, by_custom || is_quantified(operand) || top_operator(operand).is_some());
            }
            ExprKind::Binary(op, left, right) => {
                self.operand(left, needs_parens(*op, Side::Left, left));
                self.text.extend([" ", op.symbol(), " "]);
                self.operand(right, needs_parens(*op, Side::Right, right));
            }
            ExprKind::Ite(condition, then, otherwise) => {
                self.then_expr("ite(", condition);
                self.last_arguments(then, otherwise);
            }
            ExprKind::Let(name, value, body) => {
                self.put("let(");
                self.name(name);
                self.last_arguments(value, body);
            }
            ExprKind::Quantified { quantifier, bindings, triggers, body } => {
                self.text.extend([quantifier.symbol(), " "]);
                self.at_least_one(bindings, Self::binding);
                for trigger in triggers {
                    self.put(" @trigger");
                    self.in_parens(&trigger.terms, Self::expr);
                }
                self.then_expr(". ", body);
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments),
        });
    }

    pub(super) fn call(&mut self, callee: &'a Name, arguments: &'a [Expr]) {
        self.name(callee);
        self.in_parens(arguments, Self::expr);
    }

    fn last_arguments(&mut self, second: &'a Expr, third: &'a Expr) {
        self.then_expr(", ", second);
        self.then_expr(", ", third);
        self.put(")");
    }

    fn operand(&mut self, operand: &'a Expr, parens: bool) {
        if parens { self.in_parens(std::slice::from_ref(operand), Self::expr) } else { self.expr(operand) }
    }
}

fn is_quantified(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Quantified { .. })
}

fn top_operator(expr: &Expr) -> Option<BinaryOp> {
    match expr.kind() {
        ExprKind::Binary(op, ..) => Some(*op),
        ExprKind::Number(number) if number.decimal_places().is_none() => Some(BinaryOp::Div),
        _ => None,
    }
}

fn needs_parens(outer: BinaryOp, side: Side, operand: &Expr) -> bool {
    let Some(inner) = top_operator(operand) else { return is_quantified(operand) };
    let tighter = [Table::New, Table::Old].iter().all(|table| table.level(inner) > table.level(outer));
    let continues_run = match side {
        Side::Left => inner == outer && is_associative(outer),
        Side::Right => Table::New.groups_right(outer) && Table::New.groups_right(inner),
    };
    !tighter && !continues_run
}
