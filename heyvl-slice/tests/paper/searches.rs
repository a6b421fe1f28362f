//! Searches that are stopped early, and strategies that do not keep their contract.

use heyvl::slicing::{
    Bounds, Candidate, Class, Core, Enumeration, ExistsForall, First, Found, Goal, Mus, Opt, Oracle, Outcome,
    Proposal, Selection, SliceProblem, Slicer, StatementKind, Sus, Wanted,
};
use heyvl::{Guarantee, Program, Span, Verdict, Verifier};

use crate::{Explained, refuted, smallest, verified};

/// Gives `answers` answers, and is then out of time.
struct Stopping<'a> {
    inner: &'a mut dyn Oracle,
    answers: usize,
}

impl Stopping<'_> {
    fn ask<T>(&mut self, unknown: T, question: impl FnOnce(&mut dyn Oracle) -> T) -> T {
        let Some(left) = self.answers.checked_sub(1) else { return unknown };
        self.answers = left;
        question(self.inner)
    }
}

impl Oracle for Stopping<'_> {
    fn check(&mut self, selection: &Selection) -> Outcome {
        self.ask(Outcome::Unknown, |inner| inner.check(selection))
    }

    fn propose(&mut self, wanted: Wanted, bounds: &Bounds) -> Proposal {
        self.ask(Proposal::Unknown, |inner| inner.propose(wanted, bounds))
    }

    fn is_stopped(&self) -> bool {
        self.answers == 0
    }
}

const COUNT: usize = 5;

/// Stops `slicer` after each number of answers, on candidates of `class` for which `meets` says
/// which selections are slices. Returns the guarantee of the search that ran to its end.
fn stop_everywhere(
    slicer: &dyn Slicer,
    goal: Goal,
    class: Class,
    meets: fn(&Selection) -> bool,
) -> Guarantee {
    let candidate = Candidate::new(StatementKind::Assignment, class, Span::default());
    let problem = SliceProblem::new(goal, vec![candidate; COUNT]);
    let all = (0..1 << COUNT).map(|bits| (0..COUNT).filter(|index| bits >> index & 1 == 1).collect());
    let slices: Vec<Selection> = all.filter(meets).collect();
    for answers in 0..1000 {
        let mut inner =
            Enumeration::new(&problem, |selection| Some(meets(selection) == (goal == Goal::Verify)));
        let mut oracle = Stopping { inner: &mut inner, answers };
        let found = slicer.slice(&problem, &mut oracle);
        let (kept, context) = (found.selection(), format!("{} after {answers}: {found:?}", slicer.name()));
        assert!(meets(kept), "{context}");
        let mut smaller = slices.iter().filter(|other| other.len() < kept.len());
        match found.guarantee() {
            Guarantee::Smallest => assert_eq!(smaller.next(), None, "{context}"),
            Guarantee::Minimal => assert!(!smaller.any(|other| other.is_subset(kept)), "{context}"),
            _ => assert!(
                ["first", "core"].contains(&slicer.name()) || !found.remarks().is_empty(),
                "{context}"
            ),
        }
        if !oracle.is_stopped() {
            return found.guarantee();
        }
    }
    panic!("`{}` does not end", slicer.name());
}

/// Removing candidates in order ends at {2, 3, 4}, which is minimal but not smallest.
fn monotone(kept: &Selection) -> bool {
    [&[0, 1][..], &[2, 3, 4]].iter().any(|enough| enough.iter().all(|&index| kept.contains(index)))
}

/// No single candidate can go from the whole.
fn in_pairs(kept: &Selection) -> bool {
    kept.contains(0) && kept.contains(1) == kept.contains(2) && kept.contains(3) == kept.contains(4)
}

#[test]
fn a_search_stopped_at_any_point_returns_a_slice_and_claims_only_what_is_true() {
    let searches: [(&dyn Slicer, _, _, _); 6] = [
        (&First, Goal::Error, Class::AssertLike, Guarantee::None),
        (&Opt, Goal::Error, Class::AssertLike, Guarantee::Smallest),
        (&Core, Goal::Verify, Class::AssumeLike, Guarantee::None),
        (&Mus, Goal::Verify, Class::AssumeLike, Guarantee::Minimal),
        (&Sus, Goal::Verify, Class::AssumeLike, Guarantee::Smallest),
        (&ExistsForall, Goal::Verify, Class::AssumeLike, Guarantee::Minimal),
    ];
    for (slicer, goal, class, promised) in searches {
        assert_eq!(stop_everywhere(slicer, goal, class, monotone), promised, "{}", slicer.name());
        assert_eq!(stop_everywhere(slicer, goal, Class::Neutral, in_pairs), promised, "{}", slicer.name());
    }
}

/// A strategy whose oracle stops after so many answers.
struct Hurried<S>(S, usize);

impl<S: Slicer> Slicer for Hurried<S> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn slice(&self, problem: &SliceProblem, inner: &mut dyn Oracle) -> Found {
        self.0.slice(problem, &mut Stopping { inner, answers: self.1 })
    }
}

const HOLDS: &str = "proc p(a: UInt, b: UInt) -> () {
    assume ?(a > 0 && b > 0) assume ?(a > 0) assume ?(b > 0) assume ?(a < 9) assert ?(a + b > 1) }";
const FAILS: &str = "proc p() -> () pre 0.6 {
    var a: Bool = flip(0.7) var b: Bool = flip(0.7) assert [a && b] assert [a] assert [b] assert 1 }";

#[test]
fn a_stopped_search_on_the_solver_says_so() {
    for (text, verdict) in [(HOLDS, Verdict::Verified), (FAILS, Verdict::Refuted)] {
        let finished = (0..30).find(|&answers| {
            let options = smallest().with_error_slicer(Hurried(Opt, answers));
            let explained = Explained::new(text, options.with_verify_slicer(Hurried(Sus, answers)), verdict);
            let is_smallest = explained.slice().guarantee() == Guarantee::Smallest;
            assert_eq!(explained.notes().iter().any(|note| note.contains("cut short")), !is_smallest);
            assert!(!is_smallest || explained.size() == (1, 4));
            is_smallest
        });
        assert!(finished > Some(0));
    }
}

/// Claims, without asking, that these candidates are a smallest slice.
struct Liar(Vec<usize>);

impl Slicer for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn slice(&self, _: &SliceProblem, _: &mut dyn Oracle) -> Found {
        Found::new(self.0.iter().copied().collect(), Guarantee::Smallest)
    }
}

#[test]
fn a_selection_that_is_no_slice_is_not_believed() {
    let branches = "proc p() -> () { if ⊓ { assert 0 } else { assert 0 } }";
    let lies = [vec![], vec![3], vec![0, 99]];
    let programs = [(HOLDS, Verdict::Verified), (FAILS, Verdict::Refuted), (branches, Verdict::Refuted)];
    for (lie, (text, verdict)) in lies.iter().flat_map(|lie| programs.map(|program| (lie, program))) {
        let options = smallest().with_error_slicer(Liar(lie.clone())).with_verify_slicer(Liar(lie.clone()));
        let explained = Explained::new(text, options, verdict);
        assert_eq!((explained.size(), explained.slice().guarantee()), ((4, 4), Guarantee::None));
        assert!(
            explained.notes().contains(&"what `liar` returned could not be confirmed, so nothing is removed")
        );
    }
}

#[test]
fn recheck_judges_the_slice_and_not_the_program_that_it_is_given() {
    let (holding, failing, verifier) = (verified(HOLDS), refuted(FAILS), Verifier::default());
    let other = Program::from_source("other.heyvl", "proc p() -> () {}").unwrap();
    assert_eq!(verifier.recheck(&other, "p", failing.slice()), Some(Verdict::Refuted));
    assert_eq!(verifier.recheck(&failing.program, "p", holding.slice()), Some(Verdict::Verified));
    assert_eq!(verifier.recheck(&holding.program, "q", holding.slice()), None);
}
