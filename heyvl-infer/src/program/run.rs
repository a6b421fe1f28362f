//! Running from one cut of a problem to the next.

use heyvl_semantics::ir::Direction;
use heyvl_semantics::{Number, Rational};
use heyvl_syntax::deep;

use super::code::{Instr, OUTCOMES, Pc};
use super::{Machine, Start, Undefined, Val};

/// How many ways to resolve the demonic choices of one run are kept.
const SPREADS: usize = 64;

#[derive(Clone)]
pub(crate) enum Target {
    Reward(Number),
    End(Number),
    /// A loop, and the slots on getting there.
    Head(usize, Vec<Val>),
}

#[derive(Clone)]
pub(crate) struct Leaf {
    pub(crate) weight: Rational,
    pub(crate) target: Target,
}

/// What comes of one way to resolve the demonic choices. Its value is the weighted sum of its leaves.
type Spread = Vec<Leaf>;

impl Machine<'_> {
    /// Runs the entry, or a round of a loop, or what follows the loop if its guard is false.
    ///
    /// Unless it `stops_at_exits`, a run goes past each loop whose guard is false. Bit i of `policy` picks the
    /// branch of angelic choice i.
    pub(crate) fn run(
        &mut self,
        start: Start,
        stops_at_exits: bool,
        policy: u32,
    ) -> Result<Vec<Spread>, Undefined> {
        let pc = match start.map(|site| (site, &self.problem.code.heads[site])) {
            None => self.problem.entry,
            Some((site, head)) if self.enters(site)? => head.body,
            Some((_, head)) => head.exit,
        };
        Run { machine: self, stops_at_exits, policy }.go(pc, Rational::ONE)
    }

    pub(crate) fn enters(&mut self, site: usize) -> Result<bool, Undefined> {
        self.test(self.problem.sites[site].written.guard())
    }
}

struct Run<'a, 'b> {
    machine: &'a mut Machine<'b>,
    stops_at_exits: bool,
    policy: u32,
}

impl Run<'_, '_> {
    /// Like [`go`](Self::go), but puts the slots back.
    fn branch(&mut self, pc: Pc, weight: Rational) -> Result<Vec<Spread>, Undefined> {
        let slots = self.machine.slots.clone();
        let spreads = deep(|| self.go(pc, weight));
        self.machine.slots = slots;
        spreads
    }

    fn sample(
        &mut self,
        slot: usize,
        outcomes: Vec<(Val, Rational)>,
        next: Pc,
        weight: &Rational,
    ) -> Result<Vec<Spread>, Undefined> {
        let mut all = vec![Vec::new()];
        for (value, chance) in outcomes.into_iter().filter(|(_, chance)| chance.is_positive()) {
            self.machine.slots[slot] = value;
            all = sum(all, self.branch(next, weight * &chance)?);
        }
        Ok(all)
    }

    fn go(&mut self, mut pc: Pc, mut weight: Rational) -> Result<Vec<Spread>, Undefined> {
        let (problem, mut rewards) = (self.machine.problem, Vec::new());
        let direction = problem.claim.direction;
        let spreads = loop {
            self.machine.step()?;
            let ends = |target| vec![vec![Leaf { weight: weight.clone(), target }]];
            pc = match &problem.code.instrs[pc] {
                Instr::Assign(slot, value, next) => {
                    self.machine.slots[*slot] = self.machine.eval(value)?;
                    *next
                }
                Instr::Flip(slot, p, next) => {
                    let p = self.machine.eval(p)?;
                    let p =
                        if self.machine.is_below(&p, &Val::number(1), true)? { p } else { Val::number(1) };
                    self.machine.is_zero(&p)?;
                    let p = self.machine.constant(p)?;
                    let outcomes = vec![(Val::Bool(false), &Rational::ONE - &p), (Val::Bool(true), p)];
                    break self.sample(*slot, outcomes, *next, &weight)?;
                }
                Instr::Draw(slot, outcomes, next) => {
                    let outcomes = outcomes
                        .iter()
                        .zip(0u64..)
                        .map(|(chance, value)| (Val::number(value), chance.clone()));
                    break self.sample(*slot, outcomes.collect(), *next, &weight)?;
                }
                Instr::Between(slot, low, high, next) => {
                    let [low, high] = [low, high]
                        .map(|end| self.machine.eval(end).and_then(|end| self.machine.constant(end)));
                    let low = low?;
                    let width =
                        (high? - low.clone()).max(Rational::ZERO).to_u64().filter(|&width| width < OUTCOMES);
                    let count = width.ok_or(Undefined)? + 1;
                    let outcomes = (0..count)
                        .map(|step| (Val::number(&low + &step.into()), Rational::ONE / count.into()));
                    break self.sample(*slot, outcomes.collect(), *next, &weight)?;
                }
                Instr::If(guard, then, otherwise) => {
                    *(if self.machine.test(guard)? { then } else { otherwise })
                }
                Instr::Demonic(left, right) => {
                    let mut all = self.branch(*left, weight.clone())?;
                    all.extend(self.branch(*right, weight)?);
                    break all;
                }
                Instr::Angelic(number, left, right) => {
                    let picks_right = self.policy.checked_shr(*number).is_some_and(|bits| bits & 1 == 1);
                    let (first, second) = if picks_right { (right, left) } else { (left, right) };
                    let spreads = self.branch(*first, weight.clone())?;
                    if !spreads.iter().any(|spread| is_lost(spread, direction)) {
                        break spreads;
                    }
                    *second
                }
                Instr::Sum(left, right) => {
                    break sum(self.branch(*left, weight.clone())?, self.branch(*right, weight)?);
                }
                Instr::Assert(way, bound, next) => {
                    let bound = self.machine.eval(bound)?;
                    let (extreme, value) = (self.extreme(&bound)?, self.machine.result(&bound)?);
                    if extreme == Some(way.dual()) {
                        break ends(Target::End(value));
                    } else if extreme.is_none() && *way == direction {
                        break [ends(Target::End(value)), self.branch(*next, weight)?].concat();
                    }
                    *next
                }
                Instr::Assume(way, bound, next) => {
                    let bound = self.machine.eval(bound)?;
                    if self.extreme(&bound)? == Some(way.dual()) {
                        break ends(Target::End(way.pick(Number::Infinity, Number::ZERO)));
                    }
                    *next
                }
                Instr::Reward(amount, next) => {
                    rewards.push(Leaf {
                        weight: weight.clone(),
                        target: Target::Reward(self.machine.number(amount)?),
                    });
                    *next
                }
                Instr::Weigh(factor, next) => {
                    let factor = self.machine.eval(factor)?;
                    weight *= self.machine.constant(factor)?;
                    if weight.is_zero() {
                        break vec![Vec::new()];
                    }
                    *next
                }
                Instr::Head(site) if self.stops_at_exits || self.machine.enters(*site)? => {
                    break ends(Target::Head(*site, self.machine.slots.clone()));
                }
                Instr::Head(site) => problem.code.heads[*site].exit,
                Instr::End => break ends(Target::End(self.machine.number(&problem.claim.post)?)),
            };
        };
        Ok(sum(spreads, vec![rewards]))
    }

    /// The direction in which `value` meets every bound, if there is one.
    fn extreme(&mut self, value: &Val) -> Result<Option<Direction>, Undefined> {
        let is_infinite = matches!(value, Val::Infinity);
        Ok(if is_infinite {
            Some(Direction::Down)
        } else {
            self.machine.is_zero(value)?.then_some(Direction::Up)
        })
    }
}

/// Whether its value meets no bound but the trivial one.
fn is_lost(spread: &Spread, direction: Direction) -> bool {
    let ends_in =
        |leaf: &Leaf, value| matches!(&leaf.target, Target::End(own) | Target::Reward(own) if *own == value);
    match direction {
        Direction::Down => spread.iter().all(|leaf| ends_in(leaf, Number::ZERO)),
        Direction::Up => spread.iter().any(|leaf| ends_in(leaf, Number::Infinity)),
    }
}

fn sum(mut left: Vec<Spread>, mut right: Vec<Spread>) -> Vec<Spread> {
    if let ([left], [right]) = (&mut left[..], &mut right[..]) {
        left.append(right);
        return vec![std::mem::take(left)];
    }
    let pairs = left.iter().flat_map(|left| right.iter().map(move |right| [&left[..], right].concat()));
    pairs.take(SPREADS).collect()
}
