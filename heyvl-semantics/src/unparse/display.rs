//! Typed trees as text, for people. Funcs and procs are numbered, since a tree does not know their names.

use std::fmt;

use heyvl_syntax::{ast, deep};

use super::{Writer, written_choice};
use crate::ir::{Expr, Program, Stmt, StmtKind};
use crate::{Budget, Stopped};

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(Writer::in_place(None, &[], &Budget::default()).expr(self), f)
    }
}

/// An expression of `program` as text, with the names of its funcs.
///
/// # Errors
/// If the budget runs out.
pub fn text(program: &Program, expr: &Expr, budget: &Budget) -> Result<String, Stopped> {
    Ok(Writer::in_place(Some(program), &[], budget).expr(expr)?.to_string())
}

impl fmt::Display for Stmt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(Writer::in_place(None, &[], &Budget::default()).typed(self), f)
    }
}

fn show(tree: Result<impl fmt::Display, Stopped>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match tree {
        Ok(tree) => tree.fmt(f),
        Err(stopped) => write!(f, "/* cannot be shown: {stopped} */"),
    }
}

impl Writer {
    fn block(&mut self, stmt: &Stmt) -> Result<Vec<ast::Stmt>, Stopped> {
        let stmts = if let StmtKind::Block(stmts) = stmt.kind() { stmts } else { std::slice::from_ref(stmt) };
        stmts.iter().map(|stmt| deep(|| self.typed(stmt))).collect()
    }

    fn typed(&mut self, stmt: &Stmt) -> Result<ast::Stmt, Stopped> {
        use ast::Stmt as Written;
        self.grow(1)?;
        let targets: Vec<_> = stmt.targets().iter().map(|var| self.var(var)).collect();
        Ok(match stmt.kind() {
            StmtKind::Block(_) => Written::block(self.block(stmt)?),
            StmtKind::Declare(_, Some(inner)) | StmtKind::Marked(_, inner) | StmtKind::Rewritten(inner) => {
                deep(|| self.typed(inner))?
            }
            StmtKind::Declare(var, None) => {
                Written::var(ast::Binding::new(self.var(var), self.ty(var.ty())), None)
            }
            StmtKind::Assign(var, value) => Written::assign(self.var(var), self.expr(value)?),
            StmtKind::Sample(var, distribution) => {
                Written::assign(self.var(var), self.distribution(distribution)?)
            }
            StmtKind::Call(_, callee, arguments) => {
                let (name, arguments) = (format!("proc_{}", callee.0), self.exprs(arguments)?);
                match targets.is_empty() {
                    true => Written::call(name, arguments),
                    false => Written::assign_all(targets, ast::Expr::call(name, arguments)),
                }
            }
            StmtKind::Specification(_, pre, post) => {
                Written::spec(targets, self.expr(pre)?, self.expr(post)?)
            }
            StmtKind::Havoc(way, _) => Written::havoc(*way, targets),
            StmtKind::Assert(way, e) => Written::assert(*way, self.expr(e)?),
            StmtKind::Assume(way, e) => Written::assume(*way, self.expr(e)?),
            StmtKind::Compare(way, e) => Written::compare(*way, self.expr(e)?),
            StmtKind::Validate(way) => Written::validate(*way),
            StmtKind::Negate(way) => Written::negate(*way),
            StmtKind::Reward(e) => Written::reward(self.expr(e)?),
            StmtKind::Weigh(e) => Written::weigh(self.expr(e)?),
            StmtKind::If(guard, a, b) => Written::if_else(self.expr(guard)?, self.block(a)?, self.block(b)?),
            StmtKind::Choice(choice, a, b) => {
                Written::if_else(written_choice(*choice), self.block(a)?, self.block(b)?)
            }
            StmtKind::While(repeated) => {
                let rule = ast::Annotation::new(repeated.rule_name(), self.exprs(&repeated.arguments)?);
                Written::while_loop(self.expr(&repeated.guard)?, self.block(&repeated.body)?).annotated(rule)
            }
        })
    }
}
