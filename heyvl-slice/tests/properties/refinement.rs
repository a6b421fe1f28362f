//! The paper's lemmas and theorems on reductive and extensive statements, and on refinement.
//!
//! The statements that are removed are those which the slicer classes so, and values are those of
//! the symbolic vp, so that these results are checked of the code and not only of the mathematics.

use std::sync::{Arc, Mutex};

use heyvl::slicing::StatementKind::{self, *};
use heyvl::slicing::{Class, Core};
use heyvl::{Number, SliceOptions, Verdict};
use heyvl_semantics::ir::Direction::{self, Down, Up};
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;

use heyvl_test_support::exact::{Subject, all_meet, report, top, verify};
use heyvl_test_support::generate::{Program, Style, line_at};
use heyvl_test_support::runner::{Case, check, check_going};

const PLAIN: Style = Style { marks: false, ..Style::SLICEABLE };

/// The lines of which the slicer says that they pull every value this way.
fn classed(subject: &Subject, pull: Direction) -> Vec<(usize, StatementKind)> {
    let wanted = if pull == subject.core.direction() { Class::AssertLike } else { Class::AssumeLike };
    let seen = Arc::new(Mutex::new(Vec::new()));
    let collected = Arc::clone(&seen);
    let options = SliceOptions::default().with_verify_slicer(Core).with_selection(move |_, candidate, _| {
        collected.lock().unwrap().push(candidate.clone());
        false
    });
    report(&subject.text, options);
    let seen = seen.lock().unwrap();
    let those = seen.iter().filter(|candidate| candidate.class() == wanted);
    those.map(|candidate| (line_at(&subject.text, candidate.span()).unwrap(), candidate.kind())).collect()
}

/// vp of the proc without these lines, in each state.
fn values(program: &Program, removed: &[usize]) -> Vec<Number> {
    let subject = program.without(removed);
    subject.symbolic(&subject.core)
}

/// The first statement of the body is classed as pulling this way, and does so for the posts.
fn pulls(case: &mut Case, statements: &'static [&'static str], pull: Direction) -> TestCaseResult {
    let program = Program::new(case, Style { length: [1, 1], ..PLAIN.of(statements) });
    let (subject, (line, _)) = (program.subject(), program.lines.parts().next().unwrap());
    prop_assert!(classed(&subject, pull).iter().any(|own| own.0 == line), "misclassed\n{}", subject.text);
    let (with, without) = (values(&program, &[]), values(&program, &[line]));
    case.meets(
        program.lines.text(&[]).lines().nth(line).unwrap().split(' ').next().unwrap(),
        with != without,
    );
    prop_assert!(all_meet(pull, &with, &without), "{}", subject.text);
    Ok(())
}

#[test]
fn lemma_reductive() {
    const REDUCTIVE: [&str; 4] = ["assert", "coassume", "havoc", "validate"];
    check(40, &REDUCTIVE.map(|strictly| (strictly, 2)), |case| pulls(case, &REDUCTIVE, Down));
}

#[test]
fn lemma_extensive() {
    const EXTENSIVE: [&str; 5] = ["assume", "coassert", "cohavoc", "covalidate", "reward"];
    check(50, &EXTENSIVE.map(|strictly| (strictly, 2)), |case| pulls(case, &EXTENSIVE, Up));
}

#[test]
fn lemma_demonic_and_angelic_choice() {
    let style =
        Style { length: [1, 1], ..PLAIN.of(&["⊓", "⊔", "⊓", "⊔", "⊓", "⊔", "=", "reward"]) };
    check(30, &[("⊓ is strictly below", 5), ("⊔ is strictly above", 5)], |case| {
        let program = Program::new(case, style);
        let (subject, (first, part)) = (program.subject(), program.lines.parts().next().unwrap());
        let (Some(second), Some(pull)) = (part.rival, part.pull) else { return Ok(()) };
        let (classed, choice) = (classed(&subject, pull), values(&program, &[]));
        for branch in [first, second] {
            prop_assert!(classed.contains(&(branch, Branch)), "misclassed\n{}", subject.text);
            let other = values(&program, &[branch]);
            case.meets(pull.pick("⊓ is strictly below", "⊔ is strictly above"), choice != other);
            prop_assert!(all_meet(pull, &choice, &other), "{}", subject.text);
        }
        Ok(())
    });
}

fn removal_moves_vp_one_way(case: &mut Case, pull: Direction) -> TestCaseResult {
    let style = Style { rich: false, length: [3, 5], ..Style::MONOTONE };
    let style = if case.one_in(2) { style } else { PLAIN };
    let program = Program::with_claim(case, style, 1);
    let subject = program.subject();
    let classed = classed(&subject, pull);
    let (whole, mut removed) = (subject.symbolic(&subject.core), Vec::new());
    let mut before = whole.clone();
    // One at a time, so that a removal in the right direction cannot hide one in the wrong.
    for (line, _) in classed.into_iter().filter(|_| case.below(4) > 0) {
        removed.push(line);
        let after = values(&program, &removed);
        prop_assert!(all_meet(pull, &before, &after), "without {removed:?}\n{}", subject.text);
        before = after;
    }
    case.meets("strictly", before != whole);
    Ok(())
}

#[test]
fn theorem_removing_reductive_statements_never_lowers_vp() {
    check(40, &[("strictly", 15)], |case| removal_moves_vp_one_way(case, Down));
}

#[test]
fn theorem_removing_extensive_statements_never_raises_vp() {
    check(40, &[("strictly", 15)], |case| removal_moves_vp_one_way(case, Up));
}

/// A proc, and a part of it that may lack statements of any class but has the same clauses. The
/// pre just holds, or just fails, for the part or else for the whole.
fn whole_and_part(case: &mut Case, for_part: bool, is_wrong: bool) -> [Subject; 2] {
    let program = Program::new(case, PLAIN);
    let body = program.lines.parts().filter(|(_, part)| !matches!(part.kind, Clause | Havoc));
    let removed: Vec<_> = body.map(|(line, _)| line).filter(|_| case.one_in(3)).collect();
    let program = program.claiming(case, if for_part { &removed } else { &[] }, is_wrong);
    [program.subject(), program.without(&removed)]
}

/// Whether `better` refines `worse` at their posts, which is all that the lemmas use, and differs.
fn refines(better: &Subject, worse: &Subject) -> bool {
    let (high, low) = (better.values(), worse.values());
    high != low && all_meet(better.core.direction(), &low, &high)
}

#[test]
fn lemma_error_witnessing_slice_from_refinement() {
    check(80, &[("the part refines and fails", 4)], |case| {
        let [whole, part] = whole_and_part(case, true, true);
        if refines(&part, &whole)
            && let Some(found) = verify(&part.text).counterexample()
        {
            case.meets("the part refines and fails", true);
            let transfers = whole.states_of(found.state()).iter().all(|state| !whole.holds_at(state));
            let is_refuted = verify(&whole.text).verdict() == Verdict::Refuted;
            prop_assert!(transfers && is_refuted, "{found:?}\n{}{}", part.text, whole.text);
        }
        Ok(())
    });
}

fn proof_carries_over(case: &mut Case, from: &Subject, to: &Subject) -> TestCaseResult {
    let is_verified = |subject: &Subject| verify(&subject.text).verdict() == Verdict::Verified;
    if case.meets("a proof is refined", refines(to, from) && is_verified(from)) {
        prop_assert!(is_verified(to), "{}{}", from.text, to.text);
    }
    Ok(())
}

#[test]
fn lemma_verification_witnessing_slice_from_refinement() {
    check(80, &[("a proof is refined", 4)], |case| {
        let [whole, part] = whole_and_part(case, true, false);
        proof_carries_over(case, &part, &whole)
    });
}

#[test]
fn lemma_verification_preserving_slice_from_refinement() {
    check(80, &[("a proof is refined", 4)], |case| {
        let [whole, part] = whole_and_part(case, false, false);
        proof_carries_over(case, &whole, &part)
    });
}

#[test]
fn lemma_a_program_without_assertions_verifies() {
    const DOWN: &[&str] = &[
        "=",
        "sample",
        "coin",
        "if",
        "⊓",
        "⊔",
        "havoc",
        "validate",
        "covalidate",
        "assume",
        "coassert",
        "reward",
    ];
    const UP: &[&str] =
        &["=", "sample", "coin", "if", "⊓", "⊔", "cohavoc", "validate", "covalidate", "coassume", "assert"];
    for direction in [Down, Up] {
        check_going(direction, 30, &[("fails with its posts", 30)], |case| {
            let program = Program::new(case, PLAIN.of(direction.pick(DOWN, UP)));
            case.meets("fails with its posts", !program.subject().holds());
            let bare = program.without(&program.clauses(false));
            let is_top = bare.symbolic(&bare.core).iter().all(|value| *value == top(direction));
            prop_assert!(is_top && verify(&bare.text).verdict() == Verdict::Verified, "{}", bare.text);
            Ok(())
        });
    }
}
