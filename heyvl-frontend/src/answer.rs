//! The result of a frontend's work.

use heyvl::{ProcReport, Program, Stopped, ValueTable, ast};

/// What a frontend has to say about a file that it accepts.
#[derive(Debug)]
#[non_exhaustive]
pub enum Answer {
    /// The translation, for `--emit-heyvl`.
    Heyvl(ast::File),
    /// A result of the frontend's own, ready to be printed.
    Printed(String),
    /// There is none, since this limit was reached.
    Stopped(Stopped),
    /// A program, whose sources and warnings are shown, and a report for each of its procs.
    Checked(Program, Vec<ProcReport>),
    /// A program, whose sources and warnings are shown, and true values as `heyvl value` prints them.
    Values(Program, Vec<ValueTable>),
}
