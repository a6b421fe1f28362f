//! What is known of a true value.

use std::fmt;

use heyvl_semantics::ir::Direction;
use heyvl_semantics::{Number, Rational, Stopped};
use heyvl_syntax::Diagnostic;

/// The significant digits of a decimal.
const DIGITS: i64 = 10;

/// The true value of a proc from one state, or bounds that it lies between for certain.
///
/// It prints as `21`, `1/3 ≈ 0.3333333333`, `≈ 0.5`, `at least 2` or `between 0.25 and 0.5`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Valuation {
    pub(crate) lower: Number,
    pub(crate) upper: Number,
    pub(crate) direction: Direction,
    pub(crate) claimed: Option<Number>,
    pub(crate) states: usize,
    pub(crate) stopped: Option<Stopped>,
    pub(crate) notes: Vec<Diagnostic>,
}

impl Valuation {
    /// The value is at least this.
    pub fn lower(&self) -> &Number {
        &self.lower
    }

    /// The value is at most this.
    pub fn upper(&self) -> &Number {
        &self.upper
    }

    /// The value, if the two bounds are equal.
    pub fn exact(&self) -> Option<&Number> {
        (self.lower == self.upper).then_some(&self.lower)
    }

    /// The bound that the pres claim in this state, if it can be computed.
    pub fn claimed(&self) -> Option<&Number> {
        self.claimed.as_ref()
    }

    /// Whether the value meets the claimed bound, if the bounds settle that.
    pub fn meets_claim(&self) -> Option<bool> {
        let meets = |value: &Number| {
            self.claimed.as_ref().map(|bound| self.direction.pick(bound <= value, bound >= value))
        };
        meets(&self.lower).filter(|&at_lower| Some(at_lower) == meets(&self.upper))
    }

    /// This value divided by the probability of a `condition`, which gives a conditional expected value if this
    /// one counts the runs that miss the condition as 0. There is none if that probability is 0.
    pub fn given(&self, condition: &Valuation) -> Option<Valuation> {
        let quotient = |value: &Number, p: &Number| {
            let quotient = value.finite().zip(p.finite()).and_then(|(value, p)| value.checked_div(p));
            quotient.map_or(
                if *value == Number::ZERO || *p == Number::Infinity {
                    Number::ZERO
                } else {
                    Number::Infinity
                },
                Number::Finite,
            )
        };
        let others =
            condition.notes.iter().filter(|note| self.notes.iter().all(|own| own.code() != note.code()));
        (condition.upper != Number::ZERO).then(|| Valuation {
            lower: quotient(&self.lower, &condition.upper),
            upper: quotient(&self.upper, &condition.lower),
            claimed: None,
            stopped: self.stopped.clone().or(condition.stopped.clone()),
            notes: self.notes.iter().chain(others).cloned().collect(),
            ..self.clone()
        })
    }

    /// How many states were explored.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The limit that ended the work early, unless it was the one on states.
    pub fn stopped(&self) -> Option<&Stopped> {
        self.stopped.as_ref()
    }

    /// What keeps the bounds apart, each with its place.
    pub fn notes(&self) -> &[Diagnostic] {
        &self.notes
    }
}

impl fmt::Display for Valuation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(lower) = self.lower.finite() else { return f.pad("∞") };
        let (below, above) = (
            |number| decimal(number, DIGITS, Some(Direction::Down)),
            |number| decimal(number, DIGITS, Some(Direction::Up)),
        );
        let Some(upper) = self.upper.finite() else {
            return f.pad(&if lower.is_zero() {
                "unknown".into()
            } else {
                format!("at least {}", below(lower))
            });
        };
        // Close bounds may still lie on both sides of a last digit.
        let shared =
            |digits| Some(decimal(lower, digits, None)).filter(|near| *near == decimal(upper, digits, None));
        f.pad(&match (DIGITS - 2..=DIGITS).rev().find_map(shared) {
            _ if lower == upper && lower.is_integer() && lower.bits() <= 128 => lower.to_string(),
            Some(near) if lower == upper && lower.bits() <= 32 => {
                format!("{lower} {} {near}", if below(lower) == above(lower) { "=" } else { "≈" })
            }
            Some(near) => format!("≈ {near}"),
            None => format!("between {} and {}", below(lower), above(upper)),
        })
    }
}

/// A number that is not negative, rounded in this direction or else to the nearest.
fn decimal(number: &Rational, digits: i64, direction: Option<Direction>) -> String {
    if number.is_zero() {
        return "0".into();
    }
    let length = |whole: &Rational| whole.to_string().len() as i64;
    let ten_to =
        |exponent: i64| format!("1{}", "0".repeat(exponent.max(0) as usize)).parse().unwrap_or(Rational::ONE);
    let shifted = |places: i64| number * &(ten_to(places) / ten_to(-places));
    let mut places = digits - length(&number.numerator()) + length(&number.denominator());
    places -= length(&shifted(places).floor()) - digits;
    let whole = match direction {
        Some(Direction::Down) => shifted(places).floor(),
        Some(Direction::Up) => -(-shifted(places)).floor(),
        None => (shifted(places) + Rational::ONE / 2.into()).floor(),
    };
    let (digits, point) = (whole.to_string(), length(&whole) - places);
    let trimmed = |text: String| text.trim_end_matches('0').trim_end_matches('.').to_owned();
    match point {
        -5..=0 => trimmed(format!("0.{}{digits}", "0".repeat(-point as usize))),
        1..=10 => trimmed(format!("{}.{}", &digits[..point as usize], &digits[point as usize..])),
        _ => format!("{}e{}", trimmed(format!("{}.{}", &digits[..1], &digits[1..])), point - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_shown_rounded_outwards() {
        let shown = |lower: &str, upper: &str| {
            let [lower, upper] =
                [lower, upper].map(|text| text.parse().map_or(Number::Infinity, Number::Finite));
            let (direction, notes) = (Direction::Up, Vec::new());
            Valuation { lower, upper, direction, claimed: None, states: 0, stopped: None, notes }.to_string()
        };
        assert_eq!(shown("2100", "2100"), "2100");
        assert_eq!(shown("147/10", "147/10"), "147/10 = 14.7");
        assert_eq!(shown("2/3", "2/3"), "2/3 ≈ 0.6666666667");
        assert_eq!(shown("0.4999999999999", "0.5000000000001"), "≈ 0.5");
        assert_eq!(shown("1/3000000000", "2/3"), "between 3.333333333e-10 and 0.6666666667");
        assert_eq!(shown("0", "999999999999"), "between 0 and 1e12");
        assert_eq!(shown("1.99999999999999", "inf"), "at least 1.999999999");
    }
}
