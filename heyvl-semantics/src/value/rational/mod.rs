//! Exact fractions of any size.

mod readable;
mod traits;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use dashu_int::UBig;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

/// An exact fraction of any size. It prints and parses as `-3`, `1/3` or (parsing only) `0.25`.
///
/// ```
/// # use heyvl_semantics::Rational;
/// let third: Rational = "1/3".parse()?;
/// assert_eq!((&third + &"0.5".parse()?).to_string(), "5/6");
/// # Ok::<(), heyvl_semantics::ParseRationalError>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// Always in lowest terms with a positive denominator, and `Small` whenever that fits, so that equal
/// numbers have equal parts. Nearly all numbers are small and need no allocation.
#[derive(Clone)]
enum Repr {
    Small(i64, i64),
    Big(Arc<BigRational>),
}

// `BigRational` compares and hashes by recursing along a continued fraction, which overflows the stack.
impl PartialEq for Repr {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Repr::Small(a, b), Repr::Small(c, d)) => (a, b) == (c, d),
            (Repr::Big(x), Repr::Big(y)) => (x.numer(), x.denom()) == (y.numer(), y.denom()),
            _ => false,
        }
    }
}

impl Eq for Repr {}

impl Hash for Repr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Repr::Small(numerator, denominator) => (numerator, denominator).hash(state),
            Repr::Big(big) => (big.numer(), big.denom()).hash(state),
        }
    }
}

/// The text is no integer, decimal or fraction.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected an integer, a decimal such as 0.25 or a fraction such as 1/3")]
#[non_exhaustive]
pub struct ParseRationalError;

impl Rational {
    /// The number 0.
    pub const ZERO: Rational = Rational(Repr::Small(0, 1));
    /// The number 1.
    pub const ONE: Rational = Rational(Repr::Small(1, 1));

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    /// Whether this is below 0.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(numerator, _) => *numerator < 0,
            Repr::Big(big) => big.is_negative(),
        }
    }

    /// Whether this is above 0.
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    /// Whether this is a whole number.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, denominator) => *denominator == 1,
            Repr::Big(big) => big.is_integer(),
        }
    }

    /// The numerator in lowest terms; it carries the sign.
    pub fn numerator(&self) -> Rational {
        match &self.0 {
            Repr::Small(numerator, _) => Rational(Repr::Small(*numerator, 1)),
            Repr::Big(big) => Self::from_big(big.numer().clone().into()),
        }
    }

    /// The denominator in lowest terms, at least 1.
    pub fn denominator(&self) -> Rational {
        match &self.0 {
            Repr::Small(_, denominator) => Rational(Repr::Small(*denominator, 1)),
            Repr::Big(big) => Self::from_big(big.denom().clone().into()),
        }
    }

    /// The largest whole number that is not above this.
    pub fn floor(&self) -> Rational {
        match &self.0 {
            Repr::Small(numerator, denominator) => numerator.div_euclid(*denominator).into(),
            Repr::Big(big) => Self::from_big(big.floor()),
        }
    }

    /// The distance from 0.
    pub fn abs(&self) -> Rational {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The quotient, unless `divisor` is 0.
    pub fn checked_div(&self, divisor: &Rational) -> Option<Rational> {
        let reciprocal = match &divisor.0 {
            Repr::Small(0, _) => return None,
            Repr::Small(numerator, denominator) => {
                Self::from_lowest(i128::from(*denominator * numerator.signum()), i128::from(*numerator).abs())
            }
            Repr::Big(big) => Self::from_big(big.recip()),
        };
        Some(self * &reciprocal)
    }

    /// The remainder in `[0, |divisor|)`, unless `divisor` is 0.
    pub fn checked_rem_euclid(&self, divisor: &Rational) -> Option<Rational> {
        let divisor = divisor.abs();
        Some(self - &(&self.checked_div(&divisor)?.floor() * &divisor))
    }

    /// The number as a `u64`, if it is one.
    pub fn to_u64(&self) -> Option<u64> {
        match &self.0 {
            Repr::Small(numerator, 1) => u64::try_from(*numerator).ok(),
            Repr::Big(big) if big.is_integer() => big.numer().to_u64(),
            _ => None,
        }
    }

    /// A nearby `f64`, for display.
    pub fn to_f64(&self) -> f64 {
        self.big().to_f64().unwrap_or(f64::NAN)
    }

    /// The bits in the longer of numerator and denominator.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(n, d) => u64::from(64 - (n.unsigned_abs() | d.unsigned_abs()).leading_zeros()),
            Repr::Big(big) => big.numer().bits().max(big.denom().bits()),
        }
    }

    /// How many nodes of a formula take as much memory as its digits.
    pub(crate) fn size(&self) -> usize {
        match &self.0 {
            Repr::Small(..) => 0,
            Repr::Big(big) => ((big.numer().bits() + big.denom().bits()) / 1024) as usize,
        }
    }

    /// The largest number of which both are whole multiples.
    pub fn gcd(&self, other: &Rational) -> Rational {
        if let (Repr::Small(a, b), Repr::Small(c, d)) = (&self.0, &other.0) {
            let numerator = a.unsigned_abs().gcd(&c.unsigned_abs());
            return Self::from_lowest(numerator.into(), i128::from(*b / b.gcd(d)) * i128::from(*d));
        }
        let (a, b) = (self.big(), other.big());
        let lcm = a.denom() / gcd(a.denom(), b.denom()) * b.denom();
        Self::from_big(BigRational::new_raw(gcd(a.numer(), b.numer()), lcm))
    }

    fn from_lowest(numerator: i128, denominator: i128) -> Self {
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (Ok(0), _) => Self::ZERO,
            (Ok(numerator), Ok(denominator)) => Self(Repr::Small(numerator, denominator)),
            _ => Self(Repr::Big(Arc::new(BigRational::new_raw(numerator.into(), denominator.into())))),
        }
    }

    /// The numerator and the denominator.
    pub(crate) fn parts(&self) -> (BigInt, BigInt) {
        self.big().into_owned().into_raw()
    }

    /// `denominator` is above 0.
    pub(crate) fn from_parts(numerator: BigInt, denominator: BigInt) -> Self {
        let common = gcd(&numerator, &denominator);
        Self::from_big(BigRational::new_raw(numerator / &common, denominator / common))
    }

    fn from_big(big: BigRational) -> Self {
        match (big.numer().to_i64(), big.denom().to_i64()) {
            (Some(0), _) => Self::ZERO,
            (Some(numerator), Some(denominator)) => Self(Repr::Small(numerator, denominator)),
            _ => Self(Repr::Big(Arc::new(big))),
        }
    }

    fn big(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            Repr::Small(n, d) => Cow::Owned(BigRational::new_raw((*n).into(), (*d).into())),
            Repr::Big(big) => Cow::Borrowed(big),
        }
    }
}

/// The binary algorithm of `num-bigint` takes a round for each bit, even when one side is small.
fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    for (short, other) in [(a, b), (b, a)] {
        match short.magnitude().to_u64() {
            Some(0) => return other.abs(),
            Some(1) => return BigInt::one(),
            Some(short) => return short.gcd(&(other.magnitude() % short).to_u64().unwrap_or(0)).into(),
            None => {}
        }
    }
    if let Some((a, b)) = a.magnitude().to_u128().zip(b.magnitude().to_u128()) {
        return dashu_int::ops::Gcd::gcd(a, b).into();
    }
    let [a, b] = [a, b].map(|number| UBig::from_le_bytes(&number.magnitude().to_bytes_le()));
    BigInt::from_bytes_le(Sign::Plus, &dashu_int::ops::Gcd::gcd(a, b).to_le_bytes())
}

impl Add for &Rational {
    type Output = Rational;

    fn add(self, other: &Rational) -> Rational {
        match (&self.0, &other.0) {
            (Repr::Small(0, _), _) => other.clone(),
            (_, Repr::Small(0, _)) => self.clone(),
            (Repr::Small(a, 1), Repr::Small(c, 1)) => {
                Rational::from_lowest(i128::from(*a) + i128::from(*c), 1)
            }
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                let common = b.gcd(d);
                let sum = i128::from(*a) * i128::from(d / common) + i128::from(*c) * i128::from(b / common);
                let cancelled = (sum % i128::from(common)).gcd(&common.into());
                Rational::from_lowest(sum / cancelled, i128::from(b / common) * (i128::from(*d) / cancelled))
            }
            _ => {
                let (x, y) = (self.big(), other.big());
                let common = gcd(x.denom(), y.denom());
                let rest = x.denom() / &common;
                let sum = x.numer() * (y.denom() / &common) + y.numer() * &rest;
                let cancelled = gcd(&sum, &common);
                Rational::from_big(BigRational::new_raw(sum / &cancelled, rest * (y.denom() / cancelled)))
            }
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;

    fn mul(self, other: &Rational) -> Rational {
        match (&self.0, &other.0) {
            (Repr::Small(1, 1), _) => other.clone(),
            (_, Repr::Small(1, 1)) => self.clone(),
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                // Each gcd divides a denominator, so it fits.
                let (left, right) = (a.gcd(d), c.gcd(b));
                let numerator = i128::from(a / left) * i128::from(c / right);
                Rational::from_lowest(numerator, i128::from(b / right) * i128::from(d / left))
            }
            _ => {
                let (x, y) = (self.big(), other.big());
                let (left, right) = (gcd(x.numer(), y.denom()), gcd(y.numer(), x.denom()));
                let numerator = (x.numer() / &left) * (y.numer() / &right);
                Rational::from_big(BigRational::new_raw(numerator, (x.denom() / right) * (y.denom() / left)))
            }
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        match &self.0 {
            Repr::Small(n, d) => Rational::from_lowest(-i128::from(*n), i128::from(*d)),
            Repr::Big(big) => Rational::from_big(-&**big),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    fn sub(self, other: &Rational) -> Rational {
        self + &-other
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Repr::Small(a, b), Repr::Small(c, d)) = (&self.0, &other.0) {
            return (i128::from(*a) * i128::from(*d)).cmp(&(i128::from(*c) * i128::from(*b)));
        }
        let (x, y) = (self.big(), other.big());
        (x.numer() * y.denom()).cmp(&(y.numer() * x.denom()))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Rational {
            fn from(value: $integer) -> Self {
                Self::from_lowest(value.into(), 1)
            }
        }
    )*};
}
from_integers!(i32, u32, i64, u64);

impl FromStr for Rational {
    type Err = ParseRationalError;

    fn from_str(text: &str) -> Result<Self, ParseRationalError> {
        if let Some((numerator, denominator)) = text.split_once('/') {
            return decimal(numerator)?.checked_div(&decimal(denominator)?).ok_or(ParseRationalError);
        }
        decimal(text)
    }
}

fn decimal(text: &str) -> Result<Rational, ParseRationalError> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(ParseRationalError);
    }
    let numerator: BigInt = digits.parse().map_err(|_| ParseRationalError)?;
    let scale = BigRational::new_raw(BigInt::one(), num_traits::pow(BigInt::from(10), fraction.len()));
    let value = &Rational::from_big(numerator.into()) * &Rational::from_big(scale);
    Ok(if unsigned.len() < text.len() { -&value } else { value })
}

/// As `1/3`. With `{:#}`, a long fraction also gets a decimal, as in `123/457 ≈ 0.269147`, and one of over 60 digits
/// only that.
impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            _ if f.alternate() => f.pad(&self.readable()),
            Repr::Small(numerator, 1) => numerator.fmt(f),
            Repr::Small(numerator, denominator) => f.pad(&format!("{numerator}/{denominator}")),
            Repr::Big(big) => big.fmt(f),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.to_string())
    }
}

#[cfg(test)]
mod tests {
    use num_traits::Zero;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Numbers around the edge of the small form.
    fn fraction() -> impl Strategy<Value = BigRational> {
        let edges = vec![i64::MIN.into(), i64::MAX.into(), 1i128 << 63, 1 << 90];
        let part = prop_oneof![-9..9i128, any::<i64>().prop_map(i128::from), prop::sample::select(edges)];
        (part.clone(), part).prop_filter_map("a zero denominator", |(n, d)| {
            (d != 0).then(|| BigRational::new(n.into(), d.into()))
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn arithmetic_agrees_with_num_rational(x in fraction(), y in fraction()) {
            let of = Rational::from_big;
            let (a, b) = (of(x.clone()), of(y.clone()));
            let same = |ours: Rational, theirs: BigRational| {
                ours.to_string() == theirs.to_string() && ours == of(theirs)
            };
            prop_assert!(same(&a + &b, &x + &y));
            prop_assert!(same(&a - &b, &x - &y));
            prop_assert!(same(&a * &b, &x * &y));
            prop_assert!(same(a.floor(), x.floor()));
            prop_assert_eq!(a.cmp(&b), x.cmp(&y));
            prop_assert_eq!(a.to_string().parse(), Ok(a.clone()));
            match a.checked_div(&b) {
                Some(quotient) => {
                    prop_assert!(same(quotient, &x / &y));
                    let (p, q) = (a.checked_div(&a.gcd(&b)).unwrap(), b.checked_div(&a.gcd(&b)).unwrap());
                    prop_assert!(p.is_integer() && q.is_integer() && p.gcd(&q) == Rational::ONE);
                }
                None => prop_assert!(y.is_zero()),
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn the_gcd_of_long_numbers_agrees_with_num_bigint(
            parts in [(); 3].map(|()| prop::collection::vec(prop_oneof![Just(0), Just(u32::MAX), any::<u32>()], 0..40)),
        ) {
            let [a, b, common] = parts.map(|digits| BigInt::new(Sign::Plus, digits));
            let (a, b) = (a * &common, -b * &common);
            prop_assert_eq!(gcd(&a, &b), a.gcd(&b));
        }
    }

    #[test]
    fn a_fraction_of_neighbouring_fibonacci_numbers_is_hashed_and_compared_in_little_stack() {
        let (low, high) = (0..100_000).fold((BigInt::one(), BigInt::one()), |(a, b), _| (b.clone(), a + b));
        let [one, other] =
            [(); 2].map(|()| Rational::from_big(BigRational::new_raw(high.clone(), low.clone())));
        assert!(std::collections::HashSet::from([one]).contains(&other));
    }

    #[test]
    fn the_remainder_is_euclidean() {
        let rem = |a: i64, b: i64| Rational::from(a).checked_rem_euclid(&b.into());
        assert_eq!((rem(-7, 3), rem(8, -7), rem(1, 0)), (Some(2.into()), Some(1.into()), None));
    }

    #[test]
    fn only_numbers_parse() {
        assert_eq!("-0.250".parse::<Rational>().unwrap().to_string(), "-1/4");
        for text in ["", ".", "1/0", "1/2/3", "+1", "1_0", "--1", "1e3"] {
            assert!(text.parse::<Rational>().is_err(), "{text}");
        }
    }
}
