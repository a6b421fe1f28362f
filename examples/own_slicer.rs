//! A search strategy of one's own: try to remove each statement once, the last one first.
#![allow(clippy::print_stdout)]

use heyvl::slicing::{Found, Goal, Oracle, Outcome, SliceProblem, Slicer};
use heyvl::{Guarantee, Program, Rejected, SliceOptions, Verifier};

struct Backwards;

impl Slicer for Backwards {
    fn name(&self) -> &str {
        "backwards"
    }

    fn slice(&self, problem: &SliceProblem, oracle: &mut dyn Oracle) -> Found {
        let mut kept = problem.whole().clone();
        // Otherwise some statements may be removable only together.
        let mut is_minimal = problem.is_monotone();
        for candidate in problem.whole().iter().rev() {
            let smaller = problem.without(&kept, [candidate]);
            match (oracle.check(&smaller), problem.goal()) {
                (Outcome::Holds(_), Goal::Verify) | (Outcome::Fails, Goal::Error) => kept = smaller,
                (Outcome::Holds(_) | Outcome::Fails, _) => {}
                _ => is_minimal = false,
            }
        }
        Found::new(kept, if is_minimal { Guarantee::Minimal } else { Guarantee::None })
    }
}

fn main() -> Result<(), Rejected> {
    let text = "proc p(n: UInt) -> () { assume ?(n > 5); assume ?(n > 7); assert ?(n > 0) }";
    let program = Program::from_source("p.heyvl", text)?;
    let slicing = SliceOptions::default().with_verify_slicer(Backwards);
    let report = Verifier::default().with_slicing(slicing).verify(&program);

    let slice = &report.procs()[0].slices()[0];
    let kept: Vec<_> = slice.kept().iter().map(|candidate| &text[candidate.span().range()]).collect();
    println!("{} keeps {kept:?}", slice.strategy());
    assert_eq!((slice.strategy(), slice.guarantee()), ("backwards", Guarantee::Minimal));
    assert_eq!(kept, ["assume ?(n > 5)"]);
    Ok(())
}
