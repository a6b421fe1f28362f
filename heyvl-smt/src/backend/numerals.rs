//! Z3's numerals as exact fractions.
//!
//! Nothing here prints a term, since the embedder's global options decide how Z3 does that.

use heyvl_semantics::Rational;
use z3::ast::{Ast, Dynamic, Real};

use super::sorts::real;

/// The value of a rational numeral of any size.
pub(super) fn rational(value: &Dynamic) -> Option<Rational> {
    if value.kind() != z3::AstKind::Numeral {
        return None;
    }
    if let Some(whole) = value.as_int() {
        return whole
            .as_i64()
            .map(Rational::from)
            .or_else(|| whole.to_real().simplify().approx(0).parse().ok());
    }
    let value = value.as_real()?;
    match value.as_rational() {
        Some((numerator, denominator)) => Rational::from(numerator).checked_div(&denominator.into()),
        None => from_decimals(&value),
    }
}

/// The `z3` crate gives a long fraction only as decimals. With twice as many of them as its
/// denominator has digits, it is a convergent of their continued fraction.
fn from_decimals(value: &Real) -> Option<Rational> {
    (6..20).map(|exponent| 1 << exponent).find_map(|decimals| {
        let guess = convergent(&value.approx(decimals).parse().ok()?, decimals as u64 * 3 / 2);
        real(&guess).ast_eq(value).then_some(guess)
    })
}

/// The last convergent of `number` whose denominator has at most this many bits.
fn convergent(number: &Rational, bits: u64) -> Rational {
    let (mut a, mut b) = (number.numerator(), number.denominator());
    let (mut last, mut before) = ([Rational::ONE, Rational::ZERO], [Rational::ZERO, Rational::ONE]);
    while let Some(whole) = a.checked_div(&b).as_ref().map(Rational::floor) {
        let next = [0, 1].map(|part| &(&whole * &last[part]) + &before[part]);
        if next[1].bits() > bits {
            break;
        }
        before = std::mem::replace(&mut last, next);
        (b, a) = (&a - &(&whole * &b), b);
    }
    last[0].checked_div(&last[1]).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::super::sorts::int;
    use super::*;

    #[test]
    fn numerals_of_any_size_are_read_back() {
        let long = "7".repeat(300);
        for text in ["0", "-3", "1/3", &format!("-{long}"), &format!("{long}1/{long}"), &format!("-1/{long}")]
        {
            let value: Rational = text.parse().unwrap();
            assert_eq!(rational(&real(&value).into()).as_ref(), Some(&value));
            assert_eq!(rational(&int(&value.floor()).into()), Some(value.floor()));
        }
        assert_eq!(rational(&Real::new_const("x").into()), None);
    }
}
