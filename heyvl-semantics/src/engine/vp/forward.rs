//! Running a core program forwards on all its symbolic states at once.

use std::collections::BTreeSet;

use heyvl_syntax::deep;
use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::distribution::outcomes;
use super::liveness::{Facts, Liveness};
use super::state::{Changes, Journal, Slot, State};
use super::sum::{Halt, Law};
use super::trace::Unfolded;
use super::{Effect, Sampling, Snapshot, Step, StepId, Switches};
use crate::Stopped;
use crate::engine::core::{Core, Op, Role, StmtId};
use crate::engine::terms::{TermId, Terms};
use crate::ir::{Choice, Comparison, Direction, Distribution, Expr, Type, Var};

/// Up to this many paths, a havoc of one Boolean after a sampling tries both values. Otherwise
/// each path would get its own unknown, and none could meet another while that is live.
const FEW_PATHS: usize = 64;

/// A state, and the step, still to be filled in, that is taken from it.
struct Path {
    state: State,
    at: StepId,
}

/// `most` is how many paths one statement may have, and how many steps there may be in all.
pub(super) fn run(
    terms: &mut Terms,
    core: &Core,
    switches: &Switches,
    sampling: Sampling,
    most: (usize, usize),
) -> Result<Unfolded, Halt> {
    let liveness = &Liveness::of(terms, core, switches, sampling)?;
    let (found, journal) = Default::default();
    let mut run = Run { terms, core, switches, liveness, most, found, sampled: false, journal };
    let start = Path { state: State::default(), at: run.open() };
    for path in run.stmt(core.root(), vec![start])? {
        let value = run.expr(core.post(), &path.state)?;
        run.fill(path.at, Step::End(value));
    }
    Ok(run.found)
}

struct Run<'a> {
    terms: &'a mut Terms,
    core: &'a Core,
    switches: &'a Switches,
    liveness: &'a Liveness,
    most: (usize, usize),
    found: Unfolded,
    sampled: bool,
    /// Makes every change to the state within a statement that does not fork.
    journal: Journal,
}

impl<'a> Run<'a> {
    /// A new step. If it is never filled in, its value does not matter.
    fn open(&mut self) -> StepId {
        self.found.steps.push(Step::End(TermId::ZERO));
        StepId(self.found.steps.len() as u32 - 1)
    }

    fn fill(&mut self, at: StepId, step: Step) {
        self.found.steps[at.0 as usize] = step;
    }

    fn fork(&mut self, path: Path, step: impl FnOnce(StepId, StepId) -> Step) -> [Path; 2] {
        let (a, b) = (self.open(), self.open());
        self.fill(path.at, step(a, b));
        [Path { state: path.state.clone(), at: a }, Path { state: path.state, at: b }]
    }

    /// Marks the next step of a path as one that no expected value can be moved across.
    fn bar(&mut self, path: &Path) {
        self.found.barriers.insert(path.at, self.found.draws.count());
    }

    fn facts(&self, id: StmtId) -> &'a Facts {
        &self.liveness.facts[id.index()]
    }

    fn switch(&self, id: StmtId) -> TermId {
        self.switches.get(&id).copied().unwrap_or(TermId::TRUE)
    }

    fn expr(&mut self, expr: &Expr, state: &State) -> Result<TermId, Halt> {
        Ok(self
            .terms
            .expr(expr, &|var| Some(self.found.draws.named(state.get(self.liveness.slot(var)?)?)))?)
    }

    fn or_initial(&mut self, value: Option<TermId>, slot: Slot) -> TermId {
        value.unwrap_or_else(|| self.terms.initial(&self.liveness.written[slot as usize]))
    }

    /// Fails if this many more steps, or states of this size, would pass the limit.
    fn afford(&self, paths: usize, state: &State) -> Result<(), Halt> {
        let limit = self.terms.budget().limits.nodes;
        if self.found.steps.len().saturating_add(paths) > limit
            || paths.saturating_mul(state.size()) / 8 > limit
        {
            return Err(Stopped::Nodes(limit).into());
        } else if paths > self.most.0 || self.found.steps.len() > self.most.1 {
            return Err(Halt::TooCostly);
        }
        Ok(self.terms.check()?)
    }

    /// Lets paths with equal states go on as one.
    fn meet(&mut self, paths: Vec<Path>) -> Result<Vec<Path>, Halt> {
        if paths.len() < 2 {
            return Ok(paths);
        }
        let mut distinct = IndexMap::with_capacity_and_hasher(paths.len(), FxBuildHasher);
        for Path { state, at } in paths {
            self.terms.check()?;
            match distinct.entry(state) {
                Entry::Vacant(entry) => {
                    entry.insert(at);
                }
                Entry::Occupied(mut entry) => {
                    // The later step goes on, so that every step comes before its successors.
                    let (earlier, later) = (at.min(*entry.get()), at.max(*entry.get()));
                    self.fill(earlier, Step::Same(later));
                    entry.insert(later);
                }
            }
        }
        Ok(distinct.into_iter().map(|(state, at)| Path { state, at }).collect())
    }

    fn stmt(&mut self, id: StmtId, paths: Vec<Path>) -> Result<Vec<Path>, Halt> {
        let Some(first) = paths.first().filter(|_| self.facts(id).matters) else { return Ok(paths) };
        self.afford(paths.len(), &first.state)?;
        let after = match self.core[id].op {
            Op::Block(ref stmts) => {
                return stmts.iter().try_fold(paths, |paths, &stmt| deep(|| self.stmt(stmt, paths)));
            }
            Op::If(ref guard, a, b) => self.conditional(id, guard, [a, b], paths)?,
            Op::Choice(choice, a, b) => self.choice(id, choice, [a, b], paths)?,
            Op::Sample(_, ref distribution) if self.facts(id).forks => {
                self.sample(id, distribution, paths)?
            }
            Op::Havoc(direction, _) if paths.len() <= FEW_PATHS && self.is_coin_like(id) => {
                self.both_values(id, direction, paths)
            }
            _ => {
                let mut after = Vec::with_capacity(paths.len());
                for mut path in paths {
                    if self.straight(id, TermId::TRUE, &mut path)? {
                        after.push(path);
                    }
                }
                after
            }
        };
        self.meet(after)
    }

    fn branch(&mut self, id: StmtId, mut paths: Vec<Path>) -> Result<Vec<Path>, Halt> {
        let dead = &self.facts(id).dead_on_entry;
        if !dead.is_empty() {
            paths.iter_mut().for_each(|path| path.state.forget(dead));
        }
        deep(|| self.stmt(id, paths))
    }

    fn conditional(
        &mut self,
        id: StmtId,
        guard: &Expr,
        [a, b]: [StmtId; 2],
        paths: Vec<Path>,
    ) -> Result<Vec<Path>, Halt> {
        let (mut then, mut otherwise, mut after) = (Vec::new(), Vec::new(), Vec::new());
        for mut path in paths {
            match self.expr(guard, &path.state)? {
                TermId::TRUE => then.push(path),
                TermId::FALSE => otherwise.push(path),
                condition if self.facts(id).forks => {
                    self.terms.check()?;
                    let [first, second] = self.fork(path, |a, b| Step::If(condition, a, b));
                    then.push(first);
                    otherwise.push(second);
                }
                condition => {
                    if self.join(condition, [a, b], TermId::TRUE, &mut path)? {
                        after.push(path);
                    }
                }
            }
        }
        after.extend(self.branch(a, then)?);
        after.extend(self.branch(b, otherwise)?);
        Ok(after)
    }

    fn choice(
        &mut self,
        id: StmtId,
        choice: Choice,
        branches: [StmtId; 2],
        paths: Vec<Path>,
    ) -> Result<Vec<Path>, Halt> {
        let unit = if choice == Choice::Min { TermId::INFINITY } else { TermId::ZERO };
        let mut sides = [Vec::new(), Vec::new()];
        for path in paths {
            if choice != Choice::Add {
                self.bar(&path);
            }
            let forked = self.fork(path, |a, b| Step::Choice(id, choice, a, b));
            for ((side, branch), path) in sides.iter_mut().zip(branches).zip(forked) {
                let [on, off] = self.switched(branch, path);
                side.extend(on);
                off.into_iter().for_each(|off| self.fill(off.at, Step::End(unit)));
            }
        }
        let [first, second] = sides;
        let mut after = self.branch(branches[0], first)?;
        after.extend(self.branch(branches[1], second)?);
        Ok(after)
    }

    /// The paths on which a statement is on and off.
    fn switched(&mut self, id: StmtId, path: Path) -> [Option<Path>; 2] {
        match self.switch(id) {
            TermId::TRUE => [Some(path), None],
            on => self.fork(path, |a, b| Step::If(on, a, b)).map(Some),
        }
    }

    fn sample(
        &mut self,
        id: StmtId,
        distribution: &Distribution,
        paths: Vec<Path>,
    ) -> Result<Vec<Path>, Halt> {
        self.sampled = true;
        let Facts { dead, live_targets, .. } = self.facts(id);
        if let Distribution::Uniform(low, high) = distribution
            && high - low > (self.most.0 as u64).into()
        {
            return Err(Halt::TooCostly);
        }
        let outcomes = outcomes(self.terms, distribution)?;
        let mut after = Vec::with_capacity(2 * paths.len());
        for path in paths {
            self.afford(after.len() + outcomes.len(), &path.state)?;
            let [on, off] = self.switched(id, path);
            after.extend(off);
            let Some(mut path) = on else { continue };
            let mut emit = |mut path: Path, value| {
                path.state.set(live_targets[0], value);
                after.push(path);
            };
            let Distribution::Flip(p) = distribution else {
                path.state.forget(dead);
                let successors: Box<_> =
                    outcomes.iter().map(|(value, p)| (*value, p.clone(), self.open())).collect();
                successors
                    .iter()
                    .for_each(|&(value, _, at)| emit(Path { state: path.state.clone(), at }, value));
                self.fill(path.at, Step::Sample(id, successors));
                continue;
            };
            let p = self.expr(p, &path.state)?;
            path.state.forget(dead);
            match self.terms.meet(Direction::Down, p, TermId::ONE) {
                TermId::ONE => emit(path, TermId::TRUE),
                TermId::ZERO => emit(path, TermId::FALSE),
                p => {
                    let [heads, tails] = self.fork(path, |a, b| Step::Flip(id, p, a, b));
                    emit(heads, TermId::TRUE);
                    emit(tails, TermId::FALSE);
                }
            }
        }
        if self.switches.contains_key(&id) {
            after.iter_mut().for_each(|path| path.state.forget(dead));
        }
        Ok(after)
    }

    fn is_coin_like(&self, havoc: StmtId) -> bool {
        let [slot] = self.facts(havoc).live_targets[..] else { return false };
        self.sampled
            && *self.liveness.written[slot as usize].ty() == Type::Bool
            && !self.switches.contains_key(&havoc)
    }

    fn both_values(&mut self, id: StmtId, direction: Direction, paths: Vec<Path>) -> Vec<Path> {
        let (slot, choice) = (self.facts(id).live_targets[0], direction.pick(Choice::Min, Choice::Max));
        let mut after = Vec::new();
        for path in paths {
            self.bar(&path);
            for (mut path, value) in
                self.fork(path, |a, b| Step::Choice(id, choice, a, b)).into_iter().zip([true, false])
            {
                path.state.set(slot, TermId::of_bool(value));
                after.push(path);
            }
        }
        after
    }

    /// Runs both branches of an `if` that does not fork, one after the other, each with its effects
    /// under its condition. Their states are joined into `ite` values, so what follows is not copied.
    fn join(
        &mut self,
        condition: TermId,
        [a, b]: [StmtId; 2],
        reached: TermId,
        path: &mut Path,
    ) -> Result<bool, Halt> {
        if condition == TermId::TRUE || condition == TermId::FALSE {
            return self.side(if condition == TermId::TRUE { a } else { b }, reached, path);
        }
        let then = self.aside(a, reached, condition, path)?;
        let fails = self.terms.not(condition);
        let otherwise = self.aside(b, reached, fails, path)?;
        let joined = match (then, otherwise) {
            (None, None) => return Ok(false),
            (Some(only), None) | (None, Some(only)) => only,
            (Some(then), Some(otherwise)) => {
                let slots: BTreeSet<_> = then.keys().chain(otherwise.keys()).copied().collect();
                let join = |slot| {
                    let old = path.state.get(slot).map(|value| self.found.draws.named(value));
                    let values =
                        [&then, &otherwise].map(|changes| changes.get(&slot).copied().unwrap_or(old));
                    if values[0] == values[1] {
                        return (slot, values[0]);
                    }
                    let [x, y] = values.map(|value| self.or_initial(value, slot));
                    let joined = self.terms.ite(condition, x, y);
                    self.found.draws.name(self.terms, &self.liveness.written[slot as usize], joined);
                    (slot, Some(joined))
                };
                slots.into_iter().map(join).collect()
            }
        };
        joined.into_iter().for_each(|(slot, value)| self.journal.put(&mut path.state, slot, value));
        Ok(true)
    }

    fn side(&mut self, branch: StmtId, reached: TermId, path: &mut Path) -> Result<bool, Halt> {
        self.journal.forget(&mut path.state, &self.facts(branch).dead_on_entry);
        deep(|| self.straight(branch, reached, path))
    }

    /// Runs a branch where its condition `holds`, and leaves the state as it was. Returns what the
    /// branch makes of it, unless what follows does not matter there.
    fn aside(
        &mut self,
        branch: StmtId,
        reached: TermId,
        holds: TermId,
        path: &mut Path,
    ) -> Result<Option<Changes>, Halt> {
        let reached = self.terms.and(reached, holds);
        self.journal.open();
        let goes_on = self.side(branch, reached, path)?;
        let changes = self.journal.undo(&mut path.state);
        Ok(goes_on.then_some(changes))
    }

    /// Runs a statement that does not fork, where `reached` holds. Returns whether the value of
    /// what follows still matters there.
    fn straight(&mut self, id: StmtId, reached: TermId, path: &mut Path) -> Result<bool, Halt> {
        let (facts, on) = (self.facts(id), self.switch(id));
        if !facts.matters {
            return Ok(true);
        }
        self.afford(1, &path.state)?;
        let (effect, argument) = match self.core[id].op {
            Op::Block(ref stmts) => {
                for &stmt in stmts {
                    if !deep(|| self.straight(stmt, reached, path))? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
            Op::If(ref guard, a, b) => {
                let condition = self.expr(guard, &path.state)?;
                return self.join(condition, [a, b], reached, path);
            }
            Op::Assign(ref var, ref value) => {
                let value = self.expr(value, &path.state)?;
                self.found.draws.name(self.terms, var, value);
                self.write(path, facts.live_targets[0], on, value);
                self.journal.forget(&mut path.state, &facts.dead);
                return Ok(true);
            }
            Op::Sample(ref var, ref distribution) => {
                let law = self.law(distribution, &path.state)?;
                let value = self.found.draws.draw(self.terms, var, law);
                self.write(path, facts.live_targets[0], on, value);
                self.journal.forget(&mut path.state, &facts.dead);
                return Ok(true);
            }
            Op::Havoc(direction, _) => {
                self.bar(path);
                let symbols = facts.live_targets.iter().map(|&slot| {
                    let var = &self.liveness.written[slot as usize];
                    let symbol = self.terms.fresh(var.name(), var.ty().clone());
                    self.write(path, slot, on, symbol);
                    symbol
                });
                let symbols = symbols.collect();
                self.advance(path, |next| Step::Havoc(id, direction, symbols, next));
                return Ok(true);
            }
            Op::Assert(direction, ref e) => (Effect::Assert(direction), Some(e)),
            Op::Assume(direction, ref e) => (Effect::Assume(direction), Some(e)),
            Op::Compare(direction, ref e) => (Effect::Compare(direction), Some(e)),
            Op::Validate(direction) => (Effect::Validate(direction), None),
            Op::Negate(direction) => (Effect::Negate(direction), None),
            Op::Reward(ref e) => (Effect::Reward, Some(e)),
            Op::Weigh(ref e) => (Effect::Weigh, Some(e)),
            // This forks, and `conditional` joins only what does not.
            Op::Choice(..) => return Err(Stopped::IllFormed.into()),
        };
        if let (Effect::Assert(_), Some(asserted), true) = (effect, argument, self.switches.contains_key(&id))
        {
            let known = |var: Var| Some((path.state.get(self.liveness.slot(&var)?)?, var));
            let state = asserted.free_vars().into_iter().filter_map(known).map(|(value, var)| (var, value));
            self.found.snapshots.insert(path.at, Snapshot { guard: None, state: state.collect() });
        }
        let argument = argument.map_or(Ok(TermId::ZERO), |e| self.expr(e, &path.state))?;
        if let Some(comparison) = self.core[id].comparison() {
            self.snapshot(comparison, path)?;
        }
        let is_linear = match effect {
            Effect::Reward | Effect::Weigh => true,
            Effect::Assert(_) | Effect::Assume(_) => self.terms.as_embedded(argument).is_some(),
            Effect::Compare(_) | Effect::Validate(_) | Effect::Negate(_) => false,
        };
        // A report shows the value after a pre or a comparison.
        if !is_linear || matches!(self.core[id].role, Role::Pre(_)) || self.core[id].comparison().is_some() {
            self.bar(path);
        }
        let executed = self.terms.and(reached, on);
        self.advance(path, |next| Step::Effect { stmt: id, effect, on: executed, argument, next });
        self.journal.forget(&mut path.state, &facts.dead);
        Ok(!(on == TermId::TRUE && effect.cuts(argument)))
    }

    fn law(&mut self, distribution: &Distribution, state: &State) -> Result<Law, Halt> {
        let (low, high) = match distribution {
            Distribution::Flip(p) => {
                let p = self.expr(p, state)?;
                return Ok(Law::Flip(self.terms.meet(Direction::Down, p, TermId::ONE)));
            }
            Distribution::Uniform(low, high) => {
                (self.terms.number(low.clone()), self.terms.number(high.clone()))
            }
            Distribution::Between(low, high) => (self.expr(low, state)?, self.expr(high, state)?),
            _ => return Ok(Law::Table(outcomes(self.terms, distribution)?.into())),
        };
        let span = self.terms.difference(high, low);
        Ok(Law::Uniform { low, span: self.terms.meet(Direction::Up, span, TermId::ZERO) })
    }

    fn snapshot(&mut self, comparison: &Comparison, path: &Path) -> Result<(), Halt> {
        let guard = match comparison {
            Comparison::Invariant(guard) => Some(self.expr(guard, &path.state)?),
            Comparison::Guarantee(_) | Comparison::Premise(_) => None,
        };
        let state =
            path.state.entries().map(|(slot, value)| (self.liveness.written[slot as usize].clone(), value));
        self.found
            .snapshots
            .insert(path.at, Snapshot { guard, state: state.take(Snapshot::SHOWN).collect() });
        Ok(())
    }

    fn write(&mut self, path: &mut Path, slot: Slot, on: TermId, mut value: TermId) {
        if on != TermId::TRUE {
            let old = self.or_initial(path.state.get(slot), slot);
            value = self.terms.ite(on, value, old);
        }
        self.journal.put(&mut path.state, slot, Some(value));
    }

    fn advance(&mut self, path: &mut Path, step: impl FnOnce(StepId) -> Step) {
        let next = self.open();
        self.fill(std::mem::replace(&mut path.at, next), step(next));
    }
}
