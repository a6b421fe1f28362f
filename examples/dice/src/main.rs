//! The command line.

use std::num::NonZero;
use std::process::ExitCode;
use std::time::Duration;

use clap::{ArgGroup, Parser};
use heyvl_cli::frontend::{self, Answer, FrontendFlags};
use heyvl_dice::{Checker, Claim, Options, Outcome, Probability, Program, Slicing, Value};

/// Proves or refutes a bound on the probability that a Dice program gives a value, given its
/// observations, and shows on the source why.
#[derive(Parser)]
#[command(name = "heyvl-dice", version, after_help = frontend::EXIT_CODES)]
#[command(group = ArgGroup::new("bound").required(true))]
struct Arguments {
    /// The result in question, such as true, 'int(3, 5)', '(true, false)' or '[true]'
    #[arg(long, value_name = "V")]
    value: Value,

    /// Claim that its probability is at least P, a fraction or a decimal
    #[arg(long, value_name = "P", group = "bound")]
    at_least: Option<Probability>,

    /// Claim that its probability is at most P
    #[arg(long, value_name = "P", group = "bound")]
    at_most: Option<Probability>,

    /// How many calls of a function may be nested in its first; a deeper run is discarded
    #[arg(long, value_name = "N", default_value_t = 10)]
    recursion_limit: usize,

    /// How many elements a list holds [default: the recursion limit]
    #[arg(long, value_name = "N")]
    max_list_length: Option<NonZero<usize>>,

    #[command(flatten)]
    frontend: FrontendFlags,

    /// The time for explaining a refutation, once the verdict is known
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = heyvl_cli::seconds)]
    #[arg(help_heading = "Slicing")]
    slice_time: Duration,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let flags = arguments.frontend.clone();
    let claim = match (arguments.at_least, arguments.at_most) {
        (Some(bound), _) => Claim::at_least(arguments.value, bound),
        (_, bound) => Claim::at_most(arguments.value, bound.expect("clap requires one of the bounds")),
    };
    let mut options = Options::default().with_recursion_limit(arguments.recursion_limit);
    if let Some(length) = arguments.max_list_length {
        options = options.with_max_list_length(length.get());
    }
    let slicing = match (flags.slice_program, flags.slices_proofs()) {
        (true, _) => Slicing::Program,
        (_, true) => Slicing::Conditions,
        _ => Slicing::None,
    };
    frontend::run(&arguments.frontend, move |sources, session| {
        let program = Program::load(sources, &options)?;
        if flags.emit_heyvl {
            return program.to_heyvl(&claim, slicing).map(Answer::Heyvl);
        }
        let answer =
            |outcome: Outcome| Answer::Checked(outcome.program().clone(), vec![outcome.report().clone()]);
        Checker::new(session.verifier())
            .with_timeout(session.time_left())
            .with_search(flags.slice_options())
            .with_error_slice_time(if flags.slices_errors() { arguments.slice_time } else { Duration::ZERO })
            .with_proof_slicing(slicing)
            .check_with(&program, &claim, |verdict| session.settle(answer(verdict)))
            .map(answer)
    })
}
