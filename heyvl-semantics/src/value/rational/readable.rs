//! Fractions as people read them.

use super::Rational;

/// A fraction with more characters than this gets a decimal.
const SHORT: usize = 6;
/// One with more than this is replaced by a decimal.
const LONG: usize = 61;

impl Rational {
    pub(super) fn readable(&self) -> String {
        let (exact, near) = (self.to_string(), self.to_f64());
        if self.is_integer() || exact.len() <= SHORT || !near.is_normal() {
            return exact;
        }
        let digits = if exact.len() > LONG { 12 } else { 6 };
        let rounded = format!("{near:.*e}", digits - 1).parse().unwrap_or(near);
        let decimal =
            if (1e-5..1e15).contains(&near.abs()) { format!("{rounded}") } else { format!("{rounded:e}") };
        match decimal.parse::<Rational>() {
            _ if exact.len() > LONG => format!("≈ {decimal}"),
            Ok(same) if same == *self => format!("{exact} = {decimal}"),
            _ => format!("{exact} ≈ {decimal}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_fraction_gets_a_decimal() {
        let shown = |text: &str| format!("{:#}", text.parse::<Rational>().unwrap());
        assert_eq!(
            ["21/16", "-1234567", "-123/457", "129/200"].map(shown),
            ["21/16", "-1234567", "-123/457 ≈ -0.269147", "129/200 = 0.645"]
        );
        assert_eq!(shown(&format!("{}/3{}", "1".repeat(40), "0".repeat(39))), "≈ 0.37037037037");
        assert_eq!(shown("1/30000000"), "1/30000000 ≈ 3.33333e-8");
    }
}
