//! The part of a Boolean assertion that a counterexample makes false.

use heyvl_semantics::Value;
use heyvl_semantics::engine::terms::{TermId, Terms};
use heyvl_semantics::engine::text;
use heyvl_semantics::ir::{BinaryOp, Direction, Expr, ExprKind, Quantifier, Type, UnaryOp, Var};
use heyvl_smt::engine::Model;
use heyvl_syntax::deep;

use crate::Evidence;
use crate::evidence::Binding;
use crate::lists::value_in;

/// The parts that are evaluated in all.
const TRIES: usize = 2000;
/// A quantified whole number is tried at so many values.
const INSTANCES: i64 = 13;
/// An expression is quoted up to so many characters.
const QUOTED: usize = 80;

/// A conjunct that is false.
pub(crate) struct Falsity {
    pub(crate) conjunct: Expr,
    /// Such as "`n + 1 <= m`".
    pub(crate) quoted: String,
    /// Its variables, those of the quantifiers around it included.
    pub(crate) state: Evidence,
    /// Such as ", where `n + 1` is 3", or else empty.
    pub(crate) parts: String,
}

/// Looks into each `?(b)` (going up: `!?(b)`) that bounds `asserted`. `state` has the variables that were written.
pub(crate) fn falsity(
    terms: &mut Terms,
    model: &Model,
    direction: Direction,
    asserted: &Expr,
    state: &[(Var, TermId)],
) -> Option<Falsity> {
    let mut search = Search { terms, model, state: state.to_vec(), tries: TRIES };
    let conjunct = search.embedded(direction, asserted)?;
    let is_plain = |part: &Expr| {
        matches!(part.kind(), ExprKind::Var(_)) || part.free_vars().is_empty() && part.children().is_empty()
    };
    let inner = if let ExprKind::Unary(_, inner) = conjunct.kind() { inner } else { &conjunct };
    let operands =
        if let ExprKind::Binary(_, left, right) = inner.kind() { vec![left, right] } else { Vec::new() };
    let parts =
        operands.into_iter().filter(|part| !is_plain(part) && !part.fits(&Type::Bool)).filter_map(|part| {
            let value = Binding::new("", model, search.value(part)?).shown;
            Some(format!("{} is {value:#}", search.quoted(part)?))
        });
    let parts = Vec::from_iter(parts).join(" and ");
    let variables = conjunct.free_vars().into_iter();
    let variables =
        variables.filter_map(|var| Some(Binding::new(var.name(), model, search.value(&Expr::var(&var))?)));
    let state = Evidence { state: variables.collect(), ..Evidence::default() };
    let parts = if parts.is_empty() { parts } else { format!(", where {parts}") };
    Some(Falsity { quoted: search.quoted(&conjunct)?, conjunct, state, parts })
}

struct Search<'a> {
    terms: &'a mut Terms,
    model: &'a Model,
    state: Vec<(Var, TermId)>,
    tries: usize,
}

impl Search<'_> {
    fn term(&mut self, expr: &Expr) -> Option<TermId> {
        let state = &self.state;
        self.terms
            .expr(expr, &|var| state.iter().rev().find(|(own, _)| own == var).map(|(_, term)| *term))
            .ok()
    }

    fn bind(&mut self, var: &Var, value: &Expr) -> Option<()> {
        let value = self.term(value)?;
        self.state.push((var.clone(), value));
        Some(())
    }

    fn value(&mut self, expr: &Expr) -> Option<Value> {
        let term = self.term(expr)?;
        value_in(self.terms, self.model, term)
    }

    fn holds(&mut self, condition: &Expr) -> Option<bool> {
        self.tries = self.tries.checked_sub(1)?;
        self.value(condition)?.as_bool()
    }

    fn quoted(&self, expr: &Expr) -> Option<String> {
        let whole = text(self.terms.program(), expr, self.terms.budget()).ok()?;
        let whole = Vec::from_iter(whole.split_whitespace()).join(" ");
        Some(match whole.char_indices().nth(QUOTED) {
            Some((end, _)) => format!("`{} …`", &whole[..end]),
            None => format!("`{whole}`"),
        })
    }

    fn embedded(&mut self, direction: Direction, expr: &Expr) -> Option<Expr> {
        deep(|| match (direction, expr.kind()) {
            (Direction::Down, ExprKind::Unary(UnaryOp::Embed, condition)) => self.conjunct(condition),
            (Direction::Up, ExprKind::Unary(UnaryOp::Not | UnaryOp::CoNot, inner))
                if matches!(inner.kind(), ExprKind::Unary(UnaryOp::Embed, _)) =>
            {
                self.embedded(Direction::Down, inner)
            }
            (Direction::Down, ExprKind::Binary(BinaryOp::Min, a, b))
            | (Direction::Up, ExprKind::Binary(BinaryOp::Max | BinaryOp::Add, a, b)) => {
                self.embedded(direction, a).or_else(|| self.embedded(direction, b))
            }
            (_, ExprKind::Let(var, value, body)) => {
                self.bind(var, value).and_then(|()| self.embedded(direction, body))
            }
            _ => None,
        })
    }

    /// The first conjunct that is shown to be false. The variables that are bound around it stay in the state.
    fn conjunct(&mut self, condition: &Expr) -> Option<Expr> {
        deep(|| match condition.kind() {
            ExprKind::Binary(BinaryOp::And | BinaryOp::Min, a, b) => {
                self.conjunct(a).or_else(|| self.conjunct(b))
            }
            ExprKind::Binary(BinaryOp::Implies, premise, conclusion) => {
                self.holds(premise)?.then(|| self.conjunct(conclusion))?
            }
            ExprKind::Ite(test, then, otherwise) => {
                let taken = if self.holds(test)? { then } else { otherwise };
                self.conjunct(taken)
            }
            ExprKind::Let(var, value, body) => self.bind(var, value).and_then(|()| self.conjunct(body)),
            ExprKind::Quantified(Quantifier::Forall, vars, _, body) => self.instance(vars, body),
            _ => (!self.holds(condition)?).then(|| condition.clone()),
        })
    }

    fn instance(&mut self, vars: &[Var], body: &Expr) -> Option<Expr> {
        let Some((var, others)) = vars.split_first() else { return self.conjunct(body) };
        let numbers = (0..INSTANCES)
            .flat_map(|size| [Some(size), (size > 0).then_some(-size)])
            .flatten()
            .map(Value::from);
        let outer = self.state.len();
        numbers.chain([false.into(), true.into()]).filter(|value| value.lies_in(var.ty())).find_map(|value| {
            self.tries = self.tries.checked_sub(1)?;
            self.state.truncate(outer);
            self.state.push((var.clone(), self.terms.constant(&value)?));
            deep(|| self.instance(others, body))
        })
    }
}
