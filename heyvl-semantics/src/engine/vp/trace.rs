//! The graph of steps that a program takes, and the value at each.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::sum::{Allowance, Draws, Halt, expected};
use crate::Rational;
use crate::engine::core::StmtId;
use crate::engine::terms::{TermId, Terms};
use crate::ir::{Choice, Direction, Var};

/// Names a step of one [`Trace`]. A step's id is below those of its successors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StepId(pub(super) u32);

/// What a statement that changes no variable does to the value after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Effect {
    Assert(Direction),
    Assume(Direction),
    Compare(Direction),
    Validate(Direction),
    Negate(Direction),
    Reward,
    Weigh,
}

impl Effect {
    /// Whether, with this argument, the value after it does not matter.
    pub fn cuts(self, argument: TermId) -> bool {
        match self {
            Effect::Assert(direction) | Effect::Assume(direction) | Effect::Compare(direction) => {
                argument == TermId::top(direction.dual())
            }
            Effect::Weigh => argument == TermId::ZERO,
            Effect::Validate(_) | Effect::Negate(_) | Effect::Reward => false,
        }
    }

    /// The argument with which it is `skip`.
    pub(super) fn unit(self) -> Option<TermId> {
        match self {
            Effect::Assert(direction) | Effect::Assume(direction) => Some(TermId::top(direction)),
            Effect::Reward => Some(TermId::ZERO),
            Effect::Weigh => Some(TermId::ONE),
            Effect::Compare(_) | Effect::Validate(_) | Effect::Negate(_) => None,
        }
    }

    /// vp[if on { S }](post). Where S has a unit, `on` goes into its argument and `post` is not copied.
    fn apply(self, terms: &mut Terms, on: TermId, argument: TermId, post: TermId) -> TermId {
        let (on, e) = match self.unit() {
            Some(unit) => (TermId::TRUE, terms.ite(on, argument, unit)),
            None => (on, argument),
        };
        let value = match self {
            Effect::Assert(direction) => terms.meet(direction, e, post),
            Effect::Assume(direction) => terms.implies(direction, e, post),
            Effect::Compare(direction) => terms.compare(direction, e, post),
            Effect::Validate(direction) => terms.validate(direction, post),
            Effect::Negate(direction) => terms.negate(direction, post),
            Effect::Reward => terms.sum(e, post),
            Effect::Weigh => terms.mul(e, post),
        };
        terms.ite(on, value, post)
    }
}

/// One point of the program in one symbolic state.
#[derive(Clone, Debug)]
pub enum Step {
    /// The run ends with this value.
    End(TermId),
    /// Another path reached the same point in the same state.
    Same(StepId),
    /// A statement that changes no variable.
    Effect {
        /// The statement.
        stmt: StmtId,
        /// What it does.
        effect: Effect,
        /// Whether it is executed: its switch, and the guards of the joined branches around it.
        on: TermId,
        /// Its argument; 0 if it has none.
        argument: TermId,
        /// What follows.
        next: StepId,
    },
    /// A havoc, the new symbols for its targets, and what follows.
    Havoc(StmtId, Direction, Box<[TermId]>, StepId),
    /// A condition and where it leads if it holds and if not.
    If(TermId, StepId, StepId),
    /// A `flip`, its probability, and where true and false lead.
    Flip(StmtId, TermId, StepId, StepId),
    /// Another sampling, and each outcome with its probability and where it leads.
    Sample(StmtId, Box<[(TermId, Rational, StepId)]>),
    /// An unguarded choice, or a havoc of one Boolean (true first), and where it leads.
    Choice(StmtId, Choice, StepId, StepId),
}

/// The state at a step that a report may show: a comparison, or an assertion that has a switch.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// The guard of the loop, if the bound is an invariant.
    pub guard: Option<TermId>,
    /// The variables that were written and still matter.
    pub state: Vec<(Var, TermId)>,
}

impl Snapshot {
    /// That of a comparison is for people to read, so it has no more variables than this.
    pub(super) const SHOWN: usize = 32;

    /// Whether it is certain that no variable was left out for lack of room.
    pub fn is_whole(&self) -> bool {
        self.state.len() < Self::SHOWN
    }
}

/// What the forward run leaves to be folded.
#[derive(Default)]
pub(super) struct Unfolded {
    pub(super) steps: Vec<Step>,
    pub(super) snapshots: FxHashMap<StepId, Snapshot>,
    pub(super) draws: Draws,
    /// The steps that need the expected value of what follows, each with the number of draws before it.
    /// Any other is linear, so summing out can wait, and then sees more of the program at once.
    pub(super) barriers: FxHashMap<StepId, usize>,
}

/// The steps of a program, each with the vp of all that follows from it.
#[derive(Clone, Debug)]
pub struct Trace {
    steps: Vec<Step>,
    values: Vec<TermId>,
    snapshots: FxHashMap<StepId, Snapshot>,
    has_sums: bool,
}

impl Trace {
    /// The step before the first statement.
    pub const START: StepId = StepId(0);

    pub(super) fn fold(terms: &mut Terms, run: Unfolded, allowance: &mut Allowance) -> Result<Trace, Halt> {
        let Unfolded { steps, snapshots, mut draws, barriers } = run;
        let mut values = vec![TermId::ZERO; steps.len()];
        for (index, step) in steps.iter().enumerate().rev() {
            if let Some(&earlier) =
                barriers.get(&StepId(index as u32)).filter(|&&earlier| earlier < draws.count())
            {
                let successors = match *step {
                    Step::Effect { next, .. } | Step::Havoc(.., next) => vec![next],
                    Step::Choice(.., a, b) => vec![a, b],
                    _ => Vec::new(),
                };
                for StepId(next) in successors {
                    values[next as usize] =
                        expected(terms, &mut draws, allowance, earlier, values[next as usize])?;
                }
            }
            let at = |step: StepId| values[step.0 as usize];
            let value = match *step {
                Step::End(value) => value,
                Step::Same(other) => {
                    values[index] = at(other);
                    continue;
                }
                Step::Effect { effect, on, argument, next, .. } => {
                    effect.apply(terms, on, argument, at(next))
                }
                Step::Havoc(_, direction, ref symbols, next) => {
                    terms.extremum(direction, symbols.to_vec(), Vec::new(), at(next))
                }
                Step::If(condition, a, b) => terms.ite(condition, at(a), at(b)),
                Step::Flip(_, p, a, b) => terms.mix(p, at(a), at(b)),
                Step::Sample(_, ref outcomes) => {
                    terms.average(outcomes.iter().map(|(_, p, next)| (at(*next), p)))?
                }
                Step::Choice(_, Choice::Min, a, b) => terms.meet(Direction::Down, at(a), at(b)),
                Step::Choice(_, Choice::Max, a, b) => terms.meet(Direction::Up, at(a), at(b)),
                Step::Choice(_, Choice::Add, a, b) => terms.sum(at(a), at(b)),
            };
            values[index] = value;
            terms.check()?;
        }
        values[0] = expected(terms, &mut draws, allowance, 0, values[0])?;
        Ok(Trace { steps, values, snapshots, has_sums: draws.count() > 0 })
    }

    /// Whether a sampling was summed out. It then has no step, and the values after it have unknowns
    /// for its sample that no model knows.
    pub fn has_sums(&self) -> bool {
        self.has_sums
    }

    /// vp of the whole program.
    pub fn vp(&self) -> TermId {
        self.value(Self::START)
    }

    /// vp of all that follows from a step, that step included.
    pub fn value(&self, step: StepId) -> TermId {
        self.values[step.0 as usize]
    }

    /// The state at a step, if that is a comparison or an assertion with a switch.
    pub fn snapshot(&self, step: StepId) -> Option<&Snapshot> {
        self.snapshots.get(&step)
    }

    /// All steps, each before its successors.
    pub fn steps(&self) -> impl Iterator<Item = (StepId, &Step)> {
        self.steps.iter().enumerate().map(|(index, step)| (StepId(index as u32), step))
    }
}

impl Index<StepId> for Trace {
    type Output = Step;

    fn index(&self, id: StepId) -> &Step {
        &self.steps[id.0 as usize]
    }
}
