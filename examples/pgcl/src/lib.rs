//! A frontend for pGCL, in the dialect of `probably`, kipro2 and pgcl2heyvl.
//!
//! It builds a HeyVL tree whose spans point into the pGCL text, so that is where findings appear.
//!
//! ```
//! use heyvl_pgcl::{ClaimFlags, Problem};
//!
//! let mut sources = heyvl::Sources::new();
//! sources.add("coin.pgcl", "// ARGS: --pre 0.5 --post x\nnat x; {x := 0} [0.5] {x := 1}");
//! let program = Problem::read(sources, &ClaimFlags::default())?.program()?;
//! assert!(heyvl::Verifier::default().verify(&program).is_verified());
//! # Ok::<(), heyvl::Rejected>(())
//! ```
//!
//! This library serves the program `heyvl-pgcl`, and may change in any release.

mod check;
mod claim;
mod codes;
mod encode;
mod flags;
mod header;
mod lexer;
mod limits;
mod parser;
mod query;
mod scope;
mod tree;
mod wording;

use heyvl::{Diagnostic, Loader, Program, Rejected, Sources, ast};

use crate::claim::Claim;
use crate::encode::{Form, Translation};
pub use crate::flags::ClaimFlags;
use crate::lexer::Text;
use crate::tree::Tree;

/// The first error ends the translation.
type Fallible<T> = Result<T, Box<Diagnostic>>;

/// A pGCL program, and a claim about it or the state that its queries start from.
#[derive(Debug)]
pub struct Problem {
    sources: Sources,
    tree: Tree,
    /// If queries are answered, it claims nothing.
    claim: Claim,
    start: Option<query::Start>,
}

impl Problem {
    /// Parses the first of `sources` and its `ARGS` header, which `flags` override.
    ///
    /// # Errors
    /// At the first syntax error or unsupported construct, or if the options make no claim.
    pub fn read(mut sources: Sources, flags: &ClaimFlags) -> Result<Self, Rejected> {
        let first = sources.iter().next().map(|source| (source.id(), source.text().to_owned()));
        let (id, text) = first.unwrap_or_else(|| (sources.add("", ""), String::new()));
        let text = Text::verbatim(id, 0, text);
        let overrides = flags.options(&mut sources);
        let read = || -> Fallible<_> {
            limits::check_length(&text)?;
            let options = header::options(&text)?.overridden_by(overrides);
            let mut tree = parser::program(&text)?;
            let (claim, start) =
                match tree.queries.is_empty() || options.has("pre") || options.has("encoding") {
                    true => (Claim::new(options, flags.infer, &mut tree, text.span(0..0))?, None),
                    false => query::read(options, &mut tree).map(|(claim, start)| (claim, Some(start)))?,
                };
            Ok((tree, claim, start))
        };
        match read() {
            Ok((tree, claim, start)) => Ok(Self { sources, tree, claim, start }),
            Err(error) => Err(Rejected::new(sources, vec![*error])),
        }
    }

    /// The translation to HeyVL. Where rules are to be searched for, it has what the search starts from.
    ///
    /// # Errors
    /// At the first name or type error, or if the translation would exceed a limit.
    pub fn program(&self) -> Result<Program, Rejected> {
        self.build(self.translate(Form::Plain)?.file)
    }

    fn translate(&self, form: Form) -> Result<Translation, Rejected> {
        encode::translate(&self.tree, &self.claim, form)
            .map_err(|error| Rejected::new(self.sources.clone(), vec![*error]))
    }

    fn build(&self, file: ast::File) -> Result<Program, Rejected> {
        Loader::default()
            .with_copies_by_span(true)
            .with_optional_rules(true)
            .build(self.sources.clone(), &[file])
            .map_err(|rejected| {
                let errors = rejected.diagnostics().iter().cloned().map(wording::in_pgcl).collect();
                Rejected::new(self.sources.clone(), errors)
            })
    }
}
