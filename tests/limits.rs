//! Large programs verify, far larger ones are refused by a named limit, and any can be cancelled.

use std::thread;
use std::time::Duration;

use heyvl::{
    Cancel, Limits, Loader, ParseOptions, ProcReport, Program, Rational, Rejected, Sources, Stopped, Timings,
    UnknownReason, Verdict, Verifier,
};

const SMALL: &str = "proc small() -> (b: Bool) pre 0.5 post [b] { b = flip(0.5) }\n";
const WRONG: &str = "proc wrong() -> (b: Bool) pre 0.6 post [b] { b = flip(0.5) }\n";

fn proc(body: &str, post: &str) -> String {
    format!("proc p(k: UInt, b: Bool) -> (x: UInt) post {post} {{ {body} }}\n")
}

fn load(text: &str, parsing: ParseOptions) -> Result<Program, Rejected> {
    let mut sources = Sources::new();
    sources.add("test", text);
    Loader::default().with_parsing(parsing).load(sources)
}

/// No time limit, so that no result depends on the speed of the machine.
fn untimed() -> Verifier {
    Verifier::default().with_timeout(Duration::MAX).with_jobs(1)
}

/// Loads, verifies and drops a text, all on a thread with the default stack.
fn verify(text: String, verifier: Verifier) -> Vec<ProcReport> {
    let work = move || verifier.verify(&Program::from_source("test", text).unwrap()).procs().to_vec();
    thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap()
}

#[track_caller]
fn assert_computes(body: &str, value: &str) {
    let report = &verify(proc(body, &format!("?(x == {value})")), untimed())[0];
    assert_eq!(report.verdict(), Verdict::Verified, "{body:.40}: {:?}", report.reason());
}

/// Brackets, blocks and `else if`s, each of which sets `x` to `k + depth`.
fn nested(depth: usize) -> [String; 3] {
    let arms: String = (0..depth).map(|i| format!("if k == {i} {{ x = {} }} else ", i + depth)).collect();
    [
        format!("x = {}k{}", "(1 + ".repeat(depth), ")".repeat(depth)),
        format!("x = k {}{}", "{ x = x + 1 ".repeat(depth), "}".repeat(depth)),
        format!("{arms}{{ x = k + {depth} }}"),
    ]
}

#[test]
fn nesting_a_thousand_deep_verifies() {
    nested(1_000).iter().for_each(|body| assert_computes(body, "k + 1000"));
}

#[test]
fn a_flat_sum_of_twenty_thousand_terms_verifies() {
    assert_computes(&format!("x = k{}", " + k".repeat(19_999)), "20000 * k");
}

#[test]
fn a_hundred_thousand_statements_verify() {
    assert_computes(&format!("x = k\n{}", "x = x + 1\n".repeat(100_000)), "k + 100000");
}

#[test]
fn a_variable_doubled_two_hundred_times_verifies() {
    let factor = (0..200).fold(Rational::ONE, |factor, _| &factor + &factor);
    assert_computes(&format!("x = k {}", "x = x + x ".repeat(200)), &format!("{factor} * k"));
}

#[track_caller]
fn assert_rejected(body: &str, parsing: ParseOptions, code: &str, words: &str) {
    let rejected = load(&proc(body, "1"), parsing).unwrap_err();
    let error = &rejected.diagnostics()[0];
    assert!(error.code().as_str() == code && error.message().contains(words), "{rejected}");
}

#[test]
fn far_deeper_nesting_is_rejected() {
    for body in nested(10_000) {
        assert_rejected(&body, ParseOptions::default(), "nesting-limit", "limit of 4096 levels");
    }
    let list = |depth| format!("var l: {}UInt", "[]".repeat(depth));
    assert!(load(&proc(&list(64), "1"), ParseOptions::default()).is_ok());
    assert_rejected(&list(65), ParseOptions::default(), "nesting-limit", "64");
}

#[test]
fn a_number_with_too_many_digits_is_rejected() {
    let huge = format!("x = {}", "7".repeat(2_000_000));
    assert_rejected(&huge, ParseOptions::default(), "digit-limit", "limit of 40000 digits");
    let four = ParseOptions::default().with_max_digits(4);
    assert!(load(&proc("x = 1234 reward 12.34", "1"), four.clone()).is_ok());
    for body in ["x = 12345", "reward 0.0001"] {
        assert_rejected(body, four.clone(), "digit-limit", "limit of 4 digits");
    }
}

#[test]
fn a_proc_past_a_limit_names_it_and_leaves_the_others_their_results() {
    let squared = format!("x = 3 {}", "x = x * x ".repeat(80));
    for (body, stopped, words) in [
        ("x = unif(0, 4000000000) x = (x * x) % 7", Stopped::Nodes(5_000_000), "5000000 nodes"),
        ("x = binom(4000000000, 1, 2)", Stopped::NumberBits(131_072), "131072 bits"),
        (
            "@unroll(2000000000, 0) while b { x = x + 1 }",
            Stopped::Statements(2_000_000),
            "2000000 statements",
        ),
        (&squared, Stopped::NumberBits(131_072), "131072 bits"),
        (&format!("x = k {} assume ?(x == 17)", "x = x * x ".repeat(80)), Stopped::Degree(131_072), "131072"),
    ] {
        let reports = verify([SMALL, &proc(body, "x"), WRONG].concat(), untimed());
        let verdicts: Vec<_> = reports.iter().map(ProcReport::verdict).collect();
        assert_eq!(verdicts, [Verdict::Verified, Verdict::Unknown, Verdict::Refuted], "{body:.40}");
        assert!(stopped.to_string().contains(&format!("the limit of {words}")));
        assert_eq!(reports[1].reason(), Some(&UnknownReason::Stopped(stopped)), "{body:.40}");
    }
}

#[test]
fn long_numbers_and_names_count_as_several_nodes() {
    let verifier = untimed().with_limits(Limits::default().with_timeout(Duration::MAX).with_nodes(5000));
    let shapes: [fn(usize) -> String; 3] = [
        |long| format!("x = unif(0, 300) x = x + {}", "7".repeat(long)),
        |long| format!("x = binom(300, 1, {})", "7".repeat(long.div_ceil(100))),
        |long| format!("x = 0 @unroll(100, 0) while x < k {{ var {0}: UInt x = {0} }}", "v".repeat(long)),
    ];
    for shape in shapes {
        let reason = |long| verify(proc(&shape(long), "x"), verifier.clone())[0].reason().cloned();
        assert_eq!([1, 10_000].map(reason), [None, Some(UnknownReason::Stopped(Stopped::Nodes(5000)))]);
    }
}

#[test]
fn warnings_that_were_not_looked_for_are_warned_of() {
    // Only the search for warnings has to draw the number.
    let text = proc("x = unif(0, 99) x = 1 % x", "∞");
    for (nodes, code) in [(50, "incomplete-warnings"), (5000, "divisor-may-be-zero")] {
        let limits = Limits::default().with_timeout(Duration::MAX).with_nodes(nodes);
        let report = &verify(text.clone(), untimed().with_limits(limits))[0];
        let codes: Vec<_> = report.warnings().iter().map(|warning| warning.code().as_str()).collect();
        assert_eq!((report.verdict(), codes), (Verdict::Verified, vec![code]));
    }
}

#[test]
fn a_rewritten_proc_is_printed_only_within_the_limit_on_nodes() {
    let body = format!("@unroll(50, 0) while b {{ x = k{} }}", " + k".repeat(50));
    let program = Program::from_source("test", proc(&body, "x")).unwrap();
    let printed = |nodes| untimed().with_limits(Limits::default().with_nodes(nodes)).core_text(&program, "p");
    assert_eq!(printed(2000), Err(heyvl::InspectError::Stopped(Stopped::Nodes(2000))));
    assert_eq!(printed(20_000).unwrap().matches(" + k").count(), 50 * 50);
}

#[test]
fn each_limit_can_be_adjusted() {
    let (limits, squared) = (Limits::default().with_timeout(Duration::MAX), "x = x * x ".repeat(8));
    for (body, limits, stopped) in [
        ("@unroll(99, 0) while b { x = 1 }", limits.clone().with_statements(50), Stopped::Statements(50)),
        ("x = unif(0, 99) x = (x * x) % 97", limits.clone().with_nodes(50), Stopped::Nodes(50)),
        (&format!("x = 3 {squared}"), limits.clone().with_number_bits(100), Stopped::NumberBits(100)),
        ("x = unif(1, 200) reward 1 / x", limits.clone().with_number_bits(100), Stopped::NumberBits(100)),
        ("x = 1", limits.with_timeout(Duration::ZERO), Stopped::Time),
    ] {
        assert_ne!(verify(proc(body, "x"), untimed())[0].verdict(), Verdict::Unknown, "{body}");
        let report = &verify(proc(body, "x"), untimed().with_limits(limits))[0];
        assert_eq!(report.reason(), Some(&UnknownReason::Stopped(stopped)), "{body}");
    }
}

/// Cancels a proc that would never finish, later each time, until its work has `reached` a phase.
fn cancel_until(text: &str, verifier: &Verifier, reached: impl Fn(&Timings) -> bool) {
    let program = Program::from_source("test", text).unwrap();
    let is_reached = |round: u32| {
        let cancel = Cancel::new();
        let verifier = verifier.clone().with_cancel(cancel.clone());
        let report = thread::scope(|scope| {
            let work = scope.spawn(|| verifier.verify(&program));
            thread::sleep(Duration::from_millis(1 << round));
            cancel.cancel();
            work.join().unwrap()
        });
        assert_eq!(report.procs()[0].reason(), Some(&UnknownReason::Stopped(Stopped::Cancelled)));
        reached(report.procs()[0].timings())
    };
    assert!((0..17).any(is_reached));
    let after = verifier.verify(&Program::from_source("test", SMALL).unwrap());
    assert!(after.is_verified(), "the verifier is still of use");
}

/// Twenty pigeons cannot have a hole each if there are nineteen: true, with very many cases.
fn pigeons() -> String {
    let each = |form: fn(usize) -> String, between| Vec::from_iter((0..20).map(form)).join(between);
    let pairs = Vec::from_iter((0..20).flat_map(|i| (0..i).map(move |j| format!("h{i} == h{j}"))));
    let (inputs, housed) = (each(|i| format!("h{i}: UInt"), ", "), each(|i| format!("h{i} < 19"), " && "));
    format!("proc p({inputs}) -> () pre ?({housed}) {{ assert ?({}) }}", pairs.join(" || "))
}

#[test]
fn computing_vp_can_be_cancelled() {
    let digits = "c = unif(0, 999) x = x * 1000 + c ".repeat(6);
    let verifier =
        untimed().with_limits(Limits::default().with_timeout(Duration::MAX).with_nodes(usize::MAX));
    cancel_until(&proc(&format!("x = 0 var c: UInt {digits}"), "[x % 7 == k]"), &verifier, |timings| {
        assert_eq!(timings.queries(), 0);
        timings.total() > Duration::from_millis(100)
    });
}

#[test]
fn the_search_by_cases_can_be_cancelled() {
    // It comes between the first question and the first check by Z3.
    cancel_until(&pigeons(), &untimed(), |timings| timings.solver_checks() > 0);
}

#[test]
fn z3_can_be_cancelled() {
    let verifier = untimed().with_smt_scripts(true);
    cancel_until(&pigeons(), &verifier, |timings| timings.solving() > Duration::from_millis(200));
}
