//! Fitting the coefficients of a shape, guided by counterexamples.

mod constraints;
mod rounding;
mod simplex;

use std::collections::HashMap;

use heyvl_semantics::ir::{Direction, Expr, Stmt, StmtKind};
use heyvl_semantics::{Budget, Cancel, Rational};
use heyvl_smt::{Answer, Prover};

use self::constraints::{CHANGE, Constraints, Form, ONE};
use self::simplex::{Fuel, Simplex};
use crate::program::{Problem, Start};
use crate::sample::{GivenUp, State, Support, simplest};
use crate::template::{Piecewise, Shape, Wording};

/// How often a counterexample may send a shape back.
const ROUNDS: usize = 10;
/// The arithmetic for solving one linear program, and for rounding its solution. Some 5 million take a second.
const FUEL: [u64; 2] = [20_000_000, 4_000_000];
/// How much more the aim counts than the size of a coefficient.
const AIM: u64 = 1 << 30;
/// The part of the time that one question to the prover may take.
const SHARE: u32 = 20;

/// One shape to fit.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) support: &'a Support,
    pub(crate) shape: &'a Shape,
    /// How the angelic choices are resolved.
    pub(crate) policy: u32,
    /// Whether the invariants must be at most 1.
    pub(crate) is_probability: bool,
    /// Whether a round may change an invariant only by some constant, on average.
    pub(crate) bounds_change: bool,
    pub(crate) cancel: &'a Cancel,
}

/// Invariants for all loops.
pub(crate) struct Candidate {
    pub(crate) invariants: Vec<Expr>,
    /// The most that a round was seen to change one on average.
    pub(crate) change: Rational,
}

/// Says whether a candidate will do.
pub(crate) type Accept<'a> = dyn FnMut(&Candidate) -> bool + 'a;

impl Task<'_> {
    /// The simplest candidate of this shape that is accepted, if one is found.
    pub(crate) fn fit(&self, budget: &Budget, accept: &mut Accept<'_>) -> Option<Candidate> {
        let (mut support, mut suspects) = (self.support.clone(), Vec::new());
        while suspects.len() < ROUNDS {
            let known = suspects.len();
            match (Task { support: &support, ..*self }).refine(&mut suspects, budget, accept) {
                Ok(None) if suspects.len() > known => {
                    support = Support::find(self.problem, &suspects, budget).ok()?
                }
                found => return found.ok()?,
            }
        }
        None
    }

    /// There is no candidate if a new suspect has broken a fact.
    fn refine(
        &self,
        suspects: &mut Vec<(Start, State)>,
        budget: &Budget,
        accept: &mut Accept<'_>,
    ) -> Result<Option<Candidate>, GivenUp> {
        let mut constraints = Constraints::new(self, budget)?;
        suspects.iter().try_for_each(|(start, state)| constraints.add_suspect(*start, state))?;
        while suspects.len() < ROUNDS {
            let (piecewise, change) = self.solve(&constraints, suspects.is_empty(), budget)?;
            let is_exact = constraints.regions.is_exact && suspects.is_empty();
            if is_exact && let Some(found) = self.word(&piecewise, &change, accept) {
                return Ok(Some(found));
            }
            let plain = piecewise.invariants(self.problem, self.shape, &self.wording(true)).ok_or(GivenUp)?;
            let Some(suspect) = self.counterexample(&plain, budget)? else {
                return (!is_exact)
                    .then(|| self.word(&piecewise, &change, accept))
                    .flatten()
                    .map(Some)
                    .ok_or(GivenUp);
            };
            let rows = constraints.rows.len();
            constraints.has_escaped = false;
            let added = constraints.add_suspect(suspect.0, &suspect.1);
            suspects.push(suspect);
            if constraints.has_escaped {
                return Ok(None);
            }
            added.and(if constraints.rows.len() > rows { Ok(()) } else { Err(GivenUp) })?;
        }
        Err(GivenUp)
    }

    fn solve(
        &self,
        constraints: &Constraints<'_>,
        is_first: bool,
        budget: &Budget,
    ) -> Result<(Piecewise, Rational), GivenUp> {
        let terms = |site: usize| self.shape.templates[site].terms.iter().enumerate();
        let used = constraints.cells.iter().flat_map(|((site, _), cell)| {
            terms(*site).filter(|(term, _)| cell.uses(*term)).map(|(term, expr)| {
                // Later terms are less natural, and a constant is better than terms that add up to one.
                (cell.first + term, if expr.free_vars().is_empty() { 8 } else { 64 + term as u64 })
            })
        });
        let used = Vec::from_iter(used.chain([(CHANGE, 64)]));
        let columns: HashMap<_, _> =
            used.iter().enumerate().map(|(column, (unknown, _))| (*unknown, column)).collect();
        let entries = |form: &Form| {
            let mut entries = Vec::from_iter(
                form.iter().filter_map(|(unknown, factor)| Some((*columns.get(unknown)?, factor.clone()))),
            );
            entries.sort_by_key(|(column, _)| *column);
            (entries, form.get(&ONE).cloned().unwrap_or_default())
        };
        // The last unknown lies above the aim.
        let weights = used.iter().map(|(_, weight)| Rational::from(*weight)).chain([AIM.into()]);
        let mut simplex = Simplex::new(&Vec::from_iter(weights));
        constraints
            .rows
            .iter()
            .map(entries)
            .for_each(|(entries, constant)| simplex.require(entries, constant));
        for column in (0..used.len()).filter(|_| self.shape.only_adds) {
            simplex.require([(column, Rational::ONE)], Rational::ZERO);
        }
        let fuel = &mut Fuel { left: FUEL[0], budget };
        simplex.solve(fuel)?.then_some(()).ok_or(GivenUp)?;
        // A curve that is fitted to some states is likeliest to hold in all if it is the true value.
        let is_best = self.problem.claim.is_open || (constraints.is_curved && !self.bounds_change);
        if is_best {
            let (aim, _) = entries(&constraints.aim);
            let offset: Rational = aim.iter().map(|(_, factor)| factor.abs() * AIM.into()).sum();
            let sign = self.problem.claim.direction.pick(Rational::ONE, -Rational::ONE);
            let aim = aim.into_iter().map(|(column, factor)| (column, &factor * &sign));
            simplex.require(aim.chain([(used.len(), Rational::ONE)]), -offset);
            simplex.solve(fuel)?.then_some(()).ok_or(GivenUp)?;
        }
        // A curve with fewer terms may hold only at the states so far, so it gets one try.
        let drops_terms = !is_best || (is_first && !self.problem.claim.is_open);
        rounding::shorten(
            &mut simplex,
            used.len() - 1,
            is_best,
            drops_terms,
            &mut Fuel { left: FUEL[1], budget },
        );

        let value = |unknown: usize| {
            columns.get(&unknown).map(|&column| simplex.value(column)).filter(|value| !value.is_zero())
        };
        let mut pieces = vec![Vec::new(); self.shape.templates.len()];
        for ((site, key), cell) in &constraints.cells {
            let terms =
                terms(*site).filter_map(|(index, term)| Some((term.clone(), value(cell.first + index)?)));
            pieces[*site].push((key.clone(), terms.collect()));
        }
        pieces.iter_mut().for_each(|cells| cells.sort_by(|a, b| a.0.cmp(&b.0)));
        let size = |form: &Form| {
            let part = |(&unknown, factor): (&usize, &Rational)| {
                if unknown == ONE { Some(factor.clone()) } else { Some(factor * &value(unknown)?) }
            };
            form.iter().filter_map(part).sum::<Rational>().abs()
        };
        let change = constraints.changes.iter().map(|outcomes| outcomes.iter().map(size).sum()).max();
        Ok((Piecewise(pieces), change.unwrap_or_default()))
    }

    fn wording(&self, has_given: bool) -> Wording {
        let facts = (0..self.problem.sites.len()).flat_map(|site| {
            let own = self.shape.facts(self.support, site).filter(move |fact| has_given || !fact.is_given);
            own.map(move |fact| (site, fact.condition.clone()))
        });
        Wording { facts: facts.collect(), has_gaps: true }
    }

    /// The shortest way found to write `piecewise` that is accepted.
    pub(crate) fn word(
        &self,
        piecewise: &Piecewise,
        change: &Rational,
        accept: &mut Accept<'_>,
    ) -> Option<Candidate> {
        let mut answers = HashMap::new();
        let mut attempt = |wording: &Wording| {
            let invariants = piecewise.invariants(self.problem, self.shape, wording)?;
            let texts =
                self.problem.sites.iter().zip(&invariants).map(|(site, own)| site.scope.print(own).ok());
            let (texts, candidate) =
                (texts.collect::<Option<Vec<_>>>()?, Candidate { invariants, change: change.clone() });
            answers.entry(texts).or_insert_with(|| accept(&candidate)).then_some(candidate)
        };
        let bare = [false, true].map(|has_gaps| Wording { facts: Vec::new(), has_gaps });
        let (mut wording, mut best) = bare
            .into_iter()
            .chain([false, true].map(|has_given| self.wording(has_given)))
            .find_map(|wording| Some((wording.clone(), attempt(&wording)?)))?;
        // Runs of facts are dropped, from the least natural on, and halved where that fails.
        let mut pending = Vec::from_iter((!wording.facts.is_empty()).then_some(0..wording.facts.len()));
        while let Some(run) = pending.pop() {
            let mut shorter = wording.clone();
            shorter.facts.drain(run.clone());
            match attempt(&shorter) {
                Some(candidate) => (wording, best) = (shorter, candidate),
                None if run.len() > 1 => {
                    pending.extend([run.start..run.start + run.len() / 2, run.start + run.len() / 2..run.end])
                }
                None => {}
            }
        }
        Some(attempt(&Wording { has_gaps: false, ..wording }).unwrap_or(best))
    }

    /// A state in which the invariants fail, unless there is none.
    pub(crate) fn counterexample(
        &self,
        invariants: &[Expr],
        budget: &Budget,
    ) -> Result<Option<(Start, State)>, GivenUp> {
        let (problem, claim) = (self.problem, &self.problem.claim);
        let limits = budget.limits().clone().with_timeout(budget.limits().timeout() / SHARE);
        let scope = claim.scope.clone().with_limits(limits).with_cancel(self.cancel.clone());
        let mut prover = Prover::new(scope.clone());
        for start in (0..problem.sites.len()).map(Some).chain((!claim.is_open).then_some(None)) {
            budget.check().map_err(|_| GivenUp)?;
            prover.retract(0);
            let (stmt, post, bound) = match start {
                None => (problem.cut(std::slice::from_ref(&claim.body), invariants), &claim.post, &claim.pre),
                Some(site) => {
                    let given = self.support.facts(site).iter().filter(|fact| fact.is_given);
                    given.for_each(|fact| _ = prover.assume(fact.condition.clone()));
                    let written = &problem.sites[site].written;
                    let after = problem.after(site, invariants).ok_or(GivenUp)?;
                    let exit = [
                        StmtKind::Assert(claim.direction, after),
                        StmtKind::Assume(claim.direction, Expr::top(claim.direction.dual())),
                    ];
                    let round = problem.cut(std::slice::from_ref(written.body()), invariants);
                    (
                        Stmt::new(StmtKind::If(
                            written.guard().clone(),
                            round,
                            Stmt::block(exit.map(Stmt::new)),
                        )),
                        &invariants[site],
                        &invariants[site],
                    )
                }
            };
            let value = scope.vp(claim.direction, &stmt, post).map_err(|_| GivenUp)?;
            match if claim.direction == Direction::Down {
                prover.at_most(bound, &value)
            } else {
                prover.at_most(&value, bound)
            } {
                Answer::Holds(_) => {}
                Answer::Fails(state) => {
                    let values = problem
                        .live(start)
                        .iter()
                        .map(|var| state.get(var).cloned().unwrap_or_else(|| simplest(var.ty())));
                    return Ok(Some((start, values.collect())));
                }
                _ => return Err(GivenUp),
            }
        }
        Ok(None)
    }
}
