//! Holding each answer against the exact evaluator, which shares nothing with the simplifier or Z3.
//!
//! Both checks do a small, fixed amount of work, and object only where they are certain.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};

use heyvl_semantics::engine::Program;
use heyvl_semantics::engine::core::{Core, Op};
use heyvl_semantics::engine::eval::{Evaluator, Operation, World};
use heyvl_semantics::engine::sample::{sample, uniform};
use heyvl_semantics::engine::terms::{Head, Interpretation, Term, Terms};
use heyvl_semantics::engine::vp::Step;
use heyvl_semantics::ir::{Direction, FuncId, Type, Var};
use heyvl_semantics::{Budget, Number, Value};
use heyvl_slice::engine::Failure;
use heyvl_smt::engine::{Model, Prover};

/// The evaluator's steps for one core program.
const STEPS: u64 = 4000;
/// The states that a proof is tried at, as far as those steps go.
const STATES: usize = 16;

fn top(core: &Core) -> Number {
    core.direction().pick(Number::Infinity, Number::ZERO)
}

/// A small state in which the goal of `core` fails. With `is_free`, no axiom or recursive definition
/// restricts what the program leaves open, so any choice of that will do.
pub(crate) fn failing_state(
    program: &Program,
    core: &Core,
    is_free: bool,
    budget: &Budget,
) -> Option<Vec<(Var, Value)>> {
    if core.nodes().len() as u64 > STEPS {
        return None;
    }
    let is_monotone = !core.nodes().any(|(_, node)| matches!(node.op, Op::Negate(_)));
    let chosen = is_monotone.then_some(core.direction());
    let world = Trial { program, chosen, is_free, draws: Cell::new(0) };
    // All zeros, all ones, and then a mix.
    let value = |state: usize, var: &Var| match state {
        0 | 1 => uniform(var.ty(), if matches!(var.ty(), Type::Domain(_)) { 0 } else { state as u32 }),
        _ => world.draw(var.ty()),
    };
    let evaluator = Evaluator::new(program, budget).with_world(&world).with_steps(STEPS);
    evaluator.find(core, STATES, value, |vp| *vp != top(core)).ok().flatten()
}

/// Picks small values. A havoc in the direction of the goal takes just one: that can only move vp
/// towards the goal, so a state that fails even then really fails.
struct Trial<'a> {
    program: &'a Program,
    chosen: Option<Direction>,
    is_free: bool,
    draws: Cell<u64>,
}

impl Trial<'_> {
    fn draw(&self, ty: &Type) -> Value {
        self.pick(ty, self.draws.replace(self.draws.get() + 1))
    }

    fn pick(&self, ty: &Type, seed: impl std::hash::Hash) -> Value {
        let mut inner = ty;
        while let Type::List(element) = inner {
            inner = element;
        }
        // An axiom may say that a domain has only one element.
        if !self.is_free && matches!(inner, Type::Domain(_)) { uniform(ty, 0) } else { sample(ty, seed) }
    }
}

impl World for Trial<'_> {
    fn range(&self, var: &Var, havoc: Option<Direction>) -> Vec<Option<Value>> {
        let value = Some(self.draw(var.ty()));
        if havoc.is_some() && havoc == self.chosen { vec![value] } else { vec![value, None] }
    }

    fn apply(&self, operation: Operation, arguments: &[Value]) -> Option<Value> {
        let ty = match operation {
            _ if !self.is_free => return None,
            Operation::Call(func) => self.program[func].result(),
            Operation::DivByZero(signed) => {
                if signed {
                    &Type::Real
                } else {
                    &Type::UReal
                }
            }
            Operation::RemByZero(signed) => {
                if signed {
                    &Type::Int
                } else {
                    &Type::UInt
                }
            }
            Operation::Len | Operation::Select | Operation::Store => return None,
        };
        Some(self.pick(ty, (operation, arguments)))
    }
}

/// Whether the goal of `core` holds in the state of its counterexample.
pub(crate) fn holds_after_all(prover: &Prover<'_>, core: &Core, failure: &Failure) -> bool {
    let (is_witnessed, model) = (prover.is_witnessed(failure.formula), &failure.model);
    let terms = &prover.terms;
    let mut choices: HashMap<_, Vec<_>> = HashMap::new();
    if is_witnessed && terms.count() as u64 <= 4 * STEPS {
        let havocked = failure.trace.steps().flat_map(|(_, step)| match step {
            Step::Havoc(_, _, symbols, _) => &symbols[..],
            _ => &[],
        });
        let mut symbols: Vec<_> = model.symbols().chain(havocked.copied()).collect();
        let initial: HashSet<_> = terms.initials().map(|(_, symbol)| symbol).collect();
        symbols.sort_unstable();
        for symbol in symbols.into_iter().filter(|symbol| !initial.contains(symbol)) {
            let Term::Symbol(declared) = &terms[symbol] else { continue };
            let (known, value) =
                (choices.entry((&*declared.name, &declared.ty)).or_default(), model.symbol(terms, symbol));
            known.extend((!known.contains(&value)).then_some(value));
        }
    }
    let world = Replay { terms, model, choices };
    let state =
        terms.initials().filter_map(|(var, symbol)| Some((var.clone(), model.symbol(terms, symbol)?)));
    let evaluator = Evaluator::new(terms.program(), terms.budget()).with_world(&world).with_steps(STEPS);
    evaluator.vp(core, state) == Ok(top(core))
}

/// The world of a counterexample.
struct Replay<'a> {
    terms: &'a Terms,
    model: &'a Model,
    /// What it chose for the havocs and extrema over each name. Trying all that are meant for others
    /// too can only make it fail more.
    choices: HashMap<(&'a str, &'a Type), Vec<Option<Value>>>,
}

impl Replay<'_> {
    fn function(&self, func: FuncId) -> Option<Head> {
        self.terms.known_function(func).map(|function| Head::Call(function.serial))
    }
}

impl World for Replay<'_> {
    fn range(&self, var: &Var, havoc: Option<Direction>) -> Vec<Option<Value>> {
        let mut values = self.choices.get(&(var.name(), var.ty())).cloned().unwrap_or_default();
        // The model leaves out the variable of an extremum if 0 will do.
        values
            .extend((havoc.is_none() && !values.is_empty()).then(|| var.ty().is_number().then(|| 0.into())));
        values
    }

    fn apply(&self, operation: Operation, arguments: &[Value]) -> Option<Value> {
        let head = match operation {
            Operation::Call(func) => self.function(func)?,
            Operation::Len => Head::Len,
            Operation::Select => Head::Select,
            Operation::Store => Head::Store,
            Operation::DivByZero(signed) => Head::DivByZero(signed),
            Operation::RemByZero(signed) => Head::RemByZero(signed),
        };
        self.model.apply(self.terms, head, arguments)
    }
}

#[cfg(test)]
mod tests {
    use heyvl_semantics::engine::Obligations;
    use heyvl_semantics::engine::vp::Switches;
    use heyvl_smt::engine::{Answer, Effort, Encoding, Solver};

    use super::*;

    fn goal(program: &crate::Program) -> std::sync::Arc<Core> {
        let (id, _) = program.checked_procs().next().unwrap();
        Obligations::new(&program.0.typed, id, &Budget::default()).unwrap().goal
    }

    fn fails(text: &str, is_free: bool) -> bool {
        let program = crate::Program::from_source("p", text).unwrap();
        failing_state(&program.0.typed, &goal(&program), is_free, &Budget::default()).is_some()
    }

    #[test]
    fn a_false_claim_fails_at_a_small_state() {
        for text in [
            "proc p(x: Int) -> () { assert ?(x >= 0) }",
            "proc p(e: EUReal) -> () { assert ?(e < ∞) }",
            "proc p(l: []UInt) -> () { assert ?(select(l, 0) == select(l, 1)) }",
            "proc p() -> (n: UInt) { n = 0 @invariant(?(n == 0)) while true { n = n + 1 } }",
            "proc p(n: UInt) -> () { assert ?(forall m: UInt. m <= n) }",
            "domain D { func f(n: UInt): UInt } proc p(n: UInt) -> () { assert ?(f(n) == n / 0) }",
        ] {
            assert!(fails(text, true), "{text}");
        }
    }

    #[test]
    fn what_a_sample_cannot_settle_is_no_objection() {
        assert!(!fails("proc p() -> (n: UInt) { cohavoc n assert ?(n == 77) }", true));
        assert!(!fails("proc p() -> (n: UInt) { negate havoc n assert ?(n != 77) }", true));
        assert!(!fails("proc p() -> () { assert ?(exists n: UInt. n == 77) }", true));
        assert!(!fails(
            "domain D { func f(): UInt } proc p(a: D, b: D) -> () { assert ?(f() == 77 && a == b) }",
            false
        ));
    }

    /// Whether the replay objects to the counterexample of `text` once the variable `name` is set to 1.
    fn objects(text: &str, name: Option<&str>) -> bool {
        let program = crate::Program::from_source("p", text).unwrap();
        let (core, checked, mut solver) = (goal(&program), &program.0, Solver::default());
        let (id, budget) = (program.checked_procs().next().unwrap().0, Budget::default());
        let mut prover =
            Prover::new(&checked.typed, &checked.dependencies, id, &budget, Encoding::Folded, &mut solver)
                .unwrap();
        let (trace, formula) = prover.failure_of(&core, &Switches::default()).unwrap();
        let Answer::Sat(mut model) = prover.solve(formula, Effort::Full) else { panic!("{text}") };
        for symbol in prover.terms.free_symbols([formula]) {
            if matches!(&prover.terms[symbol], Term::Symbol(symbol) if Some(&*symbol.name) == name) {
                model.set(symbol, 1.into());
            }
        }
        holds_after_all(&prover, &core, &Failure { trace, formula, model: *model })
    }

    #[test]
    fn a_replay_objects_to_a_spoilt_counterexample_only() {
        for text in [
            "proc p(n: UInt) -> () { assert ?(n != 77) }",
            "proc p() -> (n: UInt) { n = 0 @invariant(?(n < 77)) while true { n = n + 1 } }",
            "proc p() -> () { assert inf n: UInt. ?(n != 77) }",
        ] {
            assert!(!objects(text, None) && objects(text, Some("n")), "{text}");
        }
    }
}
