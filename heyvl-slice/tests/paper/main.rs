//! The diagnostics of "Error Localization, Certificates, and Hints for Probabilistic Program
//! Verification via Slicing", end to end.

mod calls;
mod candidates;
mod examples;
mod induction;
mod searches;
mod solver;
mod specifications;

use heyvl::slicing::Sus;
use heyvl::{Diagnostic, ProcReport, Program, Slice, SliceOptions, Verdict, Verifier};

/// The report on the last proc of a program.
struct Explained {
    program: Program,
    proc: ProcReport,
}

/// Smallest slices of both kinds.
fn smallest() -> SliceOptions {
    SliceOptions::default().with_verify_slicer(Sus)
}

#[track_caller]
fn refuted(text: &str) -> Explained {
    Explained::new(text, smallest(), Verdict::Refuted)
}

#[track_caller]
fn verified(text: &str) -> Explained {
    Explained::new(text, smallest(), Verdict::Verified)
}

impl Explained {
    #[track_caller]
    fn new(text: &str, options: SliceOptions, expected: Verdict) -> Self {
        Self::of(Program::from_source("test.heyvl", text).unwrap(), options, expected)
    }

    /// Also checks each slice afresh, by plain deletion and as text.
    #[track_caller]
    fn of(program: Program, options: SliceOptions, expected: Verdict) -> Self {
        let verifier = Verifier::default().with_slicing(options);
        let proc = verifier.verify(&program).procs().last().unwrap().clone();
        assert_eq!(proc.verdict(), expected, "{proc:?}");
        for slice in proc.slices() {
            assert_eq!(verifier.recheck(&program, proc.name(), slice), Some(expected));
            let text = verifier.slice_text(&program, proc.name(), slice).unwrap();
            let report = Verifier::default().verify(&Program::from_source("slice.heyvl", &text).unwrap());
            assert_eq!(report.verdict(), Some(expected), "{text}");
        }
        Self { program, proc }
    }

    fn slice(&self) -> &Slice {
        &self.proc.slices()[0]
    }

    /// How many candidates the first slice keeps, and how many there are.
    fn size(&self) -> (usize, usize) {
        (self.slice().kept().len(), self.slice().candidate_count())
    }

    /// The messages of the first slice.
    fn messages(&self) -> Vec<&str> {
        self.slice().findings().iter().map(Diagnostic::message).collect()
    }

    /// The text that each of them points at.
    fn places(&self) -> Vec<&str> {
        self.slice().findings().iter().map(|finding| self.place(finding)).collect()
    }

    fn place(&self, diagnostic: &Diagnostic) -> &str {
        self.program.sources().text(diagnostic.span()).unwrap()
    }

    /// The notes of the first slice, without the state that the solver picked.
    fn notes(&self) -> Vec<&str> {
        self.slice().notes().iter().map(|note| note.message().split(':').next().unwrap()).collect()
    }
}
