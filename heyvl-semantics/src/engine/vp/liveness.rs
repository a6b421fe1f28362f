//! Which variables and statements can affect vp. States meet sooner without the others.

use std::collections::BTreeSet;
use std::rc::Rc;

use heyvl_syntax::deep;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::state::Slot;
use super::{Sampling, Switches};
use crate::Stopped;
use crate::engine::core::{Core, Op, StmtId};
use crate::engine::terms::Terms;
use crate::ir::{Choice, Direction, Distribution, Expr, ExprKind, Var};

/// What the forward run needs to know about one statement.
#[derive(Clone, Debug, Default)]
pub(super) struct Facts {
    /// It changes vp. One that does not is skipped.
    pub(super) matters: bool,
    /// It holds a sampling that forks or an unguarded choice that matters. Where samplings are summed
    /// out, so does the end of a run, which then leaves a plain conditional in the value.
    pub(super) forks: bool,
    /// For a branch, the variables that only the other branch or the guard needed.
    pub(super) dead_on_entry: Vec<Slot>,
    /// For an atomic statement, the variables that it is the last to read.
    pub(super) dead: Vec<Slot>,
    /// The targets that may be read.
    pub(super) live_targets: Vec<Slot>,
}

pub(super) struct Liveness {
    /// The variables that the program writes; a slot is a place in this set.
    pub(super) written: IndexSet<Var, FxBuildHasher>,
    pub(super) facts: Vec<Facts>,
}

impl Liveness {
    pub(super) fn of(
        terms: &Terms,
        core: &Core,
        switches: &Switches,
        sampling: Sampling,
    ) -> Result<Self, Stopped> {
        let mut written = IndexSet::default();
        for (_, node) in core.nodes() {
            match &node.op {
                Op::Assign(var, _) | Op::Sample(var, _) => written.extend([var.clone()]),
                Op::Havoc(_, vars) => written.extend(vars.iter().cloned()),
                _ => {}
            }
        }
        let result = Liveness { written, facts: vec![Facts::default(); core.nodes().len()] };
        let mut analysis = Analysis { terms, core, switches, sampling, result, reads: FxHashMap::default() };
        let mut live = Live::default();
        analysis.reads(core.post()).iter().for_each(|&slot| live.set(slot, true));
        analysis.stmt(core.root(), &mut live)?;
        Ok(analysis.result)
    }

    pub(super) fn slot(&self, var: &Var) -> Option<Slot> {
        self.written.get_index_of(var).map(|index| index as Slot)
    }
}

/// A set of variables that remembers its changes, so that a branch needs no copy of it.
#[derive(Default)]
struct Live {
    slots: BTreeSet<Slot>,
    toggled: Vec<Slot>,
}

impl Live {
    fn contains(&self, slot: &Slot) -> bool {
        self.slots.contains(slot)
    }

    fn set(&mut self, slot: Slot, is_live: bool) {
        let changed = if is_live { self.slots.insert(slot) } else { self.slots.remove(&slot) };
        self.toggled.extend(changed.then_some(slot));
    }

    fn clear(&mut self) {
        self.toggled.extend(std::mem::take(&mut self.slots));
    }

    /// Undoes all changes but the first `kept`, and returns which variables they had left live or dead.
    fn undo(&mut self, kept: usize) -> FxHashMap<Slot, bool> {
        let mut changes = FxHashMap::default();
        for slot in self.toggled.drain(kept..).rev() {
            let was_live = self.slots.remove(&slot) || !self.slots.insert(slot);
            changes.entry(slot).or_insert(was_live);
        }
        changes
    }
}

struct Analysis<'a> {
    terms: &'a Terms,
    core: &'a Core,
    switches: &'a Switches,
    sampling: Sampling,
    result: Liveness,
    reads: FxHashMap<usize, Rc<[Slot]>>,
}

impl Analysis<'_> {
    fn reads(&mut self, expr: &Expr) -> Rc<[Slot]> {
        let slots = || expr.free_vars().iter().filter_map(|var| self.result.slot(var)).collect();
        self.reads.entry(expr.identity()).or_insert_with(slots).clone()
    }

    /// Turns the variables that are live after a statement into those that are live before it.
    fn stmt(&mut self, id: StmtId, live: &mut Live) -> Result<(bool, bool), Stopped> {
        self.terms.check()?;
        let facts = match self.core[id].op {
            Op::Block(ref stmts) => {
                let mut facts = Facts::default();
                for &stmt in stmts.iter().rev() {
                    let (matters, forks) = deep(|| self.stmt(stmt, live))?;
                    facts.matters |= matters;
                    facts.forks |= forks;
                }
                facts
            }
            Op::If(ref guard, a, b) => self.branches(Some(guard), false, [a, b], live)?,
            Op::Choice(choice, a, b) => {
                let always =
                    choice == Choice::Add || [a, b].iter().any(|branch| self.switches.contains_key(branch));
                let facts = self.branches(None, always, [a, b], live)?;
                Facts { forks: facts.matters, ..facts }
            }
            ref atomic => self.atomic(atomic, self.switches.contains_key(&id), live),
        };
        let summary = (facts.matters, facts.forks);
        self.result.facts[id.index()] = facts;
        Ok(summary)
    }

    fn branches(
        &mut self,
        guard: Option<&Expr>,
        always_matters: bool,
        [a, b]: [StmtId; 2],
        live: &mut Live,
    ) -> Result<Facts, Stopped> {
        let kept = live.toggled.len();
        let mut branch = |id| Ok((deep(|| self.stmt(id, live))?, live.undo(kept)));
        let ((first, in_first), (second, in_second)) = (branch(a)?, branch(b)?);
        if !(first.0 || second.0 || always_matters) {
            return Ok(Facts::default());
        }
        let read: BTreeSet<_> = guard.iter().flat_map(|guard| self.reads(guard).to_vec()).collect();
        let touched: BTreeSet<_> = in_first.keys().chain(in_second.keys()).chain(&read).copied().collect();
        for slot in touched {
            let needs = [&in_first, &in_second]
                .map(|changes| changes.get(&slot).copied().unwrap_or_else(|| live.contains(&slot)));
            let is_live = needs.contains(&true) || read.contains(&slot);
            for (branch, needs) in [a, b].into_iter().zip(needs) {
                self.result.facts[branch.index()].dead_on_entry.extend((is_live && !needs).then_some(slot));
            }
            live.set(slot, is_live);
        }
        Ok(Facts { matters: true, forks: first.1 || second.1, ..Facts::default() })
    }

    fn atomic(&mut self, op: &Op, switched: bool, live: &mut Live) -> Facts {
        let (targets, read) = match op {
            Op::Assign(var, value) => (std::slice::from_ref(var), vec![value]),
            Op::Sample(var, distribution) => (std::slice::from_ref(var), distribution.exprs()),
            Op::Havoc(_, vars) => (&vars[..], Vec::new()),
            Op::Assert(_, e) | Op::Assume(_, e) | Op::Compare(_, e) | Op::Reward(e) | Op::Weigh(e) => {
                (&[][..], vec![e])
            }
            _ => (&[][..], Vec::new()),
        };
        let mut live_targets: Vec<_> = targets
            .iter()
            .filter_map(|var| self.result.slot(var))
            .filter(|slot| live.contains(slot))
            .collect();
        live_targets.sort_unstable();
        live_targets.dedup();
        if live_targets.is_empty() && matches!(op, Op::Assign(..) | Op::Sample(..) | Op::Havoc(..)) {
            return Facts::default();
        }
        let is_end = !switched && ignores_what_follows(op);
        if is_end {
            live.clear();
        }
        let read = read
            .into_iter()
            .map(|expr| self.reads(expr))
            .reduce(|a, b| [a, b].concat().into())
            .unwrap_or_default();
        let dead = read.iter().filter(|slot| !live.contains(slot)).copied().collect();
        if !switched {
            live_targets.iter().for_each(|&slot| live.set(slot, false));
        }
        read.iter().for_each(|&slot| live.set(slot, true));
        let forks = match self.sampling {
            Sampling::Forks => {
                matches!(op, Op::Sample(_, distribution) if !matches!(distribution, Distribution::Between(..)))
            }
            Sampling::IsSummed => is_end,
        };
        Facts { matters: true, forks, dead, live_targets, ..Facts::default() }
    }
}

/// `assume 0` and the like.
fn ignores_what_follows(op: &Op) -> bool {
    let (Op::Assert(direction, e) | Op::Assume(direction, e)) = op else { return false };
    match (direction, e.kind()) {
        (Direction::Down, ExprKind::Number(value)) => value.is_zero(),
        (Direction::Up, ExprKind::Infinity) => true,
        _ => false,
    }
}
