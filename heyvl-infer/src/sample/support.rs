//! Boolean facts about the states that reach each loop, such as `i <= n`.
//!
//! All guesses are assumed at first, and each that a step breaks is dropped, as in Houdini. Linear equations are
//! not guessed: they are those that all states so far meet.

use std::collections::BTreeSet;

use heyvl_semantics::ir::{BinaryOp, Direction, Expr, ExprKind, Stmt, StmtKind, Type};
use heyvl_semantics::{Budget, Number, Rational};

use super::{GivenUp, Region, Regions, State};
use crate::linear::{Linear, Span, numbers};
use crate::program::{Machine, Problem, Site, Start, Target, Undefined};
use crate::template::substitutes;
use crate::terms;

const REGIONS: usize = 20_000;
/// How many guesses a loop gets.
const GUESSES: usize = 200;

#[derive(Clone)]
pub(crate) struct Fact {
    pub(crate) condition: Expr,
    /// Whether it also holds where the guard is false.
    pub(crate) is_lasting: bool,
    /// Whether it lasts because the loop leaves its variables alone, so that the verifier may know it.
    pub(crate) is_given: bool,
}

/// What is known at each loop.
#[derive(Clone)]
pub(crate) struct Support(Vec<Known>);

#[derive(Clone)]
struct Known {
    is_reached: bool,
    guesses: Vec<Fact>,
    /// Of each state, as 1 followed by its numbers.
    span: Span,
    /// The equations of the span and the guesses, the most natural first.
    facts: Vec<Fact>,
}

impl Support {
    /// No facts at all.
    pub(crate) fn empty(problem: &Problem) -> Self {
        let known =
            Known { is_reached: false, guesses: Vec::new(), span: Span::default(), facts: Vec::new() };
        Self(vec![known; problem.sites.len()])
    }

    /// What no step from any region or from the `suspects` breaks.
    pub(crate) fn find(
        problem: &Problem,
        suspects: &[(Start, State)],
        budget: &Budget,
    ) -> Result<Self, GivenUp> {
        let mut support = Self::empty(problem);
        support.0.iter_mut().enumerate().for_each(|(site, known)| known.guesses = guesses(problem, site));
        let mut regions = Regions::new(problem, budget, REGIONS);
        let mut pending = BTreeSet::from([None]);
        while let Some(start) = pending.pop_first() {
            let before = support.clone();
            // The facts so far split off the regions that break them, so that a state of each is tried.
            let found = regions.find(start, &[], |machine| {
                let Some(targets) = before.arrivals(problem, start, machine)? else { return Ok(false) };
                for target in targets {
                    let Target::Head(site, slots) = target else { continue };
                    machine.slots = slots;
                    before.allows(site, machine)?;
                }
                Ok(true)
            })?;
            let own = suspects.iter().filter(|(own, _)| *own == start).map(|(_, state)| state.clone());
            for state in found.iter().flat_map(Region::states).chain(own) {
                let mut machine = Machine::new(problem, start, &state, false);
                for target in
                    before.arrivals(problem, start, &mut machine).ok().flatten().into_iter().flatten()
                {
                    let Target::Head(site, slots) = target else { continue };
                    machine.slots = slots;
                    if support.0[site].admit(problem, site, &mut machine) {
                        pending.extend([start, Some(site)]);
                    }
                }
            }
        }
        Ok(support)
    }

    fn allows(&self, site: usize, machine: &mut Machine<'_>) -> Result<bool, Undefined> {
        let enters = machine.enters(site)?;
        Fact::all_hold(self.facts(site).iter().filter(|fact| enters || fact.is_lasting), machine)
    }

    /// Where a step leads, unless the state is ruled out.
    fn arrivals(
        &self,
        problem: &Problem,
        start: Start,
        machine: &mut Machine<'_>,
    ) -> Result<Option<Vec<Target>>, Undefined> {
        let is_possible = match start {
            None => claimed(problem, machine)?.is_some(),
            Some(site) => self.allows(site, machine)?,
        };
        let mut targets = Vec::new();
        let policies = if problem.angelic_choices() > 0 { &[0, u32::MAX][..] } else { &[0] };
        for &policy in policies.iter().filter(|_| is_possible) {
            let slots = machine.slots.clone();
            targets.extend(machine.run(start, true, policy)?.into_iter().flatten().map(|leaf| leaf.target));
            machine.slots = slots;
        }
        Ok(is_possible.then_some(targets))
    }

    pub(crate) fn facts(&self, site: usize) -> &[Fact] {
        &self.0[site].facts
    }

    /// The regions of the states in which a round starts.
    pub(crate) fn running(&self, problem: &Problem, site: usize, budget: &Budget) -> Vec<Region> {
        let probe = |machine: &mut Machine<'_>| {
            Ok(machine.enters(site)? && Fact::all_hold(self.facts(site), machine)?)
        };
        Regions::new(problem, budget, REGIONS).find(Some(site), &[], probe).unwrap_or_default()
    }
}

impl Fact {
    pub(crate) fn all_hold<'a>(
        facts: impl IntoIterator<Item = &'a Fact>,
        machine: &mut Machine<'_>,
    ) -> Result<bool, Undefined> {
        for fact in facts {
            if !machine.test(&fact.condition)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn new(site: &Site, condition: Expr) -> Self {
        let is_given = condition.free_vars().iter().all(|var| !site.modified.contains(var));
        Self { condition, is_lasting: true, is_given }
    }
}

impl Known {
    /// Weakens it to allow for the current state, and returns whether that changed it.
    fn admit(&mut self, problem: &Problem, site: usize, machine: &mut Machine<'_>) -> bool {
        let (vars, enters) = (problem.live(Some(site)), machine.enters(site).unwrap_or(true));
        let mut has_changed = !std::mem::replace(&mut self.is_reached, true);
        self.guesses.retain_mut(|guess| {
            // Far out, a func has no value, and nothing is learnt.
            let fails =
                (enters || guess.is_lasting) && machine.test(&guess.condition).is_ok_and(|holds| !holds);
            if fails {
                (has_changed, guess.is_lasting, guess.is_given) = (true, false, false);
            }
            !(fails && enters)
        });
        let state = machine.state(site);
        let point = state
            .iter()
            .filter_map(|value| value.as_number())
            .map(|number| number.finite().cloned().unwrap_or_default());
        has_changed |= self.span.add(&Vec::from_iter([Rational::ONE].into_iter().chain(point)));
        if has_changed {
            let equations = self.span.equations().map(|mut coefficients| {
                let [left, right] =
                    Linear { constant: coefficients.remove(0), coefficients }.primitive().sides(vars);
                Fact::new(&problem.sites[site], left.binary(BinaryOp::Eq, &right))
            });
            let equations = Vec::from_iter(equations.filter(|fact| fact.condition.ty().is_some()));
            self.facts = equations.into_iter().chain(self.guesses.iter().cloned()).collect();
        }
        has_changed
    }
}

/// Conditions that might hold at a loop, the most natural first.
fn guesses(problem: &Problem, index: usize) -> Vec<Fact> {
    use BinaryOp::*;
    let (claim, site, vars) = (&problem.claim, &problem.sites[index], problem.live(Some(index)));
    let relaxed =
        terms::literals(site.written.guard(), true).into_iter().filter_map(|literal| match literal.kind() {
            ExprKind::Binary(Lt, a, b) | ExprKind::Binary(Gt, b, a) => Some(vec![a.binary(Le, b)]),
            ExprKind::Binary(Le, a, b) | ExprKind::Binary(Ge, b, a) => {
                Some(vec![a.binary(Le, &b.binary(Add, &Expr::number(1)))])
            }
            ExprKind::Binary(Ne, a, b) => Some(vec![a.binary(Le, b), a.binary(Ge, b)]),
            _ => None,
        });
    let conditions = claim
        .body
        .descendants()
        .filter(|stmt| !matches!(stmt.kind(), StmtKind::Assign(..)))
        .flat_map(Stmt::exprs);
    let written = [&claim.pre, &claim.post].into_iter().chain(conditions).flat_map(terms::atoms);
    let written =
        written.flat_map(|atom| terms::variants(&site.scope, atom, &|part| substitutes(site, part)));
    let written = written.take(GUESSES).flat_map(|atom| [atom.clone(), terms::not(&atom)]);
    let both = |a: Expr, b: Expr| [a.binary(Le, &b), a.binary(Ge, &b)];
    let first = site.assigned.iter().flat_map(|(var, value)| both(Expr::var(var), value.clone()));
    let pairs = numbers(vars)
        .enumerate()
        .flat_map(|(count, a)| numbers(vars).take(count).flat_map(|b| both(Expr::var(a), Expr::var(b))));
    let signs =
        numbers(vars).flat_map(|var| [0, 1].map(|bound| both(Expr::var(var), Expr::number(bound)))).flatten();
    let flags = vars
        .iter()
        .filter(|var| *var.ty() == Type::Bool)
        .map(Expr::var)
        .flat_map(|flag| [terms::not(&flag), flag]);
    let is_open = |guess: &Expr| {
        let has_quantifier = guess.descendants().any(|part| matches!(part.kind(), ExprKind::Quantified(..)));

        // One list stands for all, so an equation between lists would never be broken.
        let is_sampled = guess
            .children()
            .iter()
            .all(|side| side.ty().is_some_and(|ty| ty.is_number() || *ty == Type::Bool));
        problem.sees(index, guess)
            && !has_quantifier
            && is_sampled
            && site.scope.simplify(guess).is_ok_and(|simple| !matches!(simple.kind(), ExprKind::Bool(_)))
    };
    let all = relaxed
        .flatten()
        .chain(written)
        .chain(first)
        .chain(flags)
        .chain(pairs)
        .chain(signs)
        .take(4 * GUESSES);
    terms::distinct(&site.scope, all.filter(is_open))
        .into_iter()
        .take(GUESSES)
        .map(|guess| Fact::new(site, guess))
        .collect()
}

/// The bound that the pre claims in the current state, unless it claims nothing.
pub(crate) fn claimed(problem: &Problem, machine: &mut Machine<'_>) -> Result<Option<Number>, Undefined> {
    let claim = &problem.claim;
    let bound = machine.eval(&claim.pre)?;
    let value = machine.result(&bound)?;
    let is_trivial = match claim.direction {
        Direction::Down => machine.is_zero(&bound)?,
        Direction::Up => value == Number::Infinity,
    };
    Ok((!is_trivial).then_some(value))
}
