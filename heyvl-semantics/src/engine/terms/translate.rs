//! From typed expressions to terms.

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::{Defined, Function, TermId, Terms};
use crate::Stopped;
use crate::ir::Direction::{Down, Up};
use crate::ir::{BinaryOp, Expr, ExprKind, FuncId, Quantifier, Type, UnaryOp, Var};

/// Translations that are costly, or that would bind new symbols each time.
#[derive(Debug, Default)]
pub(super) struct Memo {
    /// By an expression's identity: the expression, which keeps that valid, and its free variables.
    free_vars: FxHashMap<usize, (Expr, Vec<Var>)>,
    quantified: FxHashMap<(usize, Vec<TermId>), TermId>,
    unfolded: FxHashMap<(FuncId, Vec<TermId>), TermId>,
}

impl Terms {
    /// From now on, calls of this func, which has a body and is not recursive, are replaced by it.
    pub fn inline(&mut self, func: FuncId) {
        self.inlined.insert(func);
    }

    /// The term for `expr`, where variables have the values of `state` or else their initial ones.
    ///
    /// # Errors
    /// If the budget runs out, or `expr` is ill-typed.
    pub fn expr(&mut self, expr: &Expr, state: &dyn Fn(&Var) -> Option<TermId>) -> Result<TermId, Stopped> {
        Translation { terms: self, state, bound: FxHashMap::default() }.expr(expr)
    }

    /// The body of a func for these arguments, if it has a body.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn unfold(&mut self, id: FuncId, arguments: &[TermId]) -> Result<Option<TermId>, Stopped> {
        let key = (id, arguments.to_vec());
        if let Some(&known) = self.translated.unfolded.get(&key) {
            return Ok(Some(known));
        }
        self.check()?;
        let program = self.program.clone();
        let Some(body) = &program[id].body else { return Ok(None) };
        let bound = program[id].parameters.iter().cloned().zip(arguments.iter().copied()).collect();
        let term = Translation { terms: self, state: &|_| None, bound }.expr(body)?;
        self.translated.unfolded.insert(key, term);
        Ok(Some(term))
    }

    /// The same for the function of a func, or one that summing out has defined.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn unfold_call(
        &mut self,
        function: &Function,
        arguments: &[TermId],
    ) -> Result<Option<TermId>, Stopped> {
        if let Some(func) = function.func {
            return self.unfold(func, arguments);
        }
        let Ok(place) = self.defined.binary_search_by_key(&function.serial, |own| own.function.serial) else {
            return Ok(None);
        };
        let Defined { parameters, body, .. } = self.defined[place].clone();
        self.substitute(body, &parameters.into_iter().zip(arguments.iter().copied()).collect()).map(Some)
    }
}

struct Translation<'a> {
    terms: &'a mut Terms,
    state: &'a dyn Fn(&Var) -> Option<TermId>,
    bound: FxHashMap<Var, TermId>,
}

impl Translation<'_> {
    fn var(&mut self, var: &Var) -> TermId {
        self.bound.get(var).copied().or_else(|| (self.state)(var)).unwrap_or_else(|| self.terms.initial(var))
    }

    fn under<R>(&mut self, vars: &[Var], values: &[TermId], scope: impl FnOnce(&mut Self) -> R) -> R {
        let hidden: Vec<_> =
            vars.iter().zip(values).map(|(var, &value)| self.bound.insert(var.clone(), value)).collect();
        let result = scope(self);
        for (var, hidden) in vars.iter().zip(hidden).rev() {
            match hidden {
                Some(value) => self.bound.insert(var.clone(), value),
                None => self.bound.remove(var),
            };
        }
        result
    }

    fn exprs(&mut self, exprs: &[Expr]) -> Result<Vec<TermId>, Stopped> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn expr(&mut self, expr: &Expr) -> Result<TermId, Stopped> {
        if let Some(exceeded) = &self.terms.exceeded {
            return Err(exceeded.clone());
        }
        let ty = expr.ty().ok_or(Stopped::IllFormed)?;
        deep(|| {
            Ok(match expr.kind() {
                ExprKind::Bool(value) => TermId::of_bool(*value),
                ExprKind::Number(value) => self.terms.number(value.clone()),
                ExprKind::Infinity => TermId::INFINITY,
                ExprKind::Var(var) => self.var(var),
                ExprKind::Unary(op, operand) => {
                    let operand = self.expr(operand)?;
                    unary(self.terms, *op, ty, operand)
                }
                ExprKind::Binary(op, a, b) => {
                    let (a, b) = (self.expr(a)?, self.expr(b)?);
                    self.terms.check()?;
                    binary(self.terms, *op, ty, a, b)
                }
                ExprKind::Ite(condition, then, otherwise) => match self.expr(condition)? {
                    TermId::TRUE => self.expr(then)?,
                    TermId::FALSE => self.expr(otherwise)?,
                    condition => {
                        let (then, otherwise) = (self.expr(then)?, self.expr(otherwise)?);
                        self.terms.ite(condition, then, otherwise)
                    }
                },
                ExprKind::Let(var, value, body) => {
                    let value = self.expr(value)?;
                    self.terms.check()?;
                    self.under(std::slice::from_ref(var), &[value], |inner| inner.expr(body))?
                }
                ExprKind::Quantified(quantifier, vars, triggers, body) => {
                    self.quantified(expr, *quantifier, vars, triggers, body)?
                }
                ExprKind::Call(func, arguments) => {
                    let arguments = self.exprs(arguments)?;
                    if self.terms.inlined.contains(func)
                        && let Some(body) = self.terms.unfold(*func, &arguments)?
                    {
                        return Ok(body);
                    }
                    let function = self.terms.function(*func);
                    self.terms.call(&function, &arguments)
                }
                ExprKind::Len(list) => {
                    let list = self.expr(list)?;
                    self.terms.len(list)
                }
                ExprKind::Select(list, index) => {
                    let (list, index) = (self.expr(list)?, self.expr(index)?);
                    self.terms.select(list, index)
                }
                ExprKind::Store(list, index, value) => {
                    let (list, index, value) = (self.expr(list)?, self.expr(index)?, self.expr(value)?);
                    self.terms.store(list, index, value)
                }
                ExprKind::Invalid => return Err(Stopped::IllFormed),
            })
        })
    }

    /// Copies share their bound symbols exactly if their free variables have the same values.
    fn quantified(
        &mut self,
        expr: &Expr,
        quantifier: Quantifier,
        vars: &[Var],
        triggers: &[Vec<Expr>],
        body: &Expr,
    ) -> Result<TermId, Stopped> {
        self.terms.check()?;
        let free = self
            .terms
            .translated
            .free_vars
            .entry(expr.identity())
            .or_insert_with(|| (expr.clone(), expr.free_vars()));
        let key = (expr.identity(), free.1.clone().iter().map(|var| self.var(var)).collect());
        if let Some(&known) = self.terms.translated.quantified.get(&key) {
            return Ok(known);
        }
        let symbols: Vec<_> = vars.iter().map(|var| self.terms.fresh(var.name(), var.ty().clone())).collect();
        let (triggers, body) = self.under(vars, &symbols, |inner| {
            let triggers = triggers.iter().map(|trigger| inner.exprs(trigger)).collect::<Result<_, _>>()?;
            Ok((triggers, inner.expr(body)?))
        })?;
        let terms = &mut *self.terms;
        let term = match quantifier {
            Quantifier::Forall => terms.forall(symbols, triggers, body),
            Quantifier::Exists => {
                let fails = terms.not(body);
                let never = terms.forall(symbols, triggers, fails);
                terms.not(never)
            }
            Quantifier::Inf => terms.extremum(Down, symbols, triggers, body),
            Quantifier::Sup => terms.extremum(Up, symbols, triggers, body),
        };
        terms.translated.quantified.insert(key, term);
        Ok(term)
    }
}

fn unary(terms: &mut Terms, op: UnaryOp, ty: &Type, operand: TermId) -> TermId {
    match op {
        UnaryOp::Not | UnaryOp::CoNot if *ty == Type::Bool => terms.not(operand),
        UnaryOp::Not => terms.negate(Down, operand),
        UnaryOp::CoNot => terms.negate(Up, operand),
        UnaryOp::Embed => terms.embed(operand),
        UnaryOp::Iverson => terms.ite(operand, TermId::ONE, TermId::ZERO),
        UnaryOp::Minus => terms.difference(TermId::ZERO, operand),
        UnaryOp::Floor => terms.floor(operand),
        UnaryOp::PositivePart => terms.meet(Up, operand, TermId::ZERO),
    }
}

fn binary(terms: &mut Terms, op: BinaryOp, ty: &Type, a: TermId, b: TermId) -> TermId {
    use BinaryOp::*;
    let boolean = *ty == Type::Bool;
    match op {
        Add => terms.written_sum(a, b),
        Sub if ty.is_unsigned() => terms.monus(a, b),
        Sub => terms.difference(a, b),
        Mul => terms.mul(a, b),
        Div => terms.div(!ty.is_unsigned(), a, b),
        Mod => terms.rem(!ty.is_unsigned(), a, b),
        Lt => terms.lt(a, b),
        Le => terms.le(a, b),
        Gt => terms.lt(b, a),
        Ge => terms.le(b, a),
        Eq => terms.eq(a, b),
        Ne => {
            let equal = terms.eq(a, b);
            terms.not(equal)
        }
        And => terms.and(a, b),
        Or => terms.or(a, b),
        Min if boolean => terms.and(a, b),
        Max if boolean => terms.or(a, b),
        Implies | Compare if boolean => terms.only_if(a, b),
        CoImplies | CoCompare if boolean => terms.and_not(b, a),
        Min => terms.meet(Down, a, b),
        Max => terms.meet(Up, a, b),
        Implies => terms.implies(Down, a, b),
        CoImplies => terms.implies(Up, a, b),
        Compare => terms.compare(Down, a, b),
        CoCompare => terms.compare(Up, a, b),
    }
}
