//! The program, as its users run it.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

const TWO_BITS: &str = include_str!("../programs/two-bits.pgcl");
const RESERVOIR: &str = include_str!("../programs/reservoir.pgcl");
const RETRIES: &str = include_str!("../programs/retries.pgcl");
const WALK: &str = "nat x; while (0 < x) { {x := x - 1} [1/2] {}; tick(1) }";

fn run(program: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl-pgcl"));
    let mut child =
        command.arg("-").args(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(program.as_ref()).unwrap();
    child.wait_with_output().unwrap()
}

/// The report of the only proc in the only file.
fn check(program: impl AsRef<[u8]>, flags: &[&str]) -> Value {
    let output = run(program, &[flags, &["--format", "json"]].concat());
    let document: Value = serde_json::from_slice(&output.stdout).unwrap();
    let [file] = &document["files"].as_array().unwrap()[..] else { panic!("{document}") };
    assert_eq!(file["diagnostics"], serde_json::json!([]));
    let proc = file["procs"][0].clone();
    assert_eq!(output.status.success(), proc["verdict"] == "verified");
    proc
}

/// Each finding of the first slice, as `text it points at: message`.
fn findings(program: &str, proc: &Value) -> Vec<String> {
    let tell = |finding: &Value| {
        let [line, from, to] =
            ["line", "column", "end_column"].map(|key| finding[key].as_u64().unwrap() as usize - 1);
        let text: String = program.lines().nth(line).unwrap().chars().take(to).skip(from).collect();
        format!("{text}: {}", finding["message"].as_str().unwrap())
    };
    proc["slices"][0]["findings"].as_array().unwrap().iter().map(tell).collect()
}

/// Checks the verdict, also with slices and on the emitted HeyVL.
#[track_caller]
fn assert_verdict(program: &str, flags: &[&str], verdict: &str) {
    assert_eq!(check(program, flags)["verdict"], verdict, "{program} {flags:?}");
    for emit in [&["--emit-heyvl"][..], &["--emit-heyvl", "--slice-program"]] {
        let text = String::from_utf8(run(program, &[flags, emit].concat()).stdout).unwrap();
        let report =
            heyvl::Verifier::default().verify(&heyvl::Program::from_source("emitted", &text).unwrap());
        assert_eq!(report.verdict().unwrap().to_string(), verdict, "{text}");
    }
}

#[test]
fn the_error_slice_of_two_bits_drops_the_branch_that_clears_the_high_bit() {
    let proc = check(TWO_BITS, &[]);
    assert_eq!(proc["counterexample"]["value"], "1/2");
    let expected = [
        "[2 <= r]: the post is part of the error",
        "{b0 := 0}: this branch is part of the error",
        "{b0 := 1}: this branch is part of the error",
        "{b1 := 1}: this branch is part of the error",
    ];
    assert_eq!(findings(TWO_BITS, &proc), expected);
    assert!(proc["slices"][0]["notes"].to_string().contains("left in line 5 then right in line 6"));
}

#[test]
fn the_lower_bound_of_two_bits_needs_no_sampling_of_the_low_bit() {
    let proc = check(TWO_BITS, &["--calculus", "wlp", "--pre", "1/2", "--slice-program"]);
    assert_eq!(proc["slices"][0]["kind"], "verification-preserving");
    let expected = [
        "b0 := 0: this assignment is not necessary",
        "1/2: this probability does not matter",
        "b0 := 1: this assignment is not necessary",
        "b1 := 0: this assignment is not necessary",
    ];
    assert_eq!(findings(TWO_BITS, &proc), expected);
}

#[test]
fn the_loop_of_the_reservoir_sampler_could_be_an_if() {
    let proc = check(RESERVOIR, &["--slice-verify"]);
    assert!(
        findings(RESERVOIR, &proc).contains(&"while (next <= size): while could be an if statement".into())
    );
}

#[test]
fn a_failed_induction_blames_the_invariant_and_not_the_claim() {
    let proc = check(RETRIES, &["--k", "1"]);
    assert_eq!(proc["counterexample"]["real"], false);
    assert_eq!(findings(RETRIES, &proc)[0], "lost + 1/3: invariant might not be inductive");
}

#[test]
fn a_search_finds_a_proof_or_a_real_counterexample() {
    assert_verdict(RETRIES, &[], "verified");
    assert_verdict(RETRIES, &["--pre", "lost + 0.3"], "refuted");
    assert_eq!(check(RETRIES, &["--pre", "lost + 0.3"])["counterexample"]["real"], true);
    assert_eq!(
        check(RETRIES, &["--pre", "lost + 0.3", "--checker", "kind", "--timeout", "0.3"])["verdict"],
        "unknown"
    );
    assert_verdict(
        &format!("# ARGS: --post 0 --pre=2*x --ert --checker kind --assert-inductive 1\n{WALK}"),
        &[],
        "verified",
    );
}

#[test]
fn each_encoding_tells_a_true_claim_from_a_wrong_one() {
    let cases = [
        ("encode-k-induction --calculus ert --k 2 --pre", "2*x", "verified", "1.9*x"),
        ("encode-bmc --calculus ert --k 3 --pre", "2*x", "inconclusive", "x"),
        ("encode-bmc --calculus wlp --k 3 --post [x=1] --pre", "0", "inconclusive", "[x=1]"),
        ("encode-ast --variant x --decrease 1 --prob", "1/(v+2)", "verified", "0.6"),
        ("encode-past-rule --invariant x+1 --k 1 --eps", "1/2", "verified", "0.6"),
        ("encode-ost-rule --post [x=0] --past-invariant 2*x --c 1 --invariant", "1", "verified", "1+x"),
        ("encode-omega-invariant --calculus ert --invariant", "[x=1&1<=n]", "verified", "[x=1]*3"),
    ];
    for (options, right, verdict, wrong) in cases {
        assert_verdict(&format!("// ARGS: --encoding {options} {right}\n{WALK}"), &[], verdict);
        assert_verdict(&format!("// ARGS: --encoding {options} {wrong}\n{WALK}"), &[], "refuted");
    }
}

#[test]
fn programs_have_their_exact_expected_values() {
    let cases = [
        ("x := unif(1, 6)", "7/2"),
        ("x := bernoulli(.25)", "1/4"),
        ("x := binomial(4, 25e-2)", "1"),
        ("x := 1; x := binomial(3, 1/(x + 2))", "1"),
        ("x := 1 : 1/2 + 9 : 0 + (2 + 2) : 0.25 + 2*4 : 1/4 + 5 : 0", "7/2"),
        ("x := 0; loop (3) { {x := x + 1} [1/3] {} }", "1"),
        ("x := 2 - 3 + 1 + 2^3^2 % 10 * 2", "5"),
        ("x := 2; x := 7 - twice - 1", "2"),
        ("flip := 3; {x := flip} [1/2] {x := 0}", "3/2"),
        ("pre := 1; if (not (pre = 1) & false || pre >= 1) {x := 4} {x := 5}; tick(9)", "4"),
    ];
    for (statements, value) in cases {
        let program = format!("nat x; nat flip; nat pre; const twice := 2 * x; {statements}");
        for calculus in ["wp", "wlp"] {
            let flags = ["--calculus", calculus, "--post", "x/10", "--pre", &format!("{value}/10")];
            assert_verdict(&program, &flags, "verified");
        }
    }
}

#[test]
fn a_weighted_assignment_may_have_thousands_of_cases() {
    let cases: Vec<_> = (0..=2_500).map(|i| format!("{i} : {i}/3126250")).collect();
    let program = format!("nat x; x := {}", cases.join(" + "));
    for (pre, verdict) in [("1667", "verified"), ("1666.999", "refuted")] {
        assert_eq!(check(&program, &["--pre", pre, "--post", "x", "--no-slice-error"])["verdict"], verdict);
    }
}

#[test]
fn a_name_means_the_same_whatever_heyvl_has_for_it() {
    for x in ["proc", "ite", "sup", "flip", "unif", "binom", "len", "UInt", "main", "coin", "count"] {
        let program = format!("nat {x}; nat y; y := unif(0, 2); {{{x} := {x} + y}} [0.5] {{}}");
        assert_verdict(&program, &["--pre", &format!("{x} + 0.5"), "--post", x], "verified");
        assert_verdict(&program, &["--pre", &format!("{x} + 0.4"), "--post", x], "refuted");
    }
    // This would verify if the index of the invariant, which starts at 0, hid the parameter.
    let program = "nparam n; bool b; while (b) { if (n = 0) { tick(1); b := false } else {} }";
    let flags = ["--encoding", "encode-omega-invariant", "--ert", "--invariant", "[b]"];
    assert_verdict(program, &flags, "refuted");
}

#[test]
fn states_have_the_names_of_the_source() {
    let proc =
        check(WALK, &["--encoding", "encode-past-rule", "--invariant", "x+1", "--k", "1", "--eps", "0.6"]);
    assert!(proc["counterexample"]["state"]["x"].is_string());
    assert!(!proc.to_string().contains("x'"), "{proc}");
}

#[test]
fn an_ignored_option_and_a_doubtful_probability_get_warnings() {
    let proc = check("nat x; {x := 0} [x] {}", &["--pre", "x", "--post", "x", "--variant", "x"]);
    let codes: Vec<_> = proc["diagnostics"].as_array().unwrap().iter().map(|one| &one["code"]).collect();
    assert_eq!(codes, ["probability-may-exceed-one", "unused-option"]);
}

#[test]
fn a_file_gives_the_same_findings_however_it_was_saved() {
    let utf16 = format!("\u{feff}{TWO_BITS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        format!("\u{feff}{TWO_BITS}"),
        TWO_BITS.replace('\n', "\r\n"),
        TWO_BITS.replace('\n', "\r"),
        TWO_BITS.replace(' ', "\u{a0}"),
        TWO_BITS.replace(' ', "\t"),
        TWO_BITS.trim_end().into(),
    ];
    let latin1 = [TWO_BITS.as_bytes(), b"# na\xefve"].concat();
    let expected = findings(TWO_BITS, &check(TWO_BITS, &[]));
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, latin1]) {
        assert_eq!(findings(TWO_BITS, &check(bytes, &[])), expected);
    }
}

#[test]
fn what_is_no_text_and_a_huge_number_in_a_flag_are_refused() {
    let digits = "7".repeat(50_000);
    for (file, flags, words) in [
        ("", &[][..], "is empty"),
        ("\x7fELF\0\0\0", &[], "is binary"),
        (TWO_BITS, &["--pre", &digits], "the limit of 10000 digits"),
    ] {
        let output = run(file, flags);
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stdout).contains(words),
            "{words}"
        );
    }
}

/// What the queries of a program print, without their names.
fn answers(program: &str, flags: &[&str]) -> Vec<String> {
    let text = String::from_utf8(run(program, flags).stdout).unwrap();
    text.lines()
        .filter_map(|line| Some(line.strip_prefix("<stdin>::")?.rsplit_once(": ")?.1.to_owned()))
        .collect()
}

#[test]
fn queries_are_conditioned_on_the_observations() {
    let dice = "nat a; nat b; a := unif(1, 6); b := unif(1, 6); observe(a + b >= 10); ?Ex[a]; ?Pr[a = b]";
    assert_eq!(answers(dice, &[]), ["16/3 ≈ 5.333333333", "1/3 ≈ 0.3333333333"]);
    // A run that never ends fails no observation.
    let endless = "nat x; x := unif(0, 2); observe(0 < x); while (x = 1) { skip } ?Pr[true]";
    assert_eq!(answers(endless, &[]), ["1/2 = 0.5"]);
    let impossible = String::from_utf8(run("nat x; observe(0 < x) ?Ex[x]", &[]).stdout).unwrap();
    assert!(impossible.contains("impossible-observation"), "{impossible}");
    assert_eq!(
        answers("nat x; rparam p; {x := x + 1} [p] {} ?Ex[x]", &["--at", "x=2,p=1/4"]),
        ["9/4 = 2.25"]
    );
}

#[test]
fn geometric_and_iid_are_loops() {
    assert_eq!(answers("nat x; x := geometric(1/2); observe(x % 2 = 1); ?Pr[x = 1]", &[]), ["≈ 0.75"]);
    assert_eq!(
        answers("nat x; nat x_sum; x := 3; x := iid(bernoulli(1 / x), x); ?Ex[x + x_sum]", &[]),
        ["1"]
    );
    let claim = |pre| ["--post", "x", "--pre", pre, "--invariant", "x_sum + 3 * x_left", "--k", "1"];
    assert_verdict("nat x; nparam n; x := iid(geometric(1/4), n)", &claim("3 * n"), "verified");
    assert_verdict("nat x; x := geometric(1/4)", &claim("2.9"), "refuted");
}

#[test]
fn in_a_claim_a_failed_observation_counts_as_nothing() {
    let program = "nat x; x := unif(1, 4); observe(x > 2)";
    assert_verdict(program, &["--post", "x", "--pre", "7/4"], "verified");
    assert_verdict(program, &["--post", "x", "--pre", "1.7"], "refuted");
    assert_verdict(program, &["--calculus", "wlp", "--post", "1", "--pre", "0.51"], "refuted");
}

const CLIMB: &str = "nat x [0,10]; nat n; while (x < n) { {x := x + 1} [1/2] {skip}; tick(1) }";

#[test]
fn inference_finds_the_options_that_are_left_out() {
    let claims: [(&[&str], &str); 5] = [
        (&["--ert", "--pre", "2 * n"], "@invariant("),
        (&["--ert", "--pre", "2 * n", "--invariant", "n - x"], "@invariant(2 * (n - x))"),
        (&["--encoding", "encode-past-rule", "--eps", "2"], "@past("),
        (&["--encoding", "encode-ast"], "@ast("),
        (&["--encoding", "encode-ost-rule", "--post", "x", "--pre", "n"], "@ost("),
    ];
    for (claim, rule) in claims {
        let proc = check(CLIMB, &[&["--infer"], claim].concat());
        assert!(
            proc["verdict"] == "verified" && proc["notes"][0]["message"].as_str().unwrap().contains(rule),
            "{proc}"
        );
    }
    let proc = check(CLIMB, &["--infer", "--ert", "--pre", "n"]);
    assert_eq!((&proc["verdict"], &proc["counterexample"]["real"]), (&"refuted".into(), &true.into()));
}

#[test]
fn a_range_restricts_nothing_and_initial_states_do() {
    let claim = ["--infer", "--post", "x", "--pre", "n + 10"];
    // Running the program refutes these, which leaves no rule to emit.
    assert_eq!(check(CLIMB, &claim)["verdict"], "refuted");
    assert_verdict(CLIMB, &[&claim[..], &["--initial-states", "x <= 10"]].concat(), "verified");
    let liberal = ["--infer", "--calculus", "wlp", "--post", "[x = n]", "--pre", "1"];
    assert_eq!(check(CLIMB, &liberal)["verdict"], "refuted");
    assert_verdict(CLIMB, &[&liberal[..], &["--initial-states", "x <= n"]].concat(), "verified");
}

#[test]
fn a_claim_of_termination_ignores_observations() {
    for program in [
        "nat x; while (0 < x) { x := x - 1 }; observe(x = 5)",
        "nat x; while (0 < x) { x := x - 1; observe(x = 5) }",
    ] {
        for encoding in ["encode-past-rule", "encode-ast"] {
            assert_verdict(program, &["--infer", "--encoding", encoding], "verified");
        }
    }
}
