//! Checking an expression or a block on its own, in the scope of a file and some variables.

use heyvl_syntax::{Diagnostic, Span, ast};

use super::scope::Entity;
use super::{Checker, Role};
use crate::ir::{Direction, Expr, Program, Stmt, Var};
use crate::rules::Rules;

/// What a fragment sees.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(crate) file: &'a ast::File,
    pub(crate) rules: &'a Rules,
    pub(crate) variables: &'a [Var],
}

impl<'a> Surroundings<'a> {
    /// The file's program. It has every built-in func, so that all fragments agree on their ids.
    pub(crate) fn program(self) -> (Program, Vec<Diagnostic>) {
        Checker { has_all_built_ins: true, ..Checker::new(self.rules) }
            .finish(std::slice::from_ref(self.file))
    }

    pub(crate) fn variables(self, bindings: &'a [ast::Binding]) -> (Vec<Var>, Vec<Diagnostic>) {
        self.check(|checker| {
            bindings.iter().filter_map(|binding| checker.bind(binding, Role::Output)).collect()
        })
    }

    pub(crate) fn expr(self, expr: &'a ast::Expr) -> (Expr, Vec<Diagnostic>) {
        self.check(|checker| checker.expr(expr))
    }

    pub(crate) fn block(self, direction: Direction, block: &'a ast::Block) -> (Stmt, Vec<Diagnostic>) {
        self.check(|checker| {
            checker.direction = direction;
            checker.block(block)
        })
    }

    fn check<T>(self, fragment: impl FnOnce(&mut Checker<'a>) -> T) -> (T, Vec<Diagnostic>) {
        let mut checker = Checker { has_all_built_ins: true, ..Checker::new(self.rules) };
        checker.program(std::slice::from_ref(self.file));
        checker.diagnostics.clear();
        checker.scopes.position += 1;
        let checked = checker.scoped(|checker| {
            for var in self.variables {
                checker.declare(var.name(), Span::default(), Entity::Var(Role::Output, Some(var.clone())));
            }
            fragment(checker)
        });
        (checked, checker.diagnostics)
    }
}
