//! Values that are known in closed form, and what keeps bounds apart.

use heyvl_explore::{Explorer, Valuation, codes};
use heyvl_semantics::{Cancel, Context, Error, Number, Rational, Stopped};

/// For the last proc of a text.
fn explorer(text: &str) -> Explorer {
    let context = Context::load(text).unwrap();
    Explorer::new(&context, context.procs().last().unwrap().0).unwrap()
}

fn at(explorer: &Explorer, inputs: &[u32]) -> Valuation {
    explorer.value(explorer.inputs().zip(inputs.iter().map(|&input| input.into()))).unwrap()
}

fn value(text: &str, inputs: &[u32]) -> String {
    at(&explorer(text).with_states(2000), inputs).to_string()
}

fn walk(p: &str) -> String {
    format!(
        "@wp coproc walk(n: UInt) -> (x: UInt) post [x == n] {{ x = 1; while 0 < x && x < n {{ var up: Bool = flip({p}); x = ite(up, x + 1, x - 1) }} }}"
    )
}

#[test]
fn a_long_fair_walk_is_exact() {
    assert_eq!(at(&explorer(&walk("0.5")), &[5000]).to_string(), "1/5000 = 0.0002");
}

#[test]
fn long_fractions_give_way_to_close_bounds_that_hold() {
    let explorer = explorer(&walk("0.51"));
    let (rounded, exact) =
        (at(&explorer.clone().with_steps(400_000), &[400]), at(&explorer.with_exact_numbers(true), &[400]));
    let odds: Rational = std::iter::repeat_n("49/51".parse::<Rational>().unwrap(), 400).product();
    let truth = Number::from("2/51".parse::<Rational>().unwrap() / (Rational::ONE - odds));
    assert_eq!(exact.exact(), Some(&truth));
    assert!(*rounded.lower() < truth && truth < *rounded.upper());
    assert_eq!((rounded.to_string(), rounded.notes()[0].code()), (exact.to_string(), codes::ROUNDED));
}

#[test]
fn a_game_has_the_value_of_best_play() {
    // One player picks the coin, and the other whether to toss it or to take 2/5.
    let game = "@wp proc game() -> (won: UReal) post won {
        won = 0; var more: Bool = true
        while more {
            var p: UReal = 0.25
            if ⊔ { p = 0.5 } else {}
            if ⊓ { var wins: Bool = flip(p); won = [wins]; more = flip(ite(wins, 0, 0.25)) } else { won = 0.6; more = false }
        }
    }";
    assert_eq!(value(game, &[]), "4/7 ≈ 0.5714285714");
}

#[test]
fn calls_run_bodies_and_ignore_clauses() {
    let fibonacci = "@ert coproc f(n: UInt) -> (r: UInt) pre 0 post r {
        if n < 2 { r = n } else { var a: UInt = f(n - 1); var b: UInt = f(n - 2); r = a + b }
    }";
    assert_eq!(value(fibonacci, &[10]), "55");
    let retry = "@ert coproc retry() -> () { var again: Bool = flip(0.75); reward 1; if again { retry() } }";
    assert_eq!(value(retry, &[]), "4");
    // It ends with the probability 1/2, and its stacks are endless.
    let tree =
        "@wp coproc tree() -> () post 1 { var splits: Bool = flip(2/3); if splits { tree(); tree() } }";
    assert!(value(tree, &[]).starts_with("between 0.49999"));
}

#[test]
fn a_rule_only_suggests_the_calculus() {
    let spin = |annotation, rule| {
        value(&format!("{annotation} proc p() -> () post 1 {{ {rule} while true {{}} }}"), &[])
    };
    assert_eq!(
        [spin("", "@invariant(7)"), spin("", "@unroll(2, 1)"), spin("", "@unroll(2)")],
        ["∞", "1", "0"]
    );
    assert_eq!([spin("@wlp", "@unroll(2, ∞)"), spin("", "")], ["1", "unknown"]);
    let inherited = "proc spin() -> () { while true {} } @wlp proc p() -> () post 0 { spin() }";
    assert_eq!(value(inherited, &[]), "1");
}

#[test]
fn what_does_not_matter_makes_no_states() {
    let counted = "@wp coproc p() -> (steps: UInt, done: Bool) post [done] { steps = 0; done = false; while !done { done = flip(0.1); steps = steps + 1 } }";
    assert_eq!((value(counted, &[]), at(&explorer(counted), &[]).states()), ("1".into(), 3));
    let coins = format!(
        "coproc p() -> (n: UInt) post [n == 20] {{ n = 0; var c: Bool {} }}",
        "c = flip(0.5); n = n + [c];".repeat(40)
    );
    assert_eq!(value(&coins, &[]), "≈ 0.1253706876");
}

#[test]
fn an_assumption_bounds_a_havoc_and_a_guard_a_quantifier() {
    assert_eq!(
        value(
            "coproc p(n: UInt) -> (a: UInt, b: Int) post a { cohavoc a, b; coassume !?(a < b && b <= n && -3 < b) }",
            &[9]
        ),
        "8"
    );
    assert_eq!(
        value(
            "proc p(n: UInt) -> () post [exists i: UInt, j: UInt. i * j == n && 1 < i && i <= j && j < n] {}",
            &[91]
        ),
        "1"
    );
}

#[test]
fn what_cannot_be_run_is_named_with_its_place() {
    for (body, place, bounds) in [
        ("n = f(1)", "f(1)", "between 0 and 1"),
        ("n = floor(1 / (n - n))", "1 / (n - n)", "between 0 and 1"),
        ("cohavoc n; n = n - 5", "cohavoc n", "between 0 and 1"),
        ("var c: Bool = flip(0.25); n = 1; if c { n = g() }", "n = g()", "at least 0.75"),
        ("n = 2; while n > 0 { n = n * n }", "n * n", "between 0 and 1"),
        ("n = 1; while n > 0 { n = unif(0, 1); cocompare 0.5 }", "cocompare 0.5", "unknown"),
    ] {
        let text = format!(
            "domain D {{ func f(i: UInt): UInt }} coproc g() -> (r: UInt) @wp coproc p() -> (n: UInt) post [n == 1] {{ n = 0; {body} }}"
        );
        let value = at(&explorer(&text), &[]);
        let note = &value.notes()[0];
        assert_eq!(
            (note.code(), &text[note.span().range()], &*value.to_string()),
            (codes::CANNOT_RUN, place, bounds)
        );
    }
}

#[test]
fn the_greatest_post_bounds_the_rest_only_if_nothing_can_raise_it() {
    let upper = |annotation, extra| {
        let text = format!(
            "{annotation} coproc p() -> (n: UInt) post [n == 3] {{ n = 0; while n != 1 {{ n = n + 2; if n == 100 {{ {extra} }} }} }}"
        );
        at(&explorer(&text).with_states(5), &[]).upper().to_string()
    };
    assert_eq!([upper("@wp", "skip"), upper("@wp", "assert 0.5"), upper("@uwlp", "skip")], ["1", "1", "∞"]);
    for raises in ["reward 1", "weigh 2", "if + {} else {}", "assume 0", "coassert 2", "covalidate", "negate"]
    {
        assert_eq!(upper("@wp", raises), "∞", "{raises}");
    }
}

#[test]
fn small_inputs_are_tried_from_the_least_that_the_pre_allows() {
    let test = |clauses: &str| explorer(&format!("proc p(n: UInt, m: UInt) -> () {clauses} {{}}")).test([]);
    let input = |clauses| {
        Vec::from_iter(test(clauses).counterexample().unwrap().0.iter().map(|(_, value)| value.to_string()))
    };
    assert_eq!(input("pre ?(n >= 1000 && m > n) post ?(m != 1003)"), ["1000", "1003"]);
    let finite = test("pre ?(n + m <= 3) post ?(n * m < 3)");
    assert!(finite.proves_claim() && finite.held() == 10);
    assert!(!test("pre ?(n <= 3) post ?(n < 4)").proves_claim());
    assert!(!test("pre ?(n + m <= 3) post ?(1 / n > 0)").proves_claim());
    assert_eq!(input("pre ?(50 <= m && m <= n && n <= 60) post ?(n + m < 101)"), ["51", "50"]);
}

#[test]
fn runs_come_likeliest_first_and_follow_the_best_choice() {
    let text = "@ert coproc p() -> (done: Bool) { done = false; while !done { if ⊔ { reward 1 } else { reward 2 }; done = flip(0.75) } }";
    let runs = explorer(text).runs([]).unwrap();
    let told = Vec::from_iter(
        runs[..2].iter().map(|run| format!("{} {} {}", run.samples().len(), run.probability(), run.value())),
    );
    assert_eq!(told, ["1 3/4 2", "2 3/16 4"]);
}

#[test]
fn bad_inputs_and_cancellation_are_errors() {
    let (cancel, text) = (Cancel::new(), walk("0.5"));
    let context = Context::load(&text).unwrap().with_cancel(cancel.clone());
    let explorer = Explorer::new(&context, context.procs().next().unwrap().0)
        .unwrap()
        .with_progress(move |_| cancel.cancel());
    let n = explorer.inputs().next().unwrap();
    assert!(matches!(explorer.value([]), Err(Error::NoValue(why)) if why.contains("`n` has no value")));
    assert!(matches!(explorer.value([(n, (-1).into())]), Err(Error::NoValue(why)) if why.contains("`UInt`")));
    assert_eq!(explorer.value([(n, 1_000_000.into())]), Err(Stopped::Cancelled.into()));
}
