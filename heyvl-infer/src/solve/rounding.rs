//! Making the coefficients of a solution few and short, while it stays one.

use heyvl_semantics::Rational;

use super::simplex::{Fuel, Simplex};

/// A fraction is short if its numerator and its denominator have at most this many bits.
const SHORT: u64 = 7;
const DIGITS: [u32; 11] = [1, 2, 3, 4, 5, 6, 8, 11, 15, 22, 32];
/// Only so many terms are each tried at 0.
const FEW: usize = 24;

/// Fixes one of the first `count` unknowns after another, until the fuel runs out. If the solution is the best
/// by some aim, it keeps four digits of each.
pub(super) fn shorten(
    simplex: &mut Simplex,
    count: usize,
    is_best: bool,
    drops_terms: bool,
    fuel: &mut Fuel<'_>,
) {
    let mut settle = |simplex: &mut Simplex, unknown: usize, value: &Rational| {
        let mut trial = simplex.clone();
        trial.fix(unknown, value);
        trial.solve(fuel).is_ok_and(|is_solved| is_solved).then(|| *simplex = trial).is_some()
    };
    let (zeros, mut open): (Vec<_>, Vec<_>) =
        (0..count).rev().partition(|&unknown| simplex.value(unknown).is_zero());
    zeros.iter().for_each(|&unknown| simplex.fix(unknown, &Rational::ZERO));
    if drops_terms && open.len() <= FEW {
        open.retain(|&unknown| !settle(simplex, unknown, &Rational::ZERO));
    }
    // With many unknowns, one that takes all the room would leave long numbers to the others.
    let mut level = if is_best { 3 } else { open.len().checked_ilog10().unwrap_or(0) as usize * 2 };
    let floor = level;
    for unknown in open {
        let value = simplex.value(unknown);
        let shorter = (floor.max(level.saturating_sub(1))..DIGITS.len())
            .flat_map(|level| rounded(&value, DIGITS[level]).map(|near| (level, near)));
        let shorter = fraction_near(&value).map(|near| (level, near)).into_iter().chain(shorter);
        let mut shorter = shorter.filter(|(_, near)| value.bits() > SHORT && near.bits() < value.bits());
        match shorter.find(|(_, near)| settle(simplex, unknown, near)) {
            Some((used, _)) => level = used,
            None => simplex.fix(unknown, &value),
        }
    }
}

/// A short fraction that is within a five-hundredth of `value`.
fn fraction_near(value: &Rational) -> Option<Rational> {
    let nearest = |parts: u64| (value * &parts.into() + Rational::ONE / 2.into()).floor() / parts.into();
    (1..=20).map(nearest).find(|near| (near - value).abs() * 500.into() <= value.abs())
}

/// The two decimals of this many significant digits that `value` lies between, the nearer one first.
fn rounded(value: &Rational, digits: u32) -> [Rational; 2] {
    let ten = Rational::from(10);
    let least: Rational = (1..digits).map(|_| ten.clone()).product();
    let mut unit = Rational::ONE;
    while !value.is_zero() && value.abs() < &least * &unit {
        unit = &unit / &ten;
    }
    while value.abs() >= &least * &unit * ten.clone() {
        unit = &unit * &ten;
    }
    let below = (value / &unit).floor() * unit.clone();
    let mut ends = [&below + &unit, below];
    ends.sort_by_key(|end| (end - value).abs());
    ends
}

#[cfg(test)]
mod tests {
    use heyvl_semantics::Budget;

    use super::*;

    #[test]
    fn a_long_fraction_gives_way_to_the_shortest_decimal_that_will_do() {
        let number = |text: &str| text.parse::<Rational>().unwrap();
        let fuel = &mut Fuel { left: 100_000, budget: &Budget::default() };
        let mut simplex = Simplex::new(&[Rational::ONE]);
        simplex.require([(0, Rational::ONE)], number("-0.00063212345"));
        simplex.require([(0, -Rational::ONE)], number("0.000641"));
        assert!(simplex.solve(fuel).unwrap());
        shorten(&mut simplex, 1, false, true, fuel);
        assert_eq!(simplex.value(0), number("0.00064"));
    }
}
