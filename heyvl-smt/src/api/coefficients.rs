//! Solving for unknown coefficients, guided by counterexamples.
//!
//! A candidate must meet the claim in a growing set of states, and is then checked in all. So the search
//! can be slow or fail, but what it returns is proved.

use heyvl_semantics::engine::terms::{Interpretation, Term, TermId, Terms};
use heyvl_semantics::ir::{Direction, Expr, Type, Var};
use heyvl_semantics::{Rational, Stopped, Value};
use rustc_hash::FxHashMap;

use super::{Prover, State, engine_for};
use crate::engine::{self, Answer, Effort, Model};

const ROUNDS: usize = 500;
/// From this round on, candidates may be creeping towards a limit, so short fractions near them are tried.
const ROUNDING: usize = 6;
/// A counterexample is also taken this many times as far out, where the slope of a bound is decided.
const FAR: u64 = 1 << 20;
const DENOMINATOR: u64 = 1000;

/// Whether there are values for some unknowns under which a claim holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solution {
    /// These are such values.
    Found(State),
    /// There are none.
    Impossible,
    /// Neither was shown, for this reason.
    Unknown(String),
}

impl Prover {
    /// Values for the Boolean and numeric `unknowns` under which a Boolean `claim` holds in all states that
    /// meet the assumptions. Conditions on the unknowns themselves belong in the claim.
    ///
    /// An objective is a finite number over the unknowns, to be made least (down) or greatest (up). Where all
    /// is linear in the unknowns and a best solution exists, the one found is that, up to rounding each value
    /// by a thousandth. Otherwise it may be any.
    pub fn solve(
        &mut self,
        unknowns: &[Var],
        claim: &Expr,
        objective: Option<(Direction, &Expr)>,
    ) -> Solution {
        self.search(unknowns, claim, objective)
            .unwrap_or_else(|stopped| Solution::Unknown(stopped.to_string()))
    }

    fn search(
        &mut self,
        unknowns: &[Var],
        claim: &Expr,
        objective: Option<(Direction, &Expr)>,
    ) -> Result<Solution, Stopped> {
        let (claim, aim) = (self.under_assumptions(claim)?, objective.map(|(_, expr)| expr));
        let is_plain = |var: &Var| *var.ty() == Type::Bool || var.ty().is_number();
        if !unknowns.iter().all(is_plain) || aim.is_some_and(|aim| !aim.fits(&Type::Real)) {
            return Err(Stopped::IllFormed);
        }
        let theory = self.theory([&claim].into_iter().chain(aim))?;
        let mut prover = engine_for(&self.context, &theory, &mut self.solver)?;
        let (claim, symbols) = (
            prover.terms.expr(&claim, &|_| None)?,
            Vec::from_iter(unknowns.iter().map(|var| prover.terms.initial(var))),
        );
        let objective = objective
            .map(|(way, aim)| Ok::<_, Stopped>((way, prover.terms.expr(aim, &|_| None)?)))
            .transpose()?;
        let mut instances = TermId::TRUE;
        for round in 0..ROUNDS {
            let required = prover.formula(instances)?;
            let mut candidate = match objective
                .map(|objective| best(&mut prover, instances, objective))
                .transpose()?
                .flatten()
            {
                Some(best) => best,
                None => match prover.solve(required, Effort::Full) {
                    Answer::Sat(model) => *model,
                    Answer::Unsat(_) => return Ok(Solution::Impossible),
                    Answer::Unknown(undecided) => return Ok(Solution::Unknown(undecided.to_string())),
                },
            };
            for is_rounded in [false, true].into_iter().take(1 + usize::from(round >= ROUNDING)) {
                if is_rounded {
                    change(&prover.terms, &mut candidate, &symbols, shortened);
                }
                let fixed =
                    candidate.put_into(&mut prover.terms, claim, |symbol| symbols.contains(&symbol))?;
                let fails = prover.terms.not(fixed);
                let fails = prover.formula(fails)?;
                let mut state = match prover.solve(fails, Effort::Full) {
                    Answer::Unsat(_) => {
                        return Ok(Solution::Found(State::of(
                            &mut prover.terms,
                            &candidate,
                            unknowns.to_vec(),
                        )));
                    }
                    Answer::Sat(model) => *model,
                    Answer::Unknown(undecided) => return Ok(Solution::Unknown(undecided.to_string())),
                };
                let terms = &mut prover.terms;
                let others = Vec::from_iter(
                    terms.free_symbols([fixed]).into_iter().filter(|symbol| !symbols.contains(symbol)),
                );
                // A recursive func would take long to compute far out.
                for _ in 0..if theory.funcs.is_empty() { 2 } else { 1 } {
                    let instance = state.put_into(terms, claim, |symbol| !symbols.contains(&symbol))?;
                    instances = terms.and(instances, instance);
                    change(terms, &mut state, &others, |value| value * &FAR.into());
                }
            }
        }
        Ok(Solution::Unknown(format!("no candidate held up in {ROUNDS} rounds")))
    }
}

/// The best candidate that meets `instances`, or one very far out if they leave the objective unbounded.
fn best(
    prover: &mut engine::Prover<'_>,
    instances: TermId,
    (direction, objective): (Direction, TermId),
) -> Result<Option<Model>, Stopped> {
    let required = prover.formula(instances)?;
    let Some(found) = prover.optimum(required, (direction, objective)) else { return Ok(None) };
    // Without a bound Z3 gives any model, which might hold and so pass for the best.
    let terms = &mut prover.terms;
    let value = found.put_into(terms, objective, |_| true)?;
    let Term::Number(value) = &terms[value] else { return Ok(Some(found)) };
    let distance = (value.abs() + Rational::ONE) * u64::MAX.into();
    let far = terms.number(direction.pick(-distance.clone(), distance));
    let (low, high) = direction.pick((objective, far), (far, objective));
    let beyond = terms.le(low, high);
    let beyond = terms.and(instances, beyond);
    let beyond = prover.formula(beyond)?;
    Ok(Some(if let Answer::Sat(model) = prover.solve(beyond, Effort::Full) { *model } else { found }))
}

/// Changes those values of `symbols` that are finite numbers.
fn change(terms: &Terms, model: &mut Model, symbols: &[TermId], how: impl Fn(&Rational) -> Rational) {
    let changed = |&symbol: &TermId| {
        Some((symbol, Value::from(how(model.symbol(terms, symbol)?.as_number()?.finite()?))))
    };
    let values: FxHashMap<_, _> = symbols.iter().filter_map(changed).collect();
    values.into_iter().for_each(|(symbol, value)| model.set(symbol, value));
}

/// The fraction with the smallest denominator that is within a thousandth.
fn shortened(value: &Rational) -> Rational {
    let half = Rational::ONE / 2.into();
    let mut nearest =
        (1..=DENOMINATOR).map(|parts| (value * &parts.into() + half.clone()).floor() / parts.into());
    nearest
        .find(|near| (near - value).abs() * DENOMINATOR.into() <= Rational::ONE)
        .unwrap_or_else(|| value.clone())
}
