//! Testing the claim of a proc on small inputs, the smallest first.

use std::ops::ControlFlow::{self, Break, Continue};

use heyvl_semantics::ir::{Type, Var};
use heyvl_semantics::{List, Number, Rational, Stopped, Value};
use heyvl_syntax::deep;

use crate::build::{Machine, Val};
use crate::meter::Meter;
use crate::{Explorer, Valuation};

/// The steps of a test, unless the explorer has a limit of its own.
const STEPS: u64 = 1_000_000;
/// One input may take this part of the steps that are left.
const SHARE: u64 = 5;
/// Where the inputs do not end, at most this many are tried.
const TRIES: usize = 100;

/// An input that breaks a claim, and the value there.
type Counterexample = (Vec<(Var, Value)>, Valuation);

/// What came of trying a claim on some inputs. See [`Explorer::test`].
#[derive(Clone, Debug, Default)]
pub struct Trial {
    counterexample: Option<Counterexample>,
    held: usize,
    undecided: usize,
    is_exhaustive: bool,
}

impl Trial {
    /// An input at which the claim is false, and the value there. It is the smallest that was tried.
    pub fn counterexample(&self) -> Option<&(Vec<(Var, Value)>, Valuation)> {
        self.counterexample.as_ref()
    }

    /// At how many inputs the claim holds. Those of which the pres claim nothing do not count.
    pub fn held(&self) -> usize {
        self.held
    }

    /// At how many the bounds were too far apart to tell.
    pub fn undecided(&self) -> usize {
        self.undecided
    }

    /// Whether the pres leave finitely many inputs, and the claim holds at each. It is then true.
    pub fn proves_claim(&self) -> bool {
        self.is_exhaustive && self.undecided == 0 && self.counterexample.is_none()
    }
}

impl Explorer {
    /// Tries the claim of the proc on small inputs and then on the `suspects`, until one breaks it. All tries
    /// share the [steps](Self::with_steps), which are a million by default.
    ///
    /// The size of an input is the sum of the sizes of its values. That of a whole number is its distance from
    /// 0, or from the least value that the pres allow.
    pub fn test(&self, suspects: impl IntoIterator<Item = Vec<(Var, Value)>>) -> Trial {
        let (steps, suspects) =
            (if self.steps == u64::MAX { STEPS } else { self.steps }, Vec::from_iter(suspects));
        let own = if suspects.is_empty() || self.code.inputs.is_empty() { steps } else { steps - steps / 3 };
        let machine = Machine::new(&self.code, Meter::new(self.context.budget(), own));
        let mut search = Search {
            explorer: self,
            machine,
            trial: Trial::default(),
            tried: Vec::new(),
            has_larger: true,
            is_endless: false,
        };
        let is_exhausted = (0..).try_for_each(|size| match std::mem::take(&mut search.has_larger) {
            true => search.choose(0, size).map_break(|()| false),
            false => Break(true),
        });
        search.trial.is_exhaustive = is_exhausted == Break(true);
        search.machine.meter =
            Meter::new(search.machine.meter.budget.clone(), steps - own + search.machine.meter.left());
        for suspect in suspects.iter().take_while(|_| is_exhausted != Break(true)) {
            let Ok(slots) = self.slots(suspect.iter().map(|(var, value)| (var, value.clone()))) else {
                continue;
            };
            if search.trial.counterexample.is_none() && !search.tried.contains(&slots) {
                search.machine.slots = slots;
                _ = search.attempt(1);
            }
        }
        search.trial
    }
}

struct Search<'a> {
    explorer: &'a Explorer,
    machine: Machine<'a>,
    trial: Trial,
    tried: Vec<Vec<Val>>,
    /// Whether some input is larger than those of the size being tried, and whether some type has no end.
    has_larger: bool,
    is_endless: bool,
}

impl Search<'_> {
    /// Tries all values for the inputs from `index` on whose sizes add up to `size`.
    fn choose(&mut self, index: usize, size: u64) -> ControlFlow<()> {
        let code = self.machine.code;
        let Some(range) = code.inputs.get(index) else {
            let is_enough = self.is_endless && self.tried.len() >= TRIES;
            return if is_enough {
                Break(())
            } else if size == 0 {
                self.attempt(if index == 0 { 1 } else { SHARE })
            } else {
                Continue(())
            };
        };
        let (ty, [low, high]) = (code.vars[range.var].ty(), go_on(self.machine.ends(range))?);
        // Whole numbers count up from their lower bound, and one bound that is also the other leaves one value.
        let start = low.as_ref().filter(|&low| ty.fits(&Type::Int) || high.as_ref() == Some(low));
        let start = start.map(|low| if ty.fits(&Type::Int) { -(-low).floor() } else { low.clone() });
        let largest = match (&start, &high) {
            (Some(start), Some(high)) => (high - start).floor().max(Rational::ZERO).to_u64(),
            _ => (*ty == Type::Bool).then_some(1),
        };
        self.is_endless |= largest.is_none();
        self.has_larger |= largest.is_none_or(|largest| largest > size);
        let least = if index + 1 == code.inputs.len() { size } else { 0 };
        for own in least..=size.min(largest.unwrap_or(size)) {
            let mut work = 4;
            let values = match &start {
                Some(start) => vec![Some(Value::from(start + &own.into()))],
                None => of_size(ty, own, &mut work),
            };
            go_on(self.machine.meter.spend(work + 4 * values.len() as u64))?;
            for value in
                values.into_iter().filter(|value| value.as_ref().is_none_or(|value| value.lies_in(ty)))
            {
                value.into_iter().for_each(|value| self.machine.slots[range.var] = value.into());
                deep(|| self.choose(index + 1, size - own))?;
            }
        }
        Continue(())
    }

    /// Tries the input in the slots, with a part of the steps.
    fn attempt(&mut self, parts: u64) -> ControlFlow<()> {
        let (explorer, code) = (self.explorer, self.machine.code);
        let claimed = go_on(self.machine.eval(code.pre))?.number();
        if claimed == Some(explorer.proc.direction().pick(Number::ZERO, Number::Infinity)) {
            return Continue(());
        }
        let slots = self.machine.slots.clone();
        let mut meter = Meter::new(self.machine.meter.budget.clone(), self.machine.meter.left() / parts);
        let value =
            claimed.map(|_| explorer.evaluate(&slots, &mut meter, |value| value.meets_claim() == Some(true)));
        match go_on(value.transpose())?.and_then(|value| Some((value.meets_claim()?, value))) {
            Some((true, _)) => self.trial.held += 1,
            None => self.trial.undecided += 1,
            Some((false, value)) => {
                let given = |var: &Var| code.vars.get_index_of(var).and_then(|slot| slots[slot].value());
                let state = explorer
                    .inputs()
                    .map(|var| (var.clone(), given(var).unwrap_or(Value::Opaque("any".into()))));
                self.trial.counterexample = Some((state.collect(), value));
                return Break(());
            }
        }
        self.tried.push(slots);
        // An input that would get too few steps to be decided is not tried at all.
        go_on(self.machine.meter.spend(meter.spent() + 100))?;
        if self.trial.undecided > 0 && self.machine.meter.left() < self.machine.meter.spent() / 4 {
            Break(())
        } else {
            Continue(())
        }
    }
}

fn go_on<T>(result: Result<T, Stopped>) -> ControlFlow<(), T> {
    result.map_or(Break(()), Continue)
}

/// Some values of a type that have this size. `None` stands for any element of a domain. It adds its steps to `work`.
fn of_size(ty: &Type, size: u64, work: &mut u64) -> Vec<Option<Value>> {
    let mut values = match ty {
        Type::Bool => Vec::from_iter((size < 2).then_some(Value::Bool(size == 1))),
        Type::List(element) => lists(element, size, work),
        _ if !ty.is_number() => Vec::new(),
        _ if size == 0 => vec![0.into()],
        _ => {
            let denominators = 1..=if ty.fits(&Type::Int) { 1 } else { size };
            let fractions =
                denominators.rev().map(|below| (below, Rational::from(size + 1 - below) / below.into()));
            let sizes = fractions
                .filter(|(below, fraction)| fraction.denominator() == (*below).into())
                .map(|(_, fraction)| fraction);
            sizes
                .flat_map(|size| [size.clone(), -size])
                .map(Value::from)
                .filter(|value| value.lies_in(ty))
                .collect()
        }
    };
    values.extend((*ty == Type::EUReal && size == 2).then(|| Number::Infinity.into()));
    if size == 0 && values.is_empty() { vec![None] } else { values.into_iter().map(Some).collect() }
}

/// Lists whose length and the sizes of whose elements add up to `size`.
fn lists(element: &Type, size: u64, work: &mut u64) -> Vec<Value> {
    const MOST: usize = 256;
    let Some(Some(filler)) = of_size(element, 0, work).pop() else { return Vec::new() };
    let elements = Vec::from_iter((0..size.min(8)).map(|size| of_size(element, size, work)));
    *work += size;
    let mut found = Vec::new();
    // Each with its next index and the size that is left for the elements.
    let mut pending = Vec::from_iter(
        (0..=size).rev().map(|length| (List::filled(length.into(), filler.clone()), length, size - length)),
    );
    for _ in 0..16 * MOST {
        let Some((list, open, left)) = pending.pop().filter(|_| found.len() < MOST) else { break };
        *work += 4;
        if left == 0 {
            found.push(list.into());
        } else if let Some(at) = open.checked_sub(1) {
            for (values, size) in elements.iter().zip(0..=left) {
                pending.extend(
                    values
                        .iter()
                        .flatten()
                        .map(|value| (list.store(at.into(), value.clone()), at, left - size)),
                );
            }
        }
    }
    found
}
