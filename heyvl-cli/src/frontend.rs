//! The frame of a frontend: a program that reads one file in another language and answers like
//! `heyvl verify`.
//!
//! [`run`] reads and decodes the file, prints the answer as text or JSON, picks the exit code, and
//! copes with Ctrl-C, a closed pipe and the limits on time and memory. The frontend only translates.
//!
//! ```no_run
//! use clap::Parser;
//! use heyvl::{Loader, Sources, ast};
//! use heyvl_cli::frontend::{self, Answer, FrontendFlags};
//!
//! #[derive(Parser)]
//! #[command(after_help = frontend::EXIT_CODES)]
//! struct Arguments {
//!     #[command(flatten)]
//!     frontend: FrontendFlags,
//! }
//! # fn translate(_: &Sources) -> Result<ast::File, heyvl::Rejected> { Ok(ast::File::new([])) }
//!
//! fn main() -> std::process::ExitCode {
//!     let flags = Arguments::parse().frontend;
//!     frontend::run(&flags.clone(), move |sources, session| {
//!         let file = translate(&sources)?;
//!         if flags.emit_heyvl {
//!             return Ok(Answer::Heyvl(file));
//!         }
//!         let program = Loader::default().build(sources, &[file])?;
//!         let procs = session.verifier().verify(&program).procs().to_vec();
//!         Ok(Answer::Checked(program, procs))
//!     })
//! }
//! ```

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use clap::Args;
use heyvl::{ProcReport, Program, Rejected, SliceOptions, Sources, Stopped, ast};

use crate::output::{Output, Style, lock};
pub use crate::session::Session;
use crate::watchdog::Watchdog;
use crate::{CommonFlags, DEFAULT_MEMORY, input, positive, status};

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
    pub emit_heyvl: bool,

    /// Stop when the process holds this much memory
    #[arg(long, value_name = "MB", default_value_t = DEFAULT_MEMORY, value_parser = positive())]
    mem: usize,

    #[command(flatten)]
    common: CommonFlags,

    /// After a proof, also point out the assignments and samplings that the claim does not need;
    /// the search is `mus` unless --slice-verify-via says otherwise
    #[arg(long, help_heading = "Slicing")]
    pub slice_program: bool,
}

impl FrontendFlags {
    /// The slicing that the flags ask for. `--slice-program` asks for a verifying slice and lets
    /// samplings be candidates; the frontend puts `@slice_verify` on the statements that it means.
    pub fn slice_options(&self) -> SliceOptions {
        let mut common = self.common.clone();
        common.slicing.slice_verify |= self.slice_program;
        common.slicing.slice_sampling |= self.slice_program;
        // Frontends turn every `if` into a choice, and unrolling or inlining makes many copies of it.
        common.slice_options().with_copies_together(true)
    }

    /// Whether the answer is to be JSON.
    pub fn wants_json(&self) -> bool {
        self.common.format == crate::Format::Json
    }

    /// Whether a refutation is to be explained by slices.
    pub fn slices_errors(&self) -> bool {
        !self.common.slicing.no_slice_error
    }

    /// Whether a proof is to be explained by a slice.
    pub fn slices_proofs(&self) -> bool {
        self.slice_program || self.common.slicing.slice_verify
    }
}

/// What a frontend has to say about a file that it accepts.
#[derive(Debug)]
pub enum Answer {
    /// The translation, for `--emit-heyvl`.
    Heyvl(ast::File),
    /// A result of the frontend's own, ready to be printed.
    Printed(String),
    /// There is none, since this limit was reached.
    Stopped(Stopped),
    /// A program, whose sources and warnings are shown, and a report for each of its procs.
    Checked(Program, Vec<ProcReport>),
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
            Session::run(verifier, flags.common.timeout, move |session| answer(sources, session))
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
        Some(Err(rejected)) => output.rejected(&rejected),
    }
    output.finish().into()
}
