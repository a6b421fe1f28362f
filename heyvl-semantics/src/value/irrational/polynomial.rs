//! Polynomials in one variable, with the constant first and no 0 last.

use crate::Rational;

pub(super) type Polynomial = Vec<Rational>;

pub(super) fn trimmed(mut polynomial: Polynomial) -> Polynomial {
    while polynomial.pop_if(|last| last.is_zero()).is_some() {}
    polynomial
}

pub(super) fn at(polynomial: &[Rational], x: &Rational) -> Rational {
    polynomial.iter().rfold(Rational::ZERO, |sum, coefficient| &(&sum * x) + coefficient)
}

fn derivative(polynomial: &[Rational]) -> Polynomial {
    polynomial.iter().zip(0u64..).skip(1).map(|(coefficient, power)| coefficient * &power.into()).collect()
}

/// The quotient and the remainder. The divisor is not 0.
fn divide(dividend: &[Rational], divisor: &[Rational]) -> (Polynomial, Polynomial) {
    let mut rest = dividend.to_vec();
    let mut quotient = vec![Rational::ZERO; (rest.len() + 1).saturating_sub(divisor.len())];
    for (shift, part) in quotient.iter_mut().enumerate().rev() {
        *part = &rest[shift + divisor.len() - 1] / &divisor[divisor.len() - 1];
        rest[shift..].iter_mut().zip(divisor).for_each(|(own, other)| *own = &*own - &(&*part * other));
    }
    (quotient, trimmed(rest))
}

/// The same roots, with whole coefficients that share no factor. Signs stay.
fn primitive(polynomial: &[Rational]) -> Polynomial {
    let common = polynomial.iter().fold(Rational::ZERO, |common, coefficient| common.gcd(coefficient));
    polynomial.iter().map(|coefficient| coefficient / &common).collect()
}

/// Sturm's sequence. Its last member is the common factor of the polynomial and its derivative.
pub(super) fn sturm(polynomial: &[Rational]) -> Vec<Polynomial> {
    let (mut sequence, mut next) = (vec![polynomial.to_vec()], derivative(polynomial));
    while !next.is_empty() {
        let divisor = primitive(&next);
        next = divide(&sequence[sequence.len() - 1], &divisor)
            .1
            .iter()
            .map(|coefficient| -coefficient)
            .collect();
        sequence.push(divisor);
    }
    sequence
}

/// The same roots, each once, with whole coefficients. The polynomial is not 0.
pub(super) fn square_free(polynomial: &[Rational]) -> Polynomial {
    let sequence = sturm(polynomial);
    primitive(&divide(polynomial, &sequence[sequence.len() - 1]).0)
}

/// How many roots lie above `low` and up to `high`, given the sequence of a square-free polynomial.
pub(super) fn roots(sturm: &[Polynomial], low: &Rational, high: &Rational) -> usize {
    let changes = |x| {
        let values =
            Vec::from_iter(sturm.iter().map(|member| at(member, x)).filter(|value| !value.is_zero()));
        values.windows(2).filter(|pair| pair[0].is_negative() != pair[1].is_negative()).count()
    };
    changes(low).saturating_sub(changes(high))
}

/// The sums of the 0th to the `count`th powers of all complex roots, by Newton's identities.
pub(super) fn power_sums(polynomial: &[Rational], count: usize) -> Vec<Rational> {
    let degree = polynomial.len() - 1;
    let coefficient =
        |back| degree.checked_sub(back).map_or(Rational::ZERO, |at| &polynomial[at] / &polynomial[degree]);
    let mut sums = vec![Rational::from(degree as u64)];
    for k in 1..=count {
        let earlier = (1..k).map(|back| &coefficient(back) * &sums[k - back]);
        sums.push(-earlier.fold(&coefficient(k) * &(k as u64).into(), |sum, part| sum + part));
    }
    sums
}

/// The polynomial whose roots have these power sums.
pub(super) fn from_power_sums(sums: &[Rational]) -> Polynomial {
    let mut coefficients = vec![Rational::ONE];
    for k in 1..sums.len() {
        let sum = (0..k).fold(Rational::ZERO, |sum, back| &sum + &(&coefficients[back] * &sums[k - back]));
        coefficients.push(-sum / (k as u64).into());
    }
    coefficients.reverse();
    coefficients
}
