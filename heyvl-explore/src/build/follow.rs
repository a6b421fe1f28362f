//! Following all paths from one state to the next ones.

use heyvl_semantics::ir::{Choice, Direction};
use heyvl_semantics::{Number, Rational, Stopped, Value};

use super::store::Stack;
use super::{Builder, Cause, Machine, Val};
use crate::code::{Draw, Instr, Pc, Slot, TermId};
use crate::meter::cost;
use crate::model::{Model, NodeId, NumberId, Op, Test};
use crate::solve::Scalar;

/// Once a state has led to more paths than this, the next fork gets a state, where they can meet again.
const PATHS: u32 = 16;

/// A path from a state, as far as it has been followed.
#[derive(Clone)]
pub(super) struct Path {
    pc: Pc,
    stack: Stack,
    /// What the rest of it counts for in its row. It is above 0.
    weight: Rational,
    surprise: f32,
    /// How many paths there would be if all forked like this one.
    width: u32,
}

impl Path {
    pub(super) fn new(pc: Pc, stack: Stack, surprise: f32) -> Self {
        Self { pc, stack, weight: Rational::ONE, surprise, width: 1 }
    }

    /// One of `count` ways on.
    fn fork(&self, pc: Pc, count: usize) -> Self {
        Self { pc, width: self.width.saturating_mul(count.try_into().unwrap_or(u32::MAX)), ..self.clone() }
    }
}

/// A sum that is being collected.
pub(super) struct Row {
    constant: Number,
    edges: Vec<(NodeId, Rational)>,
    /// The words that the weights take.
    size: usize,
    /// The edges of the last sum that was finished.
    pub(super) packed: Vec<(NodeId, NumberId)>,
}

impl Default for Row {
    fn default() -> Self {
        Self { constant: Number::ZERO, edges: Vec::new(), size: 0, packed: Vec::new() }
    }
}

impl Row {
    fn add(&mut self, path: &Path, value: &Number) {
        self.constant = self.constant.plus(&value.times(&path.weight.clone().into()));
    }

    fn link(&mut self, path: &Path, node: NodeId) {
        self.size += 4 + path.weight.bits() as usize / 32;
        self.edges.push((node, path.weight.clone()));
    }
}

type Followed = Result<(), Stopped>;

impl Builder<'_> {
    /// Adds what the rest of `path` is worth to `row`, and leaves the machine as it was.
    pub(super) fn follow(&mut self, path: Path, row: &mut Row) -> Followed {
        self.has_room(row.size)?;
        Machine::undoing(self, |builder| builder.run(path, row))
    }

    fn run(&mut self, mut path: Path, row: &mut Row) -> Followed {
        let code = self.machine.code;
        loop {
            self.machine.meter.spend(1)?;
            let (pc, instr) = (path.pc, &code.instrs[path.pc]);
            let is_dead = |slot: Slot, next: Pc| !code.live[next][slot];
            path.pc = match *instr {
                Instr::Jump(next) => next,
                Instr::Assign(slot, _, next) | Instr::Sample(slot, _, next) | Instr::Given(slot, _, next)
                    if is_dead(slot, next) =>
                {
                    next
                }
                Instr::Havoc(_, ref range, next) if is_dead(range.var, next) => next,
                Instr::Head(..) => return self.pause(&path, row),
                Instr::Sample(..) | Instr::Havoc(..) | Instr::Choice(..) if path.width > PATHS => {
                    return self.pause(&path, row);
                }
                Instr::Assign(slot, value, next) => {
                    let value = self.machine.eval(value)?;
                    self.machine.set(slot, value);
                    next
                }
                Instr::Given(slot, havoc, next) => {
                    if matches!(self.machine.slots[slot], Val::Unknown(_)) {
                        havoc
                    } else {
                        next
                    }
                }
                Instr::If(guard, a, b) => match self.machine.eval(guard)? {
                    Val::Bool(holds) => {
                        if holds {
                            a
                        } else {
                            b
                        }
                    }
                    _ if path.width > PATHS => return self.pause(&path, row),
                    unknown => {
                        self.blame(&unknown);
                        return self.choose(&path, Op::Between, [(None, a), (None, b)], 2, row);
                    }
                },
                Instr::Sample(slot, ref draw, next) => return self.sample(&path, slot, draw, next, row),
                Instr::Havoc(direction, ref range, next) => {
                    let values = self.machine.values(range, Cause::Instr(pc))?;
                    let count = values.size_hint().0;
                    return self.choose(
                        &path,
                        Op::Choice(direction),
                        values.map(|value| (Some((range.var, value)), next)),
                        count,
                        row,
                    );
                }
                Instr::Choice(Choice::Add, a, b) => {
                    self.model.is_substochastic = false;
                    return [a, b].into_iter().try_for_each(|branch| self.follow(path.fork(branch, 2), row));
                }
                Instr::Choice(choice, a, b) => {
                    let direction = if choice == Choice::Min { Direction::Down } else { Direction::Up };
                    return self.choose(&path, Op::Choice(direction), [(None, a), (None, b)], 2, row);
                }
                Instr::Assert(way, argument, next) => match self.number(argument)? {
                    Some(value) if value == top(way) => next,
                    Some(value) if value == top(way.dual()) => return self.end(&path, Some(value), row),
                    value => return self.then(&path, Op::Choice(way), value, next, row),
                },
                Instr::Test(test, argument, next) => match (test, self.number(argument)?) {
                    (Test::Assume(way), Some(value)) if value == top(way) => next,
                    (Test::Assume(way) | Test::Compare(way), Some(value)) if value == top(way.dual()) => {
                        return self.end(&path, Some(top(way)), row);
                    }
                    (Test::Assume(way), None) => {
                        return self.then(&path, Op::Choice(way.dual()), None, next, row);
                    }
                    (_, None) => return self.end(&path, None, row),
                    (_, value) => return self.then(&path, Op::Test(test), value, next, row),
                },
                Instr::Reward(reward, next) => {
                    let reward = self.number(reward)?;
                    self.end(&path, reward, row)?;
                    next
                }
                Instr::Weigh(factor, next) => match self.number(factor)? {
                    Some(Number::Finite(factor)) if factor.is_positive() => {
                        self.model.is_substochastic &= factor <= Rational::ONE;
                        path.weight = self.product(&path.weight, &factor)?;
                        next
                    }
                    // ∞ · φ is 0 ↖ φ.
                    Some(Number::Infinity) => {
                        return self.then(
                            &path,
                            Op::Test(Test::Compare(Direction::Up)),
                            Some(Number::ZERO),
                            next,
                            row,
                        );
                    }
                    zero_or_unknown => return self.end(&path, zero_or_unknown, row),
                },
                Instr::Call { callee, ref arguments, ref targets, next } => {
                    self.call(&mut path, callee, arguments, targets, next)?
                }
                Instr::Return(callee) => self.resume(&mut path, callee)?,
                Instr::End(post) => {
                    let post = self.number(post)?;
                    return self.end(&path, post, row);
                }
                Instr::Opaque => {
                    self.causes.insert(Cause::Instr(pc));
                    return self.end(&path, None, row);
                }
            };
        }
    }

    fn blame(&mut self, value: &Val) {
        if let Val::Unknown(cause) = value {
            self.causes.insert(*cause);
        }
    }

    fn number(&mut self, term: TermId) -> Result<Option<Number>, Stopped> {
        let value = self.machine.eval(term)?;
        self.blame(&value);
        Ok(value.number())
    }

    fn product(&mut self, a: &Rational, b: &Rational) -> Result<Rational, Stopped> {
        let (product, limit) = (a * b, self.machine.meter.budget.limits().number_bits());
        self.machine.meter.spend(cost(product.bits()))?;
        if product.bits() <= limit { Ok(product) } else { Err(Stopped::NumberBits(limit)) }
    }

    /// Ends a path in a state.
    fn pause(&mut self, path: &Path, row: &mut Row) -> Followed {
        row.link(path, self.state(path.pc, path.stack, path.surprise));
        self.machine.meter.spend(8 + self.machine.code.live[path.pc].count_ones(..) as u64)
    }

    /// Counts a value, which may be unknown, for a path.
    fn end(&mut self, path: &Path, value: Option<Number>, row: &mut Row) -> Followed {
        match value {
            Some(value) => row.add(path, &value),
            None => row.link(path, self.unknown(path.pc)),
        }
        let limit = self.machine.meter.budget.limits().number_bits();
        self.machine.meter.spend(cost(row.constant.bits()))?;
        if row.constant.bits() <= limit { Ok(()) } else { Err(Stopped::NumberBits(limit)) }
    }

    fn unknown(&mut self, pc: Pc) -> NodeId {
        let is_post = matches!(self.machine.code.instrs[pc], Instr::End(_));
        self.model.add(Op::Unknown, if is_post { self.ceiling } else { Model::INFINITY }, &[])
    }

    /// Packs the edges of a row and empties it. Returns its constant.
    pub(super) fn finish(&mut self, row: &mut Row) -> NumberId {
        row.edges.sort_by_key(|&(node, _)| node);
        row.edges.dedup_by(|later, first| (later.0 == first.0).then(|| first.1 += later.1.clone()).is_some());
        row.packed.clear();
        row.packed.extend(row.edges.drain(..).map(|(node, weight)| (node, self.model.number(weight.into()))));
        row.size = 0;
        self.model.number(std::mem::replace(&mut row.constant, Number::ZERO))
    }

    /// A node for the rest of a path, after setting a slot.
    fn branch(&mut self, path: Path, assigned: Option<(Slot, Val)>) -> Result<NodeId, Stopped> {
        let mut row = Row::default();
        self.assigning(Path { weight: Rational::ONE, ..path }, assigned, &mut row)?;
        Ok(match (self.finish(&mut row), &row.packed[..]) {
            (Model::ZERO, &[(only, Model::ONE)]) => only,
            (constant, edges) => self.model.add(Op::Sum, constant, edges),
        })
    }

    fn assigning(&mut self, path: Path, assigned: Option<(Slot, Val)>, row: &mut Row) -> Followed {
        self.has_room(row.size)?;
        Machine::undoing(self, |builder| {
            assigned.into_iter().for_each(|(slot, value)| builder.machine.set(slot, value));
            builder.run(path, row)
        })
    }

    fn choose(
        &mut self,
        path: &Path,
        op: Op,
        options: impl IntoIterator<Item = (Option<(Slot, Val)>, Pc)>,
        count: usize,
        row: &mut Row,
    ) -> Followed {
        let edges = options
            .into_iter()
            .map(|(assigned, next)| Ok((self.branch(path.fork(next, count), assigned)?, Model::ONE)));
        let edges: Vec<_> = edges.collect::<Result<_, Stopped>>()?;
        let unit = if op == Op::Choice(Direction::Down) { Model::INFINITY } else { Model::ZERO };
        row.link(path, self.model.add(op, unit, &edges));
        Ok(())
    }

    /// `op` of an argument and what follows. Only a choice may have an unknown argument.
    fn then(&mut self, path: &Path, op: Op, argument: Option<Number>, next: Pc, row: &mut Row) -> Followed {
        let mut edges = vec![(self.branch(path.fork(next, 1), None)?, Model::ONE)];
        edges.extend(argument.is_none().then(|| (self.unknown(path.pc), Model::ONE)));
        let constant = self.model.number(match op {
            Op::Choice(way) => argument.unwrap_or(top(way)),
            _ => {
                self.tests.insert(path.pc);
                argument.ok_or(Stopped::IllFormed)?
            }
        });
        row.link(path, self.model.add(op, constant, &edges));
        Ok(())
    }

    fn sample(&mut self, path: &Path, slot: Slot, draw: &Draw, next: Pc, row: &mut Row) -> Followed {
        match draw {
            Draw::Table(table) => self.average(path, slot, table.iter().cloned(), table.len(), next, row),
            Draw::Flip(p) => {
                let Some(p) = self.number(*p)?.and_then(|p| p.finite().cloned()) else {
                    return self.choose(
                        path,
                        Op::Between,
                        [true, false].map(|side| (Some((slot, Val::Bool(side))), next)),
                        2,
                        row,
                    );
                };
                let p = p.min(Rational::ONE);
                self.average(
                    path,
                    slot,
                    [(Val::Bool(true), p.clone()), (Val::Bool(false), Rational::ONE - p)],
                    2,
                    next,
                    row,
                )
            }
            Draw::Between(low, high) => {
                let (low, high) = (self.machine.eval(*low)?, self.machine.eval(*high)?);
                let Some((first, last)) = low.finite().zip(high.finite()) else {
                    let unknown = if matches!(low, Val::Unknown(_)) { low } else { high };
                    return self.assigning(path.fork(next, 1), Some((slot, unknown)), row);
                };
                let count = (&last - &first).max(Rational::ZERO) + Rational::ONE;
                let (p, count) = (&Rational::ONE / &count, count.to_u64().unwrap_or(u64::MAX));
                let outcomes =
                    (0..count).map(|offset| (Value::from(&first + &offset.into()).into(), p.clone()));
                self.average(path, slot, outcomes, count.try_into().unwrap_or(usize::MAX), next, row)
            }
        }
    }

    fn average(
        &mut self,
        path: &Path,
        slot: Slot,
        outcomes: impl IntoIterator<Item = (Val, Rational)>,
        count: usize,
        next: Pc,
        row: &mut Row,
    ) -> Followed {
        let (mut samples, mut edges) = (Vec::new(), Vec::new());
        for (sample, p) in outcomes.into_iter().filter(|(_, p)| p.is_positive()) {
            let surprise = path.surprise + (p.denominator().bits() - p.numerator().bits()) as f32;
            let longer = Path { surprise, weight: self.product(&path.weight, &p)?, ..path.fork(next, count) };
            if self.samplings.is_none() {
                self.assigning(longer, Some((slot, sample)), row)?;
                continue;
            }
            edges.push((self.branch(longer, Some((slot, sample.clone())))?, self.model.number(p.into())));
            samples.push(sample);
        }
        if let Some(samplings) = &mut self.samplings {
            let node = self.model.add(Op::Sum, Model::ZERO, &edges);
            samplings.insert(node, (path.pc, samples));
            row.link(path, node);
        }
        Ok(())
    }

    /// Pushes a frame with what the caller still needs, and returns the entry of the callee.
    fn call(
        &mut self,
        path: &mut Path,
        callee: usize,
        arguments: &[TermId],
        targets: &[Slot],
        next: Pc,
    ) -> Result<Pc, Stopped> {
        let (code, slots) = (self.machine.code, &self.machine.slots);
        // A tail call needs no frame, so such a recursion has as few states as a loop.
        if !matches!(code.instrs[next], Instr::Return(own) if code.callees[own].outputs == targets) {
            let saved = code.live[next].ones().filter(|slot| !targets.contains(slot));
            path.stack =
                self.frames.insert(path.pc, path.stack, saved.map(|slot| &slots[slot])).0 as Stack + 1;
            self.has_room(0)?;
        }
        let callee = &code.callees[callee];
        let read = callee.inputs.iter().zip(arguments).filter(|&(&input, _)| code.live[callee.entry][input]);
        let values: Vec<_> = read
            .map(|(&input, &argument)| Ok((input, self.machine.eval(argument)?)))
            .collect::<Result<_, Stopped>>()?;
        values.into_iter().for_each(|(input, value)| self.machine.set(input, value));
        self.machine.meter.spend(8).map(|()| callee.entry)
    }

    /// Pops a frame, and returns what follows its call.
    fn resume(&mut self, path: &mut Path, callee: usize) -> Result<Pc, Stopped> {
        let (code, frame) =
            (self.machine.code, path.stack.checked_sub(1).ok_or(Stopped::IllFormed)? as usize);
        let (call, stack) = self.frames.place(frame);
        let Instr::Call { targets, next, .. } = &code.instrs[call] else { return Err(Stopped::IllFormed) };
        let results = Vec::from_iter(
            code.callees[callee].outputs.iter().map(|&output| self.machine.slots[output].clone()),
        );
        let saved = self.frames.values(frame, code.live[*next].ones().filter(|slot| !targets.contains(slot)));
        saved
            .chain(targets.iter().copied().zip(results))
            .for_each(|(slot, value)| self.machine.set(slot, value));
        path.stack = stack;
        Ok(*next)
    }
}

/// The value that meets every bound: ∞ going down, 0 going up.
fn top(direction: Direction) -> Number {
    direction.pick(Number::Infinity, Number::ZERO)
}
