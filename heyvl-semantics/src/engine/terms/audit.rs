//! Checking each rewrite where it fires, if the limits ask for that.
//!
//! Every term gets its values at a few sample points, computed from those of its children by the
//! plain operation. A rewrite is wrong if its result differs at one of them from the operation that
//! was asked for. A quantifier ranges over just the sample of its symbol here, which is enough for
//! rewrites that hold over every range.

use rustc_hash::FxHashSet;

use super::{Info, Sort, Term, TermId, Terms};
use crate::engine::sample::{sample, uniform};
use crate::ir::{Direction, Type};
use crate::{Number, Rational, Value};

const POINTS: usize = 24;
/// Longer numbers are given up, since repeated squaring would take all the time.
const BITS: u64 = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NoValue {
    Unknown,
    /// An operand is negative that must not be.
    Negative,
}

type Sampled<T = Value> = Result<T, NoValue>;

#[derive(Debug, Default)]
pub(super) struct Audit {
    /// For each term, at each point.
    samples: Vec<Vec<Sampled>>,
    /// The serial numbers of the functions that a formula defines.
    defined: FxHashSet<usize>,
}

impl Terms {
    /// `result`, which a rewrite claims to equal `plain`.
    ///
    /// # Panics
    /// If rewrites are checked, and it does not.
    #[inline]
    pub fn audited(&self, plain: impl FnOnce() -> Term, result: TermId) -> TermId {
        if self.audit.is_some() {
            let plain = plain();
            self.compare_samples(result, |at| at.plain(&plain), || self.show(&plain));
        }
        result
    }

    /// `result`, which a rewrite claims to equal `original`.
    ///
    /// # Panics
    /// If rewrites are checked, and it does not.
    pub fn audited_as(&self, original: TermId, result: TermId) -> TermId {
        self.compare_samples(result, |at| at.value(original), || self.print(original));
        result
    }

    pub(super) fn audit_mix(&self, [p, a, b]: [TermId; 3], result: TermId) {
        let plain = |at: Point<'_>| {
            let p = at.finite(p)?;
            let q = &Rational::ONE - &p;
            Ok(sum(&product(&p.into(), &at.unsigned(a)?)?, &product(&q.into(), &at.unsigned(b)?)?).into())
        };
        self.compare_samples(result, plain, || format!("mix{:?}", [p, a, b].map(|term| self.print(term))));
    }

    /// Takes a new symbol or call out of the checks, since a formula gives it its value.
    pub fn exempt_from_audit(&mut self, unknown: TermId) {
        let Some(audit) = &mut self.audit else { return };
        audit.samples[unknown.index()].fill(Err(NoValue::Unknown));
        if let Term::Call(function, _) = &self.nodes[unknown.index()] {
            audit.defined.insert(function.serial);
        }
    }

    /// Whether rewrites are checked.
    pub fn is_audited(&self) -> bool {
        self.audit.is_some()
    }

    fn points(&self) -> impl Iterator<Item = Point<'_>> {
        self.audit
            .iter()
            .flat_map(move |audit| (0..POINTS).map(move |index| Point { terms: self, audit, index }))
    }

    fn compare_samples(
        &self,
        result: TermId,
        plain: impl Fn(Point<'_>) -> Sampled,
        name: impl Fn() -> String,
    ) {
        for at in self.points() {
            let (Ok(wanted), found) = (plain(at), at.value(result)) else { continue };
            assert!(
                found == Ok(wanted.clone()) || found == Err(NoValue::Unknown),
                "wrong rewrite: {} is {wanted}, but {} is {found:?}, at {}",
                name(),
                self.print(result),
                at.describe(),
            );
        }
    }

    /// Computes the samples of a new term, and holds its sort and its interval against them.
    pub(super) fn record_samples(&mut self, id: TermId) {
        if self.audit.is_none() {
            return;
        }
        let samples: Vec<_> = self.points().map(|at| at.plain(&self[id])).collect();
        for number in samples.iter().filter_map(|sample| sample.as_ref().ok()?.as_number()) {
            let has_sort = match self.sort(id) {
                Sort::Int => number.finite().is_some_and(Rational::is_integer),
                Sort::Real => number.finite().is_some(),
                other => *other == Sort::Extended,
            };
            let Info { sort, interval, .. } = &self.info[id.index()];
            assert!(
                has_sort && interval.contains(number),
                "wrong rewrite: {} can be {number}, outside of {sort:?} or {interval:?}",
                self.print(id)
            );
        }
        self.audit.iter_mut().for_each(|audit| audit.samples.push(samples.clone()));
    }

    fn show(&self, plain: &Term) -> String {
        let mut operands = Vec::new();
        plain.for_each_child(|child| operands.push(format!("{child:?} = {}", self.print(child))));
        format!("{plain:?} with {}", operands.join(" and "))
    }
}

#[derive(Clone, Copy)]
struct Point<'a> {
    terms: &'a Terms,
    audit: &'a Audit,
    index: usize,
}

impl Point<'_> {
    fn describe(self) -> String {
        let symbols =
            self.terms.nodes.iter().zip(&self.audit.samples).filter_map(|(term, samples)| match term {
                Term::Symbol(symbol) => {
                    Some(format!("{} = {}", symbol.name, samples[self.index].as_ref().ok()?))
                }
                _ => None,
            });
        symbols.collect::<Vec<_>>().join(", ")
    }

    fn value(self, term: TermId) -> Sampled {
        self.audit.samples[term.index()][self.index].clone()
    }

    fn holds(self, term: TermId) -> Sampled<bool> {
        self.value(term)?.as_bool().ok_or(NoValue::Unknown)
    }

    fn number(self, term: TermId) -> Sampled<Number> {
        self.value(term)?.as_number().cloned().ok_or(NoValue::Unknown)
    }

    fn finite(self, term: TermId) -> Sampled<Rational> {
        self.number(term)?.finite().cloned().ok_or(NoValue::Unknown)
    }

    fn unsigned(self, term: TermId) -> Sampled<Number> {
        self.number(term).and_then(not_negative)
    }

    /// An argument, an index or an element.
    fn typed(self, term: TermId, ty: &Type) -> Sampled {
        let value = self.value(term)?;
        if ty.is_number() && !value.lies_in(ty) { Err(NoValue::Negative) } else { Ok(value) }
    }

    fn index(self, term: TermId) -> Sampled<Rational> {
        self.typed(term, &Type::UInt).and_then(|_| self.finite(term))
    }

    /// The operands of a quotient or a remainder.
    fn operands(self, signed: bool, terms: [TermId; 2]) -> Sampled<[Rational; 2]> {
        let [a, b] = terms.map(|term| self.finite(term));
        let both = [a?, b?];
        if signed || !both.iter().any(Rational::is_negative) { Ok(both) } else { Err(NoValue::Negative) }
    }

    /// An operation on the samples of its operands, with nothing simplified.
    fn plain(self, term: &Term) -> Sampled {
        let value = self.compute(term)?;
        let Some(Number::Finite(number)) = value.as_number() else { return Ok(value) };
        if number.is_negative() && self.terms.sort_of(term) == Sort::Extended {
            return Err(NoValue::Negative);
        }
        if number.bits() > BITS { Err(NoValue::Unknown) } else { Ok(value) }
    }

    fn compute(self, term: &Term) -> Sampled {
        let top = |direction: Direction| direction.pick(Number::Infinity, Number::ZERO);
        let bounds = |direction: Direction, a: &Number, b: &Number| direction.pick(a <= b, a >= b);
        let by_zero = |ty: Type, a: &Rational| sample(&ty, (&ty, a, self.index));
        let list = |term| match self.value(term)? {
            Value::List(list) => Ok(list),
            _ => Err(NoValue::Unknown),
        };
        Ok(match *term {
            Term::Bool(value) => value.into(),
            Term::Number(ref value) => value.clone().into(),
            Term::Infinity => Number::Infinity.into(),
            Term::Symbol(ref symbol) if self.index < 2 => uniform(&symbol.ty, self.index as u32),
            Term::Symbol(ref symbol) => sample(&symbol.ty, (symbol.serial, self.index)),
            Term::Not(a) => (!self.holds(a)?).into(),
            // A conjunct may make sense only where the others hold.
            Term::And(ref all) if all.iter().any(|&a| self.holds(a) == Ok(false)) => false.into(),
            Term::And(ref all) if all.iter().any(|&a| self.holds(a) == Err(NoValue::Unknown)) => {
                return Err(NoValue::Unknown);
            }
            Term::And(ref all) => all.iter().try_fold(true, |_, &a| self.holds(a))?.into(),
            Term::Ite(condition, a, b) => self.value(if self.holds(condition)? { a } else { b })?,
            Term::Eq(a, b) => (self.value(a)? == self.value(b)?).into(),
            Term::Le(a, b) => (self.number(a)? <= self.number(b)?).into(),
            Term::Sum(ref constant, ref parts) => {
                let mut total = Number::from(constant.clone());
                for (part, weight) in parts.iter() {
                    total = sum(&total, &product(&weight.clone().into(), &self.number(*part)?)?);
                }
                total.into()
            }
            Term::Mul(a, b) if self.terms.is_extended(a) || self.terms.is_extended(b) => {
                product(&self.unsigned(a)?, &self.unsigned(b)?)?.into()
            }
            Term::Mul(a, b) => (&self.finite(a)? * &self.finite(b)?).into(),
            Term::Div(signed, a, b) => {
                let [a, b] = self.operands(signed, [a, b])?;
                let ty = if signed { Type::Real } else { Type::UReal };
                a.checked_div(&b).map_or_else(|| by_zero(ty, &a), Value::from)
            }
            Term::Rem(signed, a, b) => {
                let [a, b] = self.operands(signed, [a, b])?;
                let ty = if signed { Type::Int } else { Type::UInt };
                a.checked_rem_euclid(&b).map_or_else(|| by_zero(ty, &a), Value::from)
            }
            Term::Floor(a) => self.finite(a)?.floor().into(),
            Term::Monus(a, b) => match (self.unsigned(a)?, self.unsigned(b)?) {
                (a, b) if a <= b => Number::ZERO.into(),
                (Number::Finite(a), Number::Finite(b)) => (&a - &b).into(),
                _ => Number::Infinity.into(),
            },
            Term::Meet(direction, a, b) => {
                let (a, b) = (self.number(a)?, self.number(b)?);
                if bounds(direction, &a, &b) { a.into() } else { b.into() }
            }
            Term::Implies(direction, a, b) => {
                let (a, b) = (self.unsigned(a)?, self.unsigned(b)?);
                if bounds(direction, &a, &b) { top(direction).into() } else { b.into() }
            }
            Term::Compare(direction, a, b) => {
                let holds = bounds(direction, &self.unsigned(a)?, &self.unsigned(b)?);
                top(if holds { direction } else { direction.dual() }).into()
            }
            Term::Extremum(_, ref binder) => self.unsigned(binder.body)?.into(),
            Term::Forall(ref binder) => self.value(binder.body)?,
            Term::Call(ref function, _) if let Some((low, high)) = &function.range => {
                let size = sample(&Type::UInt, (function.serial, self.index));
                (low + size.as_number().and_then(Number::finite).ok_or(NoValue::Unknown)?)
                    .min(high.clone())
                    .into()
            }
            Term::Call(ref function, _) if self.audit.defined.contains(&function.serial) => {
                return Err(NoValue::Unknown);
            }
            Term::Call(ref function, ref arguments) => {
                let arguments: Vec<_> = arguments
                    .iter()
                    .zip(&function.parameters)
                    .map(|(&a, ty)| self.typed(a, ty))
                    .collect::<Sampled<_>>()?;
                sample(&function.result, (function.serial, arguments, self.index))
            }
            Term::Len(a) => list(a)?.length().clone().into(),
            Term::Select(a, index) => list(a)?.select(&self.index(index)?).clone(),
            Term::Store(a, index, value) => {
                let Sort::Other(Type::List(element)) = self.terms.sort(a) else {
                    return Err(NoValue::Unknown);
                };
                list(a)?.store(self.index(index)?, self.typed(value, element)?).into()
            }
            Term::IsInfinite(a) => (self.number(a)? == Number::Infinity).into(),
            Term::FinitePart(a) => self.unsigned(a)?.finite().cloned().unwrap_or_default().into(),
        })
    }
}

fn not_negative(number: Number) -> Sampled<Number> {
    if number < Number::ZERO { Err(NoValue::Negative) } else { Ok(number) }
}

fn sum(a: &Number, b: &Number) -> Number {
    a.finite().zip(b.finite()).map_or(Number::Infinity, |(a, b)| (a + b).into())
}

fn product(a: &Number, b: &Number) -> Sampled<Number> {
    match (a, b) {
        (Number::Finite(a), Number::Finite(b)) => Ok((a * b).into()),
        _ if *a.min(b) == Number::ZERO => Ok(Number::ZERO),
        _ => not_negative(a.min(b).clone()).map(|_| Number::Infinity),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Budget, Cancel, Limits};

    fn audited() -> Terms {
        Terms::new(
            Default::default(),
            Budget::start(&Limits::default().with_rewrite_checks(), &Cancel::new()),
        )
    }

    #[test]
    #[should_panic(expected = "wrong rewrite")]
    fn a_rewrite_that_forgets_negative_numbers_is_caught() {
        let mut terms = audited();
        let x = terms.fresh("x", Type::Int);
        terms.audited(|| Term::Meet(Direction::Up, x, TermId::ZERO), x);
    }

    #[test]
    #[should_panic(expected = "wrong rewrite")]
    fn a_rewrite_that_forgets_infinity_is_caught() {
        let mut terms = audited();
        let x = terms.fresh("x", Type::EUReal);
        let next = terms.sum(x, TermId::ONE);
        terms.audited(|| Term::Le(next, x), TermId::FALSE);
    }

    #[test]
    #[should_panic(expected = "Err(Negative)")]
    fn a_result_with_a_negative_part_that_may_be_infinite_is_caught() {
        let mut terms = audited();
        let (x, c) = (terms.fresh("x", Type::EUReal), terms.fresh("c", Type::Bool));
        let (next, below) = (terms.sum(x, TermId::ONE), terms.number((-1).into()));
        let rest = terms.intern(Term::Ite(c, x, below));
        let split = terms.intern(Term::Sum(Rational::ONE, [(rest, Rational::ONE)].into()));
        terms.audited(|| Term::Ite(c, next, TermId::ZERO), split);
    }
}
