//! Irrational roots of polynomials, with exact arithmetic.

mod polynomial;

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use self::polynomial::{Polynomial, at, from_power_sums, power_sums, roots, square_free, sturm, trimmed};
use crate::{Rational, Value};

/// The degree of a result is the product of those of its operands, so arithmetic gives up beyond these.
const MAX_DEGREE: usize = 36;
const MAX_BITS: u64 = 512;

/// An irrational number that is a root of a polynomial, such as √2. It prints as `about 1.414213562373`.
///
/// `==` compares descriptions, and one number has many. HeyVL's operators compare the numbers.
///
/// ```
/// use heyvl_semantics::{Context, Irrational};
///
/// // The root of x² − 2 between 1 and 2.
/// let root = Irrational::root(&[(-2).into(), 0.into(), 1.into()], 1.into(), 2.into()).unwrap();
/// let context = Context::new("x: UReal")?;
/// let product = context.parse("(x + 1) * (x - 1)")?;
/// assert_eq!(context.evaluate(&product, [(&context.variables()[0], root.into())])?, 1.into());
/// # Ok::<(), heyvl_semantics::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Irrational(Root);

impl Irrational {
    /// The root between `low` and `high` of the polynomial with these coefficients, the constant first. There
    /// is none unless exactly one lies there and that is irrational, or if the degree is above 36.
    pub fn root(coefficients: &[Rational], low: Rational, high: Rational) -> Option<Self> {
        let polynomial = manageable(trimmed(coefficients.to_vec()))?;
        let root = Root::isolated(&polynomial, &sturm(&polynomial), low, high)?.settled();
        (root.low != root.high).then_some(Self(root))
    }

    /// The coefficients of a polynomial of which it is a root, the constant first.
    pub fn coefficients(&self) -> &[Rational] {
        &self.0.polynomial
    }

    /// Two fractions between which it is the only root of that polynomial.
    pub fn interval(&self) -> (&Rational, &Rational) {
        (&self.0.low, &self.0.high)
    }
}

impl From<Irrational> for Value {
    fn from(number: Irrational) -> Self {
        Value::Irrational(Arc::new(number))
    }
}

impl fmt::Display for Irrational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scale, is_negative) = (Rational::from(1_000_000_000_000u64), self.0.sign() == Ordering::Less);
        let digits = format!(
            "{:0>13}",
            if is_negative { self.0.negated() } else { self.0.clone() }.floor(&scale).to_string()
        );
        let (whole, fraction) = digits.split_at(digits.len() - 12);
        write!(f, "about {}{whole}.{fraction}", if is_negative { "-" } else { "" })
    }
}

fn manageable(polynomial: Polynomial) -> Option<Polynomial> {
    let is_short = polynomial.iter().all(|coefficient| coefficient.bits() <= MAX_BITS);
    (is_short && (2..=MAX_DEGREE + 1).contains(&polynomial.len())).then(|| square_free(&polynomial))
}

/// A real algebraic number: the only root from `low` to `high` of a square-free polynomial with whole
/// coefficients. Once it is settled, the two are equal exactly if it is a fraction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Root {
    polynomial: Polynomial,
    low: Rational,
    high: Rational,
}

impl Root {
    /// That of a finite number.
    pub(crate) fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Irrational(number) => Some(number.0.clone()),
            _ => Some(Self::fraction(value.as_number()?.finite()?.clone())),
        }
    }

    pub(crate) fn value(self) -> Value {
        if self.low == self.high { self.low.into() } else { Irrational(self).into() }
    }

    fn fraction(value: Rational) -> Self {
        Self { polynomial: vec![-value.numerator(), value.denominator()], low: value.clone(), high: value }
    }

    fn isolated(
        polynomial: &[Rational],
        sturm: &[Polynomial],
        low: Rational,
        high: Rational,
    ) -> Option<Self> {
        let count = roots(sturm, &low, &high) + usize::from(at(polynomial, &low).is_zero());
        (low <= high && count == 1).then(|| Self { polynomial: polynomial.to_vec(), low, high })
    }

    /// Halves the interval.
    fn refine(&mut self) {
        let middle = (&self.low + &self.high) / 2.into();
        let (first, second) = (at(&self.polynomial, &self.low), at(&self.polynomial, &middle));
        *(if (first * second).is_positive() { &mut self.low } else { &mut self.high }) = middle;
    }

    /// Finds out whether it is a fraction. The denominator of one divides the leading coefficient.
    fn settled(mut self) -> Self {
        let leading = self.polynomial[self.polynomial.len() - 1].abs();
        while &(&self.high - &self.low) * &leading >= Rational::ONE {
            self.refine();
        }
        let candidate = (&self.high * &leading).floor() / leading;
        if candidate >= self.low && at(&self.polynomial, &candidate).is_zero() {
            Self::fraction(candidate)
        } else {
            self
        }
    }

    /// The largest whole number up to this times `scale`, which is above 0.
    pub(crate) fn floor(mut self, scale: &Rational) -> Rational {
        while (&self.low * scale).floor() != (&self.high * scale).floor() {
            self.refine();
        }
        (&self.low * scale).floor()
    }

    pub(crate) fn sign(&self) -> Ordering {
        if self.low == self.high {
            return self.low.cmp(&Rational::ZERO);
        }
        if self.clone().floor(&Rational::ONE).is_negative() { Ordering::Less } else { Ordering::Greater }
    }

    pub(crate) fn negated(&self) -> Self {
        let mirrored =
            self.polynomial.iter().enumerate().map(|(power, c)| if power % 2 == 1 { -c } else { c.clone() });
        Self { polynomial: mirrored.collect(), low: -&self.high, high: -&self.low }
    }

    /// There is none of 0.
    pub(crate) fn inverted(mut self) -> Option<Self> {
        while self.low != self.high && !(&self.low * &self.high).is_positive() {
            self.refine();
        }
        let (low, high) = (Rational::ONE.checked_div(&self.high)?, Rational::ONE.checked_div(&self.low)?);
        Some(Self { polynomial: trimmed(self.polynomial.into_iter().rev().collect()), low, high })
    }

    pub(crate) fn plus(self, other: Self) -> Option<Self> {
        // The binomial theorem, summed over all pairs of roots.
        let power_sum = |a: &[Rational], b: &[Rational], k: usize| {
            let (mut sum, mut ways) = (Rational::ZERO, Rational::ONE);
            for i in 0..=k {
                sum = &sum + &(&ways * &(&a[i] * &b[k - i]));
                ways = ways * ((k - i) as u64).into() / (i as u64 + 1).into();
            }
            sum
        };
        self.combined(other, power_sum, |a, b| a + b)
    }

    pub(crate) fn times(self, other: Self) -> Option<Self> {
        self.combined(other, |a, b, k| &a[k] * &b[k], |a, b| a * b)
    }

    /// `op` of two numbers. It is a root of the polynomial whose roots are `op` of all pairs of theirs.
    fn combined(
        mut self,
        mut other: Self,
        power_sum: impl Fn(&[Rational], &[Rational], usize) -> Rational,
        op: impl Fn(&Rational, &Rational) -> Rational,
    ) -> Option<Self> {
        let degree = Some((self.polynomial.len() - 1) * (other.polynomial.len() - 1))
            .filter(|&degree| degree <= MAX_DEGREE)?;
        let [a, b] = [&self, &other].map(|root| power_sums(&root.polynomial, degree));
        let polynomial =
            manageable(from_power_sums(&Vec::from_iter((0..=degree).map(|k| power_sum(&a, &b, k)))))?;
        let sequence = sturm(&polynomial);
        loop {
            let corners =
                [&self.low, &self.high].map(|a| [&other.low, &other.high].map(|b| op(a, b))).concat();
            let (low, high) = (corners.iter().min()?.clone(), corners.iter().max()?.clone());
            if let Some(root) = Self::isolated(&polynomial, &sequence, low, high) {
                return Some(root.settled());
            }
            self.refine();
            other.refine();
        }
    }
}
