//! The value of an expression.

use heyvl_syntax::deep;

use super::operators::{INFINITY, Operator, ZERO, unary};
use super::{Operation, Outcome, Run, State, Unknown, read};
use crate::Number::Finite;
use crate::ir::{BinaryOp, Expr, ExprKind, FuncId, Quantifier, Type, Var};
use crate::{Stopped, Value};

/// How many definitions one call may unfold, as a recursive one need not end.
pub(super) const MAX_UNFOLDINGS: usize = 10_000;

impl Run<'_> {
    /// The value of `expr`. Binders change `state` and put it back.
    pub(super) fn value(&mut self, expr: &Expr, state: &mut State) -> Result<Outcome, Stopped> {
        self.meter.step()?;
        if expr.ty().is_none() {
            return Ok(Err(Unknown::IllTyped));
        }
        deep(|| match expr.kind() {
            ExprKind::Bool(value) => Ok(Ok((*value).into())),
            ExprKind::Number(value) => Ok(Ok(value.clone().into())),
            ExprKind::Infinity => Ok(Ok(INFINITY)),
            ExprKind::Var(var) => Ok(read(state, var)),
            ExprKind::Unary(op, operand) => Ok(unary(*op, self.value(operand, state)?)),
            ExprKind::Binary(op @ (BinaryOp::Div | BinaryOp::Mod), left, right) => {
                let (left, right) = (self.value(left, state)?, self.value(right, state)?);
                let (is_by_zero, signed) = (right == Ok(ZERO), !expr.ty().is_some_and(Type::is_unsigned));
                let by_zero = if *op == BinaryOp::Div { Operation::DivByZero } else { Operation::RemByZero };
                let result = Operator::of(*op, expr).apply(left.clone(), right, &mut self.meter)?;
                Ok(result.or_else(|why| {
                    if is_by_zero { self.ask(by_zero(signed), &[left], why) } else { Err(why) }
                }))
            }
            ExprKind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), left, right)
                if let Some(ty @ (Type::List(_) | Type::Domain(_))) = left.ty() =>
            {
                let equal = equal(ty, self.value(left, state)?, self.value(right, state)?);
                Ok(equal.map(|equal| (equal == (*op == BinaryOp::Eq)).into()))
            }
            ExprKind::Binary(op, left, right) => {
                let left = self.value(left, state)?;
                self.combine(Operator::of(*op, expr), left, |run| run.value(right, state))
            }
            ExprKind::Ite(condition, then, otherwise) => match self.value(condition, state)? {
                Ok(Value::Bool(true)) => self.value(then, state),
                Ok(_) => self.value(otherwise, state),
                unknown => Ok(unknown),
            },
            ExprKind::Let(var, value, body) => {
                let value = self.value(value, state)?;
                bind(state, var, value, |state| self.value(body, state))
            }
            ExprKind::Quantified(quantifier, vars, _, body) => {
                let op = match quantifier {
                    Quantifier::Forall | Quantifier::Inf => BinaryOp::Min,
                    Quantifier::Exists | Quantifier::Sup => BinaryOp::Max,
                };
                self.quantify(op, vars, body, state)
            }
            ExprKind::Call(func, arguments) => {
                let arguments = arguments.iter().map(|a| self.value(a, state)).collect::<Result<_, _>>()?;
                self.call(*func, arguments)
            }
            ExprKind::Len(_) => self.on_list(Operation::Len, expr, state),
            ExprKind::Select(..) => self.on_list(Operation::Select, expr, state),
            ExprKind::Store(..) => self.on_list(Operation::Store, expr, state),
            ExprKind::Invalid => Ok(Err(Unknown::IllTyped)),
        })
    }

    fn on_list(&mut self, operation: Operation, expr: &Expr, state: &mut State) -> Result<Outcome, Stopped> {
        let operands: Vec<_> =
            expr.children().into_iter().map(|a| self.value(a, state)).collect::<Result<_, _>>()?;
        Ok(match &operands[..] {
            [Ok(Value::List(list))] => Ok(list.length().clone().into()),
            [Ok(Value::List(list)), Ok(Value::Number(Finite(at)))] => Ok(list.select(at).clone()),
            [Ok(Value::List(list)), Ok(Value::Number(Finite(at))), Ok(value)] => {
                self.meter.store(list.elements().count())?;
                Ok(list.store(at.clone(), value.clone()).into())
            }
            _ => self.ask(operation, &operands, Unknown::List),
        })
    }

    /// Applies `operator`, and computes the right operand only if it can matter.
    pub(super) fn combine(
        &mut self,
        operator: Operator,
        left: Outcome,
        right: impl FnOnce(&mut Self) -> Result<Outcome, Stopped>,
    ) -> Result<Outcome, Stopped> {
        if let Some(result) = operator.settled_by_left(&left) {
            return Ok(Ok(result));
        }
        let right = right(self)?;
        operator.apply(left, right, &mut self.meter)
    }

    /// Joins the values of all `items`, of which there is at least one, with `op`.
    pub(super) fn reduce<T>(
        &mut self,
        op: BinaryOp,
        items: impl IntoIterator<Item = T>,
        mut value: impl FnMut(&mut Self, T) -> Result<Outcome, Stopped>,
    ) -> Result<Outcome, Stopped> {
        let mut items = items.into_iter();
        let first = value(self, items.next().ok_or(Stopped::IllFormed)?)?;
        items.try_fold(first, |left, item| self.combine(Operator::lattice(op), left, |run| value(run, item)))
    }

    fn quantify(
        &mut self,
        op: BinaryOp,
        vars: &[Var],
        body: &Expr,
        state: &mut State,
    ) -> Result<Outcome, Stopped> {
        let Some((var, rest)) = vars.split_first() else { return self.value(body, state) };
        self.reduce(op, self.values_of(var, None), |run, value| {
            bind(state, var, value, |state| deep(|| run.quantify(op, rest, body, state)))
        })
    }

    fn call(&mut self, id: FuncId, arguments: Vec<Outcome>) -> Result<Outcome, Stopped> {
        let Some(func) = self.program.funcs.get(id.0) else { return Ok(Err(Unknown::IllTyped)) };
        let Some(body) = &func.body else {
            return Ok(self.ask(Operation::Call(id), &arguments, Unknown::Uninterpreted(func.name.clone())));
        };
        let call = (id, arguments);
        if let Some(value) = self.calls.get(&call) {
            return Ok(Ok(value.clone()));
        }
        let before = self.unfoldings;
        if before == Some(MAX_UNFOLDINGS) {
            return Ok(Err(Unknown::Unfoldings(func.name.clone())));
        }
        self.unfoldings = Some(before.unwrap_or(0) + 1);
        let mut state = func.parameters.iter().cloned().zip(call.1.iter().cloned()).collect();
        let result = self.value(body, &mut state)?;
        if before.is_none() {
            self.unfoldings = None;
        }
        if let Ok(value) = &result {
            self.meter.store(call.1.len() + 1)?;
            self.calls.insert(call, value.clone());
        }
        Ok(result)
    }
}

/// `==` on lists or on the elements of a domain.
fn equal(ty: &Type, a: Outcome, b: Outcome) -> Result<bool, Unknown> {
    match (a?, b?) {
        (Value::List(a), Value::List(b)) => Ok(a.equals(&b)),
        (a, b) if a == b || matches!(ty, Type::Domain(_)) => Ok(a == b),
        _ => Err(Unknown::List),
    }
}

/// Runs `scope` with `value` for `var`.
fn bind<R>(state: &mut State, var: &Var, value: Outcome, scope: impl FnOnce(&mut State) -> R) -> R {
    let outer = state.insert(var.clone(), value);
    let result = scope(state);
    match outer {
        Some(outer) => state.insert(var.clone(), outer),
        None => state.remove(var),
    };
    result
}
