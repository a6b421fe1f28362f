//! From text to a syntax tree: a scan for what pest must not see, the grammar, then the tree.

mod expected;
mod expr;
mod scan;
mod tree;

use pest::Parser;

use self::grammar::{Grammar, Rule};
use crate::{Diagnostic, Source, ast};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "parse/heyvl.pest"]
    pub(super) struct Grammar;
}

/// Which precedence table groups operators. The table changed in version 4 of the language:
/// `a - b - c` used to be `a - (b - c)`, and `p && q ==> r` used to be `p && (q ==> r)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precedence {
    /// The table of version 4. The checker warns where the old one could give another value.
    #[default]
    Default,
    /// The table of version 4, without warnings.
    New,
    /// The old table, without warnings.
    Old,
    /// The table of version 4. It is an error if the old one groups differently.
    Both,
}

/// How to read a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseOptions {
    raw: bool,
    precedence: Precedence,
    max_nesting: usize,
    max_digits: usize,
}

impl Default for ParseOptions {
    fn default() -> Self {
        Self { raw: false, precedence: Precedence::Default, max_nesting: 4096, max_digits: 40_000 }
    }
}

impl ParseOptions {
    /// Whether the text is a list of statements instead of declarations. By default it is not.
    #[must_use]
    pub fn with_raw(mut self, raw: bool) -> Self {
        self.raw = raw;
        self
    }

    /// Picks the precedence table.
    #[must_use]
    pub fn with_precedence(mut self, precedence: Precedence) -> Self {
        self.precedence = precedence;
        self
    }

    /// How deeply a text may be nested; 4,096 by default and at most 32,768.
    ///
    /// Each bracket, block, `else if`, prefix operator, quantifier, annotation, `[]` and comment in a
    /// comment is a level. A chain of infix operators is none, however long.
    #[must_use]
    pub fn with_max_nesting(mut self, levels: usize) -> Self {
        self.max_nesting = levels.min(MAX_STACK / STACK_PER_LEVEL);
        self
    }

    /// How many digits a number may have, before and after its point; 40,000 by default.
    ///
    /// The time to check a number grows with the square of its length.
    #[must_use]
    pub fn with_max_digits(mut self, digits: usize) -> Self {
        self.max_digits = digits;
        self
    }

    /// Whether the text is a list of statements.
    pub fn is_raw(&self) -> bool {
        self.raw
    }

    /// The precedence table.
    pub fn precedence(&self) -> Precedence {
        self.precedence
    }

    /// How deeply a text may be nested.
    pub fn max_nesting(&self) -> usize {
        self.max_nesting
    }

    /// How many digits a number may have.
    pub fn max_digits(&self) -> usize {
        self.max_digits
    }
}

/// Reads a HeyVL text.
///
/// # Errors
///
/// At least one error, in source order: the first place that breaks the grammar or the nesting limit,
/// or else every number that is too long and every chain of operators that cannot be grouped.
/// See [`codes`](crate::codes).
pub fn parse(source: &Source, options: &ParseOptions) -> Result<ast::File, Vec<Diagnostic>> {
    let start = if options.raw { Rule::raw_file } else { Rule::file };
    tree::Builder::new(source, options).file(pairs(source, options, start)?)
}

/// Parses a text that is one expression.
///
/// # Errors
/// As for [`parse`].
pub fn parse_expr(source: &Source, options: &ParseOptions) -> Result<ast::Expr, Vec<Diagnostic>> {
    tree::Builder::new(source, options).lone_expr(pairs(source, options, Rule::lone_expr)?)
}

/// Parses a text that lists variables as parameters are listed: `n: UInt, done: Bool`.
///
/// # Errors
/// As for [`parse`].
pub fn parse_bindings(source: &Source, options: &ParseOptions) -> Result<Vec<ast::Binding>, Vec<Diagnostic>> {
    tree::Builder::new(source, options).lone_bindings(pairs(source, options, Rule::bindings)?)
}

fn pairs<'a>(
    source: &'a Source,
    options: &ParseOptions,
    start: Rule,
) -> Result<pest::iterators::Pairs<'a, Rule>, Vec<Diagnostic>> {
    let depth = scan::bracket_depth(source, options.max_nesting).map_err(|error| vec![error])?;
    let stack = STACK_BASE + depth * STACK_PER_LEVEL;
    stacker::maybe_grow(stack, stack, || Grammar::parse(start, source.text()))
        .map_err(|error| vec![expected::explain(source, &error)])
}

// pest recurses where `deep` cannot reach, so it gets all its stack beforehand. Pages that it does
// not touch cost nothing.
const STACK_PER_LEVEL: usize = 32 << 10;
const STACK_BASE: usize = 256 << 10;
const MAX_STACK: usize = 1 << 30;
