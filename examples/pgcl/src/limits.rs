//! What keeps small inputs from taking much time or memory.

use heyvl::{Diagnostic, Span};

use crate::lexer::Text;
use crate::{Fallible, codes};

const MAX_MEGABYTES: usize = 32;
/// Of brackets, bodies and constants.
const MAX_NESTING: usize = 2_000;
/// Statements and operators, both as written and once constants, `loop` and `^` are expanded.
const MAX_SIZE: u64 = 2_000_000;
/// Of one number, with its exponent written out.
pub(crate) const MAX_DIGITS: usize = 10_000;
pub(crate) const MAX_EXPONENT: u64 = 4_096;
/// Arithmetic on larger constants is left to the verifier, which heeds the time limit.
pub(crate) const MAX_FOLDED_BITS: u64 = 4_096;

/// Runs one level of a recursive walk, on a new piece of stack if little is left.
pub(crate) fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

pub(crate) fn check_length(text: &Text) -> Fallible<()> {
    if text.content.len() <= MAX_MEGABYTES << 20 {
        return Ok(());
    }
    let message = format!("the text exceeds the limit of {MAX_MEGABYTES} MB");
    Err(Diagnostic::error(codes::SIZE_LIMIT, text.span(0..0), message).into())
}

pub(crate) fn check_nesting(depth: usize, span: Span) -> Fallible<()> {
    if depth <= MAX_NESTING {
        return Ok(());
    }
    let message = format!("this exceeds the nesting limit of {MAX_NESTING} levels");
    Err(Diagnostic::error(codes::NESTING_LIMIT, span, message).into())
}

/// The size of a text or a translation so far. It bounds the time and the memory that they take.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size(u64);

impl Size {
    pub(crate) fn add(&mut self, amount: u64, span: Span) -> Fallible<()> {
        self.0 = self.0.saturating_add(amount);
        if self.0 <= MAX_SIZE {
            return Ok(());
        }
        let message = format!("this exceeds the size limit of {MAX_SIZE} statements and operators");
        let help = "each use of a constant, each round of `loop` and each factor of `^` counts, \
                    and long numbers and names count as several";
        Err(Diagnostic::error(codes::SIZE_LIMIT, span, message).with_help(help).into())
    }

    /// Pays for arithmetic on numbers with this many bits, where reducing a fraction is quadratic.
    pub(crate) fn arithmetic(&mut self, left: u64, right: u64, span: Span) -> Fallible<()> {
        self.add((left / 64).saturating_mul(right / 64) / 16, span)
    }

    /// Pays for writing out a number with this many bits, and for reading it.
    pub(crate) fn number(&mut self, bits: u64, span: Span) -> Fallible<()> {
        self.add(bits / 64, span)?;
        self.arithmetic(bits, bits, span)
    }

    /// Pays for a copy of a name.
    pub(crate) fn name(&mut self, name: &str, span: Span) -> Fallible<()> {
        self.add(name.len() as u64 / 64, span)
    }

    /// Pays for this many copies of all that was added since `before`, so that none is made in vain.
    /// The first is paid for already.
    pub(crate) fn repeat(&mut self, before: Size, copies: u64, span: Span) -> Fallible<()> {
        self.add((self.0 - before.0 + 1).saturating_mul(copies.saturating_sub(1)), span)
    }
}
