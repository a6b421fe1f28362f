//! Runs a built-in strategy on another decision procedure: here, trying all 256 bytes.
#![allow(clippy::print_stdout)]

use heyvl::slicing::{
    Candidate, Class, Enumeration, Goal, Selection, SliceProblem, Slicer, StatementKind, Sus,
};
use heyvl::{Guarantee, Span};

type Assumption = (&'static str, fn(u8) -> bool);

const ASSUMPTIONS: [Assumption; 4] = [
    ("x > 100", |x| x > 100),
    ("x % 2 == 0", |x| x % 2 == 0),
    ("x < 200", |x| x < 200),
    ("x % 3 == 0", |x| x % 3 == 0),
];

/// Whether the assumptions that are kept imply the claim `x % 6 == 0`.
fn verifies(kept: &Selection) -> bool {
    (0..=u8::MAX).filter(|&x| kept.iter().all(|index| ASSUMPTIONS[index].1(x))).all(|x| x % 6 == 0)
}

fn main() {
    let candidate = Candidate::new(StatementKind::Assumption, Class::AssumeLike, Span::default());
    let problem = SliceProblem::new(Goal::Verify, vec![candidate; ASSUMPTIONS.len()]);
    // A procedure that has cores or models does better to implement `Oracle` itself.
    let mut oracle = Enumeration::new(&problem, |kept| Some(verifies(kept)));

    let found = Sus.slice(&problem, &mut oracle);
    let needed: Vec<_> = found.selection().iter().map(|index| ASSUMPTIONS[index].0).collect();
    println!("the proof needs {needed:?}");
    assert_eq!(needed, ["x % 2 == 0", "x % 3 == 0"]);
    assert_eq!(found.guarantee(), Guarantee::Smallest);
}
