//! Whether statements from outside, of a rule or of a slice, mention only what a program declares.

use heyvl_syntax::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::Theory;
use crate::engine::core::Core;
use crate::ir::{Expr, ExprKind, Program, Stmt, StmtKind, Type, Var};
use crate::rules::Rewriting;
use crate::{Budget, Stopped};

impl Rewriting {
    /// Succeeds if it mentions only what `program` declares, and has no expression that is too large
    /// to walk as a tree. The loop's `body` is known to be in order.
    pub(crate) fn check(&self, program: &Program, body: &Stmt, budget: &Budget) -> Result<(), Stopped> {
        let mut checker =
            Checker { program, theory: None, limit: budget.limits().nodes(), sizes: FxHashMap::default() };
        let mut seen = FxHashSet::from_iter([body.identity()]);
        let mut pending: Vec<_> = self.side_conditions.iter().map(|condition| &condition.program).collect();
        pending.push(&self.stmt);
        while let Some(stmt) = pending.pop() {
            if seen.insert(stmt.identity()) {
                checker.stmt(stmt)?;
                pending.extend(stmt.children());
            }
        }
        Ok(())
    }
}

/// Succeeds if a statement mentions only what `program` declares.
pub(crate) fn admit(program: &Program, stmt: &Stmt, budget: &Budget) -> Result<(), Stopped> {
    let mut checker =
        Checker { program, theory: None, limit: budget.limits().nodes(), sizes: FxHashMap::default() };
    stmt.descendants().try_for_each(|part| budget.check().and_then(|()| checker.stmt(part)))
}

/// The same for an expression.
pub(crate) fn admit_expr(program: &Program, expr: &Expr, budget: &Budget) -> Result<(), Stopped> {
    Checker { program, theory: None, limit: budget.limits().nodes(), sizes: FxHashMap::default() }
        .size(expr)
        .map(drop)
}

impl Core {
    /// Whether it mentions only domains of `program`, and only funcs of `theory` at their types.
    pub fn fits(&self, program: &Program, theory: &Theory) -> bool {
        let mut checker =
            Checker { program, theory: Some(theory), limit: usize::MAX, sizes: FxHashMap::default() };
        self.parameters().all(|var| checker.knows(var))
            && self.nodes().all(|(_, node)| checker.stmt(&node.source).is_ok())
    }
}

struct Checker<'a> {
    program: &'a Program,
    /// Without one, every func of the program may be called.
    theory: Option<&'a Theory>,
    limit: usize,
    /// By the identity of an expression.
    sizes: FxHashMap<usize, usize>,
}

impl Checker<'_> {
    /// Checks a statement, but not those below it.
    fn stmt(&mut self, stmt: &Stmt) -> Result<(), Stopped> {
        require(stmt.targets().iter().all(|var| self.knows(var)))?;
        if let StmtKind::Call(targets, callee, arguments) = stmt.kind() {
            let callee = self.program.procs.get(callee.0).ok_or(Stopped::IllFormed)?;
            require(targets.len() == callee.outputs.len() && arguments.len() == callee.inputs.len())?;
        }
        stmt.exprs().into_iter().try_for_each(|expr| self.size(expr).map(drop))
    }

    /// Checks an expression, and counts its nodes with every use of a shared one.
    fn size(&mut self, expr: &Expr) -> Result<usize, Stopped> {
        if let Some(&known) = self.sizes.get(&expr.identity()) {
            return Ok(known);
        }
        require(self.is_declared(expr))?;
        let mut size = 1;
        for child in expr.children() {
            size += deep(|| self.size(child))?;
            if size > self.limit {
                return Err(Stopped::Nodes(self.limit));
            }
        }
        self.sizes.insert(expr.identity(), size);
        Ok(size)
    }

    fn is_declared(&self, expr: &Expr) -> bool {
        match expr.kind() {
            ExprKind::Var(var) | ExprKind::Let(var, ..) => self.knows(var),
            ExprKind::Quantified(_, vars, ..) => {
                let distinct: FxHashSet<_> = vars.iter().filter(|var| self.knows(var)).collect();
                !vars.is_empty() && distinct.len() == vars.len()
            }
            // The call may come from another program.
            ExprKind::Call(id, arguments) => self.program.funcs.get(id.0).is_some_and(|func| {
                self.theory.is_none_or(|theory| theory.funcs.binary_search(id).is_ok())
                    && expr.ty() == Some(&func.result)
                    && arguments.len() == func.parameters.len()
                    && arguments.iter().zip(&func.parameters).all(|(given, wanted)| given.fits(wanted.ty()))
            }),
            _ => true,
        }
    }

    fn knows(&self, var: &Var) -> bool {
        let mut ty = var.ty();
        while let Type::List(element) = ty {
            ty = element;
        }
        !matches!(ty, Type::Domain(name) if self.program.domains.iter().all(|(known, _)| known != name))
    }
}

fn require(condition: bool) -> Result<(), Stopped> {
    condition.then_some(()).ok_or(Stopped::IllFormed)
}
