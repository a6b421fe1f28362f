//! Tests of the Dice frontend, through its library and its command line.

mod command;
mod errors;
mod generated;
mod limits;
mod meaning;
mod slices;

use std::time::Duration;

use heyvl::{Diagnostic, ProcReport, Sources, Verdict};
use heyvl_dice::{Checker, Claim, Program};

fn program(text: &str) -> Program {
    Program::from_source("test.dice", text).unwrap_or_else(|rejected| panic!("{rejected}\n{text}"))
}

fn at_least(value: &str, bound: &str) -> Claim {
    Claim::at_least(value.parse().unwrap(), bound.parse().unwrap())
}

fn at_most(value: &str, bound: &str) -> Claim {
    Claim::at_most(value.parse().unwrap(), bound.parse().unwrap())
}

/// A checker whose answers do not depend on how busy the machine is.
fn patient() -> Checker {
    Checker::default().with_timeout(Duration::MAX).with_error_slice_time(Duration::MAX)
}

fn decide(program: &Program, claim: &Claim) -> ProcReport {
    patient().with_error_slice_time(Duration::ZERO).check(program, claim).unwrap().report().clone()
}

/// The probability of a value, as the counterexample to the claim that it is 0 gives it.
fn probability_in(program: &Program, value: &str) -> String {
    let report = decide(program, &at_most(value, "0"));
    match report.verdict() {
        Verdict::Verified => "0".into(),
        Verdict::Refuted => report.counterexample().unwrap().value().unwrap().to_string(),
        other => other.to_string(),
    }
}

fn probability(text: &str, value: &str) -> String {
    probability_in(&program(text), value)
}

/// `line:column code`.
fn placed(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let position = sources.get(diagnostic.span().source()).unwrap().position(diagnostic.span().start());
    format!("{}:{} {}", position.line(), position.column(), diagnostic.code())
}
