//! Calls: of funcs and list functions in expressions, and of procs and distributions as statements.

use heyvl_syntax::{Span, ast};
use rustc_hash::FxHashSet;

use super::decl::Signature;
use super::scope::{Entity, ListFunction};
use super::{Checker, all, codes, counted};
use crate::ir::{Expr, ExprKind, ProcId, StmtKind, Type, Var};

/// A call as it is written.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub(super) span: Span,
    pub(super) name: &'a str,
    pub(super) arguments: &'a [ast::Expr],
}

/// The left side of an assignment, with its variable unless that has an error.
pub(super) type Target<'a> = (&'a ast::Name, Option<Var>);

impl<'a> Checker<'a> {
    fn callee(&mut self, callee: &ast::Name, arguments: &'a [ast::Expr]) -> Option<Entity> {
        let found = self.resolve(&callee.text, callee.span, "something to call", Entity::is_callable);
        if found.is_none() {
            self.discard(arguments);
        }
        found.map(|(entity, _)| entity)
    }

    pub(super) fn call_expr(
        &mut self,
        span: Span,
        callee: &'a ast::Name,
        arguments: &'a [ast::Expr],
    ) -> Option<Expr> {
        let call = Call { span, name: &callee.text, arguments };
        match self.callee(callee, arguments)? {
            Entity::Func(id, _) => {
                let signature = self.funcs[id.0].clone();
                let arguments = self.arguments(call, &signature)?;
                Some(Expr::typed(ExprKind::Call(id, arguments), signature.result))
            }
            Entity::List(function) => self.list_function(call, function),
            Entity::Arithmetic(function) => self.arithmetic(call, function),
            other => {
                let message = format!(
                    "`{}` is {}, so it cannot be called inside an expression",
                    call.name,
                    other.noun()
                );
                self.error(codes::MISPLACED_CALL, span, message).help(format!(
                    "make the call the whole right side of an assignment, as in `x = {}(…)`, and use `x` here",
                    call.name
                ));
                self.discard(arguments);
                None
            }
        }
    }

    /// Whether a call of `callee` is a statement, and not an expression.
    pub(super) fn has_effects(&self, callee: &ast::Name) -> bool {
        matches!(self.scopes.get(&callee.text), Some((Entity::Proc(_) | Entity::Distribution(_), _)))
    }

    /// `targets = callee(arguments)`, or without targets the call alone.
    pub(super) fn call_stmt(
        &mut self,
        span: Span,
        targets: &[Target<'a>],
        callee: &'a ast::Name,
        arguments: &'a [ast::Expr],
    ) -> Option<StmtKind> {
        let call = Call { span, name: &callee.text, arguments };
        match self.callee(callee, arguments)? {
            Entity::Proc(id) => self.proc_call(call, targets, id),
            Entity::Distribution(family) => {
                let distribution = self.distribution(call, family);
                let result = match &distribution {
                    Some(crate::ir::Distribution::Between(low, _)) => low.ty().cloned(),
                    _ => Some(family.result()),
                };
                let mut targets = self.outputs(call, targets, &[result])?;
                Some(StmtKind::Sample(targets.pop()?, distribution?))
            }
            other => {
                let message =
                    format!("`{}` is {}, so its value needs exactly one target", call.name, other.noun());
                self.error(codes::TARGET_COUNT, span, message).help(format!("write `x = {}(…)`", call.name));
                self.discard(arguments);
                None
            }
        }
    }

    fn proc_call(&mut self, call: Call<'a>, targets: &[Target<'a>], id: ProcId) -> Option<StmtKind> {
        let signature = self.procs[id.0].clone();
        let types: Vec<_> =
            signature.outputs.iter().map(|(.., var)| var.as_ref().map(|var| var.ty().clone())).collect();
        let targets = self.outputs(call, targets, &types);
        let arguments = self.arguments(call, &signature);
        if signature.direction != self.direction {
            let (caller, callee) = self.direction.pick(("proc", "coproc"), ("coproc", "proc"));
            self.error(
                codes::CALL_DIRECTION,
                call.span,
                format!("a {caller} cannot call the {callee} `{}`", call.name),
            )
            .label(signature.span, "declared here")
            .help(format!("a proc states a lower bound and a coproc an upper one; call a {caller} instead"));
            return None;
        }
        Some(StmtKind::Call(targets?, id, arguments?))
    }

    /// The targets of a call whose outputs have these types.
    fn outputs(
        &mut self,
        call: Call<'a>,
        targets: &[Target<'a>],
        types: &[Option<Type>],
    ) -> Option<Vec<Var>> {
        if targets.len() != types.len() {
            let (has, given) = (counted(types.len(), "output"), counted(targets.len(), "target"));
            self.error(
                codes::TARGET_COUNT,
                call.span,
                format!("`{}` has {has}, but the call has {given}", call.name),
            )
            .help("put one variable for each output before the `=`, and no `=` if there is none");
            return None;
        }
        let mut seen = FxHashSet::default();
        all(targets.iter().zip(types).map(|((name, var), ty)| {
            let (var, text) = (var.as_ref()?, &name.text);
            if !seen.insert(var) {
                self.error(
                    codes::DUPLICATE_TARGET,
                    name.span,
                    format!("`{text}` is a target of this call twice"),
                )
                .help("give each output a variable of its own");
                return None;
            }
            let ty = ty.as_ref()?;
            if !ty.fits(var.ty()) {
                let message = format!(
                    "`{}` gives `{text}` a value of type `{ty}`, which does not fit `{}`",
                    call.name,
                    var.ty()
                );
                self.error(codes::TYPE_MISMATCH, name.span, message)
                    .help(format!("declare `{text}` as `{ty}`"));
                return None;
            }
            Some(var.clone())
        }))
    }

    fn arguments(&mut self, call: Call<'a>, signature: &Signature<'a>) -> Option<Vec<Expr>> {
        self.count_arguments(call, signature.inputs.iter().map(|(name, ..)| *name))?;
        all(call.arguments.iter().zip(&signature.inputs).map(|(argument, (name, _, var))| {
            let what = format_args!("the argument `{name}` of `{}`", call.name);
            Some(self.expect_if_known(argument, var.as_ref().map(Var::ty), what))
                .filter(|expr| expr.ty().is_some())
        }))
    }

    /// Succeeds if the call has one argument for each of the `parameters`.
    pub(super) fn count_arguments<'p>(
        &mut self,
        call: Call<'a>,
        parameters: impl ExactSizeIterator<Item = &'p str>,
    ) -> Option<()> {
        let Call { span, name, arguments } = call;
        if parameters.len() == arguments.len() {
            return Some(());
        }
        let message =
            format!("`{name}` takes {}, not {}", counted(parameters.len(), "argument"), arguments.len());
        self.error(codes::ARGUMENT_COUNT, span, message)
            .help(format!("write `{name}({})`", parameters.collect::<Vec<_>>().join(", ")));
        self.discard(arguments);
        None
    }

    fn list_function(&mut self, call: Call<'a>, function: ListFunction) -> Option<Expr> {
        let parameters: &[_] = match function {
            ListFunction::Len => &["list"],
            ListFunction::Select => &["list", "index"],
            ListFunction::Store => &["list", "index", "value"],
        };
        self.count_arguments(call, parameters.iter().copied())?;
        let list = self.expr(&call.arguments[0]);
        let element = match list.ty() {
            Some(Type::List(element)) => Some(Type::clone(element)),
            Some(other) => {
                let message = format!("`{}` needs a list, but this has type `{other}`", call.name);
                self.error(codes::TYPE_MISMATCH, call.arguments[0].span(), message);
                None
            }
            None => None,
        };
        let mut argument = |index: usize, ty, what: &str| {
            Some(self.expect_if_known(&call.arguments[index], ty, what)).filter(|expr| expr.ty().is_some())
        };
        Some(match function {
            ListFunction::Len => Expr::typed(ExprKind::Len(list), element.map(|_| Type::UInt)),
            ListFunction::Select => {
                let index = argument(1, Some(&Type::UInt), "an index")?;
                Expr::typed(ExprKind::Select(list, index), element)
            }
            ListFunction::Store => {
                let index = argument(1, Some(&Type::UInt), "an index");
                let value = argument(2, element.as_ref(), "an element of this list");
                let ty = list.ty().cloned();
                Expr::typed(ExprKind::Store(list, index?, value?), ty)
            }
        })
    }
}
