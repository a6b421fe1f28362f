//! Checking an expression or a block on its own, in the scope of a program and some variables.

use heyvl_syntax::{Diagnostic, Span, ast};

use super::decl::Signature;
use super::scope::Entity;
use super::{Checker, Role};
use crate::ir::{Direction, Expr, Program, Stmt, Var};
use crate::rules::Rules;

/// What a fragment sees.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    /// It has every built-in func.
    pub(crate) program: &'a Program,
    pub(crate) rules: &'a Rules,
    pub(crate) variables: &'a [Var],
}

impl<'a> Surroundings<'a> {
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
        let mut checker = Checker::new(self.rules);
        self.declare_all(&mut checker);
        let checked = checker.scoped(|checker| {
            for var in self.variables {
                checker.declare(var.name(), Span::default(), Entity::Var(Role::Output, Some(var.clone())));
            }
            fragment(checker)
        });
        (checked, checker.diagnostics)
    }

    fn declare_all(self, checker: &mut Checker<'a>) {
        let parameters = |vars: &'a [Var]| {
            Vec::from_iter(
                vars.iter().map(|var| (var.name(), var.span().unwrap_or_default(), Some(var.clone()))),
            )
        };
        for (name, span) in self.program.domains() {
            checker.declare(name, *span, Entity::Domain);
        }
        for (id, proc) in self.program.procs() {
            let (span, direction) = (proc.name_span, proc.direction);
            checker.declare(&proc.name, span, if proc.is_lemma { Entity::Axiom } else { Entity::Proc(id) });
            let (inputs, outputs) = (parameters(&proc.inputs), parameters(&proc.outputs));
            checker.procs.push(Signature { span, direction, inputs, outputs, result: None });
        }
        for (id, func) in self.program.funcs() {
            if func.is_built_in {
                checker.built_in.push(func.clone());
                continue;
            }
            let (span, inputs, result) =
                (func.name_span, parameters(&func.parameters), Some(func.result.clone()));
            checker.declare(&func.name, span, Entity::Func(id, 0));
            checker.funcs.push(Signature {
                span,
                direction: Direction::Down,
                inputs,
                outputs: Vec::new(),
                result,
            });
        }
        // The procs of several raw files are all called `main`.
        checker.diagnostics.clear();
    }
}
