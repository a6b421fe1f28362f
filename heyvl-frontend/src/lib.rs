//! The frame of a frontend: a program that reads one file in another language and answers like
//! `heyvl verify`.
//!
//! [`run`] reads and decodes the file, prints the answer as text or JSON, picks the exit code, and copes
//! with Ctrl-C, a closed pipe and the limits on time and memory. The frontend only translates. In this
//! language, each line is a whole number that is claimed to be even:
//!
//! ```no_run
//! use clap::Parser;
//! use heyvl::ast::{BinaryOp, Block, Direction, Expr, File, Proc, Stmt};
//! use heyvl::{Code, Diagnostic, Loader, Rejected, Sources, Span};
//! use heyvl_frontend::{Answer, FrontendFlags};
//!
//! #[derive(Parser)]
//! #[command(after_help = heyvl_frontend::EXIT_CODES)]
//! struct Arguments {
//!     #[command(flatten)]
//!     frontend: FrontendFlags,
//! }
//!
//! fn translate(sources: &Sources) -> Result<File, Rejected> {
//!     let (source, mut start, mut body) = (sources.iter().next().unwrap(), 0, Vec::new());
//!     for line in source.text().split_inclusive('\n') {
//!         // Errors and slices are shown at the spans that the tree is given.
//!         let span = Span::new(source.id(), start..start + line.trim_end().len());
//!         let error = Diagnostic::error(Code::new("syntax"), span, "expected a whole number");
//!         let number = line.trim().parse().map_err(|_| Rejected::new(sources.clone(), vec![error]))?;
//!         let is_even = Expr::binary(BinaryOp::Eq, Expr::integer(number) % Expr::integer(2), Expr::integer(0));
//!         body.push(Stmt::assert(Direction::Down, Expr::embed(is_even)).with_span(span));
//!         start += line.len();
//!     }
//!     Ok(File::new([Proc::new(Direction::Down, "main").with_body(Block::new(body)).into()]))
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let flags = Arguments::parse().frontend;
//!     heyvl_frontend::run(&flags.clone(), move |sources, session| {
//!         let file = translate(&sources)?;
//!         if flags.emits_heyvl() {
//!             return Ok(Answer::Heyvl(file));
//!         }
//!         let program = Loader::default().build(sources, &[file])?;
//!         let procs = session.verifier().verify(&program).procs().to_vec();
//!         Ok(Answer::Checked(program, procs))
//!     })
//! }
//! ```
//!
//! To speak of the source language and not of its translation, change each report with
//! [`ProcReport::reworded`](heyvl::ProcReport::reworded) and its neighbours before it goes into the answer.
//!
//! Unlike the other libraries, this one prints, and takes over Ctrl-C. [`FrontendFlags`] is for `clap` 4.

mod answer;
mod session;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use clap::Args;
use heyvl::{Rejected, SliceOptions, Sources, Stopped};
use heyvl_terminal::output::{Output, Style, lock};
use heyvl_terminal::watchdog::Watchdog;
use heyvl_terminal::{CommonFlags, DEFAULT_MEMORY, Format, input, positive, status};

pub use crate::answer::Answer;
pub use crate::session::Session;

/// The exit codes, for the end of `--help`.
pub const EXIT_CODES: &str = status::HELP;

/// The file and the flags that every frontend takes.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
// An unsat core keeps nearly every assignment.
#[command(mut_arg("slice_verify_via", |flag| flag.default_value_if("slice_program", "true", "mus")))]
pub struct FrontendFlags {
    /// The program, or - for the standard input
    #[arg(value_name = "FILE")]
    file: PathBuf,

    /// Print the translation to HeyVL, and check nothing
    #[arg(long)]
    emit_heyvl: bool,

    /// Stop when the process holds this much memory
    #[arg(long, value_name = "MB", default_value_t = DEFAULT_MEMORY, value_parser = positive())]
    mem: usize,

    #[command(flatten)]
    common: CommonFlags,

    /// After a proof, also point out the assignments and samplings that the claim does not need;
    /// the search is `mus` unless --slice-verify-via says otherwise
    #[arg(long, help_heading = "Slicing")]
    slice_program: bool,
}

impl FrontendFlags {
    /// The slicing that the flags ask for. `--slice-program` asks for a verifying slice and lets
    /// samplings be candidates; the frontend puts `@slice_verify` on the statements that it means.
    pub fn slice_options(&self) -> SliceOptions {
        let common =
            if self.slice_program { self.common.clone().slicing_the_program() } else { self.common.clone() };
        // Frontends turn every `if` into a choice, and unrolling or inlining makes many copies of it.
        common.slice_options().with_copies_together(true)
    }

    /// Whether the translation is to be printed, and nothing checked.
    pub fn emits_heyvl(&self) -> bool {
        self.emit_heyvl
    }

    /// Whether the slice of a proof may also remove assignments and samplings.
    pub fn slices_program(&self) -> bool {
        self.slice_program
    }

    /// Whether the answer is to be JSON.
    pub fn wants_json(&self) -> bool {
        self.common.format == Format::Json
    }

    /// Whether a refutation is to be explained by slices.
    pub fn slices_errors(&self) -> bool {
        self.common.slices_errors()
    }

    /// Whether a proof is to be explained by a slice.
    pub fn slices_proofs(&self) -> bool {
        self.slice_program || self.common.slices_proofs()
    }
}

/// Reads the value of a flag that is a time, as `--timeout` does.
///
/// # Errors
/// If it is no number of seconds above 0.
pub fn seconds(text: &str) -> Result<std::time::Duration, &'static str> {
    heyvl_terminal::seconds(text)
}

/// Reads the file, and prints what `answer` makes of it. The sources hold that file alone; any that
/// the frontend adds count as parts of it. Call this once, since it takes over Ctrl-C.
pub fn run(
    flags: &FrontendFlags,
    answer: impl FnOnce(Sources, &Session) -> Result<Answer, Rejected> + Send + 'static,
) -> ExitCode {
    let style = Style { format: flags.common.format, timings: false, werr: false, smt: false };
    let watchdog = Watchdog::default();
    let output = Arc::new(Mutex::new(Output::new(style, watchdog.clone()).with_one_entry()));
    let shared = output.clone();
    watchdog.start(flags.mem, move || _ = lock(&shared).finish());

    let verifier = flags.common.verifier().with_slicing(flags.slice_options()).with_cancel(watchdog.cancel());
    // Tearing down Z3 takes longer than many a proof, and the process is about to end.
    std::mem::forget(verifier.clone());
    let mut sources = Sources::new();
    let answer = input::read(&flags.file).map_or_else(
        |rejected| Some(Err(rejected)),
        |text| {
            sources.add(input::name(&flags.file), text);
            let sources = sources.clone();
            Session::run(verifier, flags.common.timeout(), move |session| answer(sources, session))
        },
    );

    let mut output = lock(&output);
    match answer {
        None => output.stopped(&sources, "main", &Stopped::Time),
        Some(Ok(Answer::Stopped(stopped))) => output.stopped(&sources, "main", &stopped),
        Some(Ok(Answer::Printed(text))) => return output.finish_with(&text).into(),
        Some(Ok(Answer::Heyvl(file))) => return output.finish_with(&file.to_string()).into(),
        Some(Ok(Answer::Checked(program, procs))) => {
            output.begin(&program, &program.procs().collect::<Vec<_>>());
            procs.iter().for_each(|proc| output.finished(proc));
        }
        Some(Ok(Answer::Values(program, tables))) => {
            output.give_values();
            output.begin(&program, &[]);
            tables.iter().for_each(|table| output.values(table));
        }
        Some(Err(rejected)) => output.rejected(&rejected),
    }
    output.finish().into()
}
