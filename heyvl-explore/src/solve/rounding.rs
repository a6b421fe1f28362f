//! Floating point that rounds in one direction, for numbers that are not negative.

use heyvl_semantics::ir::Direction;
use heyvl_semantics::{Number, Rational};

/// One step from the nearest result. An overflow rounds down to the largest finite number.
fn step(way: Direction, nearest: f64) -> f64 {
    way.pick(nearest.next_down().max(0.0), nearest.next_up())
}

pub(super) fn add(way: Direction, a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 || a.is_infinite() || b.is_infinite() { a + b } else { step(way, a + b) }
}

pub(super) fn multiply(way: Direction, a: f64, b: f64) -> f64 {
    match a == 0.0 || b == 0.0 {
        true => 0.0,
        false if a == 1.0 || b == 1.0 || a.is_infinite() || b.is_infinite() => a * b,
        false => step(way, a * b),
    }
}

pub(super) fn float(way: Direction, number: &Number) -> f64 {
    let Some(number) = number.finite() else { return f64::INFINITY };
    let small = |whole: Rational| whole.to_u64().filter(|&whole| whole < 1 << f64::MANTISSA_DIGITS);
    if let Some((numerator, denominator)) = small(number.numerator()).zip(small(number.denominator())) {
        let nearest = numerator as f64 / denominator as f64;
        return if denominator.is_power_of_two() { nearest } else { step(way, nearest) };
    }
    let near = step(way, step(way, number.to_f64()));
    // The conversion only promises to be near.
    if way.pick(exact(near) <= number.clone().into(), exact(near) >= number.clone().into()) {
        near
    } else {
        way.pick(0.0, f64::INFINITY)
    }
}

pub(super) fn exact(float: f64) -> Number {
    if !float.is_finite() {
        return Number::Infinity;
    }
    let (fraction, exponent) = (float.to_bits() & ((1 << 52) - 1), (float.to_bits() >> 52 & 0x7ff) as i32);
    let whole = Rational::from(if exponent == 0 { fraction } else { fraction | 1 << 52 });
    (whole * power(2, exponent.max(1) - 1075)).into()
}

fn power(base: u32, exponent: i32) -> Rational {
    let (mut result, size) = (Rational::ONE, exponent.unsigned_abs());
    for bit in (0..u32::BITS - size.leading_zeros()).rev() {
        result = &result * &result * if size >> bit & 1 == 1 { base.into() } else { Rational::ONE };
    }
    if exponent < 0 { Rational::ONE / result } else { result }
}

/// A bound that is short enough to read: the number itself, or else about 16 digits of it.
pub(super) fn shortened(way: Direction, number: Number) -> Number {
    let Some(long) = number.finite().filter(|number| number.bits() > 32) else { return number };
    let magnitude =
        (long.numerator().bits() as f64 - long.denominator().bits() as f64) * std::f64::consts::LOG10_2;
    let scale = power(10, 16 - magnitude as i32);
    let scaled = long * &scale;
    (way.pick(scaled.floor(), -(-scaled).floor()) / scale).into()
}

#[cfg(test)]
mod tests {
    use heyvl_semantics::ir::Direction::{Down, Up};

    use super::*;

    #[test]
    fn every_operation_encloses_the_exact_result() {
        let ends =
            [power(10, -400), power(3, -670), power(7, 40) / power(3, 70), power(2, 1023), power(10, 400)];
        let numbers = Vec::from_iter(
            ["0", "1", "1/3", "0.1", "0.75", "1000001/7"]
                .map(|text| text.parse().unwrap())
                .into_iter()
                .chain(ends),
        );
        for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
            let results = [Down, Up].map(|way| {
                let [x, y] = [a, b].map(|number| float(way, &number.clone().into()));
                [exact(add(way, x, y)), exact(multiply(way, x, y)), shortened(way, a.clone().into())]
            });
            for (index, truth) in [a + b, a * b, a.clone()].map(Number::from).iter().enumerate() {
                assert!(results[0][index] <= *truth && *truth <= results[1][index], "{a} and {b}");
            }
        }
        assert!(
            float(Up, &numbers[8].clone().into()) / float(Down, &numbers[8].clone().into()) < 1.0 + 1e-14
        );
    }
}
