//! The front door: from a proc and its inputs to bounds on its value.

use std::fmt;
use std::sync::Arc;

use heyvl_semantics::ir::{Expr, Proc, ProcId, Stmt, Var};
use heyvl_semantics::{Context, Error, Number, Stopped, Value};
use heyvl_syntax::Diagnostic;

use crate::build::{Builder, Cause, Machine, Val};
use crate::code::{Code, Instr, Term};
use crate::meter::Meter;
use crate::solve::{Solution, solve};
use crate::{Valuation, codes};

const STATES: usize = 2_000_000;
/// An exploration that is not over after this many states is solved, to see whether going on still helps.
const CHECKPOINTS: [usize; 2] = [1 << 14, 1 << 17];
/// Progress is told after each batch of this many states.
const BATCH: usize = 1 << 12;
/// How many places that cannot be run are named.
const NAMED: usize = 5;

type Progress = dyn Fn(usize) + Send + Sync;

/// Finds the true values of one proc: the expected value of its post, plus its rewards.
///
/// Loops and recursion mean the fixed points of their calculus, calls run the body of their callee, and each
/// choice and havoc is resolved as it says. Invariants and the clauses of callees play no part. Each call has
/// the limits and the token of the context.
#[derive(Clone)]
pub struct Explorer {
    pub(crate) context: Context,
    pub(crate) proc: Proc,
    pub(crate) code: Arc<Code>,
    pub(crate) states: usize,
    pub(crate) steps: u64,
    insists: bool,
    progress: Option<Arc<Progress>>,
}

impl Explorer {
    /// Compiles a proc of `context`, and all that it calls.
    ///
    /// # Errors
    /// If there is no such proc with a body, or a limit is reached.
    pub fn new(context: &Context, proc: ProcId) -> Result<Self, Error> {
        let own = context.proc(proc).ok_or(Stopped::IllFormed)?;
        let body = own.body().ok_or_else(|| Error::NoValue(format!("`{}` has no body", own.name())))?;
        Self::of_variant(context, proc, body, &own.post())
    }

    /// The same, with another body and another post in their place. Calls of the proc still run its own body.
    ///
    /// # Errors
    /// If there is no such proc, the two are ill-typed, or a limit is reached.
    pub fn of_variant(context: &Context, proc: ProcId, body: &Stmt, post: &Expr) -> Result<Self, Error> {
        let code = Code::new(context, proc, body, post, &mut Meter::new(context.budget(), u64::MAX))?.into();
        let proc = context.proc(proc).ok_or(Stopped::IllFormed)?.clone();
        Ok(Self {
            context: context.clone(),
            proc,
            code,
            states: STATES,
            steps: u64::MAX,
            insists: false,
            progress: None,
        })
    }

    /// How many states are explored at most. The default is 2,000,000. A state with many variables or long
    /// numbers counts as several, so this bounds the memory, at about 400 bytes for each.
    #[must_use]
    pub fn with_states(self, states: usize) -> Self {
        Self { states, ..self }
    }

    /// Bounds the work of each call in steps, of which some 30 million take a second. Unlike the time, this
    /// limit is reached alike on every machine. By default there is none.
    #[must_use]
    pub fn with_steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// Whether fractions are kept however slow they get, up to the limit on their bits. By default, long ones
    /// give way to bounds in floating point after about a second.
    #[must_use]
    pub fn with_exact_numbers(self, insists: bool) -> Self {
        Self { insists, ..self }
    }

    /// Tells `progress` now and then how many states have been explored.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(usize) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// The variables that a state may give: the inputs, and then each output whose first value can matter.
    /// Such an output is havocked unless it is given.
    pub fn inputs(&self) -> impl Iterator<Item = &Var> {
        let outputs =
            self.code.inputs[self.proc.inputs().len()..].iter().map(|range| &self.code.vars[range.var]);
        self.proc.inputs().iter().chain(outputs)
    }

    /// The true value from a state. If the time or the steps run out, the bounds are wider.
    ///
    /// # Errors
    /// If an input has no value or one outside its type, or the work is cancelled.
    pub fn value<'a>(&self, state: impl IntoIterator<Item = (&'a Var, Value)>) -> Result<Valuation, Error> {
        let mut meter = self.meter();
        Ok(self.evaluate(&self.slots(state)?, &mut meter, |_| false)?)
    }

    pub(crate) fn meter(&self) -> Meter {
        Meter::new(self.context.budget(), self.steps)
    }

    /// The first value of each slot.
    pub(crate) fn slots<'a>(
        &self,
        state: impl IntoIterator<Item = (&'a Var, Value)>,
    ) -> Result<Vec<Val>, Error> {
        let (mut slots, state) = (Machine::new(&self.code, self.meter()).slots, Vec::from_iter(state));
        for (index, var) in self.inputs().enumerate() {
            let (name, slot) = (var.name(), self.code.vars.get_index_of(var).ok_or(Stopped::IllFormed)?);
            match state.iter().find(|(given, _)| *given == var).map(|(_, value)| value) {
                None if index < self.proc.inputs().len() => {
                    return Err(Error::NoValue(format!("the input `{name}` has no value")));
                }
                None | Some(Value::Opaque(_)) => {}
                Some(value) if !value.lies_in(var.ty()) => {
                    return Err(Error::NoValue(format!(
                        "`{name}` has the type `{}`, which does not hold {value}",
                        var.ty()
                    )));
                }
                Some(value) if is_plain(value) => slots[slot] = value.clone().into(),
                Some(_) => {}
            }
        }
        Ok(slots)
    }

    /// A model that starts from `slots`, and may take about half of what `meter` has left.
    pub(crate) fn builder(&self, slots: &[Val], meter: &Meter) -> Builder<'_> {
        let budget = meter.budget.at_most(meter.budget.limits().timeout() / 2);
        let mut machine = Machine::new(&self.code, Meter::new(budget, meter.left() / 2));
        machine.slots.clone_from_slice(slots);
        Builder::new(machine, self.states)
    }

    /// Stops early once the bounds are `enough`. The only error is that the work is cancelled.
    pub(crate) fn evaluate(
        &self,
        slots: &[Val],
        meter: &mut Meter,
        enough: impl Fn(&Valuation) -> bool,
    ) -> Result<Valuation, Stopped> {
        let mut builder = self.builder(slots, meter);
        let claimed = builder.machine.eval(self.code.pre).ok().and_then(|claimed| claimed.number());
        let (lower, upper, direction) = (Number::ZERO, self.code.ceiling(), self.proc.direction());
        let mut best =
            Valuation { lower, upper, direction, claimed, states: 0, stopped: None, notes: Vec::new() };
        let mut solution = None;
        for goal in CHECKPOINTS
            .into_iter()
            .filter(|&states| states < self.states / 2 && !self.insists)
            .chain([self.states])
        {
            best.stopped = self.grow(&mut builder, goal).err();
            let solved = solve(&builder.model, builder.root, self.insists, meter);
            let [lower, upper] = match solved {
                Ok(solved) => solution.insert(solved).short_bounds(builder.root),
                Err(stopped) => {
                    best.stopped = Some(stopped);
                    break;
                }
            };
            let has_settled = lower > Number::ZERO
                && (is_close(&lower, &upper)
                    || (is_close(&lower, &best.lower) && is_close(&upper, &best.upper)));
            (best.lower, best.upper) = (lower.max(best.lower), upper.min(best.upper));
            if builder.is_complete()
                || best.stopped.is_some()
                || (has_settled && goal > CHECKPOINTS[0])
                || enough(&best)
            {
                break;
            }
        }
        // Whoever passed the meter may share it among several values.
        meter.spend(builder.machine.meter.spent()).ok();
        if best.stopped == Some(Stopped::Cancelled) {
            return Err(Stopped::Cancelled);
        }
        // Running out of room is reaching the limit on states.
        best.stopped.take_if(|stopped| matches!(stopped, Stopped::Nodes(_)));
        best.states = builder.expanded;
        if best.exact().is_none() {
            best.notes = self.notes(&builder, solution.as_ref(), best.stopped.as_ref());
        }
        Ok(best)
    }

    fn grow(&self, builder: &mut Builder<'_>, goal: usize) -> Result<(), Stopped> {
        while builder.expanded < goal && !builder.is_complete() {
            builder.grow(goal.min(builder.expanded + BATCH))?;
            self.progress.iter().for_each(|progress| progress(builder.expanded));
        }
        Ok(())
    }

    fn notes(
        &self,
        builder: &Builder<'_>,
        solution: Option<&Solution>,
        stopped: Option<&Stopped>,
    ) -> Vec<Diagnostic> {
        let (code, here) = (&self.code, self.proc.name_span());
        let mut notes = Vec::from_iter(builder.causes.iter().take(NAMED).map(|&cause| self.explain(cause)));
        if solution.is_some_and(|solution| solution.has_cyclic_test) {
            let message = "this makes the value jump, so on a cycle it is only bounded";
            notes.extend(
                builder
                    .tests
                    .iter()
                    .take(NAMED)
                    .map(|&pc| Diagnostic::note(codes::CANNOT_RUN, code.instr_spans[pc], message)),
            );
        }
        if solution.is_some_and(|solution| solution.has_open_cycle) {
            let bare = code.instrs.iter().position(|instr| matches!(instr, Instr::Head(None, _)));
            let message =
                bare.map_or("loops of different calculi share a cycle", |_| "this loop has no calculus");
            let note = Diagnostic::note(
                codes::NO_CALCULUS,
                bare.map_or(here, |pc| code.instr_spans[pc]),
                format!("{message}, so an endless run may be worth anything"),
            );
            notes.push(note.with_help("annotate the proc, such as with `@wp`"));
        }
        let why = stopped.map(|stopped| format!(", since {stopped}")).unwrap_or_default();
        if !builder.is_complete() {
            let message = format!("only the likeliest {} states were explored{why}", builder.expanded);
            notes.push(Diagnostic::note(codes::UNEXPLORED, here, message));
        } else if stopped.is_some() {
            notes.push(Diagnostic::note(codes::ROUNDED, here, format!("the equations were not solved{why}")));
        } else if notes.is_empty() {
            notes.push(Diagnostic::note(
                codes::ROUNDED,
                here,
                "exact fractions grew too costly, so these are bounds from floating point",
            ));
        }
        notes
    }

    fn explain(&self, cause: Cause) -> Diagnostic {
        let code = &self.code;
        let all = |slot: usize| {
            format!(
                "`{}` ranges over too much of `{}` to try it all",
                code.vars[slot].name(),
                code.vars[slot].ty()
            )
        };
        let (span, message) = match cause {
            Cause::Term(term) => (
                code.term_spans[term],
                match &code.terms[term] {
                    Term::Call(func, _) => format!(
                        "`{}` has no definition",
                        self.context.func(*func).map_or("", |func| func.name())
                    ),
                    Term::Quantified(_, range, ..) => all(range.var),
                    _ => "this divides by 0".into(),
                },
            ),
            Cause::TooLarge(term) => {
                (code.term_spans[term], "this takes too long a number, or too many unfoldings".into())
            }
            Cause::Instr(pc) => (
                code.instr_spans[pc],
                if let Instr::Havoc(_, range, _) = &code.instrs[pc] {
                    all(range.var)
                } else {
                    "this has no body to run".into()
                },
            ),
            Cause::Input(slot) => {
                let var = &code.vars[slot];
                (
                    var.span().unwrap_or(self.proc.name_span()),
                    format!("`{}` has no value that can be computed with", var.name()),
                )
            }
        };
        Diagnostic::note(codes::CANNOT_RUN, span, message)
    }
}

/// Whether it holds nothing but truth values, fractions and ∞.
fn is_plain(value: &Value) -> bool {
    match value {
        Value::List(list) => list.elements().all(is_plain),
        _ => matches!(value, Value::Bool(_) | Value::Number(_)),
    }
}

fn is_close(a: &Number, b: &Number) -> bool {
    a == b
        || a.finite().zip(b.finite()).is_some_and(|(a, b)| (a - b).abs() * 1_000_000_000_000u64.into() <= *a)
}

impl fmt::Debug for Explorer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Explorer")
            .field("proc", &self.proc.name())
            .field("states", &self.states)
            .finish_non_exhaustive()
    }
}
