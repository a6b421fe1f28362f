//! The stable prover, on expressions.

mod coefficients;

use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::terms::{Interpretation, TermId, Terms};
use heyvl_semantics::engine::{Theory, admit, declarations};
use heyvl_semantics::ir::{BinaryOp, Direction, Expr, Type, Var};
use heyvl_semantics::{Context, Stopped, Value};

pub use coefficients::Solution;

use crate::engine::{self, Effort, Encoding, Model, Solver};
use crate::reference;

/// Whether a claim holds in all states that meet the assumptions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// It does, under the assumptions with these numbers alone. There may be fewer that do.
    Holds(Vec<usize>),
    /// It fails in this state, for some meaning of the funcs without a body that the axioms allow.
    Fails(State),
    /// Neither was shown, for this reason.
    Unknown(String),
}

/// Values for some variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State(Vec<(Var, Value)>);

impl State {
    /// The value of a variable, unless it plays no part.
    pub fn get(&self, var: &Var) -> Option<&Value> {
        self.0.iter().find(|(own, _)| own == var).map(|(_, value)| value)
    }

    /// Each variable with its value, as [`Context::evaluate`] takes them.
    pub fn iter(&self) -> impl Iterator<Item = (&Var, Value)> {
        self.0.iter().map(|(var, value)| (var, value.clone()))
    }

    fn of(terms: &mut Terms, model: &Model, vars: impl IntoIterator<Item = Var>) -> Self {
        let value = |var: Var| {
            let symbol = terms.initial(&var);
            Some((var, model.exact(model.symbol(terms, symbol)?)))
        };
        State(vars.into_iter().filter_map(value).collect())
    }
}

/// Decides claims under the axioms of a context and its own assumptions. It keeps its Z3 context from one
/// question to the next, and each question has the limits of the context.
#[derive(Debug)]
pub struct Prover {
    context: Context,
    assumptions: Vec<Expr>,
    solver: Solver,
}

impl Prover {
    /// A prover without assumptions. Z3 is started only once a question needs it.
    pub fn new(context: Context) -> Self {
        Self { context, assumptions: Vec::new(), solver: Solver::new() }
    }

    /// Assumes a Boolean expression from now on, and returns its number. They count up from 0.
    pub fn assume(&mut self, fact: Expr) -> usize {
        self.assumptions.push(fact);
        self.assumptions.len() - 1
    }

    /// Drops the assumption with this number, and all later ones.
    pub fn retract(&mut self, first: usize) {
        self.assumptions.truncate(first);
    }

    /// Whether the expectation `low` is at most `high`.
    pub fn at_most(&mut self, low: &Expr, high: &Expr) -> Answer {
        let fit = low.fits(&Type::EUReal) && high.fits(&Type::EUReal);
        let answer =
            if fit { self.decide(&low.binary(BinaryOp::Compare, high)) } else { Err(Stopped::IllFormed) };
        answer.unwrap_or_else(|stopped| Answer::Unknown(stopped.to_string()))
    }

    /// Whether a Boolean expression holds.
    pub fn holds(&mut self, claim: &Expr) -> Answer {
        self.at_most(&Expr::infinity(), &claim.embed(Direction::Down))
    }

    /// A script in standard SMT-LIB that is unsatisfiable exactly if a Boolean `claim` holds under the
    /// assumptions. Its datatype `EUReal` has the constructors `infinity` and `finite`, with the field `value`.
    ///
    /// # Errors
    /// If `claim` is no Boolean expression of the context, or a limit is reached.
    pub fn smt_lib(&self, claim: &Expr) -> Result<String, Stopped> {
        let (context, claim) = (&self.context, self.under_assumptions(claim)?);
        let (theory, budget) = (self.theory([&claim])?, context.budget());
        let (program, dependencies) = declarations(context);
        reference::script(program, dependencies, &theory, &[], &Core::claiming(&claim, &budget)?, &budget)
    }

    /// Commands in standard SMT-LIB that define the function `expectation`, from the variables of the context
    /// in their order to the value of `expr` as an `EUReal`. They also declare and assert all that it needs.
    ///
    /// # Errors
    /// If `expr` is no expectation over the variables of the context, or a limit is reached.
    pub fn smt_lib_definition(&self, expr: &Expr) -> Result<String, Stopped> {
        let (context, theory) = (&self.context, self.theory([expr])?);
        if !expr.fits(&Type::EUReal) || expr.free_vars().iter().any(|var| !context.variables().contains(var))
        {
            return Err(Stopped::IllFormed);
        }
        let (program, dependencies) = declarations(context);
        reference::definition(program, dependencies, &theory, context.variables(), expr, &context.budget())
    }

    fn under_assumptions(&self, claim: &Expr) -> Result<Expr, Stopped> {
        let all = self
            .assumptions
            .iter()
            .rfold(claim.clone(), |claim, fact| fact.binary(BinaryOp::Implies, &claim));
        all.fits(&Type::Bool).then_some(all).ok_or(Stopped::IllFormed)
    }

    fn theory<'a>(&'a self, exprs: impl IntoIterator<Item = &'a Expr>) -> Result<Theory, Stopped> {
        let exprs: Vec<_> = exprs.into_iter().chain(&self.assumptions).collect();
        exprs.iter().try_for_each(|expr| admit(&self.context, expr).map(drop))?;
        Ok(declarations(&self.context).1.theory_of(exprs))
    }

    /// Whether an expectation is ∞.
    fn decide(&mut self, goal: &Expr) -> Result<Answer, Stopped> {
        let mentioned = self.under_assumptions(&goal.binary(BinaryOp::Eq, &Expr::infinity()))?.free_vars();
        let mut prover = engine_for(&self.context, &self.theory([goal])?, &mut self.solver)?;
        let goal = prover.terms.expr(goal, &|_| None)?;
        let failure = prover.failure(Direction::Down, goal)?;
        let lower = |fact| prover.terms.expr(fact, &|_| None).and_then(|fact| prover.formula(fact));
        let facts: Vec<_> = self.assumptions.iter().map(lower).collect::<Result<_, _>>()?;
        let whole = prover.terms.all(facts.iter().copied().chain([failure]));
        Ok(match prover.solve(whole, Effort::Full) {
            engine::Answer::Unsat(_) => Answer::Holds(needed(&mut prover, &facts, failure)),
            engine::Answer::Sat(model) if model.trusts_axioms() => Answer::Unknown(DOUBTFUL.into()),
            engine::Answer::Sat(model) => Answer::Fails(State::of(&mut prover.terms, &model, mentioned)),
            engine::Answer::Unknown(undecided) => Answer::Unknown(undecided.to_string()),
        })
    }
}

fn engine_for<'a>(
    context: &Context,
    theory: &Theory,
    solver: &'a mut engine::Solver,
) -> Result<engine::Prover<'a>, Stopped> {
    let (program, dependencies) = declarations(context);
    engine::Prover::under(program, dependencies, theory, &context.budget(), Encoding::Folded, solver)
}

const DOUBTFUL: &str = "it fails unless the axioms contradict each other, which could not be ruled out";

/// An unsatisfiable core of `facts` beside `failure`, or all of them if Z3 does not find one in a moment.
fn needed(prover: &mut engine::Prover<'_>, facts: &[TermId], failure: TermId) -> Vec<usize> {
    let mut query = prover.query();
    query.require(failure);
    let switch = |&fact: &TermId| {
        let on = prover.terms.fresh("assumed", Type::Bool);
        query.require(prover.terms.only_if(on, fact));
        (on, true)
    };
    let switches: Vec<_> = facts.iter().map(switch).collect();
    match (!facts.is_empty()).then(|| prover.check(&mut query, &switches, Effort::Brief)) {
        Some(engine::Answer::Unsat(core)) => core,
        _ => (0..facts.len()).collect(),
    }
}
