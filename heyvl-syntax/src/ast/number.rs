//! Number literals.

use std::error::Error;
use std::fmt;
use std::str::FromStr;

/// A literal, which is exact, not negative and of any size: an integer (`UInt`) or a fraction
/// (`UReal`). The numbers in results, which can be computed with, are `heyvl::Number`s.
///
/// Fractions are not reduced, and `==` compares how numbers are written.
///
/// ```
/// use heyvl_syntax::ast::Number;
///
/// let number: Number = "0.25".parse()?;
/// assert_eq!((number.numerator(), number.denominator()), ("25", "100"));
/// assert_eq!("1/3".parse().ok(), Number::fraction(1, 3));
/// # Ok::<(), heyvl_syntax::ast::ParseNumberError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Number {
    numerator: String,
    denominator: Option<String>,
}

impl Number {
    /// An integer.
    pub fn integer(value: u128) -> Self {
        Self { numerator: value.to_string(), denominator: None }
    }

    /// A fraction, or `None` if the denominator is 0.
    pub fn fraction(numerator: u128, denominator: u128) -> Option<Self> {
        (denominator != 0)
            .then(|| Self { numerator: numerator.to_string(), denominator: Some(denominator.to_string()) })
    }

    /// Whether it is written as an integer, which `1.0` and `2/1` are not.
    pub fn is_integer(&self) -> bool {
        self.denominator.is_none()
    }

    /// The decimal digits of the numerator.
    pub fn numerator(&self) -> &str {
        &self.numerator
    }

    /// The decimal digits of the denominator, which is never 0.
    pub fn denominator(&self) -> &str {
        self.denominator.as_deref().unwrap_or("1")
    }

    /// The number of digits after the point, if one token can spell the number.
    pub(crate) fn decimal_places(&self) -> Option<usize> {
        let zeros = self.denominator().strip_prefix('1')?;
        zeros.bytes().all(|digit| digit == b'0').then_some(zeros.len())
    }
}

/// Reads `12`, `0.5` or `1/3`.
impl FromStr for Number {
    type Err = ParseNumberError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let trimmed = |digits: &str| match digits.trim_start_matches('0') {
            "" => "0".to_owned(),
            rest => rest.to_owned(),
        };
        if let Some((whole, places)) = text.split_once('.') {
            let numerator = trimmed(&[digits(whole)?, digits(places)?].concat());
            Ok(Self { numerator, denominator: Some(format!("1{}", "0".repeat(places.len()))) })
        } else if let Some((numerator, denominator)) = text.split_once('/') {
            match trimmed(digits(denominator)?) {
                zero if zero == "0" => Err(ParseNumberError),
                other => Ok(Self { numerator: trimmed(digits(numerator)?), denominator: Some(other) }),
            }
        } else {
            Ok(Self { numerator: trimmed(digits(text)?), denominator: None })
        }
    }
}

fn digits(text: &str) -> Result<&str, ParseNumberError> {
    let valid = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if valid { Ok(text) } else { Err(ParseNumberError) }
}

/// An integer, a decimal if the denominator is a power of ten, and otherwise a division.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.decimal_places() {
            _ if self.is_integer() => f.write_str(&self.numerator),
            None => write!(f, "{} / {}", self.numerator, self.denominator()),
            Some(0) => write!(f, "{}.0", self.numerator),
            Some(places) => {
                let padded = "0".repeat((places + 1).saturating_sub(self.numerator.len())) + &self.numerator;
                let (whole, rest) = padded.split_at(padded.len() - places);
                write!(f, "{whole}.{rest}")
            }
        }
    }
}

/// A text is not a [`Number`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseNumberError;

impl fmt::Display for ParseNumberError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("expected a number such as 12, 0.5 or 1/3, with no sign and no denominator 0")
    }
}

impl Error for ParseNumberError {}
