//! Verifies probabilistic programs written in HeyVL, and explains the result.
//!
//! ```
//! let text = "proc coin() -> (heads: Bool) pre 0.6 post [heads] { heads = flip(0.5) }";
//! let program = heyvl::Program::from_source("coin.heyvl", text)?;
//! let report = heyvl::Verifier::default().verify(&program);
//! assert_eq!(report.verdict(), Some(heyvl::Verdict::Refuted));
//! assert_eq!(report.procs()[0].findings().next().unwrap().message(), "post #0 is part of the error");
//! # Ok::<(), heyvl::Rejected>(())
//! ```

mod codes;
#[cfg(feature = "decode")]
mod decode;
mod edit;
mod inspect;
#[cfg(feature = "json")]
pub mod json;
mod judge;
mod program;
#[cfg(feature = "render")]
pub mod render;
mod report;
mod silence;
mod verifier;
mod warnings;

#[cfg(feature = "decode")]
pub use decode::{DecodeError, decode};
pub use edit::{Edit, NoText, SlicedSource};
pub use heyvl_semantics::{Cancel, Limits, Number, ParseRationalError, Rational, Stopped, Value};
pub use heyvl_slice::{Evidence, Guarantee, Run, Slice, SliceKind, SliceOptions};
pub use heyvl_syntax::{
    Code, Diagnostic, Label, ParseOptions, Position, Precedence, Severity, Source, SourceId, Sources, Span,
    ast, parse,
};
pub use inspect::{InspectError, Vp};
pub use program::{Loader, Program, Rejected};
pub use report::{Counterexample, ProcReport, Report, Timings, UnknownReason, Verdict};
pub use verifier::{Event, Verifier};

/// Search strategies, and what it takes to write one or to run one on another decision procedure.
pub mod slicing {
    pub use heyvl_slice::strategies::{Core, ExistsForall, First, Mus, Opt, Sus};
    pub use heyvl_slice::{
        Bounds, Candidate, Class, Enumeration, Found, Goal, Oracle, Outcome, Proposal, Selection,
        SliceProblem, Slicer, StatementKind, Wanted,
    };
}

/// What it takes to write a proof rule for loops.
pub mod rules {
    pub use heyvl_semantics::ir::{
        BinaryOp, Calculus, Choice, Direction, Distribution, Expr, ExprKind, FuncId, Mark, Message, ProcId,
        Quantifier, Stmt, StmtKind, Type, UnaryOp, Var, While,
    };
    pub use heyvl_semantics::rules::{Approximation, Loop, LoopRule, Parameter, Rewriting, SideCondition};
}
