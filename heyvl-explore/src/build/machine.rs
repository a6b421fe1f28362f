//! The values of all slots, and evaluating terms on them.

use heyvl_semantics::ir::{BinaryOp, Direction, FuncId, Type};
use heyvl_semantics::{Rational, Stopped, Value};
use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::val::{Cause, Val, binary, settled, unary};
use crate::code::{Code, Range, Slot, Term, TermId};
use crate::meter::{Meter, cost};

/// How many definitions one call may unfold, since a recursive one need not end.
const UNFOLDINGS: usize = 100_000;
/// The results of calls are forgotten once they take this many words.
const REMEMBERED: u64 = 1 << 23;
/// A havoc or a quantifier over more values than this is not tried value by value.
const WIDEST: u64 = 1 << 24;

pub(crate) struct Machine<'a> {
    pub(crate) code: &'a Code,
    pub(crate) meter: Meter,
    pub(crate) slots: Vec<Val>,
    /// The earlier values of the slots that were set, to go back to a fork.
    trail: Vec<(Slot, Val)>,
    calls: FxHashMap<(FuncId, Vec<Val>), Val>,
    remembered: u64,
    /// How many definitions the outermost call has unfolded, while there is one.
    unfoldings: Option<usize>,
}

impl<'a> Machine<'a> {
    /// No slot has a value yet.
    pub(crate) fn new(code: &'a Code, meter: Meter) -> Self {
        let slots = (0..code.vars.len()).map(|slot| Val::Unknown(Cause::Input(slot))).collect();
        Self {
            code,
            meter,
            slots,
            trail: Vec::new(),
            calls: FxHashMap::default(),
            remembered: 0,
            unfoldings: None,
        }
    }

    pub(crate) fn set(&mut self, slot: Slot, value: Val) {
        let old = std::mem::replace(&mut self.slots[slot], value);
        self.trail.push((slot, old));
    }

    /// Runs `work`, and takes back all that it sets.
    pub(crate) fn undoing<T: AsMut<Self>, R>(owner: &mut T, work: impl FnOnce(&mut T) -> R) -> R {
        let mark = owner.as_mut().trail.len();
        let result = deep(|| work(owner));
        let Machine { slots, trail, .. } = owner.as_mut();
        trail.drain(mark..).rev().for_each(|(slot, old)| slots[slot] = old);
        result
    }

    #[inline]
    pub(crate) fn eval(&mut self, id: TermId) -> Result<Val, Stopped> {
        match &self.code.terms[id] {
            Term::Constant(value) => Ok(value.clone()),
            Term::Slot(slot) => Ok(self.slots[*slot].clone()),
            _ => deep(|| self.compute(id)),
        }
    }

    fn compute(&mut self, id: TermId) -> Result<Val, Stopped> {
        self.meter.spend(1)?;
        let result = match &self.code.terms[id] {
            Term::Constant(_) | Term::Slot(_) => return self.eval(id),
            Term::Unary(op, a) => unary(*op, &self.eval(*a)?),
            Term::Binary(op, unsigned, a, b) => {
                let a = self.eval(*a)?;
                if let Some(result) = settled(*op, *unsigned, &a, true) {
                    return Ok(result);
                }
                let b = self.eval(*b)?;
                if let bits @ 1.. = a.bits().max(b.bits()) {
                    self.meter.spend(3 + cost(bits))?;
                }
                binary(*op, *unsigned, &a, &b)
            }
            Term::Ite(condition, a, b) => match self.eval(*condition)? {
                Val::Bool(holds) => return self.eval(if holds { *a } else { *b }),
                unknown => return Ok(unknown),
            },
            Term::Let(slot, value, body) => {
                let value = self.eval(*value)?;
                return self.with(&[*slot], [value], *body);
            }
            Term::Quantified(direction, range, body, unit) => {
                return self.quantify(id, *direction, range, *body, unit);
            }
            Term::Call(func, arguments) => {
                let arguments =
                    arguments.iter().map(|argument| self.eval(*argument)).collect::<Result<_, _>>()?;
                return self.call(id, *func, arguments);
            }
            Term::Len(list) => self.on_list(&[*list])?,
            Term::Select(list, at) => self.on_list(&[*list, *at])?,
            Term::Store(list, at, value) => self.on_list(&[*list, *at, *value])?,
        };
        Ok(match result {
            Some(value) if value.bits() > self.meter.budget.limits().number_bits() => {
                Val::Unknown(Cause::TooLarge(id))
            }
            result => result.unwrap_or(Val::Unknown(Cause::Term(id))),
        })
    }

    fn with(
        &mut self,
        slots: &[Slot],
        values: impl IntoIterator<Item = Val>,
        body: TermId,
    ) -> Result<Val, Stopped> {
        Self::undoing(self, |machine| {
            slots.iter().zip(values).for_each(|(&slot, value)| machine.set(slot, value));
            machine.eval(body)
        })
    }

    /// `len`, `select` or `store`, by the number of operands.
    fn on_list(&mut self, operands: &[TermId]) -> Result<Option<Val>, Stopped> {
        let operands: Vec<_> =
            operands.iter().map(|&operand| self.eval(operand)).collect::<Result<_, _>>()?;
        if let Some(unknown) = operands.iter().find(|operand| matches!(operand, Val::Unknown(_))) {
            return Ok(Some(unknown.clone()));
        }
        let Val::Other(Value::List(list)) = &operands[0] else { return Ok(None) };
        Ok(match (operands.get(1).and_then(Val::finite), operands.get(2).and_then(Val::value)) {
            (None, _) => Some(Value::from(list.length().clone()).into()),
            (Some(at), None) => Some(list.select(&at).clone().into()),
            (Some(at), Some(value)) => {
                self.meter.spend(4 * list.elements().count() as u64)?;
                Some(Value::from(list.store(at, value)).into())
            }
        })
    }

    fn call(&mut self, id: TermId, func: FuncId, arguments: Vec<Val>) -> Result<Val, Stopped> {
        let Some((parameters, Some(body))) = self.code.funcs.get(&func) else {
            return Ok(Val::Unknown(Cause::Term(id)));
        };
        let (key, before) = ((func, arguments), self.unfoldings);
        self.meter.spend(4)?;
        if let Some(known) = self.calls.get(&key) {
            return Ok(known.clone());
        } else if before == Some(UNFOLDINGS) {
            return Ok(Val::Unknown(Cause::TooLarge(id)));
        }
        self.unfoldings = Some(before.unwrap_or(0) + 1);
        let result = self.with(parameters, key.1.iter().cloned(), *body);
        self.unfoldings = self.unfoldings.filter(|_| before.is_some());
        let result = result?;
        self.remembered += key.1.iter().chain([&result]).map(|value| 8 + value.bits() / 32).sum::<u64>();
        if self.remembered > REMEMBERED {
            (self.calls, self.remembered) = Default::default();
        }
        if before.is_none() || !matches!(result, Val::Unknown(_)) {
            self.calls.insert(key, result.clone());
        }
        Ok(result)
    }

    fn quantify(
        &mut self,
        id: TermId,
        direction: Direction,
        range: &Range,
        body: TermId,
        unit: &Val,
    ) -> Result<Val, Stopped> {
        let (op, mut result) = (direction.pick(BinaryOp::Min, BinaryOp::Max), unit.clone());
        for value in self.values(range, Cause::Term(id))? {
            self.meter.spend(1)?;
            let instance = self.with(&[range.var], [value], body)?;
            result = binary(op, true, &result, &instance).unwrap_or(Val::Unknown(Cause::Term(id)));
            if settled(op, true, &result, true).is_some() {
                break;
            }
        }
        Ok(result)
    }

    /// The greatest of the lower bounds and the least of the upper ones, among those that have a value.
    pub(crate) fn ends(&mut self, range: &Range) -> Result<[Option<Rational>; 2], Stopped> {
        let mut known = |bounds: &[TermId]| {
            let values: Vec<_> =
                bounds.iter().map(|&bound| self.eval(bound)).collect::<Result<_, Stopped>>()?;
            Ok::<_, Stopped>(values.into_iter().filter_map(|value| value.finite()))
        };
        Ok([known(&range.lower)?.max(), known(&range.upper)?.min()])
    }

    /// What to try for a variable. If that cannot be every value, it is a few and an unknown for the rest.
    pub(crate) fn values(
        &mut self,
        range: &Range,
        cause: Cause,
    ) -> Result<Box<dyn Iterator<Item = Val>>, Stopped> {
        let ty = self.code.vars[range.var].ty();
        if *ty == Type::Bool {
            return Ok(Box::new([false, true].map(Val::Bool).into_iter()));
        }
        let [low, high] = self.ends(range)?.map(|end| end.map(|end| end.floor()));
        let width = low
            .as_ref()
            .zip(high.as_ref())
            .map(|(low, high)| (high - low + Rational::ONE).max(Rational::ZERO));
        let count =
            width.and_then(|width| width.to_u64()).filter(|&count| count <= WIDEST && ty.fits(&Type::Int));
        let first = low.unwrap_or(-Rational::ONE);
        let tried = (0..count.unwrap_or(if ty.is_number() { 3 } else { 0 }))
            .map(move |offset| Value::from(&first + &offset.into()).into());
        Ok(Box::new(tried.chain(count.is_none().then_some(Val::Unknown(cause)))))
    }
}

impl AsMut<Self> for Machine<'_> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
