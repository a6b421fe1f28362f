//! Walking a syntax tree.
//!
//! A [`Visitor`] overrides the methods for what it wants to see, and calls the `walk_` function of the
//! same name to go on below it.
//!
//! ```
//! use heyvl_syntax::ast::visit::{Visitor, walk_expr};
//! use heyvl_syntax::ast::{Expr, ExprKind};
//!
//! struct Names(Vec<String>);
//!
//! impl Visitor for Names {
//!     fn expr(&mut self, expr: &Expr) {
//!         if let ExprKind::Var(name) = expr.kind() {
//!             self.0.push(name.clone());
//!         }
//!         walk_expr(self, expr);
//!     }
//! }
//!
//! let mut names = Names(Vec::new());
//! names.expr(&(Expr::var("x") * -Expr::var("y")));
//! assert_eq!(names.0, ["x", "y"]);
//! ```

use super::{Block, Choice, Decl, Expr, ExprKind, File, FuncBody, Member, Stmt, StmtKind};
use crate::deep;

/// Sees each statement and expression of a tree, in the order of the text. A tree may be of any depth.
pub trait Visitor {
    /// Sees a statement.
    fn stmt(&mut self, stmt: &Stmt) {
        walk_stmt(self, stmt);
    }

    /// Sees an expression.
    fn expr(&mut self, expr: &Expr) {
        walk_expr(self, expr);
    }
}

/// Visits the clauses, bodies, definitions and axioms of a file.
pub fn walk_file<V: Visitor + ?Sized>(visitor: &mut V, file: &File) {
    for decl in &file.decls {
        match decl {
            Decl::Proc(proc) => {
                proc.clauses.iter().for_each(|clause| visitor.expr(&clause.value));
                proc.body.iter().for_each(|body| walk_block(visitor, body));
            }
            Decl::Raw(block) => walk_block(visitor, block),
            Decl::Domain(domain) => domain.members.iter().for_each(|member| match member {
                Member::Axiom(axiom) | Member::Lemma(axiom) => visitor.expr(&axiom.claim),
                Member::Func(func) => {
                    if let FuncBody::Defined(body) = &func.body {
                        visitor.expr(body);
                    }
                }
            }),
        }
    }
}

fn walk_block<V: Visitor + ?Sized>(visitor: &mut V, block: &Block) {
    block.stmts.iter().for_each(|stmt| visitor.stmt(stmt));
}

/// Visits what is directly below a statement.
pub fn walk_stmt<V: Visitor + ?Sized>(visitor: &mut V, stmt: &Stmt) {
    use StmtKind::*;
    deep(|| match stmt.kind() {
        Block(block) => walk_block(visitor, block),
        Var(_, value) => value.iter().for_each(|value| visitor.expr(value)),
        Assign(_, e) | Assert(_, e) | Assume(_, e) | Compare(_, e) | Reward(e) | Weigh(e) => visitor.expr(e),
        Call(_, arguments) => arguments.iter().for_each(|argument| visitor.expr(argument)),
        If(choice, then, otherwise) => {
            if let Choice::Guard(guard) = choice {
                visitor.expr(guard);
            }
            [then, otherwise].into_iter().for_each(|branch| walk_block(visitor, branch));
        }
        While(guard, body) => {
            visitor.expr(guard);
            walk_block(visitor, body);
        }
        Annotated(annotation, inner) => {
            annotation.arguments.iter().for_each(|argument| visitor.expr(argument));
            visitor.stmt(inner);
        }
        Spec { pre, post, .. } => [pre, post].into_iter().for_each(|clause| visitor.expr(clause)),
        Skip | Havoc(..) | Validate(_) | Negate(_) | Label(_) => {}
    });
}

/// Visits what is directly below an expression.
pub fn walk_expr<V: Visitor + ?Sized>(visitor: &mut V, expr: &Expr) {
    use ExprKind::*;
    let children = match expr.kind() {
        Var(_) | Number(_) | Infinity | Bool(_) | String(_) => Vec::new(),
        Paren(a) | Iverson(a) | Unary(_, a) => vec![a],
        Binary(_, a, b) | Let(_, a, b) => vec![a, b],
        Ite(a, b, c) => vec![a, b, c],
        Quantified { triggers, body, .. } => {
            triggers.iter().flat_map(|trigger| &trigger.terms).chain([body]).collect()
        }
        Call(_, arguments) => arguments.iter().collect(),
    };
    children.into_iter().for_each(|child| deep(|| visitor.expr(child)));
}
