//! Runs a property on seeded cases, and fails it if too few of them meet its premises.

use std::cell::RefCell;
use std::collections::BTreeSet;

use heyvl_semantics::ir::Direction;
use proptest::collection::vec;
use proptest::num::u8;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestError, TestRunner};

/// How many choices a case can make. All further ones are the first option.
const CHOICES: usize = 400;

/// The source of all choices of one case. Choices shrink to 0, so simple options come first.
pub struct Case {
    pub direction: Direction,
    choices: std::vec::IntoIter<u8>,
    met: BTreeSet<String>,
}

impl Case {
    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.choices.next().unwrap_or(0)) * count / 256
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Counts this case towards a premise if `holds`, which it returns.
    pub fn meets(&mut self, premise: &str, holds: bool) -> bool {
        if holds {
            self.met.insert(premise.into());
        }
        holds
    }
}

/// A premise, and the least percentage of cases that must meet it.
pub type Share<'a> = (&'a str, usize);

/// Checks `property` on this many cases in each direction.
pub fn check(cases: u32, shares: &[Share], property: impl Fn(&mut Case) -> TestCaseResult) {
    for direction in [Direction::Down, Direction::Up] {
        check_going(direction, cases, shares, &property);
    }
}

#[expect(clippy::print_stdout)]
pub fn check_going(
    direction: Direction,
    cases: u32,
    shares: &[Share],
    property: impl Fn(&mut Case) -> TestCaseResult,
) {
    let mut runner = TestRunner::new(Config {
        cases: cases * setting("HEYVL_PROPERTY_SCALE", 1),
        rng_seed: RngSeed::Fixed(2 * u64::from(setting("HEYVL_PROPERTY_SEED", 0)) + direction.pick(0, 1)),
        failure_persistence: None,
        max_shrink_iters: 3000,
        max_shrink_time: 15_000,
        ..Config::default()
    });
    let met = RefCell::new(Vec::new());
    let result = runner.run(&vec(u8::ANY, CHOICES), |choices| {
        let mut case = Case { direction, choices: choices.into_iter(), met: BTreeSet::new() };
        property(&mut case)?;
        met.borrow_mut().push(case.met);
        Ok(())
    });
    if let Err(TestError::Fail(reason, _) | TestError::Abort(reason)) = result {
        panic!("{reason}");
    }
    let met = met.into_inner();
    let count = |premise: &str| met.iter().filter(|met| met.contains(premise)).count();
    if std::env::var_os("HEYVL_PROPERTY_TALLY").is_some() {
        let premises: BTreeSet<_> = met.iter().flatten().collect();
        let tally =
            Vec::from_iter(premises.into_iter().map(|premise| format!("{premise}: {}", count(premise))));
        println!("going {direction:?}, {} cases; {}", met.len(), tally.join(", "));
    }
    let rare: Vec<_> = (shares.iter())
        .filter(|&&(premise, percent)| 100 * count(premise) < percent * met.len())
        .map(|&(premise, percent)| format!("`{premise}` in {}, not {percent}%", count(premise)))
        .collect();
    assert!(rare.is_empty(), "going {direction:?}, of {} cases: {}", met.len(), rare.join("; "));
}

fn setting(name: &str, default: u32) -> u32 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number"));
    std::env::var(name).map_or(default, parse)
}
