//! The value of a term, given values for its unknowns.

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::{Sort, Term, TermId, Terms};
use crate::ir::{Direction, Type};
use crate::{Budget, Number, Rational, Value};

/// An operation whose result its arguments do not settle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// The function with this serial number.
    Call(usize),
    /// `len`
    Len,
    /// `select`
    Select,
    /// `store`
    Store,
    /// `a / 0` at a signed or an unsigned type.
    DivByZero(bool),
    /// `a % 0` at a signed or an unsigned type.
    RemByZero(bool),
}

impl Head {
    /// The head of a term that may have one, and the terms that it is applied to.
    pub fn of(term: &Term) -> Option<(Head, Vec<TermId>)> {
        Some(match *term {
            Term::Call(ref function, ref arguments) => (Head::Call(function.serial), arguments.to_vec()),
            Term::Len(list) => (Head::Len, vec![list]),
            Term::Select(list, index) => (Head::Select, vec![list, index]),
            Term::Store(list, index, value) => (Head::Store, vec![list, index, value]),
            Term::Div(signed, a, _) => (Head::DivByZero(signed), vec![a]),
            Term::Rem(signed, a, _) => (Head::RemByZero(signed), vec![a]),
            _ => return None,
        })
    }
}

/// Values for unknowns. `None` always means "not known".
pub trait Interpretation {
    /// The value of a symbol.
    fn symbol(&self, terms: &Terms, symbol: TermId) -> Option<Value>;

    /// The result of an operation.
    fn apply(&self, terms: &Terms, head: Head, arguments: &[Value]) -> Option<Value> {
        let _ = (terms, head, arguments);
        None
    }
}

impl Interpretation for FxHashMap<TermId, Value> {
    fn symbol(&self, _: &Terms, symbol: TermId) -> Option<Value> {
        self.get(&symbol).cloned()
    }
}

/// Evaluates terms under one interpretation, each at most once and only where needed.
pub struct Evaluation<'a> {
    terms: &'a Terms,
    budget: &'a Budget,
    interpretation: &'a dyn Interpretation,
    follows_extrema: bool,
    is_stopped: bool,
    /// What the long numbers in `known` count as towards the limit on nodes.
    size: usize,
    known: FxHashMap<TermId, Option<Value>>,
}

impl<'a> Evaluation<'a> {
    /// An evaluation whose results are exact.
    pub fn new(terms: &'a Terms, interpretation: &'a dyn Interpretation) -> Self {
        Self {
            terms,
            budget: &terms.budget,
            interpretation,
            follows_extrema: false,
            is_stopped: false,
            size: 0,
            known: FxHashMap::default(),
        }
    }

    /// Works under another budget than that of the terms.
    #[must_use]
    pub fn within(self, budget: &'a Budget) -> Self {
        Self { budget, ..self }
    }

    /// Takes each `inf` and `sup` at the values that the interpretation has for its symbols, as a
    /// counterexample does.
    #[must_use]
    pub fn following_extrema(self) -> Self {
        Self { follows_extrema: true, ..self }
    }

    /// The value of a term, if it can be computed within the budget.
    pub fn value(&mut self, term: TermId) -> Option<Value> {
        if let Some(known) = self.known.get(&term) {
            return known.clone();
        }
        if self.is_stopped {
            return None;
        }
        let value = deep(|| self.compute(term));
        let number = value.as_ref().and_then(|value| value.as_number()?.finite());
        let bits = number.map_or(0, Rational::bits);
        self.size += number.map_or(0, Rational::size);
        let value = value.filter(|_| self.admits(bits, self.known.len() % 256 == 255));
        self.known.insert(term, value.clone());
        value
    }

    /// Whether to go on with a number of this size. The clock costs more than a step with short
    /// numbers, so then it is read only when that `is_due`.
    fn admits(&mut self, bits: u64, is_due: bool) -> bool {
        let budget = self.budget;
        self.is_stopped |=
            self.size > budget.limits.nodes || ((is_due || bits > 1024) && budget.check().is_err());
        !self.is_stopped && bits <= budget.limits.number_bits
    }

    /// The value of a Boolean term.
    pub fn holds(&mut self, term: TermId) -> Option<bool> {
        self.value(term)?.as_bool()
    }

    /// The value of a numeric term.
    pub fn number(&mut self, term: TermId) -> Option<Number> {
        self.value(term)?.as_number().cloned()
    }

    fn finite(&mut self, term: TermId) -> Option<Rational> {
        self.number(term)?.finite().cloned()
    }

    fn compute(&mut self, term: TermId) -> Option<Value> {
        let top = |direction: Direction| direction.pick(Number::Infinity, Number::ZERO);
        let bounds = |direction: Direction, a: &Number, b: &Number| direction.pick(a <= b, a >= b);
        let terms = self.terms;
        Some(match terms[term] {
            Term::Bool(_) | Term::Number(_) | Term::Infinity => terms.value(term)?,
            Term::Symbol(_) => self.interpretation.symbol(terms, term)?,
            Term::Not(a) => (!self.holds(a)?).into(),
            Term::And(ref all) => self.conjunction(all)?.into(),
            Term::Ite(condition, a, b) => {
                let taken = if self.holds(condition)? { a } else { b };
                self.value(taken)?
            }
            Term::Eq(a, b) if terms.value(b).is_some() => (self.number(a)? == self.number(b)?).into(),
            Term::Eq(a, b) => {
                // One list can be written in many ways.
                let same = self.value(a)? == self.value(b)?;
                (same || !matches!(terms.sort(a), Sort::Other(Type::List(_)))).then_some(same)?.into()
            }
            Term::Le(a, b) => (self.number(a)? <= self.number(b)?).into(),
            Term::Sum(ref constant, ref parts) => {
                let mut sum = constant.clone();
                for (part, weight) in parts.iter() {
                    let Number::Finite(part) = self.number(*part)? else {
                        return Some(Number::Infinity.into());
                    };
                    sum = &sum + &(&part * weight);
                    self.admits(sum.bits(), false).then_some(())?;
                }
                sum.into()
            }
            Term::Mul(a, b) => match (self.number(a), self.number(b)) {
                (Some(zero), _) | (_, Some(zero)) if zero == Number::ZERO => zero.into(),
                (Some(Number::Finite(a)), Some(Number::Finite(b))) => (&a * &b).into(),
                (a, b) => a.and(b).map(|_| Number::Infinity)?.into(),
            },
            Term::Div(_, a, b) => match self.finite(a)?.checked_div(&self.finite(b)?) {
                Some(quotient) => quotient.into(),
                None => self.apply(term)?,
            },
            Term::Rem(_, a, b) => match self.finite(a)?.checked_rem_euclid(&self.finite(b)?) {
                Some(remainder) => remainder.into(),
                None => self.apply(term)?,
            },
            Term::Monus(a, b) => match (self.number(a)?, self.number(b)?) {
                (a, b) if a <= b => Number::ZERO.into(),
                (Number::Finite(a), Number::Finite(b)) => (&a - &b).into(),
                _ => Number::Infinity.into(),
            },
            Term::Meet(direction, a, b) => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                if bounds(direction, &a, &b) { a.into() } else { b.into() }
            }
            Term::Implies(direction, a, b) => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                if bounds(direction, &a, &b) { top(direction).into() } else { b.into() }
            }
            Term::Compare(direction, a, b) => {
                let holds = bounds(direction, &self.number(a)?, &self.number(b)?);
                top(if holds { direction } else { direction.dual() }).into()
            }
            Term::Extremum(direction, ref binder) => {
                // One value settles an infimum if it is 0, and a supremum if it is ∞.
                let sample = self.value(binder.body)?;
                (self.follows_extrema || sample == top(direction.dual()).into()).then_some(sample)?
            }
            Term::Forall(ref binder) => self.value(binder.body).filter(|sample| *sample == false.into())?,
            Term::Call(..) | Term::Len(_) | Term::Select(..) | Term::Store(..) => self.apply(term)?,
            Term::IsInfinite(a) => (self.number(a)? == Number::Infinity).into(),
            Term::FinitePart(a) => self.number(a)?.finite().cloned().unwrap_or_default().into(),
        })
    }

    fn conjunction(&mut self, conjuncts: &[TermId]) -> Option<bool> {
        let mut all = Some(true);
        for &conjunct in conjuncts {
            match self.holds(conjunct) {
                Some(true) => {}
                Some(false) => return Some(false),
                None => all = None,
            }
        }
        all
    }

    fn apply(&mut self, term: TermId) -> Option<Value> {
        let (head, arguments) = Head::of(&self.terms[term])?;
        let arguments: Option<Vec<_>> = arguments.into_iter().map(|argument| self.value(argument)).collect();
        self.interpretation.apply(self.terms, head, &arguments?)
    }
}
