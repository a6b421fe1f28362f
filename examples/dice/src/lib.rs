//! Proves and explains bounds on the probabilities of Dice programs, by translating them to HeyVL.
//!
//! ```
//! use heyvl_dice::{Checker, Claim, Program};
//!
//! let text = "let a = flip 0.3 in let b = flip 0.8 in let _ = observe a || b in a";
//! let program = Program::from_source("either.dice", text)?;
//! let claim = Claim::at_least("true".parse()?, "15/43".parse()?);
//! assert_eq!(Checker::default().check(&program, &claim)?.report().verdict(), heyvl::Verdict::Verified);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A program is parsed, checked, inlined into flat steps, pruned and then built as a
//! [`heyvl::ast::File`] whose spans point into the Dice source.
//!
//! Invariant: the verdict is settled before a slice is sought, and stands if none is found.
//!
//! This library serves the program `heyvl-dice`, and may change in any release.

mod check;
mod claim;
mod codes;
mod decide;
mod distribution;
mod encode;
mod flat;
mod inline;
mod limits;
mod parse;
mod prune;
mod schedule;
mod tree;
mod types;
mod wording;

use heyvl::{Diagnostic, Rational, Rejected, Sources, Span, ast};

use crate::check::Checked;
pub use crate::claim::{Claim, ParseError, Probability, Value};
pub use crate::decide::{Checker, Outcome};
pub use crate::distribution::{NoDistribution, Share};
use crate::encode::Form;
use crate::flat::{Action, Atom, Flat};

/// The two settings that are part of what a Dice program means.
#[derive(Clone, Debug)]
pub struct Options {
    recursion_limit: usize,
    max_list_length: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { recursion_limit: 10, max_list_length: None }
    }
}

impl Options {
    /// How many calls of a function may be nested in its first. A run that goes deeper is
    /// discarded. The default is 10.
    #[must_use]
    pub fn with_recursion_limit(self, recursion_limit: usize) -> Self {
        Self { recursion_limit, ..self }
    }

    /// How many elements a list holds: at least 1, and by default the recursion limit.
    #[must_use]
    pub fn with_max_list_length(self, length: usize) -> Self {
        Self { max_list_length: Some(length), ..self }
    }
}

/// What a slice of the translation may remove.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slicing {
    /// Nothing. This form is the fastest.
    None,
    /// The branches and conditions of `if`s.
    Conditions,
    /// Those, and the `let`s and samplings that no observation depends on. A removed one gives
    /// `false`, 0 or the empty list.
    Program,
}

/// A Dice program that is free of syntax, name and type errors.
#[derive(Clone, Debug)]
pub struct Program {
    sources: Sources,
    checked: Checked,
    recursion_limit: usize,
}

impl Program {
    /// Reads a text with the default [`Options`]. `name` is what reports call it.
    ///
    /// # Errors
    /// As for [`load`](Self::load).
    pub fn from_source(name: impl Into<String>, text: impl Into<String>) -> Result<Self, Rejected> {
        let mut sources = Sources::new();
        sources.add(name, text);
        Self::load(sources, &Options::default())
    }

    /// Reads the first of `sources`.
    ///
    /// # Errors
    /// If it has a syntax, name or type error, uses an unsupported construct or exceeds a limit.
    pub fn load(sources: Sources, options: &Options) -> Result<Self, Rejected> {
        let Options { recursion_limit, max_list_length } = *options;
        let parsed = match sources.iter().next() {
            Some(source) => parse::file(source, max_list_length.unwrap_or(recursion_limit)),
            None => Err(Diagnostic::error(codes::SYNTAX, Span::default(), "there is no text")),
        };
        match parsed.map_err(|error| vec![error]).and_then(|(tree, main)| check::check(tree, main)) {
            Ok(checked) => Ok(Self { sources, checked, recursion_limit }),
            Err(errors) => Err(Rejected::new(sources, errors)),
        }
    }

    /// A HeyVL file that verifies exactly if the claim holds. The proc `main` states the bound. If
    /// a run may be discarded, a second proc states that not all are.
    ///
    /// # Errors
    /// If the claimed value has another type than the result, or the inlined program is too large.
    pub fn to_heyvl(&self, claim: &Claim, slicing: Slicing) -> Result<ast::File, Rejected> {
        let (main, observed) = self.encode(claim, slicing)?;
        let may_discard = !observed.observations().is_empty();
        let possible = may_discard.then(|| encode::possible(&observed, self.checked.result_span()));
        Ok(ast::File::new([main].into_iter().chain(possible).map(Into::into)))
    }

    /// The proc for a claim, and the part of the program that decides whether a run is discarded.
    fn encode(&self, claim: &Claim, slicing: Slicing) -> Result<(ast::Proc, Flat<'_>), Rejected> {
        let (wanted, flat) = (self.wanted(claim)?, self.flatten(slicing)?);
        let observed = observed(&flat);
        // Changing what is observed could discard every run, and then any bound would hold.
        let optional = observed.steps().filter(|step| matches!(step.action, Action::Optional(..)));
        let fixed = &optional.map(|step| step.span).collect();
        let form = match slicing {
            Slicing::None => Form::Plain,
            Slicing::Conditions | Slicing::Program => {
                Form::Sliceable { types: &self.checked.tree.types, fixed }
            }
        };
        Ok((encode::claim(&flat, claim, &wanted, form, self.checked.result_span()), observed))
    }

    fn wanted(&self, claim: &Claim) -> Result<Vec<Atom>, Rejected> {
        claim.value.leaves(&self.checked).map_err(|error| self.rejected(error))
    }

    fn flatten(&self, slicing: Slicing) -> Result<Flat<'_>, Rejected> {
        let flat = inline::inline(&self.checked, self.recursion_limit, slicing == Slicing::Program);
        flat.map(|flat| tidied(flat, slicing)).map_err(|error| self.rejected(error))
    }

    fn rejected(&self, error: Diagnostic) -> Rejected {
        Rejected::new(self.sources.clone(), vec![error])
    }
}

fn tidied(mut flat: Flat<'_>, slicing: Slicing) -> Flat<'_> {
    prune::prune(&mut flat);
    // Samplings cannot be summed out across the choices of the sliceable form, so there their order matters.
    if slicing != Slicing::None {
        schedule::schedule(&mut flat);
    }
    flat
}

/// The part of a program that decides whether a run is discarded.
fn observed<'a>(flat: &Flat<'a>) -> Flat<'a> {
    tidied(Flat { result: Vec::new(), ..flat.clone() }, Slicing::None)
}

/// The most characters that a message quotes.
const MAX_QUOTED: usize = 80;

/// A piece of Dice for a message, cut if it is long.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTED) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// A number for a message: exact if that is short, and with a decimal that is easier to compare.
fn shortened(number: &Rational) -> String {
    let near = number.to_f64();
    let decimal = if near < 1e-4 { format!("{near:.3e}") } else { format!("{near:.6}") };
    match number.bits() {
        65.. => format!("about {decimal}"),
        _ if (number * &Rational::from(1_000_000)).is_integer() => near.to_string(),
        _ => format!("{number} (about {decimal})"),
    }
}
