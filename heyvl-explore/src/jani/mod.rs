//! A proc as a model in JANI, the exchange format of probabilistic model checkers.
//!
//! There is one automaton, with a location for each branch, sampling and choice. The assignments after one of
//! those are part of its edge, and a variable that no longer matters is reset, so that states can meet.

mod expr;

use fixedbitset::FixedBitSet;
use heyvl_semantics::ir::{Calculus, Choice, Direction, Type};
use heyvl_semantics::{Error, Rational};
use heyvl_syntax::{Diagnostic, Span};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value as Json, json};

use self::expr::{Writer, binary, number};
use crate::build::{Cause, Machine, Val};
use crate::code::{Code, Draw, Instr, Pc, Slot};
use crate::model::Test;
use crate::{Explorer, codes};

/// Names with a dot are no names of HeyVL.
const REWARD: &str = "step.reward";
const FAILED: &str = "run.failed";
/// The locations in which a run ends: for good, and paying for ever.
const DONE: &str = "done";
const ENDLESS: &str = "endless";
/// A sampling or a havoc is written out for at most this many values.
const OUTCOMES: u64 = 1 << 16;
/// An edge ends after this many assignments, since each is put into the later ones.
const ASSIGNMENTS: usize = 16;

/// An instruction, and the calls that it is inside of.
type Place = (Pc, Vec<Pc>);

impl Explorer {
    /// The proc as a JANI model whose constants are its inputs, and whose property `reward` is its true value.
    ///
    /// Under `@wlp` that property is a probability, so the post must be at most 1 and there may be no rewards.
    ///
    /// # Errors
    /// With its place, for what JANI cannot express: lists, quantifiers, recursion, funcs and procs without a
    /// body, `@uwlp`, choices in both directions, `weigh`, quantitative assertions, and havocs or `unif` over a
    /// range that is not constant. If a limit is reached.
    pub fn jani(&self) -> Result<String, Error> {
        let (code, proc) = (&*self.code, &self.proc);
        let is_liberal = code.instrs.iter().any(|instr| matches!(instr, Instr::Head(Some(Calculus::Wlp), _)));
        let writer = Writer::new(code, self.meter(), proc.inputs());
        let mut export =
            Export { code, writer, is_liberal, places: IndexSet::new(), edges: Vec::new(), direction: None };
        export.places.insert((code.entry, Vec::new()));
        for index in 0.. {
            let Some(place) = export.places.get_index(index).cloned() else { break };
            export.location(index, place)?;
        }
        let declared = |slot: Slot, is_input: bool| {
            let (name, var) = (export.writer.name(slot), &code.vars[slot]);
            let ty = match var.ty() {
                Type::Bool => "bool",
                Type::UInt | Type::Int => "int",
                Type::UReal | Type::Real => "real",
                ty => {
                    return Err(refusal(var.span().unwrap_or(proc.name_span()), &format!("the type `{ty}`")));
                }
            };
            Ok(if is_input {
                json!({"name": name, "type": ty})
            } else {
                json!({"name": name, "type": ty, "initial-value": export.zero(slot)})
            })
        };
        let inputs = proc.inputs().iter().filter_map(|var| code.vars.get_index_of(var));
        let constants: Vec<_> = inputs.map(|slot| declared(slot, true)).collect::<Result<_, _>>()?;
        let mut variables: Vec<_> =
            export.writer.variables.iter().map(|&slot| declared(slot, false)).collect::<Result<_, _>>()?;
        let optimum = export.direction.unwrap_or(proc.direction()).pick("min", "max");
        let value = if is_liberal {
            variables.push(json!({"name": FAILED, "type": "bool", "initial-value": false}));
            json!({"op": format!("P{optimum}"), "exp": {"op": "G", "exp": {"op": "¬", "exp": FAILED}}})
        } else {
            variables.push(json!({"name": REWARD, "type": "real", "transient": true, "initial-value": 0}));
            json!({"op": format!("E{optimum}"), "exp": REWARD, "accumulate": ["steps"]})
        };
        export.edges.push(json!({"location": DONE, "destinations": [{"location": DONE}]}));
        let paying = if is_liberal { json!([]) } else { json!([{"ref": REWARD, "value": 1}]) };
        export.edges.push(
            json!({"location": ENDLESS, "destinations": [{"location": ENDLESS, "assignments": paying}]}),
        );
        let names = (0..export.places.len())
            .map(|index| format!("l{index}"))
            .chain([DONE, ENDLESS].map(String::from));
        let model = json!({
            "jani-version": 1,
            "name": proc.name(),
            "type": if export.direction.is_some() { "mdp" } else { "dtmc" },
            "features": ["derived-operators"],
            "constants": constants,
            "variables": variables,
            "properties": [{"name": "reward", "expression": {"op": "filter", "fun": "values", "values": value, "states": {"op": "initial"}}}],
            "automata": [{
                "name": "main",
                "locations": Vec::from_iter(names.map(|name| json!({"name": name}))),
                "initial-locations": ["l0"],
                "edges": export.edges,
            }],
            "system": {"elements": [{"automaton": "main"}]},
        });
        Ok(format!("{model:#}\n"))
    }
}

fn refusal(span: Span, what: &str) -> Error {
    Error::Rejected(vec![Diagnostic::error(
        codes::NOT_EXPORTED,
        span,
        format!("a JANI model cannot hold {what}"),
    )])
}

struct Export<'a> {
    code: &'a Code,
    writer: Writer<'a>,
    /// Whether endless runs are worth 1.
    is_liberal: bool,
    places: IndexSet<Place>,
    edges: Vec<Json>,
    /// That of the choices.
    direction: Option<Direction>,
}

/// One way out of a location: its probability, a sample, and where it goes on.
type Branch = (Json, Option<(Slot, Json)>, Pc);

impl Export<'_> {
    fn zero(&self, slot: Slot) -> Json {
        if *self.code.vars[slot].ty() == Type::Bool { json!(false) } else { json!(0) }
    }

    fn live(&self, (pc, calls): &Place) -> FixedBitSet {
        let mut live = self.code.live[*pc].clone();
        for &call in calls {
            if let Instr::Call { targets, next, .. } = &self.code.instrs[call] {
                live.extend(self.code.live[*next].ones().filter(|slot| !targets.contains(slot)));
            }
        }
        live
    }

    fn location(&mut self, index: usize, place: Place) -> Result<(), Error> {
        let (code, pc) = (self.code, place.0);
        let (span, certain) = (code.instr_spans[pc], |next| vec![(json!(1), None, next)]);
        self.writer.reset();
        let edges: Vec<(Option<Json>, Vec<Branch>)> = match code.instrs[pc] {
            Instr::If(guard, a, b) => {
                let guard = self.writer.term(guard)?;
                vec![(Some(json!({"op": "¬", "exp": guard})), certain(b)), (Some(guard), certain(a))]
            }
            Instr::Sample(slot, ref draw, next) if code.live[next][slot] => {
                let outcomes = self.outcomes(draw, span)?.into_iter();
                vec![(None, outcomes.map(|(p, sample)| (p, Some((slot, sample)), next)).collect())]
            }
            Instr::Choice(choice @ (Choice::Min | Choice::Max), a, b) => {
                self.choose(if choice == Choice::Min { Direction::Down } else { Direction::Up }, span)?;
                vec![(None, certain(a)), (None, certain(b))]
            }
            Instr::Havoc(direction, ref range, next) if code.live[next][range.var] => {
                self.choose(direction, span)?;
                let mut machine = Machine::new(code, self.writer.meter());
                let values = machine
                    .values(range, Cause::Instr(pc))?
                    .take(OUTCOMES as usize + 1)
                    .map(|value| self.writer.constant(&value));
                let values = values
                    .collect::<Option<Vec<_>>>()
                    .filter(|values| (1..=OUTCOMES).contains(&(values.len() as u64)));
                let values = values.ok_or_else(|| refusal(span, "a havoc without a small constant range"))?;
                values
                    .into_iter()
                    .map(|value| (None, vec![(json!(1), Some((range.var, value)), next)]))
                    .collect()
            }
            Instr::Assert(way, argument, next) | Instr::Test(Test::Assume(way), argument, next) => {
                let (is_assert, passes) =
                    (matches!(code.instrs[pc], Instr::Assert(..)), self.writer.condition(way, argument)?);
                let end = match (is_assert == (way == Direction::Down), self.is_liberal) {
                    (true, true) => {
                        json!({"location": DONE, "assignments": [{"ref": FAILED, "value": true}]})
                    }
                    (true, false) => json!({"location": DONE}),
                    (false, true) => return Err(refusal(span, "the value ∞ under `@wlp`")),
                    (false, false) => json!({"location": ENDLESS}),
                };
                let guard = json!({"exp": {"op": "¬", "exp": passes}});
                self.edges
                    .push(json!({"location": format!("l{index}"), "guard": guard, "destinations": [end]}));
                vec![(Some(passes), certain(next))]
            }
            Instr::End(post) if self.is_liberal => {
                if code.ceiling() > 1.into() {
                    return Err(refusal(code.term_spans[post], "a value above 1 under `@wlp`"));
                }
                let (p, failed) = (self.writer.term(post)?, json!([{"ref": FAILED, "value": true}]));
                let fails = json!({"location": DONE, "probability": {"exp": binary("-", json!(1), p.clone())}, "assignments": failed});
                let ends = [fails, json!({"location": DONE, "probability": {"exp": p}})];
                self.edges.push(json!({"location": format!("l{index}"), "destinations": ends}));
                Vec::new()
            }
            _ => vec![(None, certain(pc))],
        };
        for (guard, branches) in edges {
            let is_own = |next: Pc| next == pc && !self.is_fork(pc);
            let branches = Vec::from_iter(branches.into_iter().map(|branch| (is_own(branch.2), branch)));
            let destinations =
                branches.into_iter().map(|(is_own, branch)| self.destination(&place, branch, is_own));
            let mut edge = json!({"location": format!("l{index}"), "destinations": destinations.collect::<Result<Vec<_>, _>>()?});
            guard.into_iter().for_each(|guard| edge["guard"] = json!({"exp": guard}));
            self.edges.push(edge);
        }
        Ok(())
    }

    fn choose(&mut self, direction: Direction, span: Span) -> Result<(), Error> {
        let is_same = *self.direction.get_or_insert(direction) == direction;
        if is_same { Ok(()) } else { Err(refusal(span, "choices in both directions")) }
    }

    /// Each probability with its sample.
    fn outcomes(&mut self, draw: &Draw, span: Span) -> Result<Vec<(Json, Json)>, Error> {
        let table = match draw {
            Draw::Flip(p) => {
                let p = binary("min", self.writer.term(*p)?, json!(1));
                return Ok(vec![(p.clone(), json!(true)), (binary("-", json!(1), p), json!(false))]);
            }
            Draw::Table(table) => table.clone(),
            Draw::Between(low, high) => {
                let mut machine = Machine::new(self.code, self.writer.meter());
                match (machine.eval(*low)?, machine.eval(*high)?) {
                    (Val::Int(low), Val::Int(high)) if high.max(low).abs_diff(low) < OUTCOMES => {
                        let p = Rational::ONE / (high.max(low) - low + 1).into();
                        (low..=high.max(low)).map(|sample| (Val::Int(sample), p.clone())).collect()
                    }
                    _ => return Err(refusal(span, "`unif` without a small constant range")),
                }
            }
        };
        let written = table
            .iter()
            .filter(|(_, p)| p.is_positive())
            .map(|(sample, p)| Some((number(p)?, self.writer.constant(sample)?)));
        written.collect::<Option<_>>().ok_or_else(|| refusal(span, "such long numbers"))
    }

    fn is_fork(&self, pc: Pc) -> bool {
        match self.code.instrs[pc] {
            Instr::Sample(slot, _, next) => self.code.live[next][slot],
            Instr::Havoc(_, ref range, next) => self.code.live[next][range.var],
            Instr::If(..) | Instr::Assert(..) | Instr::Test(Test::Assume(_), ..) => true,
            Instr::Choice(choice, ..) => choice != Choice::Add,
            Instr::End(_) => self.is_liberal,
            _ => false,
        }
    }

    /// Follows a branch up to the next location. With `is_own`, its first instruction is that of `from`.
    fn destination(
        &mut self,
        from: &Place,
        (p, sample, mut pc): Branch,
        mut is_own: bool,
    ) -> Result<Json, Error> {
        let (code, mut calls, mut rewards) = (self.code, from.1.clone(), Vec::new());
        self.writer.reset();
        self.writer.assigned.extend(sample);
        let location = loop {
            self.writer.meter.spend(1)?;
            let (span, is_long) = (
                code.instr_spans[pc],
                self.writer.assigned.len() + rewards.len() >= ASSIGNMENTS || self.writer.is_large(),
            );
            if !std::mem::take(&mut is_own) && (is_long || self.is_fork(pc)) {
                break Some((pc, calls));
            }
            pc = match code.instrs[pc] {
                Instr::Head(calculus, next) => match calculus {
                    Some(calculus)
                        if calculus == Calculus::Wlp || (calculus.is_least() && !self.is_liberal) =>
                    {
                        next
                    }
                    Some(_) => {
                        return Err(refusal(span, "a loop under `@uwlp`, or loops of several calculi"));
                    }
                    None => {
                        return Err(refusal(
                            span,
                            "a loop without a calculus; annotate the proc, such as with `@wp`",
                        ));
                    }
                },
                Instr::Jump(next)
                | Instr::Given(_, next, _)
                | Instr::Sample(.., next)
                | Instr::Havoc(.., next) => next,
                Instr::Assign(slot, value, next) => {
                    self.assign([(slot, value)].into_iter().filter(|_| code.live[next][slot]))?;
                    next
                }
                Instr::Reward(reward, next) if !self.is_liberal => {
                    rewards.push(self.writer.term(reward)?);
                    next
                }
                Instr::End(post) => {
                    rewards.push(self.writer.term(post)?);
                    break None;
                }
                Instr::Call { callee, ref arguments, .. } if !calls.contains(&pc) => {
                    let callee = &code.callees[callee];
                    if matches!(code.instrs[callee.entry], Instr::Head(..)) {
                        return Err(refusal(span, "recursion"));
                    }
                    let passed = callee.inputs.iter().copied().zip(arguments.iter().copied());
                    self.assign(passed.filter(|&(input, _)| code.live[callee.entry][input]))?;
                    calls.push(pc);
                    callee.entry
                }
                Instr::Return(callee)
                    if let Some(Instr::Call { targets, next, .. }) =
                        calls.pop().map(|call| &code.instrs[call]) =>
                {
                    let results = targets
                        .iter()
                        .zip(&code.callees[callee].outputs)
                        .filter(|&(&target, _)| code.live[*next][target]);
                    let results =
                        Vec::from_iter(results.map(|(&target, &output)| (target, self.writer.slot(output))));
                    self.writer.assigned.extend(results);
                    *next
                }
                Instr::Opaque => return Err(refusal(span, "a call of a proc without a body")),
                _ => {
                    return Err(refusal(
                        span,
                        if self.is_liberal { "this statement under `@wlp`" } else { "this statement" },
                    ));
                }
            };
        };
        let live = location.as_ref().map(|place| self.live(place)).unwrap_or_default();
        let mut assigned: IndexMap<_, _> = std::mem::take(&mut self.writer.assigned);
        assigned.retain(|&slot, _| live.contains(slot));
        let dying = Vec::from_iter(
            self.live(from)
                .ones()
                .filter(|&slot| !live.contains(slot) && self.writer.variables.contains(&slot)),
        );
        assigned.extend(dying.into_iter().map(|slot| (slot, self.zero(slot))));
        self.writer.variables.extend(assigned.keys());
        let mut assignments = Vec::from_iter(
            assigned.into_iter().map(|(slot, value)| json!({"ref": self.writer.name(slot), "value": value})),
        );
        assignments.extend(
            rewards
                .into_iter()
                .reduce(|a, b| binary("+", a, b))
                .map(|sum| json!({"ref": REWARD, "value": sum})),
        );
        let location = location.map_or(DONE.into(), |place| format!("l{}", self.places.insert_full(place).0));
        Ok(json!({"location": location, "probability": {"exp": p}, "assignments": assignments}))
    }

    /// Assigns all at once.
    fn assign(&mut self, values: impl Iterator<Item = (Slot, usize)>) -> Result<(), Error> {
        let values: Vec<_> =
            values.map(|(slot, term)| Ok((slot, self.writer.term(term)?))).collect::<Result<_, Error>>()?;
        self.writer.assigned.extend(values);
        Ok(())
    }
}
