//! The numbers from 0 to ∞ that equations are solved in: exact ones, or floating point for a guess.

use heyvl_semantics::Number::{self, Finite, Infinity};
use heyvl_semantics::Rational;

pub(crate) trait Scalar: Clone + PartialOrd {
    const ZERO: Self;
    const ONE: Self;
    const INFINITY: Self;

    fn plus(&self, other: &Self) -> Self;

    /// 0 · ∞ is 0.
    fn times(&self, other: &Self) -> Self;

    /// How far this is above `other`. It is 0 if it is not, or if a relative error of `noise` may be why.
    fn above(&self, other: &Self, noise: f64) -> Self;

    /// 1 + x + x² + …
    fn star(&self) -> Self;

    /// What makes arithmetic on it slow.
    fn bits(&self) -> u64;
}

impl Scalar for Number {
    const ZERO: Self = Number::ZERO;
    const ONE: Self = Finite(Rational::ONE);
    const INFINITY: Self = Infinity;

    fn plus(&self, other: &Self) -> Self {
        self.finite().zip(other.finite()).map_or(Infinity, |(a, b)| Finite(a + b))
    }

    fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Finite(zero), _) | (_, Finite(zero)) if zero.is_zero() => Number::ZERO,
            (Finite(a), Finite(b)) => Finite(a * b),
            _ => Infinity,
        }
    }

    fn above(&self, other: &Self, _: f64) -> Self {
        match (self, other) {
            _ if self == other => Number::ZERO,
            (Finite(a), Finite(b)) => Finite((a - b).max(Rational::ZERO)),
            (Infinity, _) => Infinity,
            (_, Infinity) => Number::ZERO,
        }
    }

    fn star(&self) -> Self {
        self.finite()
            .filter(|&x| *x < Rational::ONE)
            .map_or(Infinity, |x| Finite(Rational::ONE / (&Rational::ONE - x)))
    }

    fn bits(&self) -> u64 {
        self.finite().map_or(0, Rational::bits)
    }
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
    const INFINITY: Self = f64::INFINITY;

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        if *self == 0.0 || *other == 0.0 { 0.0 } else { self * other }
    }

    fn above(&self, other: &Self, noise: f64) -> Self {
        if *self > other * (1.0 + noise) { self - other } else { 0.0 }
    }

    fn star(&self) -> Self {
        if *self < 1.0 { 1.0 / (1.0 - self) } else { f64::INFINITY }
    }

    fn bits(&self) -> u64 {
        0
    }
}
