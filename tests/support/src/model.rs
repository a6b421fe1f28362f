//! A loop over one counter as a Markov decision process, and its exact fixed points.

use heyvl::{Number, Rational};
use heyvl_semantics::ir::Direction;

use crate::exact::fraction;
use crate::runner::Case;

/// A value for each state. The last stands for all larger values of the counter too.
pub type Values = Vec<Number>;

/// Which fixed point a loop means.
#[derive(Clone, Copy, PartialEq)]
pub enum Calculus {
    /// The least.
    Wp,
    /// The greatest up to 1.
    Wlp,
    /// The greatest.
    Uwlp,
}

impl Calculus {
    /// Where the iteration starts, which is also what a run that never ends is worth.
    pub fn start(self) -> Number {
        match self {
            Calculus::Wp => 0.into(),
            Calculus::Wlp => 1.into(),
            Calculus::Uwlp => Number::Infinity,
        }
    }
}

/// A reward, and a flip between two next states.
#[derive(Clone)]
struct Action {
    reward: i32,
    next: [(Rational, usize); 2],
}

/// The loop runs while the counter is below the number of `actions`, and has two exits.
#[derive(Clone)]
pub struct Model {
    actions: Vec<Vec<Action>>,
    /// Whether choices minimise (down) or maximise (up).
    pub choice: Direction,
    exits: [Number; 2],
}

/// `sum + weight · value`, with 0 · ∞ = 0.
pub fn add(sum: &Number, weight: &Rational, value: &Number) -> Number {
    match (sum, value) {
        _ if weight.is_zero() => sum.clone(),
        (Number::Finite(sum), Number::Finite(value)) => (sum + &(weight * value)).into(),
        _ => Number::Infinity,
    }
}

impl Model {
    /// No probability is below 1/4, and the post is at most 1 unless there may be rewards.
    pub fn new(case: &mut Case, rewards: bool) -> Self {
        let running = 1 + case.below(3);
        let mut posts = vec![1.into(), 0.into(), fraction(1, 2).into(), Number::from(1)];
        posts.extend(rewards.then(|| 3.into()));
        let action = |case: &mut Case| {
            let p = fraction(1, 2 + case.below(3) as i32);
            let first = case.below(running + 2);
            let second = if case.one_in(4) { first } else { case.below(running + 2) };
            let reward = if rewards { case.pick(&[0, 0, 1, 2]) } else { 0 };
            Action { reward, next: [(&Rational::ONE - &p, first), (p, second)] }
        };
        Self {
            actions: (0..running)
                .map(|_| (0..case.pick(&[1, 1, 2])).map(|_| action(case)).collect())
                .collect(),
            choice: case.pick(&[Direction::Down, Direction::Up]),
            exits: [case.pick(&posts), case.pick(&posts)],
        }
    }

    /// How many states the loop runs in.
    pub fn running(&self) -> usize {
        self.actions.len()
    }

    pub fn exits(&self) -> &[Number] {
        &self.exits
    }

    /// The same loop with another post, other choices, and `reward` applied to each reward.
    pub fn variant(&self, post: i32, choice: Direction, reward: impl Fn(i32) -> i32) -> Self {
        let mut actions = self.actions.clone();
        actions.iter_mut().flatten().for_each(|action| action.reward = reward(action.reward));
        Self { actions, choice, exits: [post.into(), post.into()] }
    }

    /// The loop, over the counter `n`.
    pub fn text(&self) -> String {
        let action = |Action { reward, next: [(p, a), (_, b)] }: &Action| {
            let reward = if *reward > 0 { format!("reward {reward}; ") } else { String::new() };
            format!("{{ {reward}var c: Bool = flip({p}); if c {{ n = {a} }} else {{ n = {b} }} }}")
        };
        let state = |(state, actions): (usize, &Vec<Action>)| match &actions[..] {
            [a, b] => format!(
                "if n == {state} {{ if {} {} else {} }}",
                self.choice.pick("⊓", "⊔"),
                action(a),
                action(b)
            ),
            _ => format!("if n == {state} {}", action(&actions[0])),
        };
        let states: Vec<_> = self.actions.iter().enumerate().map(state).collect();
        format!("while n < {} {{\n{}\n}}", self.running(), states.join("\nelse "))
    }

    /// The characteristic function: one round, or the post.
    pub fn round(&self, after: &[Number]) -> Values {
        let value = |action: &Action| {
            action.next.iter().fold(action.reward.into(), |sum, (p, next)| add(&sum, p, &after[*next]))
        };
        let best =
            |actions: &Vec<Action>| actions.iter().map(value).reduce(|a, b| self.choose(a, b)).unwrap();
        self.actions.iter().map(best).chain(self.exits.clone()).collect()
    }

    fn choose(&self, a: Number, b: Number) -> Number {
        if self.choice == Direction::Down { a.min(b) } else { a.max(b) }
    }

    pub fn iterate(&self, calculus: Calculus, rounds: usize) -> Values {
        (0..rounds).fold(vec![calculus.start(); self.running() + 2], |values, _| self.round(&values))
    }

    /// The fixed point. Some scheduler without memory is optimal, so all of those are tried.
    pub fn solve(&self, calculus: Calculus) -> Values {
        // From ∞, iteration never lowers a state that cannot make sure of reaching an exit.
        let stuck = self.iterate(calculus, self.running() + 1);
        let chains = (0..1 << self.running()).map(|scheduler: usize| {
            let rows = self.actions.iter().enumerate().map(|(state, actions)| {
                let action = &actions[(scheduler >> state & 1) % actions.len()];
                let mut row = vec![Rational::ZERO; self.running() + 2];
                action.next.iter().for_each(|(p, next)| row[*next] = &row[*next] + p);
                (if stuck[state] == Number::Infinity { Number::Infinity } else { action.reward.into() }, row)
            });
            self.solve_chain(rows.collect(), calculus)
        });
        let solution =
            chains.reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| self.choose(a, b)).collect()).unwrap();
        assert_eq!(self.round(&solution), solution, "no fixed point of\n{}", self.text());
        solution
    }

    /// Gaussian elimination. Each row is a constant and the probability of each next state.
    fn solve_chain(&self, mut rows: Vec<(Number, Vec<Rational>)>, calculus: Calculus) -> Values {
        for state in 0..rows.len() {
            let (constant, row) = &mut rows[state];
            let leaves = &Rational::ONE - &std::mem::take(&mut row[state]);
            match Rational::ONE.checked_div(&leaves) {
                Some(visits) => {
                    *constant = add(&Number::ZERO, &visits, constant);
                    row.iter_mut().for_each(|p| *p = &*p * &visits);
                }
                None if *constant == Number::ZERO => *constant = calculus.start(),
                None => *constant = Number::Infinity,
            }
            let (constant, row) = rows[state].clone();
            for (other_constant, other) in &mut rows {
                let weight = std::mem::take(&mut other[state]);
                *other_constant = add(other_constant, &weight, &constant);
                other.iter_mut().zip(&row).for_each(|(sum, p)| *sum = &*sum + &(&weight * p));
            }
        }
        let value = |(constant, row): (Number, Vec<Rational>)| {
            row[self.running()..].iter().zip(&self.exits).fold(constant, |sum, (p, exit)| add(&sum, p, exit))
        };
        rows.into_iter().map(value).chain(self.exits.clone()).collect()
    }
}
