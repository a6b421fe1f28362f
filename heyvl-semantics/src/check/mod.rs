//! Names and types: from syntax trees to the typed program.
//!
//! Invariant: an expression has no type only if an error has been reported for it, or for a
//! declaration that it uses. Nothing more is said about such an expression, so errors do not cascade.

mod annotation;
mod arithmetic;
mod call;
pub(crate) mod codes;
mod decl;
mod distribution;
mod expr;
mod fragment;
mod names;
mod operator;
mod precedence;
mod scope;
mod stmt;
#[cfg(test)]
mod tests;
pub(crate) mod well_formed;

use heyvl_syntax::{Code, Diagnostic, Span, ast};

pub(crate) use self::arithmetic::add_built_ins;
use self::decl::Signature;
pub(crate) use self::fragment::Surroundings;
pub use self::names::{Names, resolve_names};
use self::precedence::Readings;
pub use self::scope::Role;
use self::scope::Scopes;
use crate::ir::{Direction, Func, Origin, Program};
use crate::rules::Rules;
use crate::{Budget, Stopped};

/// Resolves the names of `files`, which share one global scope, and works out all types.
///
/// The diagnostics are in source order. If one is an error the program must not be verified. It is
/// still returned, so that the proof rules can add their errors: a faulty expression has no type, a
/// faulty statement is left out, and a loop whose annotation is faulty becomes its body.
pub fn check_types(files: &[ast::File], rules: &Rules) -> (Program, Vec<Diagnostic>) {
    Checker::new(rules).finish(files)
}

/// [`check_types`], unless the budget runs out. With `copies_by_span`, statements that have one span
/// count as copies of each other.
///
/// # Errors
/// If it does.
pub fn check_types_within(
    files: &[ast::File],
    rules: &Rules,
    copies_by_span: bool,
    budget: &Budget,
) -> Result<(Program, Vec<Diagnostic>), Stopped> {
    let checked = Checker { budget: Some(budget), copies_by_span, ..Checker::new(rules) }.finish(files);
    budget.check().map(|()| checked)
}

struct Checker<'a> {
    rules: &'a Rules,
    /// Once it has run out, all that is left is passed over.
    budget: Option<&'a Budget>,
    scopes: Scopes<'a>,
    /// By `ProcId`.
    procs: Vec<Signature<'a>>,
    /// By `FuncId`.
    funcs: Vec<Signature<'a>>,
    /// The built-in funcs that are used. Their ids follow those of the declared ones.
    built_in: Vec<Func>,
    /// That of the proc being checked.
    direction: Direction,
    in_pre: bool,
    /// The place of the innermost statement or declaration that has one.
    enclosing: Span,
    copies_by_span: bool,
    /// The serial number of the last origin.
    origins: u32,
    /// Present while the file being checked wants the two precedence tables compared.
    readings: Option<Readings>,
    /// Each suggestion reads all names in scope, so only the first few errors get one.
    suggestions_left: usize,
    /// Present if they are to be recorded.
    names: Option<Names>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn new(rules: &'a Rules) -> Self {
        Checker {
            rules,
            budget: None,
            scopes: Scopes::default(),
            procs: Vec::new(),
            funcs: Vec::new(),
            built_in: Vec::new(),
            direction: Direction::Down,
            in_pre: false,
            enclosing: Span::default(),
            copies_by_span: false,
            origins: 0,
            readings: None,
            suggestions_left: 100,
            names: None,
            diagnostics: Vec::new(),
        }
    }

    fn finish(mut self, files: &'a [ast::File]) -> (Program, Vec<Diagnostic>) {
        let program = self.program(files);
        self.diagnostics.sort_by_key(Diagnostic::span);
        self.diagnostics.dedup();
        (program, self.diagnostics)
    }

    fn is_stopped(&self) -> bool {
        self.budget.is_some_and(|budget| budget.check().is_err())
    }

    /// A node that was built without a place gets that of what encloses it.
    fn place(&self, span: Span) -> Span {
        if span == Span::default() { self.enclosing } else { span }
    }

    /// The origin of a new statement or clause.
    fn origin(&mut self, span: Span) -> Origin {
        self.origins = self.origins.wrapping_add(u32::from(!self.copies_by_span));
        Origin { span, serial: self.origins }
    }

    fn within<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.enclosing;
        self.enclosing = self.place(span);
        let result = check(self);
        self.enclosing = outer;
        result
    }

    fn error(&mut self, code: Code, span: Span, message: impl Into<String>) -> Reported<'_> {
        self.diagnostics.push(Diagnostic::error(code, self.place(span), message));
        Reported(&mut self.diagnostics)
    }

    /// For syntax that is newer than this checker.
    fn unsupported(&mut self, span: Span) {
        self.error(codes::UNSUPPORTED, span, "this construct is not supported yet");
    }
}

/// Adds to the error that was reported last.
struct Reported<'d>(&'d mut Vec<Diagnostic>);

impl Reported<'_> {
    fn help(self, help: impl Into<String>) -> Self {
        self.amend(|error| error.with_help(help))
    }

    fn maybe_help(self, help: Option<impl Into<String>>) -> Self {
        match help {
            Some(help) => self.help(help),
            None => self,
        }
    }

    fn label(self, span: Span, message: impl Into<String>) -> Self {
        if span == Span::default() { self } else { self.amend(|error| error.with_label(span, message)) }
    }

    fn amend(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        let last = self.0.pop().map(change);
        self.0.extend(last);
        self
    }
}

/// "1 output", "2 outputs".
fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

/// All the values, if none is missing. Unlike `collect` it does not stop at the first that is, so
/// that the errors of the others are reported too.
fn all<T>(values: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    let values: Vec<_> = values.into_iter().collect();
    values.into_iter().collect()
}
