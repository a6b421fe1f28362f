//! Verifies probabilistic programs written in HeyVL, and explains the result by slicing.
//!
//! A [`Loader`] makes a [`Program`] from texts or syntax trees, and a [`Verifier`] makes a [`Report`]
//! from that. This page is a tutorial; the `examples` folder has complete programs.
//!
//! # Verifying a text
//!
//! A `proc` claims that its `pre` is a lower bound on the expected value of its `post`, and a
//! `coproc` that it is an upper bound. This coin shows heads with a probability of at least 1/2:
//!
//! ```
//! use heyvl::{Program, Verifier};
//!
//! let text = "proc coin() -> (heads: Bool) pre 0.5 post [heads] { heads = flip(0.5) }";
//! let program = Program::from_source("coin.heyvl", text)?;
//! assert!(Verifier::default().verify(&program).is_verified());
//! # Ok::<(), heyvl::Rejected>(())
//! ```
//!
//! A text that is no program is [`Rejected`], with a [`Diagnostic`] for each mistake. Match on its
//! [`Code`], since the wording may change.
//!
//! ```
//! let rejected = heyvl::Program::from_source("p.heyvl", "proc p() -> () { assert true }").unwrap_err();
//! let error = &rejected.diagnostics()[0];
//! assert_eq!(error.code().as_str(), "type-mismatch");
//! assert_eq!(rejected.sources().text(error.span()), Some("true"));
//! ```
//!
//! # Finding the error
//!
//! Verifying never fails: each proc gets a [`Verdict`], if only "unknown". A refuted one has a
//! [`Counterexample`] and an error [`Slice`], which is a smallest part of it that still fails. The
//! findings point at the statements in that part.
//!
//! ```
//! use heyvl::{Program, Value, Verdict, Verifier};
//!
//! let text = "proc p(n: UInt) -> () { assert ?(n >= 0); assert ?(n != 7) }";
//! let report = Verifier::default().verify(&Program::from_source("p.heyvl", text)?);
//! let p = &report.procs()[0];
//! assert_eq!(p.verdict(), Verdict::Refuted);
//! assert_eq!(p.counterexample().unwrap().get("n"), Some(&Value::from(7)));
//!
//! let blamed: Vec<_> = p.findings().map(|error| &text[error.span().range()]).collect();
//! assert_eq!(blamed, ["assert ?(n != 7)"]);
//! # Ok::<(), heyvl::Rejected>(())
//! ```
//!
//! # Explaining a proof
//!
//! With a strategy from [`slicing`], a proof gets a slice too. Its findings are hints at what the
//! proof does not need, and [`Verifier::slice_source`] cuts that out of the text.
//!
//! ```
//! use heyvl::{Program, SliceOptions, Verifier, slicing::Sus};
//!
//! let text = "proc p(n: UInt) -> () { assume ?(n > 1); assume ?(n < 9); assert ?(n > 0) }";
//! let program = Program::from_source("p.heyvl", text)?;
//! let verifier = Verifier::default().with_slicing(SliceOptions::default().with_verify_slicer(Sus));
//!
//! let report = verifier.verify(&program);
//! let unneeded: Vec<_> = report.procs()[0].findings().map(|hint| &text[hint.span().range()]).collect();
//! assert_eq!(unneeded, ["assume ?(n < 9)"]);
//! assert!(!verifier.slice_source(&program)?.text().contains("n < 9"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Finding the bound
//!
//! A `pre` is compared with the *verification pre-expectation* of the body, its [`Vp`]. That can be
//! printed, and evaluated exactly.
//!
//! ```
//! use heyvl::{Program, Value, Verifier};
//!
//! let text = "proc step(n: UInt) -> (m: UInt) post m { var up: Bool = flip(0.25); m = n + [up] }";
//! let vp = Verifier::default().vp(&Program::from_source("step.heyvl", text)?, "step")?;
//! assert_eq!(vp.at([("n", Value::from(2))])?.to_string(), "9/4");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Finding the true value
//!
//! A proof can fail although its claim is true. [`Verifier::value`] runs the proc itself, so its loops need no
//! rules. After a failed proof, the verifier does that on small inputs, to say whether the claim is false.
//!
//! ```
//! use heyvl::{Loader, Sources, Value, Verifier};
//!
//! let mut sources = Sources::new();
//! sources.add("tries.heyvl", "@ert coproc tries(p: UReal) -> (done: Bool) post 0 {
//!     done = false
//!     while !done { done = flip(p); reward 1 }
//! }");
//! let program = Loader::default().with_optional_rules(true).load(sources)?;
//! let value = Verifier::default().value(&program, "tries", [("p", Value::from("1/6".parse::<heyvl::Rational>()?))])?;
//! assert_eq!(value.exact(), Some(&6.into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Writing a frontend
//!
//! Build an [`ast::File`] whose spans point into your own source. Findings come back at those spans,
//! with the messages that you attach. An ill-formed tree is rejected like an ill-formed text.
//!
//! ```
//! use heyvl::ast::{Annotation, Direction, Expr, File, Proc, Stmt};
//! use heyvl::{Loader, Sources, Span, Verifier};
//!
//! let mut sources = Sources::new();
//! let place = Span::new(sources.add("main.toy", "begin; crash; end"), 7..12);
//! let crash = Stmt::assert(Direction::Down, Expr::integer(0))
//!     .annotated(Annotation::error_msg("this is reached"))
//!     .with_span(place);
//! let main = Proc::new(Direction::Down, "main").with_body(vec![crash]);
//!
//! let program = Loader::default().build(sources, &[File::new([main.into()])])?;
//! let report = Verifier::default().verify(&program);
//! let error = report.procs()[0].findings().next().unwrap();
//! assert_eq!((error.span(), error.message()), (place, "this is reached"));
//! # Ok::<(), heyvl::Rejected>(())
//! ```
//!
//! # Staying in control
//!
//! Each proc is checked within [`Limits`], and a [`Cancel`] token stops the work from any thread.
//!
//! ```
//! use std::time::Duration;
//! use heyvl::{Cancel, Program, Stopped, UnknownReason, Verifier};
//!
//! let cancel = Cancel::new();
//! let verifier = Verifier::default().with_timeout(Duration::from_secs(5)).with_cancel(cancel.clone());
//! cancel.cancel();
//! let report = verifier.verify(&Program::from_source("p.heyvl", "proc p() -> () { assert 1 }")?);
//! assert_eq!(report.procs()[0].reason(), Some(&UnknownReason::Stopped(Stopped::Cancelled)));
//! # Ok::<(), heyvl::Rejected>(())
//! ```
//!
//! # Going further
//!
//! | To | See | Example |
//! |---|---|---|
//! | search for slices in your own way | [`slicing::Slicer`] | `own_slicer.rs` |
//! | slice with your own decision procedure | [`slicing::Oracle`], [`slicing::Enumeration`] | `own_oracle.rs` |
//! | add a proof rule for loops | [`rules::LoopRule`] | `loop_rule.rs` |
//!
//! No feature is on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `render` | the module `render`: reports as text for a terminal |
//! | `json` | the module `json`: reports as the command line prints them |
//! | `jani` | `Explorer::jani`: a proc as a model for a model checker |
//! | `plot` | `ValueTable::plot`: true values beside the claimed bound, as SVG |
//! | `decode` | the function `decode`: texts from files in UTF-16 or a legacy encoding |
//! | `vendored`, `gh-release` | a Z3 that is built or downloaded, in place of the system's |
//!
//! # Invariants
//!
//! - Nothing here prints, exits, handles signals, keeps global state or panics on bad input.
//! - A verifier works on threads of its own, so a Z3 context of yours is never touched, and it returns
//!   on time whatever those are doing.
//! - Programs, verifiers and reports are `Send` and `Sync`.
//! - A check that was cut short is never a proof, and slicing never changes a verdict.
//! - A verdict that a second, plainer check contradicts is never reported. The proc is then unknown.
//! - What these pages show keeps working in every later release, except what needs the feature `unstable`.

pub mod codes;
#[cfg(feature = "decode")]
mod decode;
mod dispatch;
mod edit;
mod entailment;
mod exploring;
mod inspect;
#[cfg(feature = "json")]
pub mod json;
mod judge;
mod loader;
mod outline;
#[cfg(feature = "plot")]
mod plot;
mod program;
mod real_slice;
#[cfg(feature = "render")]
pub mod render;
mod report;
mod settings;
mod silence;
mod stages;
mod table;
mod verifier;
mod worker;

#[cfg(feature = "decode")]
pub use decode::{DecodeError, decode};
pub use dispatch::Event;
pub use edit::{Edit, NoText, SlicedSource};
pub use heyvl_explore::Valuation;
pub use heyvl_semantics::{
    Cancel, Context, Irrational, Limits, List, Number, ParseRationalError, Rational, Stopped, Value,
};
pub use heyvl_slice::{Evidence, Guarantee, Run, Slice, SliceKind, SliceOptions};
pub use heyvl_syntax::{
    Code, Diagnostic, Label, ParseOptions, Position, Precedence, Severity, Source, SourceId, Sources, Span,
    ast, parse,
};
pub use inspect::{InspectError, Vp};
pub use loader::Loader;
pub use outline::{Outline, Symbol, SymbolKind};
pub use program::{Program, Rejected};
pub use real_slice::RealSlice;
pub use report::{Counterexample, ProcReport, Report, Timings, UnknownReason, Verdict};
pub use table::ValueTable;
pub use verifier::Verifier;

/// Running a proc to find its true value. [`Verifier::explorer`] makes an [`Explorer`](explore::Explorer).
pub mod explore {
    pub use heyvl_explore::{Explorer, Run, Trial};
    pub use heyvl_semantics::Error;
}

/// Finding the rules of loops. See [`Verifier::with_inference`].
pub mod infer {
    pub use heyvl_infer::{Options, Proposal, Rule};
}

/// Search strategies, and what it takes to write one or to run one on another decision procedure.
///
/// A [`SliceProblem`](slicing::SliceProblem) lists the candidates. A [`Slicer`](slicing::Slicer) picks
/// those to keep by putting questions to an [`Oracle`](slicing::Oracle), which in a [`Verifier`] is Z3.
/// Pass a strategy to [`SliceOptions`], or call it yourself with an oracle of your own.
///
/// | Strategy | Finds |
/// |---|---|
/// | [`First`](slicing::First) | some error slice |
/// | [`Opt`](slicing::Opt) | a smallest error slice |
/// | [`Core`](slicing::Core) | some verifying slice |
/// | [`Mus`](slicing::Mus), [`ExistsForall`](slicing::ExistsForall) | a minimal verifying slice |
/// | [`Sus`](slicing::Sus) | a smallest verifying slice |
pub mod slicing {
    pub use heyvl_slice::strategies::{Core, ExistsForall, First, Mus, Opt, Sus};
    pub use heyvl_slice::{
        Bounds, Candidate, Class, Enumeration, Found, Goal, Instance, Oracle, Outcome, Proposal, Selection,
        SliceProblem, Slicer, StatementKind, Wanted,
    };
}

/// What it takes to write a proof rule for loops.
///
/// A [`LoopRule`](rules::LoopRule) is given a [`Loop`](rules::Loop) and returns the
/// [`Rewriting`](rules::Rewriting) that replaces it. Add it with [`Loader::with_rule`].
///
/// Rules run after the checker, so they have trees of their own. Many names are also found in [`ast`],
/// but only [`Direction`](ast::Direction) is the same type in both.
///
/// | | [`ast`] | here |
/// |---|---|---|
/// | For | frontends | loop rules |
/// | A variable | a name, looked up in scopes | a [`Var`](rules::Var), which is its own identity |
/// | A type | a name | a variant of [`Type`](rules::Type), which each expression has |
/// | A number | an [`ast::Number`], as it is written | a [`Rational`] |
pub mod rules {
    pub use heyvl_semantics::ir::{
        BinaryOp, Calculus, Choice, Direction, Distribution, Expr, ExprKind, FuncId, Mark, Message, ProcId,
        Quantifier, Stmt, StmtKind, Type, UnaryOp, Var, While,
    };
    pub use heyvl_semantics::rules::{Approximation, Loop, LoopRule, Parameter, Rewriting, SideCondition};
}
