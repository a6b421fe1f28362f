//! Bounds on a term that follow from the types of its unknowns.

use super::{Term, Terms};
use crate::ir::Direction;
use crate::{Number, Rational};

/// Bounds with more bits are rounded outwards, so that they never cost more than the term.
const PRECISION: u64 = 62;
/// Within a sum that waits until they have this many.
const LONG: u64 = 4096;

/// The values of a term lie between two bounds, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    /// `None` is −∞, which `Option` orders first.
    low: Option<Number>,
    high: Number,
}

impl Interval {
    const ALL: Interval = Interval { low: None, high: Number::Infinity };
    const UNSIGNED: Interval = Interval { low: Some(Number::ZERO), high: Number::Infinity };

    fn of(value: Number) -> Self {
        Self { low: Some(value.clone()), high: value }
    }

    /// The only value in it.
    pub(super) fn point(&self) -> Option<Number> {
        self.low.as_ref().filter(|low| **low == self.high).cloned()
    }

    /// The lower and the upper bound, where they are finite.
    pub fn ends(&self) -> (Option<&Rational>, Option<&Rational>) {
        (self.low.as_ref().and_then(Number::finite), self.high.finite())
    }

    /// Whether no value in it is above a value of `other`.
    pub fn at_most(&self, other: &Interval) -> bool {
        other.low.as_ref().is_some_and(|low| self.high <= *low)
    }

    /// Whether every value in it is below every value of `other`.
    pub fn below(&self, other: &Interval) -> bool {
        other.low.as_ref().is_some_and(|low| self.high < *low)
    }

    pub(super) fn contains(&self, number: &Number) -> bool {
        self.low.as_ref().is_none_or(|low| low <= number) && *number <= self.high
    }

    /// Whether no value in it is negative.
    pub fn is_unsigned(&self) -> bool {
        self.low >= Some(Number::ZERO)
    }

    /// Whether 0 is not in it.
    pub fn excludes_zero(&self) -> bool {
        self.low > Some(Number::ZERO) || self.high < Number::ZERO
    }

    fn bits(&self) -> u64 {
        let (low, high) = self.ends();
        low.into_iter().chain(high).map(Rational::bits).max().unwrap_or(0)
    }

    fn hull(&self, other: &Interval) -> Interval {
        Interval {
            low: self.low.clone().min(other.low.clone()),
            high: self.high.clone().max(other.high.clone()),
        }
    }

    fn plus(&self, other: &Interval) -> Interval {
        let add = |a: &Number, b: &Number| {
            a.finite().zip(b.finite()).map_or(Number::Infinity, |(a, b)| (a + b).into())
        };
        let low = self.low.as_ref().zip(other.low.as_ref()).map(|(a, b)| add(a, b));
        Interval { low, high: add(&self.high, &other.high) }
    }

    /// `weight` is not 0, and is negative only for a finite term.
    fn scaled(&self, weight: &Rational) -> Interval {
        let scale = |bound: &Number| bound.finite().map(|bound| Number::from(bound * weight));
        if weight.is_negative() {
            return Interval {
                low: scale(&self.high),
                high: self.low.as_ref().and_then(scale).unwrap_or(Number::Infinity),
            };
        }
        let scale = |bound: &Number| scale(bound).unwrap_or(Number::Infinity);
        Interval { low: self.low.as_ref().map(scale), high: scale(&self.high) }
    }

    fn times(&self, other: &Interval) -> Interval {
        let product = |a: &Number, b: &Number| Some(Number::from(a.finite()? * b.finite()?));
        match (&self.low, &other.low) {
            (Some(a), Some(b)) if self.is_unsigned() && other.is_unsigned() => Interval {
                low: Some(product(a, b).unwrap_or(Number::ZERO)),
                high: product(&self.high, &other.high).unwrap_or(Number::Infinity),
            },
            _ => Interval::ALL,
        }
    }

    /// The reciprocals of an interval above 0.
    fn reciprocal(&self) -> Option<Interval> {
        let flip = |bound: &Number| Some(Number::from(Rational::ONE.checked_div(bound.finite()?)?));
        let high = flip(self.low.as_ref().filter(|_| self.is_unsigned())?)?;
        Some(Interval { low: Some(flip(&self.high).unwrap_or(Number::ZERO)), high })
    }

    fn rounded(self) -> Interval {
        // The largest short number that is not above `bound`, on a grid.
        fn down(bound: &Rational) -> Option<Rational> {
            if bound.bits() <= PRECISION {
                return Some(bound.clone());
            }
            let grid = Rational::from(1u64 << 20);
            let rounded =
                (bound * &grid).floor().checked_div(&grid).filter(|rounded| rounded.bits() <= PRECISION);
            rounded.or_else(|| bound.is_positive().then(|| (1u64 << 40).into()))
        }
        let low = match self.low {
            Some(Number::Finite(low)) => down(&low).map(Number::from),
            other => other,
        };
        let high =
            self.high.finite().and_then(|high| down(&-high)).map_or(Number::Infinity, |high| (-&high).into());
        Interval { low, high }
    }
}

impl Terms {
    pub(super) fn interval_of(&self, term: &Term) -> Interval {
        let of = |term| self.interval(term);
        // The bounds are all that is known of an enclosure, so they are never rounded.
        let mut is_enclosed = false;
        term.for_each_child(|child| is_enclosed |= self.has(child, super::Features::ENCLOSURE));
        let interval = match *term {
            Term::Call(ref function, _) if let Some((low, high)) = &function.range => {
                return Interval { low: Some(low.clone().into()), high: high.clone().into() };
            }
            Term::Number(ref value) => return Interval::of(value.clone().into()),
            Term::Infinity => Interval::of(Number::Infinity),
            Term::Symbol(_) | Term::Call(..) | Term::Select(..) => {
                if self.declared_type(term).is_some_and(|ty| ty.is_unsigned()) {
                    Interval::UNSIGNED
                } else {
                    Interval::ALL
                }
            }
            Term::Len(_) | Term::FinitePart(_) | Term::Compare(..) | Term::Monus(..) => Interval::UNSIGNED,
            Term::Ite(_, a, b) => of(a).hull(of(b)),
            Term::Sum(ref constant, ref parts) => {
                parts.iter().fold(Interval::of(constant.clone().into()), |sum, (part, weight)| {
                    let sum = sum.plus(&of(*part).scaled(weight));
                    if sum.bits() > LONG && !is_enclosed { sum.rounded() } else { sum }
                })
            }
            Term::Mul(a, b) if a == b && !of(a).is_unsigned() => Interval::UNSIGNED,
            Term::Mul(a, b) => of(a).times(of(b)),
            Term::Div(signed, a, b) => match of(b).reciprocal() {
                Some(reciprocal) if of(a).is_unsigned() => of(a).times(&reciprocal),
                _ if signed => Interval::ALL,
                _ => Interval::UNSIGNED,
            },
            Term::Rem(signed, _, b) => match &of(b).high {
                Number::Finite(most) if of(b).low > Some(Number::ZERO) => {
                    Interval { high: (most - &Rational::ONE).into(), ..Interval::UNSIGNED }
                }
                _ if signed && !of(b).excludes_zero() => Interval::ALL,
                _ => Interval::UNSIGNED,
            },
            Term::Floor(a) => {
                let floor = |end: &Number| end.finite().map_or(Number::Infinity, |end| end.floor().into());
                Interval { low: of(a).low.as_ref().map(floor), high: floor(&of(a).high) }
            }
            Term::Meet(direction, a, b) => {
                let (a, b) = (of(a).clone(), of(b).clone());
                match direction {
                    Direction::Down => Interval { low: a.low.min(b.low), high: a.high.min(b.high) },
                    Direction::Up => Interval { low: a.low.max(b.low), high: a.high.max(b.high) },
                }
            }
            Term::Implies(direction, _, b) => of(b).hull(of(super::TermId::top(direction))),
            Term::Extremum(_, ref binder) => of(binder.body).clone(),
            Term::Bool(_) | Term::Not(_) | Term::And(_) | Term::Eq(..) | Term::Le(..) => Interval::ALL,
            Term::Forall(_) | Term::Store(..) | Term::IsInfinite(_) => Interval::ALL,
        };
        if is_enclosed { interval } else { interval.rounded() }
    }
}
