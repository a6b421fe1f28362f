//! The runs listed for a broken bound, judged by enumerating all outcomes of three coins.

use heyvl::{Number, Program, Rational, Run, Value, Verifier};
use proptest::prelude::*;

/// Coin `i` is true with probability `quarters[i] / 4`, and then earns `rewards[i]`.
#[derive(Debug)]
struct Game {
    is_upper_bound: bool,
    quarters: [i64; 3],
    rewards: [i64; 3],
    /// The post for each outcome, whose bits are the coins.
    posts: [i64; 8],
}

impl Game {
    fn text(&self, bound: &Rational) -> String {
        let literal =
            |outcome: usize, i: usize| format!("{}c{i}", if outcome >> i & 1 == 1 { "" } else { "!" });
        let cases = (0..8)
            .map(|o| format!("{} * [{}]", self.posts[o], [0, 1, 2].map(|i| literal(o, i)).join(" && ")));
        let body = [0, 1, 2].map(|i| {
            format!("c{i} = flip({}/4); if c{i} {{ reward {} }}", self.quarters[i], self.rewards[i])
        });
        format!(
            "{} p() -> (c0: Bool, c1: Bool, c2: Bool) pre {bound} post {} {{ {} }}",
            if self.is_upper_bound { "coproc" } else { "proc" },
            cases.collect::<Vec<_>>().join(" + "),
            body.join("; "),
        )
    }

    /// In 64ths.
    fn weight(&self, outcome: usize) -> i64 {
        (0..3).map(|i| if outcome >> i & 1 == 1 { self.quarters[i] } else { 4 - self.quarters[i] }).product()
    }

    fn value(&self, outcome: usize) -> i64 {
        self.posts[outcome] + (0..3).filter(|i| outcome >> i & 1 == 1).map(|i| self.rewards[i]).sum::<i64>()
    }

    /// What these outcomes add to the expected value, in 64ths.
    fn share(&self, outcomes: impl Iterator<Item = usize>) -> i64 {
        outcomes.map(|outcome| self.weight(outcome) * self.value(outcome)).sum()
    }
}

fn covers(run: &Run, outcome: usize) -> bool {
    run.samples().all(|(_, name, value)| {
        *value == Value::from(outcome >> name[1..].parse::<usize>().unwrap() & 1 == 1)
    })
}

fn in_64ths(number: i64) -> Rational {
    format!("{number}/64").parse().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn listed_runs_are_real_and_break_the_bound(
        is_upper_bound: bool,
        quarters in [1..4i64, 1..4i64, 1..4i64],
        rewards in [0..3i64, 0..3i64, 0..3i64],
        posts in proptest::array::uniform8(1..6i64),
        gap in 1..64i64,
    ) {
        let game = Game { is_upper_bound, quarters, rewards, posts };
        let bound = game.share(0..8) + if is_upper_bound { -gap } else { gap };
        let program = Program::from_source("game", game.text(&in_64ths(bound))).unwrap();
        let report = Verifier::default().verify(&program);
        let slice = &report.procs()[0].slices()[0];
        // The runs are those of the slice, which has no post if the rewards alone break the bound.
        let game = if slice.kept().is_empty() { Game { posts: [0; 8], ..game } } else { game };
        let broken = slice.broken_bound().unwrap();
        prop_assert_eq!(broken.value(), Some(&Number::from(in_64ths(game.share(0..8)))));

        let runs = broken.runs();
        for run in runs {
            let outcomes = || (0..8).filter(|&outcome| covers(run, outcome));
            prop_assert_eq!(run.probability(), &in_64ths(outcomes().map(|outcome| game.weight(outcome)).sum()));
            prop_assert_eq!(run.probability() * run.value().finite().unwrap(), in_64ths(game.share(outcomes())));
        }
        let listings = |outcome| runs.iter().filter(|run| covers(run, outcome)).count();
        prop_assert!((0..8).all(|outcome| listings(outcome) <= 1));
        let values = || (0..8).map(|outcome| game.value(outcome));
        let (worst, best) = (values().min().unwrap(), values().max().unwrap());
        let listed = game.share((0..8).filter(|&outcome| listings(outcome) == 1));
        let others: i64 = (0..8).filter(|&outcome| listings(outcome) == 0).map(|outcome| game.weight(outcome)).sum();
        if worst == best || (!is_upper_bound && 64 * best < bound) {
            prop_assert!(runs.is_empty(), "no sampling is to blame");
        } else if is_upper_bound {
            prop_assert!(listed > bound);
        } else {
            prop_assert!(listed + others * best < bound);
        }
    }
}
