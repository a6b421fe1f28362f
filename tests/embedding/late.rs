//! A call returns although its work heeds no budget. Here that work waits until the call is over.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use heyvl::rules::{Approximation, Loop, LoopRule, Parameter, Rewriting, Stmt};
use heyvl::slicing::{Found, Oracle, SliceProblem, Slicer};
use heyvl::{
    Cancel, Diagnostic, Guarantee, Loader, ProcReport, Program, Rejected, SliceOptions, Sources, Stopped,
    UnknownReason, Verdict, Verifier,
};

/// A rule and a strategy that use a token, and then wait.
#[derive(Clone, Default)]
struct Stuck {
    cancel: Cancel,
    released: Arc<OnceLock<()>>,
    while_loading: bool,
}

impl Stuck {
    fn wait(&self) {
        self.cancel.cancel();
        self.released.wait();
    }

    fn release(&self) {
        self.released.set(()).unwrap();
    }

    fn load(&self, loader: Loader, text: &str) -> Result<Program, Rejected> {
        let mut sources = Sources::new();
        sources.add("p.heyvl", text);
        loader.with_rule(self.clone()).load(sources)
    }
}

impl LoopRule for Stuck {
    fn name(&self) -> &str {
        "stuck"
    }

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    fn check(&self, _: &Loop<'_>) -> Vec<Diagnostic> {
        if self.while_loading {
            self.wait();
        }
        Vec::new()
    }

    fn rewrite(&self, _: &Loop<'_>) -> Rewriting {
        self.wait();
        Rewriting::new(Stmt::block([]), Approximation::Under)
    }
}

impl Slicer for Stuck {
    fn name(&self) -> &str {
        "stuck"
    }

    fn slice(&self, problem: &SliceProblem, _: &mut dyn Oracle) -> Found {
        self.wait();
        Found::new(problem.whole().clone(), Guarantee::None)
    }
}

const LOOP: &str = "proc late(b: Bool) -> () { @stuck while b {} }\n";
const GOOD: &str = "proc good() -> () {}\n";

#[test]
fn a_late_proc_runs_out_of_time_and_the_next_is_checked() {
    let stuck = Stuck::default();
    let program = stuck.load(Loader::default(), &[LOOP, GOOD].concat()).unwrap();
    let report = Verifier::default().with_jobs(1).with_timeout(Duration::from_secs(2)).verify(&program);
    stuck.release();
    assert_eq!(report.procs()[0].reason(), Some(&UnknownReason::Stopped(Stopped::Time)));
    assert_eq!(report.procs()[1].verdict(), Verdict::Verified);
}

#[test]
fn a_late_proc_is_cancelled_and_the_earlier_keep_their_results() {
    let stuck = Stuck::default();
    let text = [GOOD, LOOP, "proc after() -> () {}"].concat();
    let verifier = Verifier::default().with_jobs(1).with_timeout(Duration::MAX);
    let program = stuck.load(Loader::default(), &text).unwrap();
    let report = verifier.clone().with_cancel(stuck.cancel.clone()).verify(&program);
    let (reasons, cancelled): (Vec<_>, _) =
        (report.procs().iter().map(ProcReport::reason).collect(), UnknownReason::Stopped(Stopped::Cancelled));
    assert_eq!(reasons, [None, Some(&cancelled), Some(&cancelled)]);
    assert!(
        verifier.with_filter(|name, _| name != "late").verify(&program).is_verified(),
        "it is still of use"
    );
    stuck.release();
}

#[test]
fn a_late_slice_leaves_the_verdict() {
    let stuck = Stuck::default();
    let verifier = Verifier::default().with_timeout(Duration::MAX).with_cancel(stuck.cancel.clone());
    let verifier = verifier.with_slicing(SliceOptions::default().with_error_slicer(stuck.clone()));
    let report = verifier.verify(
        &Program::from_source("p", "proc p(n: UInt) -> () { assert ?(n != 7) assert ?(n % n >= 0) }")
            .unwrap(),
    );
    stuck.release();
    let proc = &report.procs()[0];
    assert_eq!(proc.counterexample().unwrap().get("n"), Some(&7.into()));
    assert_eq!((proc.verdict(), proc.notes()[0].code().as_str()), (Verdict::Refuted, "unexplained"));
    assert_eq!(
        Vec::from_iter(proc.warnings().iter().map(|warning| warning.code().as_str())),
        ["divisor-may-be-zero"]
    );
}

#[test]
fn late_reading_of_a_long_text_is_cancelled_or_runs_out_of_time() {
    let text = format!("{LOOP}{}", " ".repeat(100_000));
    for stopped in [Stopped::Cancelled, Stopped::Time] {
        let stuck = Stuck { while_loading: true, ..Stuck::default() };
        let loader = match stopped {
            Stopped::Time => Loader::default().with_timeout(Duration::from_millis(200)),
            _ => Loader::default().with_cancel(stuck.cancel.clone()),
        };
        let rejected = stuck.load(loader, &text).unwrap_err();
        stuck.release();
        assert_eq!(
            (rejected.stopped(), rejected.diagnostics()[0].code().as_str()),
            (Some(&stopped), "reading-stopped")
        );
    }
}

#[test]
fn a_panic_of_a_strategy_reaches_the_caller_and_spares_the_verifier() {
    struct Broken;
    impl Slicer for Broken {
        fn name(&self) -> &str {
            "broken"
        }

        fn slice(&self, _: &SliceProblem, _: &mut dyn Oracle) -> Found {
            panic!("a bug of the user's")
        }
    }
    let (verifier, program) =
        (Verifier::default(), Program::from_source("p", "proc p() -> () { assert 0 }").unwrap());
    let broken = verifier.clone().with_slicing(SliceOptions::default().with_error_slicer(Broken));
    let payload = catch_unwind(AssertUnwindSafe(|| broken.verify(&program))).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"a bug of the user's"));
    assert_eq!(verifier.verify(&program).verdict(), Some(Verdict::Refuted));
}
