//! Warns where the old precedence table could give an expression another value.

use heyvl_syntax::engine::grouping::{Chain, Table, tables_agree};
use heyvl_syntax::{Diagnostic, Severity, ast};

use super::operator::binary_op;
use super::{Checker, Reported};
use crate::Number;
use crate::ir::{Expr, Type};

/// What is known so far of the two readings of the outermost expression being checked.
#[derive(Default)]
pub(super) struct Readings {
    depth: usize,
    warnings: Vec<Diagnostic>,
    /// Then nobody can have meant the old reading, of any part.
    old_is_ill_typed: bool,
}

impl Checker<'_> {
    pub(super) fn enter_expr(&mut self) {
        if let Some(readings) = &mut self.readings {
            readings.depth += 1;
        }
    }

    pub(super) fn leave_expr(&mut self) {
        let Some(readings) = &mut self.readings else { return };
        readings.depth -= 1;
        if readings.depth == 0 {
            let Readings { warnings, old_is_ill_typed, .. } = std::mem::take(readings);
            self.diagnostics.extend(warnings.into_iter().filter(|_| !old_is_ill_typed));
        }
    }

    /// Compares `new`, the chain at `root` as it was read, with the old reading of its `operands`.
    pub(super) fn compare_tables(&mut self, root: &ast::Expr, operands: &[Expr], new: &Expr) {
        let Some(readings) = self.readings.as_mut().filter(|_| operands.len() > 2) else { return };
        let Some(types) = operands.iter().map(|operand| operand.ty().cloned().map(Some)).collect() else {
            return;
        };
        let chain = Chain::of(root);
        let old = Table::Old.group(&chain.ops).fold(types, |group, left: Option<Type>, right| {
            binary_op(chain.ops[group.op])?.result(&left?, &right?)
        });
        if old.is_none() {
            readings.old_is_ill_typed = true;
        } else if new.ty().is_none() {
            // The operands have types, so the last error is about an operator of this chain.
            let help = format!(
                "before version 4 this meant `{}`, which is well typed; write that, or use `--parser old`",
                chain.show(Table::Old)
            );
            Reported(&mut self.diagnostics).help(help);
        } else if !tables_agree(&chain.ops) && !tables_agree(&without_exact_inverses(&chain.ops, operands)) {
            readings.warnings.push(chain.ambiguity().with_severity(Severity::Warning));
        }
    }
}

/// The operators, with `*` for a `/` and `+` for a `-` that regroups as they do: one that ends its
/// run, and divides by a constant other than 0 or does not truncate.
fn without_exact_inverses(ops: &[ast::BinaryOp], operands: &[Expr]) -> Vec<ast::BinaryOp> {
    let mut regrouped = ops.to_vec();
    let types = operands.iter().map(|operand| operand.ty().cloned()).collect();
    Table::Old.group(ops).fold(types, |group, left: Option<Type>, right| {
        let op = ops[group.op];
        let ty = binary_op(op)?.result(&left?, &right?)?;
        let mut later = ops[group.op + 1..group.operands.end - 1].iter();
        if later.all(|&later| Table::Old.level(later) > Table::Old.level(op)) {
            let divisor = || crate::constant(&operands[group.op + 1]);
            match op {
                ast::BinaryOp::Sub if !ty.is_unsigned() => regrouped[group.op] = ast::BinaryOp::Add,
                ast::BinaryOp::Div if divisor().is_some_and(|value| value != Number::ZERO) => {
                    regrouped[group.op] = ast::BinaryOp::Mul;
                }
                _ => {}
            }
        }
        Some(ty)
    });
    regrouped
}
