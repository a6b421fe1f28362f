//! Lower bounds where endless runs count as 0: the arguments of `@past`, `@ost` and `@ast`.

use heyvl_semantics::ir::{BinaryOp, Choice, Direction, Expr, Stmt, StmtKind, Type, Var};
use heyvl_semantics::{Number, Rational};
use heyvl_syntax::ast;

use super::{Lane, Written, given};
use crate::Proposal;
use crate::program::{Claim, Machine, Problem, Site, Target, Undefined};
use crate::sample::{Region, Regions, Support, claimed};
use crate::solve::{Candidate, Task};
use crate::template::{Shapes, linear_terms};
use crate::terms::{self, tidy};

/// A bound on the rounds has at most this many cells.
const CELLS: usize = 64;
const REGIONS: usize = 2000;
/// A chance of progress that is below 1 in this many is taken to vanish far out.
const RARE: u64 = 4096;

impl Lane<'_> {
    pub(super) fn termination(&mut self, problem: &Problem, support: &Support) -> Option<Proposal> {
        let (subject, sites) = (self.subject, &problem.sites);
        // Each of these rules says something of its own about the loop, so one that is given stays.
        let allows = |site: &Site, rule| {
            site.written.rule_name() == rule || !matches!(site.written.rule_name(), "ast" | "past" | "ost")
        };
        let has_inner = |index| sites.iter().any(|site| site.outer == Some(index));
        let counters =
            (0..sites.len()).map(|site| counter(problem, support, site)).collect::<Option<Vec<_>>>()?;
        let rounds = counters
            .iter()
            .enumerate()
            .map(|(index, counter)| (!has_inner(index)).then(|| self.rounds(counter)).flatten());
        let rounds = Vec::from_iter(rounds);
        let decimal = |text: &str| text.parse::<ast::Number>().ok().map(ast::Expr::number);
        // What is 0 on exit and falls by 1 in a round is at least 1 until then.
        let past = |index: usize| {
            let rounds =
                subject.unparsed(index, rounds[index].as_ref().filter(|_| allows(&sites[index], "past"))?)?;
            Some(("past", vec![rounds, decimal("0.5")?, decimal("1")?]))
        };
        if !subject.is_open
            && let Some(proposal) = subject.propose(past).filter(|proposal| self.proves(proposal))
        {
            return Some(proposal);
        }
        let ost = |candidate: &Candidate| {
            subject.propose(|index| {
                let after = tidy(&sites[index].scope, &problem.after(index, &candidate.invariants)?);
                let change = Expr::number((-(-&candidate.change).floor()).max(Rational::ONE));
                let arguments = [&candidate.invariants[index], rounds[index].as_ref()?, &change, &after];
                Some((
                    "ost",
                    arguments.map(|own| subject.unparsed(index, own)).into_iter().collect::<Option<_>>()?,
                ))
            })
        };
        let may_stop = rounds.iter().all(Option::is_some) && sites.iter().all(|site| allows(site, "ost"));
        let mut shapes = may_stop.then(|| Shapes::new(problem, support, self.budget));
        if subject.is_open {
            return self.best_bound(problem, support, shapes.as_mut()?, true, &ost);
        }
        let simple =
            shapes.as_mut().and_then(|shapes| self.first_fit(problem, support, shapes.simple(), true, &ost));
        simple
            .or_else(|| {
                self.begins("variants").then_some(())?;
                let ast = |index: usize| {
                    allows(&sites[index], "ast")
                        .then(|| self.variant(&counters[index], &sites[index], rounds[index].as_ref()))?
                };
                subject
                    .propose(|index| past(index).or_else(|| ast(index)))
                    .filter(|proposal| self.proves(proposal))
            })
            .or_else(|| self.first_fit(problem, support, shapes.as_mut()?.elaborate(usize::MAX), true, &ost))
    }

    /// A bound on the expected number of rounds, which is 0 on exit.
    fn rounds(&mut self, counter: &Problem) -> Option<Expr> {
        let support = Support::find(counter, &[], self.budget).ok()?;
        let mut shapes = Shapes::new(counter, &support, self.budget);
        let mut fit = |shape| {
            let task = Task { is_probability: false, ..self.task(counter, &support, &shape, self.cancel) };
            (!shape.is_flat && self.begins("bounds on the expected number of rounds")).then_some(())?;
            // A side condition knows the facts on entry, and takes nothing infinite.
            let is_finite = |candidate: &Candidate| candidate.invariants[0].fits(&Type::UReal);
            let holds = |candidate: &Candidate| {
                task.counterexample(&candidate.invariants, self.budget).is_ok_and(|state| state.is_none())
            };
            task.fit(self.budget, &mut |candidate| is_finite(candidate) && holds(candidate))?.invariants.pop()
        };
        shapes
            .simple()
            .into_iter()
            .find_map(&mut fit)
            .or_else(|| shapes.elaborate(CELLS).into_iter().find_map(fit))
    }

    /// `@ast` with the first variant that does not grow on average, and falls by 1 with some probability.
    fn variant(&self, counter: &Problem, site: &Site, rounds: Option<&Expr>) -> Option<Written> {
        let terms = terms::distinct(&site.scope, linear_terms(counter, 0));
        let pairs = terms
            .iter()
            .enumerate()
            .flat_map(|(count, b)| terms[..count].iter().map(move |a| a.binary(BinaryOp::Add, b)));
        let variants =
            given(&site.written).into_iter().chain(&terms).cloned().chain(pairs).chain(rounds.cloned());
        let name =
            (0..).map(|count| "v".repeat(count + 1)).find(|name| site.scope.variable(name).is_none())?;
        let binder = Var::new(&name, Type::UReal);
        let (variant, chance) =
            variants.filter(|variant| variant.fits(&Type::UReal)).find_map(|variant| {
                let regions = Regions::new(counter, self.budget, REGIONS)
                    .find(Some(0), &[], |machine| Ok(progress(counter, &variant, machine)?.is_some()))
                    .ok()?;
                let states = regions.iter().flat_map(Region::states);
                let steps = Vec::from_iter(states.filter_map(|state| {
                    progress(counter, &variant, &mut Machine::new(counter, Some(0), &state, false)).ok()?
                }));
                let least = steps.iter().map(|(_, chance)| chance.clone()).min().unwrap_or(Rational::ONE);
                let chance = if &least * &RARE.into() >= Rational::ONE {
                    Expr::number(least)
                } else {
                    steps
                        .iter()
                        .all(|(value, chance)| chance * &(value + &Rational::ONE) >= Rational::ONE)
                        .then_some(())?;
                    Expr::number(1)
                        .binary(BinaryOp::Div, &Expr::var(&binder).binary(BinaryOp::Add, &Expr::number(1)))
                };
                Some((variant, chance))
            })?;
        let invariant =
            site.written.arguments().first().filter(|_| site.written.rule_name() == "ast").cloned();
        let scope = site.scope.clone().including([binder.clone()]);
        let arguments =
            [invariant.unwrap_or(Expr::bool(true)), variant, Expr::var(&binder), chance, Expr::number(1)];
        Some(("ast", arguments.iter().map(|own| scope.unparse(own).ok()).collect::<Option<_>>()?))
    }
}

/// If a round starts, the value of `variant` and the chance of progress. That is 0 if it grows on average.
fn progress(
    counter: &Problem,
    variant: &Expr,
    machine: &mut Machine<'_>,
) -> Result<Option<(Rational, Rational)>, Undefined> {
    if claimed(counter, machine)?.is_none() || !machine.enters(0)? {
        return Ok(None);
    }
    let finite = |number: Number| number.finite().cloned().ok_or(Undefined);
    let (before, mut least) = (finite(machine.number(variant)?)?, Rational::ONE);
    for spread in machine.run(Some(0), false, 0)? {
        let (mut mean, mut chance) = (Rational::ZERO, Rational::ZERO);
        for leaf in spread {
            let after = match leaf.target {
                Target::Reward(_) => continue,
                Target::End(_) => None,
                Target::Head(_, slots) => {
                    machine.slots = slots;
                    Some(finite(machine.number(variant)?)?)
                }
            };
            mean += &leaf.weight * &after.clone().unwrap_or_default();
            if after.is_none_or(|after| after + Rational::ONE <= before) {
                chance += leaf.weight;
            }
        }
        least = least.min(if mean <= before { chance } else { Rational::ZERO });
    }
    Ok(Some((before, least)))
}

/// The problem of bounding how many rounds one loop takes, however its choices turn out.
fn counter(problem: &Problem, support: &Support, index: usize) -> Option<Problem> {
    fn worst(stmt: &Stmt) -> Stmt {
        let kind = match stmt.kind() {
            StmtKind::Reward(_) | StmtKind::Assert(..) | StmtKind::Assume(..) => StmtKind::Block(Vec::new()),
            StmtKind::Choice(_, left, right) => StmtKind::Choice(Choice::Max, left.clone(), right.clone()),
            StmtKind::Havoc(_, vars) => StmtKind::Havoc(Direction::Up, vars.clone()),
            StmtKind::While(inner) => {
                let is_outer = |var: &&Var| {
                    !inner
                        .body()
                        .descendants()
                        .any(|stmt| matches!(stmt.kind(), StmtKind::Declare(own, _) if own == *var))
                };
                StmtKind::Havoc(
                    Direction::Up,
                    inner.body().descendants().flat_map(Stmt::targets).filter(is_outer).cloned().collect(),
                )
            }
            _ => return stmt.map_children(worst),
        };
        stmt.with_kind(kind).map_children(worst)
    }
    let site = &problem.sites[index];
    let body = site
        .stmt
        .map_children(|body| Stmt::block([Stmt::new(StmtKind::Reward(Expr::number(1))), worst(body)]));
    let read = Vec::from_iter(body.descendants().flat_map(Stmt::exprs).flat_map(Expr::free_vars));
    let facts = support.facts(index).iter().filter(|fact| fact.is_given).map(|fact| fact.condition.clone());
    let pre = terms::all(facts.filter(|fact| fact.free_vars().iter().all(|var| read.contains(var))))
        .embed(Direction::Up);
    let scope = site.scope.clone();
    Problem::new(Claim { scope, direction: Direction::Up, pre, body, post: Expr::number(0), is_open: true })
        .ok()
}
