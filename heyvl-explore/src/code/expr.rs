//! Compiling expressions.

use heyvl_semantics::ir::{Direction, Expr, ExprKind, FuncId, Quantifier, Type, Var};
use heyvl_semantics::{Number, Stopped, Value};
use heyvl_syntax::deep;

use super::{Code, Compiler, Range, Term, TermId};
use crate::build::Val;
use crate::range::{plan, relevant};

impl Compiler<'_> {
    /// An expression that must fit `ty`.
    pub(super) fn typed(&mut self, expr: &Expr, ty: &Type) -> Result<TermId, Stopped> {
        if expr.fits(ty) { self.expr(expr) } else { Err(Stopped::IllFormed) }
    }

    fn expr(&mut self, expr: &Expr) -> Result<TermId, Stopped> {
        let (ty, outer) = (expr.ty().ok_or(Stopped::IllFormed)?, self.span);
        self.span = expr.span().unwrap_or(outer);
        let term = deep(|| self.term(expr, ty)).and_then(|term| self.add(term, ty));
        self.span = outer;
        term
    }

    fn term(&mut self, expr: &Expr, ty: &Type) -> Result<Term, Stopped> {
        Ok(match expr.kind() {
            ExprKind::Bool(value) => Term::Constant(Val::Bool(*value)),
            ExprKind::Number(value) => Term::Constant(Value::from(value.clone()).into()),
            ExprKind::Infinity => Term::Constant(Value::from(Number::Infinity).into()),
            ExprKind::Var(var) => Term::Slot(self.slot(var)),
            ExprKind::Unary(op, a) => Term::Unary(*op, self.expr(a)?),
            ExprKind::Binary(op, a, b) => Term::Binary(*op, ty.is_unsigned(), self.expr(a)?, self.expr(b)?),
            ExprKind::Ite(condition, a, b) => Term::Ite(self.expr(condition)?, self.expr(a)?, self.expr(b)?),
            ExprKind::Let(var, value, body) => Term::Let(self.slot(var), self.expr(value)?, self.expr(body)?),
            ExprKind::Quantified(quantifier, vars, _, body) => self.quantified(*quantifier, vars, body)?,
            ExprKind::Call(func, arguments) => {
                let arguments = self
                    .arguments(arguments, self.context.func(*func).ok_or(Stopped::IllFormed)?.parameters())?;
                self.func(*func)?;
                Term::Call(*func, arguments)
            }
            ExprKind::Len(list) => Term::Len(self.expr(list)?),
            ExprKind::Select(list, at) => Term::Select(self.expr(list)?, self.expr(at)?),
            ExprKind::Store(list, at, value) => {
                Term::Store(self.expr(list)?, self.expr(at)?, self.expr(value)?)
            }
            _ => return Err(Stopped::IllFormed),
        })
    }

    fn add(&mut self, term: Term, ty: &Type) -> Result<TermId, Stopped> {
        self.meter.spend(1)?;
        let limit = self.meter.budget.limits().nodes();
        if self.code.terms.len() >= limit {
            return Err(Stopped::Nodes(limit));
        }
        self.code.terms.push(term);
        self.code.term_spans.push(self.span);
        self.code.are_truths.push(*ty == Type::Bool);
        Ok(self.code.terms.len() - 1)
    }

    pub(super) fn arguments(
        &mut self,
        arguments: &[Expr],
        parameters: &[Var],
    ) -> Result<Vec<TermId>, Stopped> {
        if arguments.len() != parameters.len() {
            return Err(Stopped::IllFormed);
        }
        arguments
            .iter()
            .zip(parameters)
            .map(|(argument, parameter)| self.typed(argument, parameter.ty()))
            .collect()
    }

    fn func(&mut self, id: FuncId) -> Result<(), Stopped> {
        let func = self.context.func(id).ok_or(Stopped::IllFormed)?;
        if self.code.funcs.contains_key(&id) {
            return Ok(());
        }
        // It is listed first, since the body may call it.
        let parameters = self.slots(func.parameters());
        self.code.funcs.insert(id, (parameters.clone(), None));
        let body = func.body().map(|body| self.expr(body)).transpose()?;
        self.code.funcs.insert(id, (parameters, body));
        Ok(())
    }

    fn quantified(&mut self, quantifier: Quantifier, vars: &[Var], mut body: &Expr) -> Result<Term, Stopped> {
        let (direction, unit) = match quantifier {
            Quantifier::Forall => (Direction::Down, Val::Bool(true)),
            Quantifier::Exists => (Direction::Up, Val::Bool(false)),
            Quantifier::Inf => (Direction::Down, Value::from(Number::Infinity).into()),
            Quantifier::Sup => (Direction::Up, Val::Int(0)),
            _ => return Err(Stopped::IllFormed),
        };
        let mut vars = vars.to_vec();
        while let ExprKind::Quantified(inner, more, _, scope) = body.kind()
            && *inner == quantifier
            && more.iter().all(|var| !vars.contains(var))
        {
            vars.extend_from_slice(more);
            body = scope;
        }
        let ty = body.ty().ok_or(Stopped::IllFormed)?;
        let mut term = self.term(body, ty)?;
        for range in self.ranges(&vars, &relevant(quantifier, body))?.into_iter().rev() {
            term = Term::Quantified(direction, range, self.add(term, ty)?, unit.clone());
        }
        Ok(term)
    }

    pub(super) fn ranges(&mut self, vars: &[Var], premises: &[Expr]) -> Result<Vec<Range>, Stopped> {
        self.meter.spend((vars.len() as u64).pow(2))?;
        let range = |range: crate::range::Range| {
            let [lower, upper] = [range.lower, range.upper]
                .map(|bounds| bounds.iter().map(|bound| self.expr(bound)).collect::<Result<_, _>>());
            Ok(Range { var: self.slot(&range.var), lower: lower?, upper: upper? })
        };
        plan(vars, premises).into_iter().map(range).collect()
    }
}

impl Code {
    /// Visits each slot that a term reads. Funcs read only their arguments.
    pub(super) fn reads(&self, term: TermId, visit: &mut impl FnMut(usize)) {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            match &self.terms[term] {
                Term::Constant(_) => {}
                Term::Slot(slot) => visit(*slot),
                Term::Unary(_, a) | Term::Len(a) => pending.push(*a),
                Term::Binary(_, _, a, b) | Term::Let(_, a, b) | Term::Select(a, b) => pending.extend([a, b]),
                Term::Ite(a, b, c) | Term::Store(a, b, c) => pending.extend([a, b, c]),
                Term::Quantified(_, range, body, _) => {
                    pending.extend(range.lower.iter().chain(&range.upper).chain([body]))
                }
                Term::Call(_, arguments) => pending.extend(arguments),
            }
        }
    }
}
