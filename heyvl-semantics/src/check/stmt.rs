//! Statements.

use heyvl_syntax::{ast, deep};
use indexmap::IndexSet;

use super::call::Target;
use super::scope::{Entity, Role};
use super::{Checker, all, codes};
use crate::ir::{Choice, Expr, Stmt, StmtKind, Type, Var};

impl<'a> Checker<'a> {
    pub(super) fn block(&mut self, block: &'a ast::Block) -> Stmt {
        self.scoped(|this| this.statements(block))
    }

    /// The statements of a block, in the current scope.
    pub(super) fn statements(&mut self, block: &'a ast::Block) -> Stmt {
        self.within(block.span, |this| {
            Stmt::block(block.stmts.iter().filter_map(|stmt| this.stmt(stmt))).at(this.origin(this.enclosing))
        })
    }

    pub(super) fn stmt(&mut self, stmt: &'a ast::Stmt) -> Option<Stmt> {
        if self.is_stopped() {
            return None;
        }
        deep(|| {
            self.within(stmt.span(), |this| match stmt.kind() {
                ast::StmtKind::Block(block) => Some(this.block(block)),
                ast::StmtKind::Annotated(..) | ast::StmtKind::While(..) => this.annotated(stmt),
                _ => this.plain(stmt).map(|kind| Stmt::new(kind).at(this.origin(this.enclosing))),
            })
        })
    }

    fn plain(&mut self, stmt: &'a ast::Stmt) -> Option<StmtKind> {
        use ast::StmtKind as Written;
        Some(match stmt.kind() {
            Written::Var(binding, value) => {
                let var = self.variable(binding);
                let first =
                    value.as_ref().and_then(|value| self.assign(&[(&binding.name, var.clone())], value));
                self.declare(&binding.name.text, binding.name.span, Entity::Var(Role::Local, var.clone()));
                StmtKind::Declare(var?, first.map(|kind| Stmt::new(kind).at(self.origin(self.enclosing))))
            }
            Written::Assign(names, value) => {
                self.require_names(names, "an assignment")?;
                let targets: Vec<_> = names.iter().map(|name| (name, self.target(name))).collect();
                self.assign(&targets, value)?
            }
            Written::Call(callee, arguments) => self.call_stmt(stmt.span(), &[], callee, arguments)?,
            Written::Skip => StmtKind::Block(Vec::new()),
            Written::Label(name) => {
                self.declare(&name.text, name.span, Entity::Label);
                StmtKind::Block(Vec::new())
            }
            Written::Havoc(way, names) => {
                self.require_names(names, "`havoc`")?;
                StmtKind::Havoc(*way, self.modified(names)?)
            }
            Written::Assert(way, e) => StmtKind::Assert(*way, self.argument(e, way.prefix(), "assert")),
            Written::Assume(way, e) => StmtKind::Assume(*way, self.argument(e, way.prefix(), "assume")),
            Written::Compare(way, e) => StmtKind::Compare(*way, self.argument(e, way.prefix(), "compare")),
            Written::Validate(way) => StmtKind::Validate(*way),
            Written::Negate(way) => StmtKind::Negate(*way),
            Written::Reward(amount) => StmtKind::Reward(self.argument(amount, "", "reward")),
            Written::Weigh(factor) => StmtKind::Weigh(self.argument(factor, "", "weigh")),
            Written::If(choice, then, otherwise) => {
                let (then, otherwise) = (self.block(then), self.block(otherwise));
                match choice {
                    ast::Choice::Guard(guard) => {
                        StmtKind::If(self.expect(guard, &Type::Bool, "a guard"), then, otherwise)
                    }
                    ast::Choice::Min => StmtKind::Choice(Choice::Min, then, otherwise),
                    ast::Choice::Max => StmtKind::Choice(Choice::Max, then, otherwise),
                    ast::Choice::Add => StmtKind::Choice(Choice::Add, then, otherwise),
                    _ => {
                        self.unsupported(stmt.span());
                        return None;
                    }
                }
            }
            Written::Spec { modified, pre, post, .. } => {
                let pre = self.expect(pre, &Type::EUReal, "the pre of a specification");
                let post = self.expect(post, &Type::EUReal, "the post of a specification");
                StmtKind::Specification(self.modified(modified)?, pre, post)
            }
            _ => {
                self.unsupported(stmt.span());
                return None;
            }
        })
    }

    fn argument(&mut self, expr: &'a ast::Expr, prefix: &str, keyword: &str) -> Expr {
        self.expect(expr, &Type::EUReal, format_args!("the argument of `{prefix}{keyword}`"))
    }

    fn require_names(&mut self, names: &[ast::Name], what: &str) -> Option<()> {
        if names.is_empty() {
            self.error(codes::NAME_EXPECTED, self.enclosing, format!("{what} needs at least one variable"));
            return None;
        }
        Some(())
    }

    /// The variables with these names, each once.
    fn modified(&mut self, names: &[ast::Name]) -> Option<Vec<Var>> {
        let vars = all(names.iter().map(|name| self.target(name)))?;
        Some(vars.into_iter().collect::<IndexSet<_>>().into_iter().collect())
    }

    fn assign(&mut self, targets: &[Target<'a>], value: &'a ast::Expr) -> Option<StmtKind> {
        match (targets, value.kind()) {
            (_, ast::ExprKind::Call(callee, arguments)) if targets.len() != 1 || self.has_effects(callee) => {
                self.call_stmt(value.span(), targets, callee, arguments)
            }
            ([(name, var)], _) => {
                let what = format_args!("a value for `{}`", name.text);
                let value = self.expect_if_known(value, var.as_ref().map(Var::ty), what);
                Some(StmtKind::Assign(var.clone()?, value))
            }
            _ => {
                if self.expr(value).ty().is_some() {
                    self.error(
                        codes::TARGET_COUNT,
                        value.span(),
                        "only a call of a proc can have several targets",
                    )
                    .help("write one assignment for each variable");
                }
                None
            }
        }
    }
}
