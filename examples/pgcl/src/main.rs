//! The `heyvl-pgcl` program.

use std::process::ExitCode;

use clap::Parser;
use heyvl_frontend::FrontendFlags;
use heyvl_pgcl::{ClaimFlags, Problem};

/// Verifies a pGCL program, and explains the result on its source.
///
/// The claim comes from the `// ARGS:` header in line 1 and from the command line, which overrides it.
#[derive(Parser)]
#[command(name = "heyvl-pgcl", version, after_help = heyvl_frontend::EXIT_CODES)]
#[command(arg_required_else_help = true, args_override_self = true)]
// An unsat core tends to keep the two assumptions of each branch, and then gives no hint.
#[command(mut_arg("slice_verify_via", |flag| flag.default_value("mus").help("How --slice-verify searches")))]
struct Arguments {
    #[command(flatten)]
    frontend: FrontendFlags,

    #[command(flatten)]
    claim: ClaimFlags,
}

fn main() -> ExitCode {
    let Arguments { frontend: flags, claim } = Arguments::parse();
    heyvl_frontend::run(&flags.clone(), move |sources, session| {
        Problem::read(sources, &claim)?.answer(&flags, session)
    })
}
