//! Expectations as values: what gives the names in them a meaning, and the operations that need it.

mod error;

use std::fmt;
use std::sync::Arc;

use heyvl_syntax::engine::parse_bindings;
use heyvl_syntax::{Diagnostic, ParseOptions, Precedence, Sources, ast, parse, parse_expr};
use rustc_hash::FxHashSet;

pub use error::Error;

use crate::check::{Surroundings, add_built_ins, check_types, well_formed};
use crate::engine::eval::Evaluator;
use crate::engine::terms::Terms;
use crate::engine::vp::{Switches, vp};
use crate::engine::{Dependencies, Obligations, check_rules};
use crate::ir::{
    Calculus, Direction, Expr, ExprKind, Func, FuncId, Proc, ProcId, Program, Stmt, StmtKind, Type, UnaryOp,
    Var, While,
};
use crate::rules::{Loop, Rules};
use crate::{Budget, Cancel, Limits, Stopped, Value, unparse};

/// Declarations and variables, under which expressions and statements are read and computed with.
///
/// An *expectation* is an [`Expr`] whose type fits `EUReal`. Build, combine and take apart expressions with
/// their own methods. Those from one context may be used in all that are derived from it. Clones are cheap.
#[derive(Clone)]
pub struct Context {
    declarations: Arc<Declarations>,
    variables: Arc<[Var]>,
    limits: Limits,
    cancel: Cancel,
}

struct Declarations {
    rules: Rules,
    program: Arc<Program>,
    dependencies: Dependencies,
}

impl Context {
    /// A context with these variables, written as parameters are: `"n: UInt, done: Bool"`.
    ///
    /// # Errors
    /// If they do not parse, or a name or a type is wrong.
    pub fn new(variables: &str) -> Result<Self, Error> {
        Self::load("")?.with_variables(variables)
    }

    /// A context with the domains and procs of a HeyVL text, and no variables. Its loops need no rules.
    ///
    /// # Errors
    /// If the text has a syntax, name or type error, or misuses a proof rule.
    pub fn load(declarations: &str) -> Result<Self, Error> {
        let (file, rules) =
            (read(declarations, |source, options| parse(source, &options))?, Rules::default().optional(true));
        let (program, mut diagnostics) = check_types(&[file], &rules);
        let context = Self::of(program, rules);
        diagnostics.extend(check_rules(context.program(), context.dependencies()));
        accepted((context, diagnostics))
    }

    pub(crate) fn of(mut program: Program, rules: Rules) -> Self {
        add_built_ins(&mut program);
        let declarations =
            Declarations { rules, dependencies: Dependencies::new(&program), program: program.into() };
        Self {
            declarations: declarations.into(),
            variables: [].into(),
            limits: Limits::default(),
            cancel: Cancel::new(),
        }
    }

    /// The same with more variables, written as for [`new`](Self::new). One hides an earlier one of its name.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_variables(self, variables: &str) -> Result<Self, Error> {
        let bindings = read(variables, |source, options| parse_bindings(source, &options))?;
        let new = accepted(Surroundings { variables: &[], ..self.surroundings() }.variables(&bindings))?;
        Ok(self.including(new))
    }

    /// The same with more variables that exist already, such as those of a [`Proc`]. One hides an earlier one
    /// of its name.
    #[must_use]
    pub fn including(self, variables: impl IntoIterator<Item = Var>) -> Self {
        let (all, mut seen) =
            (Vec::from_iter(self.variables.iter().cloned().chain(variables)), FxHashSet::default());
        let visible = Vec::from_iter(all.iter().rev().filter(|var| seen.insert(var.name())));
        Self { variables: visible.into_iter().rev().cloned().collect(), ..self }
    }

    /// The limits for each operation.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// A token that stops each operation.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Its variables, in the order of their declarations.
    pub fn variables(&self) -> &[Var] {
        &self.variables
    }

    /// The variable with this name.
    pub fn variable(&self, name: &str) -> Option<&Var> {
        self.variables.iter().find(|var| var.name() == name)
    }

    /// Its procs and lemmas, in source order.
    pub fn procs(&self) -> impl ExactSizeIterator<Item = (ProcId, &Proc)> {
        self.program().procs()
    }

    /// The proc with this id, if it is one of this context.
    pub fn proc(&self, id: ProcId) -> Option<&Proc> {
        self.program().procs.get(id.0)
    }

    /// The func with this id, if it is one of this context.
    pub fn func(&self, id: FuncId) -> Option<&Func> {
        self.program().funcs.get(id.0)
    }

    /// The calculus that a loop of `proc` is read in: that of the proc, or else the one that its rule suggests.
    pub fn calculus(&self, proc: &Proc, written: &While) -> Option<Calculus> {
        let site = Loop::new(self.program(), proc, written, written.body());
        let is_small = || written.rule.copies(&site) <= self.limits.statements as u64 / 4;
        proc.calculus.or_else(|| is_small().then(|| written.rule.rewrite(&site).calculus)?)
    }

    /// A call of the func with this name, if there is one that takes these arguments.
    pub fn call(&self, name: &str, arguments: Vec<Expr>) -> Option<Expr> {
        self.program().call(name, arguments)
    }

    /// Reads an expression of any type.
    ///
    /// # Errors
    /// If it has a syntax, name or type error.
    pub fn parse(&self, text: &str) -> Result<Expr, Error> {
        accepted(self.surroundings().expr(&read(text, |source, options| parse_expr(source, &options))?))
    }

    /// Reads statements as they would stand in a proc (going down) or a coproc (going up). They may assign
    /// to every variable.
    ///
    /// # Errors
    /// If they have a syntax, name or type error.
    pub fn parse_statements(&self, direction: Direction, text: &str) -> Result<Stmt, Error> {
        let file = read(text, |source, options| parse(source, &options.with_raw(true)))?;
        let [ast::Decl::Raw(block)] = &file.decls[..] else { return Err(Stopped::IllFormed.into()) };
        accepted(self.surroundings().block(direction, block))
    }

    /// An expression as text that [`parse`](Self::parse) reads back with the same value.
    ///
    /// # Errors
    /// If it has a free variable that is not in this context, or a limit is reached.
    pub fn print(&self, expr: &Expr) -> Result<String, Error> {
        self.unparse(expr).map(|tree| tree.to_string())
    }

    /// The same as a syntax tree, which has no places.
    ///
    /// # Errors
    /// As for [`print`](Self::print).
    pub fn unparse(&self, expr: &Expr) -> Result<ast::Expr, Error> {
        self.admit(expr)?;
        if let Some(foreign) = expr.free_vars().iter().find(|var| !self.variables.contains(var)) {
            return Err(Error::NoValue(format!("`{}` is no variable of this context", foreign.name())));
        }
        let is_hidden = |name| {
            self.variable(name).is_some() || self.program().funcs().any(|(_, func)| *func.name == *name)
        };
        let needs_hidden = |part: &Expr| match part.kind() {
            ExprKind::Unary(UnaryOp::Floor, _) => is_hidden("floor"),
            ExprKind::Unary(UnaryOp::PositivePart, _) => is_hidden("max"),
            _ => false,
        };
        if expr.descendants().any(needs_hidden) {
            return Err(Error::NoValue(
                "it needs the built-in `max` or `floor`, which a declaration hides".into(),
            ));
        }
        Ok(unparse::expression(Some(self.program()), &self.variables, expr, &self.budget())?)
    }

    /// An expression with the same value in every state, in normal form: constants are folded, sums are
    /// collected, and what the types decide is gone. It uses no axiom and unfolds no func. In the rare
    /// case that the normal form has no type in HeyVL, the expression stays as it is.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn simplify(&self, expr: &Expr) -> Result<Expr, Error> {
        let (ty, mut terms) = (self.admit(expr)?, self.terms());
        let term = terms.expr(expr, &|_| None)?;
        match terms.read_back(term, ty) {
            Err(Error::NoValue(_)) => Ok(expr.clone()),
            read => read,
        }
    }

    /// The exact value of an expression in a state.
    ///
    /// # Errors
    /// If it depends on a variable without a value, a func without a body, a division by 0 or a quantifier
    /// over numbers. If a value is not of its variable's type, or a limit is reached.
    pub fn evaluate<'a>(
        &self,
        expr: &Expr,
        state: impl IntoIterator<Item = (&'a Var, Value)>,
    ) -> Result<Value, Error> {
        self.admit(expr)?;
        let state = state.into_iter().map(|(var, value)| (var.clone(), value));
        Evaluator::new(self.program(), &self.budget()).value(expr, state).map_err(error::of_evaluation)
    }

    /// The verification pre-expectation of a statement for `post`, simplified.
    ///
    /// A loop stands for the encoding of its rule, without the side conditions, and a call for the callee's
    /// clauses. `direction` says whether those are the encodings for a proc or for a coproc.
    ///
    /// # Errors
    /// If a loop has no rule, an average over `unif` has no closed form, the result has no type in HeyVL (a
    /// minimum with an `EUReal` in a signed place), or a limit is reached.
    pub fn vp(&self, direction: Direction, stmt: &Stmt, post: &Expr) -> Result<Expr, Error> {
        self.admit(post)?;
        well_formed::admit(self.program(), stmt, &self.budget())?;
        // Ending in ∞ and asserting `post` is ending in `post`.
        let end = [StmtKind::Assert(direction, post.clone())].map(Stmt::new);
        let whole = Stmt::block([stmt.clone()].into_iter().chain(end));
        let (core, mut terms) =
            (Obligations::of_statement(self.program(), direction, whole, &self.budget())?.goal, self.terms());
        let value = vp(&mut terms, &core, &Switches::default())?.vp();
        terms.read_back(value, &Type::EUReal)
    }

    fn surroundings(&self) -> Surroundings<'_> {
        Surroundings { program: self.program(), rules: &self.declarations.rules, variables: &self.variables }
    }

    fn terms(&self) -> Terms {
        Terms::new(self.program().clone(), self.budget())
    }

    /// The type of an expression, unless it has none or calls a func of another context.
    pub(crate) fn admit<'e>(&self, expr: &'e Expr) -> Result<&'e Type, Stopped> {
        well_formed::admit_expr(self.program(), expr, &self.budget())?;
        expr.ty().ok_or(Stopped::IllFormed)
    }

    pub(crate) fn program(&self) -> &Arc<Program> {
        &self.declarations.program
    }

    pub(crate) fn dependencies(&self) -> &Dependencies {
        &self.declarations.dependencies
    }

    /// Starts the clock for one operation.
    pub fn budget(&self) -> Budget {
        Budget::start(&self.limits, &self.cancel)
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("variables", &self.variables).finish_non_exhaustive()
    }
}

fn read<T>(
    text: &str,
    parser: impl FnOnce(&heyvl_syntax::Source, ParseOptions) -> Result<T, Vec<Diagnostic>>,
) -> Result<T, Error> {
    let mut sources = Sources::new();
    let id = sources.add("", text);
    let source = sources.get(id).ok_or(Stopped::IllFormed)?;
    parser(source, ParseOptions::default().with_precedence(Precedence::New)).map_err(Error::Rejected)
}

fn accepted<T>((checked, mut diagnostics): (T, Vec<Diagnostic>)) -> Result<T, Error> {
    diagnostics.retain(Diagnostic::is_error);
    if diagnostics.is_empty() { Ok(checked) } else { Err(Error::Rejected(diagnostics)) }
}
