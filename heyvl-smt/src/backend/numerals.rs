//! Z3's numerals as exact numbers.
//!
//! No verdict rests on a printed term, since the embedder's global options decide how Z3 prints.

use heyvl_semantics::{Irrational, Rational};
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

/// The value of an irrational numeral. The `z3` crate gives its polynomial only as text, as in
/// `(root-obj (+ (^ x 2) (- 2)) 2)`, so that is a guess which must have a root at the right decimals.
pub(super) fn irrational(value: &Dynamic) -> Option<Irrational> {
    let text = value.to_string().replace('(', " ( ").replace(')', " ) ");
    let coefficients =
        polynomial(&mut text.split_whitespace().skip_while(|&token| token != "root-obj").skip(1))?;
    let near: Rational = value.as_real()?.approx(32).parse().ok()?;
    let margin: Rational = format!("0.{}1", "0".repeat(30)).parse().ok()?;
    Irrational::root(&coefficients, &near - &margin, &near + &margin)
}

/// The coefficients of the next term, with the constant first. There are none at a closing bracket.
fn polynomial(tokens: &mut dyn Iterator<Item = &str>) -> Option<Vec<Rational>> {
    let operator = match tokens.next()? {
        "(" => tokens.next()?,
        "x" => return Some(vec![Rational::ZERO, Rational::ONE]),
        number => return Some(vec![number.parse().ok()?]),
    };
    let operands = Vec::from_iter(std::iter::from_fn(|| polynomial(tokens)));
    let scaled = |factor: &Rational, other: &[Rational]| other.iter().map(|part| part * factor).collect();
    Some(match (operator, &operands[..]) {
        ("-", [only]) => scaled(&-Rational::ONE, only),
        ("*", [factor, other]) => scaled(factor.first()?, other),
        ("^", [_, power]) => {
            (0..=power.first()?.to_u64()?).rev().map(|left| u64::from(left == 0).into()).collect()
        }
        ("+", _) => (0..operands.iter().map(Vec::len).max()?)
            .map(|power| {
                operands
                    .iter()
                    .filter_map(|operand| operand.get(power))
                    .fold(Rational::ZERO, |sum, part| &sum + part)
            })
            .collect(),
        _ => return None,
    })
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
