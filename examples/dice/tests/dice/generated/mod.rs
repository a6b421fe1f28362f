//! Generated programs, against an interpreter that enumerates their runs.

mod generator;
mod model;

use heyvl::{Rational, SliceOptions, Sources, Verdict, Verifier};
use heyvl_dice::{Options, Program, Slicing};

use self::generator::generate;
use self::model::{CAPACITY, RECURSION_LIMIT};
use crate::{at_least, at_most, decide};

const PROGRAMS: u64 = 300;

fn load(text: &str) -> Result<Program, heyvl::Rejected> {
    let mut sources = Sources::new();
    sources.add("generated.dice", text);
    Program::load(
        sources,
        &Options::default().with_recursion_limit(RECURSION_LIMIT).with_max_list_length(CAPACITY),
    )
}

#[test]
fn verdicts_and_emitted_heyvl_agree_with_enumeration() {
    let verifier = Verifier::default().with_slicing(SliceOptions::default().without_error_slices());
    let (mut impossible, mut conditioned) = (0, 0);
    for seed in 0..PROGRAMS {
        let (text, masses) = generate(seed);
        let program = load(&text).unwrap_or_else(|rejected| panic!("{rejected}\n{text}"));
        let Some((value, mass)) = masses.iter().nth(seed as usize % masses.len().max(1)) else {
            let values =
                ["true", "int(3, 0)", "(true, int(3, 0))", "[true]"].map(|value| at_most(value, "1"));
            let claim = values.iter().find(|claim| program.to_heyvl(claim, Slicing::None).is_ok()).unwrap();
            assert_eq!(decide(&program, claim).verdict(), Verdict::Inconclusive, "{text}");
            impossible += 1;
            continue;
        };
        let kept = masses.values().fold(Rational::ZERO, |sum, mass| &sum + mass);
        let (value, exact) = (value.to_string(), mass.checked_div(&kept).unwrap());
        conditioned += u64::from(kept < Rational::ONE && exact < Rational::ONE);
        let below = &exact * &"0.999999".parse().unwrap();
        let mut claims = vec![
            (at_least(&value, &exact.to_string()), Verdict::Verified),
            (at_most(&value, &exact.to_string()), Verdict::Verified),
            (at_most(&value, &below.to_string()), Verdict::Refuted),
        ];
        let above = &exact + &(&exact - &below);
        claims.extend(
            (above <= Rational::ONE).then(|| (at_least(&value, &above.to_string()), Verdict::Refuted)),
        );
        for (claim, expected) in claims {
            let report = decide(&program, &claim);
            assert_eq!(report.verdict(), expected, "{value} has {exact} in\n{text}");
            let found = report.counterexample().and_then(|found| found.value()?.finite());
            assert_eq!(found, (expected == Verdict::Refuted).then_some(&exact), "{value} in\n{text}");

            let slicing = [Slicing::None, Slicing::Conditions, Slicing::Program][seed as usize % 3];
            let emitted = program.to_heyvl(&claim, slicing).unwrap().to_string();
            let reloaded = heyvl::Program::from_source("emitted.heyvl", &*emitted).unwrap();
            assert_eq!(verifier.verify(&reloaded).verdict(), Some(expected), "{text}\n{emitted}");
        }
    }
    assert!(impossible >= PROGRAMS / 50 && conditioned >= PROGRAMS / 10, "{impossible}, {conditioned}");
}

#[test]
fn a_damaged_program_is_read_or_refused_within_its_text() {
    for seed in 0..PROGRAMS {
        let (text, _) = generate(seed);
        for start in (seed as usize % 7..text.len()).step_by(text.len() / 10 + 1) {
            let damaged =
                format!("{}{}", &text[..start], text.get(start + 1 + start % 5..).unwrap_or_default());
            if let Err(rejected) = load(&damaged) {
                let spans: Vec<_> = rejected.diagnostics().iter().map(|error| error.span()).collect();
                assert!(
                    !spans.is_empty() && spans.iter().all(|&span| rejected.sources().text(span).is_some())
                );
            }
        }
    }
}
