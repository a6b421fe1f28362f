//! Numbers and distributions, whose arguments are all literals and are checked as they are read.

use heyvl::{Diagnostic, Rational, Span};

use super::tokens::Kind;
use super::{Parsed, Parser};
use crate::tree::{Distribution, ExprKind};
use crate::{codes, limits, shortened};

fn bad(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(codes::BAD_LITERAL, span, message)
}

impl Parser<'_> {
    /// One that is too large for the type is given as its maximum, which no caller takes for exact.
    fn wide_natural(&mut self) -> Parsed<u128> {
        if self.token.kind != Kind::Natural {
            return Err(self.expected("a whole number"));
        }
        Ok(self.advance()?.text.parse().unwrap_or(u128::MAX))
    }

    pub(super) fn natural(&mut self) -> Parsed<u64> {
        self.fitting(u64::BITS)
    }

    fn fitting(&mut self, width: u32) -> Parsed<u64> {
        let value = self.wide_natural()?;
        u64::try_from(value).ok().filter(|_| value >> width == 0).ok_or_else(|| {
            let largest = (1_u128 << width) - 1;
            bad(self.last, format!("this does not fit the width {width}, whose largest value is {largest}"))
        })
    }

    pub(super) fn width(&mut self) -> Parsed<u32> {
        match self.wide_natural()? {
            0 => Err(bad(self.last, "an integer is at least 1 bit wide")),
            width if width <= limits::WIDTH.into() => Ok(width as u32),
            _ => {
                let message = format!("this width exceeds the limit of {} bits", limits::WIDTH);
                Err(Diagnostic::error(codes::SIZE_LIMIT, self.last, message))
            }
        }
    }

    /// `(w, n`, where n fits w bits.
    fn width_and_value(&mut self) -> Parsed<(u32, u64)> {
        self.expect("(")?;
        let width = self.width()?;
        self.expect(",")?;
        Ok((width, self.fitting(width)?))
    }

    /// What follows `int`.
    pub(super) fn integer(&mut self) -> Parsed<ExprKind> {
        let (width, value) = self.width_and_value()?;
        self.expect(")")?;
        Ok(ExprKind::Int { width, value })
    }

    fn number(&mut self) -> Parsed<Rational> {
        let token = self.advance()?;
        let (digits, exponent) = token.text.split_once(['e', 'E']).unwrap_or((token.text, "0"));
        let exponent = exponent.parse::<i64>().ok().filter(|e| e.unsigned_abs() <= limits::EXPONENT);
        let Some(exponent) = exponent else {
            let message = format!("this exponent exceeds the limit of {}", limits::EXPONENT);
            return Err(Diagnostic::error(codes::SIZE_LIMIT, token.span, message));
        };
        self.numbers += limits::number_cost((digits.len() as u64 + exponent.unsigned_abs()) * 10 / 3);
        if self.numbers > limits::STATEMENTS {
            let message =
                format!("the long numbers up to here exceed the limit of {} statements", limits::STATEMENTS);
            return Err(Diagnostic::error(codes::SIZE_LIMIT, token.span, message)
                .with_help("each counts as several, by the square of its length: round them"));
        }
        let zeros = "0".repeat(exponent.unsigned_abs() as usize);
        let scale = if exponent < 0 { format!("1/1{zeros}") } else { format!("1{zeros}") };
        let read = |text: &str| text.parse::<Rational>().map_err(|_| bad(token.span, "this is no number"));
        Ok(&read(digits)? * &read(&scale)?)
    }

    fn weight(&mut self) -> Parsed<Rational> {
        let kind = self.token.kind;
        if !matches!(kind, Kind::Natural | Kind::Decimal) {
            return Err(self
                .expected("a probability")
                .with_help("it must be a literal, such as 0.25 or 1/4"));
        }
        let value = self.number()?;
        if kind == Kind::Decimal || !self.eat("/")? {
            return Ok(value);
        }
        if self.token.kind != Kind::Natural {
            return Err(self.expected("a whole number"));
        }
        value.checked_div(&self.number()?).ok_or_else(|| bad(self.last, "a denominator cannot be 0"))
    }

    pub(super) fn probability(&mut self) -> Parsed<Rational> {
        let start = self.token.span;
        let value = self.weight()?;
        if value > Rational::ONE {
            return Err(bad(start.to(self.last), "a probability is at most 1"));
        }
        Ok(value)
    }

    /// What follows `flip`.
    pub(super) fn flip(&mut self) -> Parsed<Distribution> {
        let is_parenthesized = self.eat("(")?;
        let probability = self.probability()?;
        if is_parenthesized {
            self.expect(")")?;
        }
        Ok(Distribution::Flip(probability))
    }

    /// What follows `discrete`.
    pub(super) fn discrete(&mut self) -> Parsed<Distribution> {
        let start = self.last;
        let weights = self.parenthesized(Self::weight)?;
        let span = start.to(self.last);
        if weights.len() > limits::STATEMENTS {
            let message = format!("these cases exceed the limit of {} statements", limits::STATEMENTS);
            return Err(Diagnostic::error(codes::SIZE_LIMIT, span, message));
        }
        if weights.len() < 2 {
            return Err(bad(span, "`discrete` needs two probabilities or more"));
        }
        let mut sum = Rational::ZERO;
        for weight in &weights {
            sum = &sum + weight;
            if sum.bits() > limits::SUM_BITS {
                let message = format!("the sum of these exceeds the limit of {} bits", limits::SUM_BITS);
                return Err(Diagnostic::error(codes::SIZE_LIMIT, span, message));
            }
        }
        if &(&sum - &Rational::ONE).abs() * &Rational::from(10_000) > Rational::ONE {
            let message = format!("these probabilities add up to {}", shortened(&sum));
            return Err(bad(span, message).with_help("the sum must be within 0.0001 of 1"));
        }
        Ok(Distribution::Discrete(weights))
    }

    /// What follows `uniform`.
    pub(super) fn uniform(&mut self) -> Parsed<Distribution> {
        let (width, first) = self.width_and_value()?;
        self.expect(",")?;
        let end = self.wide_natural()?;
        if end <= first.into() || end > 1 << width {
            let message = format!("this end must be above {first} and at most {}", 1_u128 << width);
            return Err(bad(self.last, message).with_help("`uniform(w, a, b)` gives a to b - 1, in w bits"));
        }
        self.expect(")")?;
        Ok(Distribution::Uniform { width, first, last: (end - 1) as u64 })
    }

    /// What follows `binomial`.
    pub(super) fn binomial(&mut self) -> Parsed<Distribution> {
        let (width, trials) = self.width_and_value()?;
        self.expect(",")?;
        let success = self.probability()?;
        self.expect(")")?;
        Ok(Distribution::Binomial { width, trials, success })
    }
}
