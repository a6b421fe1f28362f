//! Reported slices against brute force, and against deleting lines of the text.

use heyvl::slicing::StatementKind::{self, *};
use heyvl::slicing::{Candidate, Class, Core, ExistsForall, First, Goal, Mus, Opt, Slicer, Sus};
use heyvl::{Guarantee, Slice, SliceKind, SliceOptions, Value};
use proptest::prop_assert;
use proptest::test_runner::TestCaseResult;

use heyvl_test_support::exact::{State, Subject, all_meet, report};
use heyvl_test_support::generate::{Program, Style, line_at};
use heyvl_test_support::runner::{Case, check};

/// Brute force is tried for up to this many candidates.
const FEW: usize = 8;

/// Also loops, whose statements have several copies, and statements that flip the direction.
const WIDE: Style = Style::SLICEABLE.of(&[
    "=",
    "=",
    "undo",
    "sample",
    "coin",
    "if",
    "⊓",
    "⊔",
    "+",
    "while",
    "while",
    "assert",
    "coassert",
    "assume",
    "coassume",
    "assert",
    "coassert",
    "assume",
    "coassume",
    "havoc",
    "cohavoc",
    "validate",
    "covalidate",
    "compare",
    "cocompare",
    "reward",
    "weigh",
    "negate",
    "conegate",
]);

fn lines(subject: &Subject, candidates: &[Candidate]) -> Vec<usize> {
    let mut lines: Vec<_> =
        candidates.iter().map(|one| line_at(&subject.text, one.span()).unwrap()).collect();
    lines.sort_unstable();
    lines
}

/// Kinds of statement that are candidates only on request.
fn optional_kinds(case: &mut Case) -> Vec<StatementKind> {
    [Sampling, Reward, Weigh, Havoc, Validate].into_iter().filter(|_| case.one_in(2)).collect()
}

fn options(kinds: &[StatementKind], goal: Goal, slicer: impl Slicer + 'static) -> SliceOptions {
    let options = kinds.iter().copied().fold(SliceOptions::default(), SliceOptions::including);
    match goal {
        Goal::Error => options.with_error_slicer(slicer),
        _ => options.without_error_slices().with_verify_slicer(slicer),
    }
}

/// Decides for any set of lines whether it is a slice, by the exact evaluator alone.
struct BruteForce<'a> {
    program: &'a Program,
    switched: Subject,
    goal: Goal,
    candidates: Vec<usize>,
    /// For an error slice only those in which the whole program fails.
    states: Vec<State>,
}

impl<'a> BruteForce<'a> {
    fn new(program: &'a Program, subject: &Subject, goal: Goal, kinds: &[StatementKind]) -> Self {
        let direction = subject.core.direction();
        let sought = if goal == Goal::Error { direction } else { direction.dual() };
        let candidates = (program.lines.parts())
            .filter(|(_, part)| part.pull == Some(sought) || part.marked)
            .filter(|(_, part)| {
                !matches!(part.kind, Sampling | Reward | Weigh | Havoc | Validate)
                    || kinds.contains(&part.kind)
            })
            .map(|(line, _)| line)
            .collect();
        let mut states = subject.states();
        states.retain(|state| goal == Goal::Verify || !subject.holds_at(state));
        Self { program, switched: program.switched(), goal, candidates, states }
    }

    fn is_slice(&self, kept: &[usize]) -> bool {
        let is_on = |line: &usize| kept.contains(line) || !self.candidates.contains(line);
        let parts = || self.program.lines.parts();
        let is_valid = parts().all(|(line, part)| match part.within.iter().all(is_on) {
            true => is_on(&line) || part.rival.as_ref().is_none_or(is_on),
            false => !kept.contains(&line),
        });
        let switches: Vec<Value> = parts().map(|(line, _)| is_on(&line).into()).collect();
        let holds =
            || self.states.iter().all(|state| self.switched.holds_at(&[&state[..], &switches].concat()));
        is_valid && holds() == (self.goal == Goal::Verify)
    }

    /// A slice among the subsets of `pool` that has fewer than `size` members.
    fn smaller(&self, pool: &[usize], size: usize) -> Option<Vec<usize>> {
        let subset =
            |bits: u32| Vec::from_iter((0..pool.len()).filter(|i| bits >> i & 1 == 1).map(|i| pool[i]));
        (0..1 << pool.len()).map(subset).find(|subset| subset.len() < size && self.is_slice(subset))
    }
}

fn matches_brute_force<S: Slicer + 'static>(goal: Goal, slicer: fn() -> S, promised: Guarantee) {
    let shares = [("compared", 60), ("keeps and removes", 30), ("has neutral candidates", 15)];
    check(30, &shares, |case| {
        let kinds = optional_kinds(case);
        let program = Program::with_claim(case, Style::SLICEABLE, usize::from(goal == Goal::Error));
        let subject = program.subject();
        let (text, brute) = (&subject.text, BruteForce::new(&program, &subject, goal, &kinds));
        if !case.meets("compared", brute.candidates.len() <= FEW && brute.is_slice(&brute.candidates)) {
            return Ok(());
        }
        let report = report(text, options(&kinds, goal, slicer()));
        prop_assert!(!report.slices().is_empty(), "{} with no slice\n{text}", report.verdict());
        let slice = &report.slices()[0];
        let (kept, all) =
            (lines(&subject, slice.kept()), lines(&subject, &[slice.kept(), slice.removed()].concat()));
        case.meets("keeps and removes", !kept.is_empty() && kept != all);
        let mut candidates = slice.kept().iter().chain(slice.removed());
        case.meets("has neutral candidates", candidates.any(|one| one.class() == Class::Neutral));
        prop_assert!(all == brute.candidates, "the candidates are {all:?}, with {kinds:?}\n{text}");
        prop_assert!(brute.is_slice(&kept), "{kept:?} of {all:?} is no slice\n{text}");
        prop_assert!(slice.guarantee() >= promised, "{slice:?}\n{text}");
        let smaller = match slice.guarantee() {
            Guarantee::Smallest => brute.smaller(&all, kept.len()),
            Guarantee::Minimal => brute.smaller(&kept, kept.len()),
            _ => None,
        };
        prop_assert!(smaller.is_none(), "{smaller:?} beats {kept:?} of {all:?}\n{text}");
        Ok(())
    });
}

#[test]
fn first_finds_an_error_slice() {
    matches_brute_force(Goal::Error, || First, Guarantee::None);
}

#[test]
fn opt_finds_a_smallest_error_slice() {
    matches_brute_force(Goal::Error, || Opt, Guarantee::Smallest);
}

#[test]
fn core_finds_a_verifying_slice() {
    matches_brute_force(Goal::Verify, || Core, Guarantee::None);
}

#[test]
fn mus_has_no_verifying_proper_subset() {
    matches_brute_force(Goal::Verify, || Mus, Guarantee::Minimal);
}

#[test]
fn exists_forall_has_no_verifying_proper_subset() {
    matches_brute_force(Goal::Verify, || ExistsForall, Guarantee::Minimal);
}

#[test]
fn sus_finds_a_smallest_verifying_slice() {
    matches_brute_force(Goal::Verify, || Sus, Guarantee::Smallest);
}

/// Checks `property` on each error slice of a generated proc.
fn for_error_slices(
    case: &mut Case,
    style: Style,
    property: impl Fn(&mut Case, &Program, &Subject, &Slice) -> TestCaseResult,
) -> TestCaseResult {
    let kinds = optional_kinds(case);
    let slicer: Box<dyn Slicer> = if case.one_in(2) { Box::new(First) } else { Box::new(Opt) };
    let program = Program::with_claim(case, style, 1);
    let subject = program.subject();
    let report = report(&subject.text, options(&kinds, Goal::Error, slicer));
    report.slices().iter().try_for_each(|slice| property(case, &program, &subject, slice))
}

#[test]
fn each_counterexample_of_an_error_slice_refutes_the_original() {
    check(40, &[("a proper witness", 30), ("only failing", 2)], |case| {
        for_error_slices(case, Style::SLICEABLE, |case, program, subject, slice| {
            let sliced = program.without(&lines(subject, slice.removed()));
            let failing: Vec<_> =
                sliced.states().into_iter().filter(|state| !sliced.holds_at(state)).collect();
            let shared = failing.iter().filter(|state| !subject.holds_at(state)).count();
            let is_witness = slice.kind() == SliceKind::ErrorWitnessing;
            case.meets("a proper witness", is_witness && !slice.removed().is_empty());
            case.meets("only failing", !is_witness);
            let is_right = shared > 0 && is_witness == (shared == failing.len());
            prop_assert!(is_right, "{slice:?}\n{}{}", sliced.text, subject.text);
            Ok(())
        })
    });
}

#[test]
fn lemma_error_witnessing_slices_are_verification_preserving() {
    check(40, &[("the original holds somewhere", 20)], |case| {
        for_error_slices(case, WIDE, |case, _, subject, slice| {
            let (sliced, is_witness) = (subject.sliced(slice), slice.kind() == SliceKind::ErrorWitnessing);
            for state in subject.states().iter().filter(|state| is_witness && subject.holds_at(state)) {
                case.meets("the original holds somewhere", !slice.removed().is_empty());
                prop_assert!(sliced.holds_at(state), "{slice:?} at {state:?}\n{}", subject.text);
            }
            Ok(())
        })
    });
}

/// One of the strategies for verifying slices.
pub(crate) fn any_verify_slicer(case: &mut Case) -> Box<dyn Slicer> {
    match case.below(3) {
        0 => Box::new(Core),
        1 => Box::new(Mus),
        _ => Box::new(Sus),
    }
}

#[test]
fn hints_hold_together_as_one_edit() {
    check(50, &[("several hints", 25), ("a hint in a loop", 4), ("a certificate", 15)], |case| {
        let (kinds, slicer) = (optional_kinds(case), any_verify_slicer(case));
        let program = Program::with_claim(case, WIDE, 0);
        let subject = program.subject();
        let (text, report) = (&subject.text, report(&subject.text, options(&kinds, Goal::Verify, slicer)));
        let Some(slice) = report.slices().first() else { return Ok(()) };
        let hinted: Vec<_> = report.findings().map(|hint| line_at(text, hint.span()).unwrap()).collect();
        let removed = lines(&subject, slice.removed());
        case.meets("several hints", hinted.len() > 1);
        case.meets(
            "a hint in a loop",
            removed.windows(2).any(|two| two[0] == two[1] && hinted.contains(&two[0])),
        );
        prop_assert!(program.without(&hinted).holds(), "without {hinted:?}\n{text}");
        if case.meets("a certificate", slice.kind() == SliceKind::VerificationWitnessing) {
            let (sliced, whole) = (subject.sliced(slice).values(), subject.values());
            prop_assert!(all_meet(case.direction, &sliced, &whole), "without {removed:?}\n{text}");
        }
        Ok(())
    });
}
