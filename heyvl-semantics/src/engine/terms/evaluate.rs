//! The value of a term, given values for its unknowns.

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::{Features, Sort, Term, TermId, Terms};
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
    /// The extrema that are taken at the interpretation's values, in the term that is being evaluated.
    followed: Option<Direction>,
    is_stopped: bool,
    /// What the long numbers in `known` count as towards the limit on nodes.
    size: usize,
    known: FxHashMap<(TermId, Option<Direction>), Option<Value>>,
}

impl<'a> Evaluation<'a> {
    /// An evaluation whose results are exact.
    pub fn new(terms: &'a Terms, interpretation: &'a dyn Interpretation) -> Self {
        Self {
            terms,
            budget: &terms.budget,
            interpretation,
            followed: None,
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

    /// Lets a counterexample to a bound in this direction make its choices: an `inf` or `sup` that
    /// works in its favour is taken at the values that the interpretation has for its symbols. Going
    /// down, each result is then at least the true value, and going up at most.
    #[must_use]
    pub fn following_extrema(self, direction: Direction) -> Self {
        Self { followed: Some(direction), ..self }
    }

    /// The value of a term, if it can be computed within the budget.
    pub fn value(&mut self, term: TermId) -> Option<Value> {
        self.value_following(term, self.followed)
    }

    fn value_following(&mut self, term: TermId, followed: Option<Direction>) -> Option<Value> {
        let is_number = !matches!(self.terms.sort(term), Sort::Bool | Sort::Other(_));
        let followed = followed.filter(|_| is_number && self.terms.has(term, Features::EXTREMUM));
        if let Some(known) = self.known.get(&(term, followed)) {
            return known.clone();
        }
        if self.is_stopped {
            return None;
        }
        let outer = std::mem::replace(&mut self.followed, followed);
        let value = deep(|| self.compute(term));
        self.followed = outer;
        let number = value.as_ref().and_then(|value| value.as_number()?.finite());
        let bits = number.map_or(0, Rational::bits);
        self.size += number.map_or(0, Rational::size);
        let value = value.filter(|_| self.admits(bits, self.known.len() % 256 == 255));
        self.known.insert((term, followed), value.clone());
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

    /// The value of an operand that moves the result the other way.
    fn opposed(&mut self, term: TermId) -> Option<Number> {
        self.value_following(term, self.followed.map(Direction::dual))?.as_number().cloned()
    }

    /// The value of an operand that may move the result either way.
    fn exact(&mut self, term: TermId) -> Option<Number> {
        self.value_following(term, None)?.as_number().cloned()
    }

    fn finite(&mut self, term: TermId) -> Option<Rational> {
        self.exact(term)?.finite().cloned()
    }

    fn factors(&mut self, both: [TermId; 2]) -> [Option<Number>; 2] {
        let terms = self.terms;
        let is_monotone =
            both.iter().all(|&factor| terms.is_extended(factor) || terms.interval(factor).is_unsigned());
        both.map(|factor| if is_monotone { self.number(factor) } else { self.exact(factor) })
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
                    let part = if weight.is_negative() { self.opposed(*part) } else { self.number(*part) };
                    let Number::Finite(part) = part? else { return Some(Number::Infinity.into()) };
                    sum = &sum + &(&part * weight);
                    self.admits(sum.bits(), false).then_some(())?;
                }
                sum.into()
            }
            Term::Mul(a, b) => match self.factors([a, b]).into() {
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
            Term::Floor(a) => self.finite(a)?.floor().into(),
            Term::Monus(a, b) => match (self.number(a)?, self.opposed(b)?) {
                (a, b) if a <= b => Number::ZERO.into(),
                (Number::Finite(a), Number::Finite(b)) => (&a - &b).into(),
                _ => Number::Infinity.into(),
            },
            Term::Meet(direction, a, b) => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                if bounds(direction, &a, &b) { a.into() } else { b.into() }
            }
            Term::Implies(direction, a, b) => {
                let (a, b) = (self.opposed(a)?, self.number(b)?);
                if bounds(direction, &a, &b) { top(direction).into() } else { b.into() }
            }
            Term::Compare(direction, a, b) => {
                let holds = bounds(direction, &self.opposed(a)?, &self.number(b)?);
                top(if holds { direction } else { direction.dual() }).into()
            }
            Term::Extremum(direction, ref binder) => {
                // One value settles an infimum if it is 0, and a supremum if it is ∞.
                let sample = self.value_following(binder.body, Some(direction))?;
                (self.followed == Some(direction) || sample == top(direction.dual()).into())
                    .then_some(sample)?
            }
            Term::Forall(ref binder) => self.value(binder.body).filter(|sample| *sample == false.into())?,
            Term::Call(..) | Term::Len(_) | Term::Select(..) | Term::Store(..) => self.apply(term)?,
            Term::IsInfinite(a) => (self.number(a)? == Number::Infinity).into(),
            Term::FinitePart(a) => self.exact(a)?.finite().cloned().unwrap_or_default().into(),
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
        let arguments: Option<Vec<_>> =
            arguments.into_iter().map(|argument| self.value_following(argument, None)).collect();
        self.interpretation.apply(self.terms, head, &arguments?)
    }
}
