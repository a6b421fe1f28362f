//! How large an input may be. Past any of these, it is refused with the limit named.

/// The bytes of a source text.
pub(crate) const SOURCE_BYTES: usize = 32 << 20;
/// Levels of brackets, branches and prefix operators. A chain of `let`s is one level.
pub(crate) const NESTING: usize = 10_000;
/// The height of an expression, which a chain of infix operators adds to, and calls once inlined.
pub(crate) const HEIGHT: usize = 250_000;
/// The characters of a number.
pub(crate) const DIGITS: usize = 20_000;
/// The magnitude of the exponent in a number such as `1e-3`.
pub(crate) const EXPONENT: u64 = 1_000;
/// The bits of the numerator or denominator in the sum of a `discrete`.
pub(crate) const SUM_BITS: u64 = 4_096;
/// The bits of an integer.
pub(crate) const WIDTH: u64 = 64;
/// The Booleans and integers in one value.
pub(crate) const LEAVES: usize = 16_384;
/// The statements of the inlined program. A long number counts as several.
pub(crate) const STATEMENTS: usize = 500_000;
/// The expressions of a text, and those that inlining visits. A large value counts as several.
pub(crate) const WORK: usize = 5_000_000;

/// The results in a distribution.
pub(crate) const RESULTS: usize = 4_096;

/// Checking stops after this many errors.
pub(crate) const ERRORS: usize = 100;

/// How many statements cost as much as a number with this many bits. Reducing it is quadratic.
pub(crate) fn number_cost(bits: u64) -> usize {
    let words = usize::try_from(bits / 64).unwrap_or(usize::MAX);
    words.saturating_mul(words.saturating_add(8)) / 32
}

/// Runs one level of a recursive walk, on a new piece of stack if little is left.
pub(crate) fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
