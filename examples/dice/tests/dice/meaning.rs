//! What programs mean, against probabilities that each test states.

use heyvl::{Sources, Verdict};
use heyvl_dice::{Options, Program};

use crate::{at_least, at_most, decide, probability, probability_in, program};

#[test]
fn a_conditional_bound_holds_up_to_the_exact_probability() {
    use Verdict::{Refuted, Verified};
    let either = program("let a = flip 0.3 in let b = flip 0.8 in let _ = observe a || b in a");
    let just_above = format!("{}/{}", 15 * 10_u128.pow(30) + 1, 43 * 10_u128.pow(30));
    for (bound, expected) in [
        ("1/3", [Verified, Refuted]),
        ("15/43", [Verified, Verified]),
        (&just_above, [Refuted, Verified]),
        ("0.35", [Refuted, Verified]),
    ] {
        let reports = [at_least("true", bound), at_most("true", bound)].map(|claim| decide(&either, &claim));
        assert_eq!(reports.each_ref().map(|report| report.verdict()), expected, "{bound}");
        for found in reports.iter().filter_map(|report| report.counterexample()) {
            assert_eq!(found.value().unwrap().to_string(), "15/43");
        }
    }
}

#[test]
fn operators_group_as_in_dice() {
    for text in [
        "true || false && false",
        "!int(2, 1) == int(2, 2)",
        "!(!false && false)",
        "!(true ^ false <=> false)",
        "int(3, 1) + int(3, 2) * int(3, 3) == int(3, 7)",
        "int(3, 5) - int(3, 2) - int(3, 1) == int(3, 2)",
        "int(3, 1) + int(3, 1) << 1 == int(3, 4)",
        "int(3, 1) < int(3, 1) + int(3, 1)",
        "head true :: false :: [] : list(bool)",
        "observe false || true",
        "if true then true else true && false",
        "true && let x = false in x || true",
    ] {
        assert_eq!(probability(text, "true"), "1", "{text}");
    }
}

#[test]
fn distributions_and_integers_are_exact() {
    for (text, value, expected) in [
        ("flip 0.999999999999999999999", "false", "1/1000000000000000000000"),
        ("flip(1e-3) || flip .5 && flip 0.", "true", "1/1000"),
        ("discrete(0.33333, 0.33333, 0.33333)", "int(2, 2)", "1/3"),
        ("discrete(0, 1)", "int(1, 1)", "1"),
        ("uniform(3, 2, 8)", "int(3, 7)", "1/6"),
        ("binomial(3, 4, 1/4)", "int(3, 1)", "27/64"),
        ("uniform(3, 0, 2) - int(3, 1)", "int(3, 7)", "1/2"),
        ("uniform(64, 0, 2) - int(64, 1) >> 63", "int(64, 1)", "1/2"),
        ("nth_bit(int(3, 0), uniform(3, 0, 5))", "true", "1/5"),
        ("nth_bit(int(3, 2), uniform(3, 0, 5))", "true", "2/5"),
        ("let x = flip 0.5 in x && x", "true", "1/2"),
        ("fun f() { flip 0.5 } f() && f()", "true", "1/4"),
        ("fun f(n: int(2)) { n + uniform(2, 0, 2) } iterate(f, int(2, 0), 4)", "int(2, 0)", "1/8"),
    ] {
        assert_eq!(probability(text, value), expected, "{text}");
    }
}

#[test]
fn recursion_and_lists_are_bounded() {
    let count = "fun count(): int(4) { if flip 0.5 then int(4, 0) else int(4, 1) + count() } count()";
    assert_eq!(probability(count, "int(4, 10)"), "1/2047");
    assert_eq!(probability(count, "int(4, 11)"), "0");
    let with = |text: &str, options: Options| {
        let mut sources = Sources::new();
        sources.add("test.dice", text);
        Program::load(sources, &options).unwrap()
    };
    assert_eq!(probability_in(&with(count, Options::default().with_recursion_limit(1)), "int(4, 1)"), "1/3");
    let full = with("flip 0.5 :: [false, true]", Options::default().with_max_list_length(2));
    assert_eq!(probability_in(&full, "[true, false]"), "1/2");
    assert_eq!(probability("length [true]", "int(4, 1)"), "1");
}

#[test]
fn impossible_observations_are_never_verified() {
    for text in [
        "observe false",
        "let a = flip 0.5 in let _ = observe a in observe !a",
        "false && observe flip 0",
        "head [] : list(bool)",
        "fun f(): bool { f() } f()",
    ] {
        for claim in [at_least("true", "0"), at_least("true", "1"), at_most("true", "1/2")] {
            let report = decide(&program(text), &claim);
            assert_eq!(report.verdict(), Verdict::Inconclusive, "{text}");
            assert_eq!(report.notes()[0].code().as_str(), "impossible-observations");
        }
    }
}

#[test]
fn the_distribution_has_each_result_that_occurs() {
    let text =
        "let n = discrete(0.5, 0, 0.25, 0.25) in let b = flip 0.5 in let _ = observe b || n == int(2, 0) in
        (n, if b then [b] else [] : list(bool))";
    let shares = crate::patient().distribution(&program(text), None).unwrap();
    let lines: Vec<_> =
        shares.iter().map(|share| format!("{} {}", share.value(), share.probability())).collect();
    assert_eq!(
        lines,
        [
            "(int(2, 0), []) 1/3",
            "(int(2, 0), [true]) 1/3",
            "(int(2, 2), [true]) 1/6",
            "(int(2, 3), [true]) 1/6"
        ]
    );
}
