//! The command line.

use std::num::NonZero;
use std::process::ExitCode;
use std::time::Duration;

use clap::{ArgGroup, Parser};
use heyvl_dice::{
    Checker, Claim, NoDistribution, Options, Outcome, Probability, Program, Share, Slicing, Value,
};
use heyvl_frontend::{Answer, FrontendFlags};

/// Prints the distribution of a Dice program's result, given its observations. With a bound, it proves
/// or refutes that, and shows on the source why.
#[derive(Parser)]
#[command(name = "heyvl-dice", version, after_help = heyvl_frontend::EXIT_CODES)]
#[command(group = ArgGroup::new("bound").requires("value"))]
#[command(mut_arg("emit_heyvl", |flag| flag.requires("bound")))]
struct Arguments {
    /// The result in question, such as true, 'int(3, 5)', '(true, false)' or '[true]'
    #[arg(long, value_name = "V")]
    value: Option<Value>,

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
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = heyvl_frontend::seconds)]
    #[arg(help_heading = "Slicing")]
    slice_time: Duration,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let flags = arguments.frontend.clone();
    let claim = match (arguments.value.clone(), arguments.at_least, arguments.at_most) {
        (Some(value), Some(bound), _) => Some(Claim::at_least(value, bound)),
        (Some(value), _, Some(bound)) => Some(Claim::at_most(value, bound)),
        _ => None,
    };
    let mut options = Options::default().with_recursion_limit(arguments.recursion_limit);
    if let Some(length) = arguments.max_list_length {
        options = options.with_max_list_length(length.get());
    }
    let slicing = match (flags.slices_program(), flags.slices_proofs()) {
        (true, _) => Slicing::Program,
        (_, true) => Slicing::Conditions,
        _ => Slicing::None,
    };
    heyvl_frontend::run(&arguments.frontend, move |sources, session| {
        let program = Program::load(sources, &options)?;
        let checker = Checker::new(session.verifier()).with_timeout(session.time_left());
        let Some(claim) = claim else {
            return match checker.distribution(&program, arguments.value.as_ref()) {
                Ok(shares) => {
                    Ok(Answer::Printed(if flags.wants_json() { json(&shares) } else { table(&shares) }))
                }
                Err(NoDistribution::Rejected(rejected)) => Err(rejected),
                Err(NoDistribution::Stopped(stopped)) => Ok(Answer::Stopped(stopped)),
            };
        };
        if flags.emits_heyvl() {
            return program.to_heyvl(&claim, slicing).map(Answer::Heyvl);
        }
        let answer =
            |outcome: Outcome| Answer::Checked(outcome.program().clone(), vec![outcome.report().clone()]);
        checker
            .with_search(flags.slice_options())
            .with_error_slice_time(if flags.slices_errors() { arguments.slice_time } else { Duration::ZERO })
            .with_proof_slicing(slicing)
            .check_with(&program, &claim, |verdict| session.settle(answer(verdict)))
            .map(answer)
    })
}

/// A line for each result: its decimal comes first, since a fraction can be very long.
fn table(shares: &[Share]) -> String {
    let width = shares.iter().map(|share| share.value().len()).max().unwrap_or(0).min(60);
    let line =
        |share: &Share| format!("{:width$}  {}  {}\n", share.value(), share.decimal(), share.probability());
    shares.iter().map(line).collect()
}

/// No value or number has a character that JSON would escape.
fn json(shares: &[Share]) -> String {
    let entry = |share: &Share| {
        format!(
            r#"{{"value":"{}","probability":"{}","about":{}}}"#,
            share.value(),
            share.probability(),
            share.decimal()
        )
    };
    format!("{{\"version\":1,\"distribution\":[{}]}}\n", Vec::from_iter(shares.iter().map(entry)).join(","))
}
