//! The seven proof rules against exact fixed points. Each rule gets arguments that are derived from
//! the exact solution and often spoilt, and a pre that claims what those arguments would show.

use heyvl::{Number, Rational, Verdict};
use heyvl_semantics::ir::Direction::{self, Down, Up};
use proptest::prop_assert;
use proptest::test_runner::{TestCaseError, TestCaseResult};

use heyvl_test_support::exact::{all_meet, fraction, meets, top, verify};
use heyvl_test_support::generate::{co, stricter, table};
use heyvl_test_support::model::Calculus::{self, Uwlp, Wlp, Wp};
use heyvl_test_support::model::{Model, Values, add};
use heyvl_test_support::runner::{Case, Share, check, check_going};

const SHARES: [Share; 3] = [("verified", 15), ("refuted", 15), ("the claim is false", 10)];

/// For the rules that prove in one calculus and find real counterexamples in another.
const TWO_WAY_SHARES: [Share; 3] = [("verified", 6), ("real", 3), ("the claim is false", 15)];

/// The expression over the variable `name` that has these values.
fn over(name: &str, values: &[Number]) -> String {
    table(values.iter().cloned().enumerate().map(|(state, value)| (format!("{name} == {state}"), value)))
}

/// In one case of `one_in`, makes one of the values a stricter bound.
fn spoil(case: &mut Case, one_in: usize, direction: Direction, mut values: Values) -> Values {
    if case.one_in(one_in) {
        let state = case.below(values.len());
        values[state] = stricter(direction, &values[state]);
    }
    values
}

/// Checks the verdict for `pre` against the fixed point, and returns the text if it is verified.
fn judge(
    case: &mut Case,
    model: &Model,
    (calculus, annotation): (Calculus, &str),
    rule: &str,
    pre: Values,
) -> Result<Option<String>, TestCaseError> {
    let (direction, truth) = (case.direction, model.solve(calculus));
    let pre = spoil(case, 6, direction, pre);
    let post = format!("ite(n == {}, {}, {})", model.running(), model.exits()[0], model.exits()[1]);
    let text = format!(
        "{annotation} {}proc main(start: UInt) -> (n: UInt)\npre {}\npost {post}\n{{\nn = start\n{rule}\n{}\n}}",
        co(direction),
        over("start", &pre),
        model.text()
    );
    let report = verify(&text);
    let is_false = case.meets("the claim is false", !all_meet(direction, &pre, &truth));
    case.meets(&report.verdict().to_string(), true);
    let is_verified = report.verdict() == Verdict::Verified;
    prop_assert!(!(is_verified && is_false), "verified, but the values are {truth:?}\n{text}");
    if let Some(found) = report.counterexample().filter(|found| case.meets("real", found.is_real())) {
        let start = found.get("start").and_then(|start| start.as_number()?.finite()?.to_u64()).unwrap();
        let state = (start as usize).min(truth.len() - 1);
        prop_assert!(!meets(direction, &pre[state], &truth[state]), "{found:?} for {truth:?}\n{text}");
    }
    Ok(is_verified.then_some(text))
}

/// The calculus, and its annotation unless the loop is read so anyway and the case leaves it out.
fn reading(case: &mut Case, calculus: Calculus, is_default: bool) -> (Calculus, &'static str) {
    let annotation = match calculus {
        _ if is_default && case.one_in(3) => "",
        Wp => "@wp",
        Wlp => "@wlp",
        Uwlp => "@uwlp",
    };
    (calculus, annotation)
}

fn induction(case: &mut Case, k: usize) -> TestCaseResult {
    let direction = case.direction;
    let calculus = if direction == Up { Wp } else { case.pick(&[Wlp, Wlp, Uwlp]) };
    let model = Model::new(case, calculus != Wlp);
    // The greatest of all fixed points is inductive, and only the range check tells it from wlp.
    let source = if calculus == Wlp && case.one_in(4) { Uwlp } else { calculus };
    let invariant = spoil(case, 2, direction, model.solve(source));
    // A looser bound may be k-inductive and not inductive.
    let invariant = spoil(case, 4, direction.dual(), invariant);
    let rule = match k {
        1 => format!("@invariant({})", over("n", &invariant)),
        _ => format!("@k_induction({k}, {})", over("n", &invariant)),
    };
    let reading = reading(case, calculus, calculus != Wlp);
    judge(case, &model, reading, &rule, invariant).map(drop)
}

#[test]
fn invariant_is_sound() {
    check(50, &SHARES, |case| induction(case, 1));
}

#[test]
fn k_induction_is_sound() {
    check(40, &SHARES, |case| {
        let k = 2 + case.below(2);
        induction(case, k)
    });
}

/// A loop, its calculus, and the calculus whose start is the terminator.
fn terminated(case: &mut Case) -> (Model, (Calculus, &'static str), Calculus) {
    let (calculus, start) = case.pick(&[(Wp, Wp), (Wp, Wp), (Wp, Wp), (Wlp, Wlp), (Wlp, Uwlp), (Uwlp, Uwlp)]);
    (Model::new(case, calculus != Wlp), reading(case, calculus, calculus == start), start)
}

#[test]
fn unroll_is_sound() {
    check(80, &TWO_WAY_SHARES, |case| {
        let (model, reading, start) = terminated(case);
        let k = case.below(5);
        let pre = if case.one_in(3) { model.solve(reading.0) } else { model.iterate(start, k) };
        let pre = spoil(case, 3, case.direction, pre);
        judge(case, &model, reading, &format!("@unroll({k}, {})", start.start()), pre).map(drop)
    });
}

#[test]
fn omega_invariant_is_sound() {
    check(60, &TWO_WAY_SHARES, |case| {
        let (model, reading, start) = terminated(case);
        let [first, second] = [1, 2].map(|rounds| model.iterate(start, rounds));
        let limit = match case.below(6) {
            0..=3 => model.iterate(start, 3),
            4 => model.solve(start),
            // The opposite fixed point passes the step but must not be reached from the terminator.
            _ => model.solve(if start == Wp { Uwlp } else { Wp }),
        };
        let limit = spoil(case, 4, if start == Wp { Down } else { Up }, limit);
        let [first, second] = [first, second].map(|own| if case.one_in(8) { limit.clone() } else { own });
        let [first, second, last] = [&first, &second, &limit].map(|values| over("n", values));
        let rule = format!(
            "@omega_invariant(j, ite(j == 0, {first}, ite(j == 1, {second}, {last})), {})",
            start.start()
        );
        let pre = spoil(case, 3, case.direction, limit);
        judge(case, &model, reading, &rule, pre).map(drop)
    });
}

/// A ranking function: the expected sum of `cost` over the rounds under the worst scheduler, or
/// under the loop's own. It is made finite, and at times too small.
fn ranking(case: &mut Case, model: &Model, cost: impl Fn(i32) -> i32) -> Values {
    let scheduler = if case.one_in(4) { model.choice } else { Up };
    let costs = model.variant(0, scheduler, cost).solve(Wp);
    let keeps_infinity = case.one_in(8);
    let finite = |cost: Number| if cost == Number::Infinity && !keeps_infinity { 50.into() } else { cost };
    spoil(case, 5, Up, costs.into_iter().map(finite).collect())
}

/// What a summary that only knows the exits shows, given the bound on the rewards where it runs.
fn by_exits(direction: Direction, model: &Model, rewards: &[Number]) -> Values {
    let exits = model.exits().iter();
    let worst = direction.pick(exits.clone().min(), exits.max()).unwrap();
    let running = rewards[..model.running()].iter().map(|reward| add(worst, &Rational::ONE, reward));
    running.chain(model.exits().iter().cloned()).collect()
}

#[test]
fn ast_is_sound() {
    check(50, &[("verified", 15), ("refuted", 15), ("may not end", 5)], |case| {
        let (direction, rewards) = (case.direction, case.direction == Down && case.one_in(2));
        let model = Model::new(case, rewards);
        let ends: Vec<_> = model.variant(1, Down, |_| 0).solve(Wp).iter().map(|p| *p == 1.into()).collect();
        let claims_all = case.one_in(2);
        let claimed: Vec<_> = ends.iter().map(|&ends| ends || claims_all).collect();
        case.meets("may not end", claimed != ends);
        let invariant = over("n", &Vec::from_iter(claimed.iter().map(|&holds| i32::from(holds).into())));
        let variant: Values = ranking(case, &model, |_| 1).into_iter().map(|v| v.min(50.into())).collect();
        let progress = case.pick(&["0.25, 1", "0.25, 0.5", "0.125, 1", "0.25, 1", "1, 1", "0, 1", "0.25, 0"]);
        let rule = format!("@ast({invariant} == 1, {}, v, {progress})", over("n", &variant));
        let mut pre = by_exits(direction, &model, &vec![Number::ZERO; model.running()]);
        pre.iter_mut()
            .zip(&claimed)
            .filter(|(_, claimed)| !**claimed)
            .for_each(|(pre, _)| *pre = top(direction.dual()));
        let reading = reading(case, Wp, true);
        if let Some(text) = judge(case, &model, reading, &rule, pre)? {
            prop_assert!(claimed == ends, "it ends almost surely only in {ends:?}\n{text}");
        }
        Ok(())
    });
}

#[test]
fn past_is_sound() {
    check(30, &[("verified", 15), ("refuted", 15), ("the ranking is too small", 10)], |case| {
        let (direction, rewards) = (case.direction, case.one_in(2));
        let model = Model::new(case, rewards);
        let counts_rewards = direction == Up && !case.one_in(5);
        let ranking = ranking(case, &model, |reward| if counts_rewards { reward + 1 } else { 1 });
        // With eps = 1/2, half the rounds is a tight ranking function. Adding 1/2 lifts it to K.
        let half = fraction(1, 2);
        let factor = if counts_rewards && rewards { Rational::ONE } else { half.clone() };
        let ranking: Values = ranking.iter().map(|value| add(&half.clone().into(), &factor, value)).collect();
        let rounds = model.variant(0, Up, |_| 1).solve(Wp);
        let bound: Values = ranking.iter().map(|value| add(&Number::ZERO, &2.into(), value)).collect();
        let is_too_small = case.meets("the ranking is too small", !all_meet(Up, &bound, &rounds));
        let has_rewards = direction == Up && model.text().contains("reward");
        let pre =
            by_exits(direction, &model, &if has_rewards { ranking.clone() } else { vec![Number::ZERO; 3] });
        let (rule, reading) = (format!("@past({}, 0.5, 1)", over("n", &ranking)), reading(case, Wp, true));
        if let Some(text) = judge(case, &model, reading, &rule, pre)? {
            prop_assert!(!is_too_small, "the expected rounds are {rounds:?}\n{text}");
        }
        Ok(())
    });
}

/// The rule is an error in a coproc.
#[test]
fn ost_is_sound() {
    check_going(Down, 60, &SHARES, |case| {
        let rewards = case.one_in(2);
        let model = Model::new(case, rewards);
        let mut source = model.clone();
        source.choice = if case.one_in(4) { model.choice } else { Down };
        // wlp is a fixed point too, and only the bound on the rounds tells it from wp.
        let invariant = source.solve(if rewards { Wp } else { Wlp });
        let invariant =
            spoil(case, 4, Down, invariant.into_iter().map(|value| value.min(500.into())).collect());
        let (rounds, change) = (ranking(case, &model, |_| 1), case.pick(&["500", "500", "500", "0.25"]));
        let post = [&vec![Number::ZERO; model.running()][..], model.exits()].concat();
        let [i, j, f] = [&invariant, &rounds, &post].map(|values| over("n", values));
        let reading = reading(case, Wp, true);
        judge(case, &model, reading, &format!("@ost({i}, {j}, {change}, {f})"), invariant).map(drop)
    });
}
