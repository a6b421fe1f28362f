//! The order in which proof rules are tried for a proc, and how they are written.

mod bound;
mod depth;
mod termination;

use heyvl_semantics::ir::{Calculus, Direction, Expr, Proc, Stmt, StmtKind, While};
use heyvl_semantics::{Budget, Cancel, Context, Rational};
use heyvl_syntax::{Diagnostic, ast};
use indexmap::IndexSet;

pub(crate) use self::bound::is_open;
pub(crate) use self::depth::Depths;
use crate::program::{Claim, Problem, Site, sites};
use crate::proposal::{Proposal, Rule};
use crate::sample::Support;
use crate::solve::{Candidate, Task};
use crate::template::{Piecewise, Shape, Shapes};
use crate::terms::summands;
use crate::{Check, codes};

/// How many ways to resolve the angelic choices are tried, at most.
const POLICIES: u32 = 4;

/// The invariant in the rule that a loop has.
pub(crate) fn given(written: &While) -> Option<&Expr> {
    match written.rule_name() {
        "invariant" | "ost" | "past" => written.arguments().first(),
        "k_induction" | "ast" => written.arguments().get(1),
        _ => None,
    }
}

/// A rule's name and its arguments.
type Written = (&'static str, Vec<ast::Expr>);

/// A proc, and what all attempts at it share.
pub(crate) struct Subject {
    pub(crate) proc: Proc,
    /// Has its inputs and outputs.
    scope: Context,
    pub(crate) sites: Vec<Site>,
    calculus: Calculus,
    /// Whether its bound is sought.
    pub(crate) is_open: bool,
}

impl Subject {
    pub(crate) fn new(context: &Context, proc: &Proc, seeks_bound: bool) -> Self {
        let scope = context.clone().including(proc.inputs().iter().chain(proc.outputs()).cloned());
        let sites = proc.body().map(|body| sites(&scope, body)).unwrap_or_default();
        let suggested = sites.iter().find_map(|site| context.calculus(proc, &site.written));
        let calculus =
            proc.calculus().or(suggested).unwrap_or(proc.direction().pick(Calculus::Uwlp, Calculus::Wp));
        Self { proc: proc.clone(), scope, sites, calculus, is_open: seeks_bound && is_open(proc) }
    }

    /// Whether induction bounds its loops from the side that is claimed. Otherwise unrolling does.
    pub(crate) fn is_inductive(&self) -> bool {
        self.calculus.is_least() == (self.proc.direction() == Direction::Up)
    }

    /// Whether nothing says what an endless run is worth, and the claim is about numbers or about nothing else.
    fn may_claim_termination(&self) -> bool {
        let (proc, is_bare) = (&self.proc, |site: &Site| site.written.rule_name().is_empty());
        let asserts = proc
            .body()
            .into_iter()
            .flat_map(Stmt::descendants)
            .any(|stmt| matches!(stmt.kind(), StmtKind::Assert(..)));
        let is_boolean = if proc.posts().is_empty() { asserts } else { summands(&proc.post()).is_empty() };
        proc.calculus().is_none() && self.sites.iter().all(is_bare) && !is_boolean
    }

    fn problem(&self) -> Result<Problem, Diagnostic> {
        let (proc, scope) = (&self.proc, self.scope.clone());
        let body = proc.body().cloned().unwrap_or(Stmt::block([]));
        let claim = Claim {
            scope,
            direction: proc.direction(),
            pre: proc.pre(),
            body,
            post: proc.post(),
            is_open: self.is_open,
        };
        Problem::new(claim).map_err(|span| match span {
            Some(span) => Diagnostic::note(
                codes::NOT_SEARCHED,
                span,
                "no new invariant was sought, since the search cannot run this",
            ).with_help("write the invariant yourself: the search does not follow calls, quantifiers, `validate`, `negate` or funcs without a body"),
            None => Diagnostic::note(
                codes::NOT_SEARCHED,
                proc.name_span(),
                "no new invariant was sought, since the proc is too large",
            ),
        })
    }

    fn unparsed(&self, site: usize, expr: &Expr) -> Option<ast::Expr> {
        self.sites[site].scope.unparse(expr).ok()
    }

    /// Whether a loop may get a rule of this name. One for termination says something of its own, and so does one
    /// that gives its loop another calculus than the others have.
    fn allows(&self, site: &Site, rule: &str) -> bool {
        let (own, calculus) = (site.written.rule_name(), self.scope.calculus(&self.proc, &site.written));
        (own == rule || !matches!(own, "ast" | "past" | "ost"))
            && (own.is_empty() || calculus == Some(self.calculus))
    }

    /// A rule for each loop, if each can be written. A loop that does not allow its new rule keeps its own.
    fn propose(&self, mut rule: impl FnMut(usize) -> Option<Written>) -> Option<Proposal> {
        let rules = self.sites.iter().enumerate().map(|(index, site)| {
            let (name, arguments) = rule(index)?;
            let (span, replaces) = (site.written.rule_span(), !site.written.rule_name().is_empty());
            Some(self.allows(site, name).then(|| Rule {
                index,
                span,
                replaces,
                annotation: ast::Annotation::new(name, arguments),
            }))
        });
        let rules = Vec::from_iter(rules.collect::<Option<Vec<_>>>()?.into_iter().flatten());
        (!rules.is_empty() || self.sites.is_empty() || self.is_open).then_some(())?;
        let proc = (self.proc.name().to_owned(), self.proc.name_span());
        Some(Proposal { proc, rules, pre: None })
    }
}

/// Attempts that follow one another, on one thread.
pub(crate) struct Lane<'a> {
    pub(crate) subject: &'a Subject,
    pub(crate) budget: &'a Budget,
    pub(crate) cancel: &'a Cancel,
    pub(crate) check: &'a mut dyn FnMut(&Proposal, &Budget) -> Check,
    pub(crate) progress: &'a (dyn Fn(&str) + Sync),
    /// The kinds of attempt so far.
    pub(crate) tried: IndexSet<&'static str>,
    pub(crate) notes: Vec<Diagnostic>,
}

/// Writes the rules that go with some invariants.
type Writer<'a> = dyn Fn(&Candidate) -> Option<Proposal> + 'a;

impl Lane<'_> {
    /// Whether there is time for an attempt of this kind.
    pub(crate) fn begins(&mut self, name: &'static str) -> bool {
        let has_time = self.budget.check().is_ok();
        if has_time {
            self.tried.insert(name);
            (self.progress)(name);
        }
        has_time
    }

    /// Checks a proposal in one of so many `parts` of the time. The token ends that if the search ends first.
    fn ask(&mut self, proposal: &Proposal, parts: u32) -> Check {
        let limits = self.budget.limits();
        (self.check)(
            proposal,
            &Budget::start(&limits.clone().with_timeout(limits.timeout() / parts), self.cancel),
        )
    }

    /// One check may take a third of the time.
    fn proves(&mut self, proposal: &Proposal) -> bool {
        self.budget.check().is_ok() && self.ask(proposal, 3) == Check::Proved
    }

    /// A proposal that the check has accepted.
    pub(crate) fn prove(&mut self) -> Option<Proposal> {
        let problem = self.subject.problem().map_err(|note| self.notes.push(note)).ok();
        let support =
            |problem| Support::find(problem, &[], self.budget).unwrap_or_else(|_| Support::empty(problem));
        let prepared = problem.as_ref().map(|problem| (problem, support(problem)));
        let prepared = prepared.as_ref().map(|(problem, support)| (*problem, support));
        let found = match (self.subject.is_inductive(), self.subject.proc.direction()) {
            _ if self.subject.sites.is_empty() => self.bound_without_loops(),
            // Induction reads such a proc as `@uwlp`, where a loop that never ends would pass.
            (true, Direction::Down) if self.subject.may_claim_termination() => prepared
                .and_then(|(problem, support)| self.termination(problem, support))
                .or_else(|| self.induction(prepared)),
            (true, _) if self.subject.sites.iter().any(|site| !self.subject.allows(site, "invariant")) => {
                self.induction(prepared)
                    .or_else(|| prepared.and_then(|(problem, support)| self.termination(problem, support)))
            }
            (true, _) => self.induction(prepared),
            (false, Direction::Down) => prepared
                .and_then(|(problem, support)| self.termination(problem, support))
                .or_else(|| self.unrolling()),
            (false, Direction::Up) => self.unrolling(),
        };
        found.map(|found| self.with_own_rules(found))
    }

    /// Gives each loop its own rule back, if the proof holds with that.
    fn with_own_rules(&mut self, mut found: Proposal) -> Proposal {
        for index in (0..found.rules.len()).rev() {
            let mut fewer = found.clone();
            if fewer.rules.remove(index).replaces && !fewer.rules.is_empty() && self.proves(&fewer) {
                found = fewer;
            }
        }
        found
    }

    fn induction(&mut self, prepared: Option<(&Problem, &Support)>) -> Option<Proposal> {
        let subject = self.subject;
        (subject.is_open || subject.sites.iter().any(|site| subject.allows(site, "invariant")))
            .then_some(())?;
        let write = |candidate: &Candidate| {
            subject.propose(|site| {
                Some(("invariant", vec![subject.unparsed(site, &candidate.invariants[site])?]))
            })
        };
        let mut depths = Depths::of_induction(subject, 1).filter(|_| !subject.is_open);
        if let Some((problem, support)) = prepared {
            let mut shapes = Shapes::new(problem, support, self.budget);
            if subject.is_open {
                return self.best_bound(problem, support, &mut shapes, false, &write);
            }
            let found = (self.with_facts(problem, support, &write))
                .or_else(|| self.first_fit(problem, support, shapes.simple(), false, &write))
                .or_else(|| self.deepen(depths.as_mut()?, depth::FIRST, depth::GLANCE))
                .or_else(|| self.first_fit(problem, support, shapes.elaborate(128), false, &write))
                .or_else(|| self.deepen(depths.as_mut()?, depth::LAST, depth::GLANCE))
                .or_else(|| self.first_fit(problem, support, shapes.elaborate(usize::MAX), false, &write));
            if found.is_some() {
                return found;
            }
        }
        self.deepen(depths.as_mut()?, depth::LAST, 1)
    }

    fn task<'t>(
        &self,
        problem: &'t Problem,
        support: &'t Support,
        shape: &'t Shape,
        cancel: &'t Cancel,
    ) -> Task<'t> {
        let is_probability = self.subject.calculus == Calculus::Wlp;
        Task { problem, support, shape, policy: 0, is_probability, bounds_change: false, cancel }
    }

    /// The given invariants, restricted to the states that meet some facts.
    fn with_facts(&mut self, problem: &Problem, support: &Support, write: &Writer<'_>) -> Option<Proposal> {
        let cells = problem
            .sites
            .iter()
            .map(|site| Some(vec![(Vec::new(), vec![(given(&site.written)?.clone(), Rational::ONE)])]));
        let piecewise = Piecewise(cells.collect::<Option<_>>()?);
        let mut shape = Shape::boolean(problem.sites.len(), true);
        shape.is_boolean = false;
        let task = self.task(problem, support, &shape, self.cancel);
        self.begins("changes to the given invariant").then_some(())?;
        write(&task.word(&piecewise, &Rational::ZERO, &mut |candidate| {
            write(candidate).is_some_and(|own| self.proves(&own))
        })?)
    }

    /// The candidate of one shape that the check accepts.
    fn fit(
        &mut self,
        problem: &Problem,
        support: &Support,
        shape: &Shape,
        bounds_change: bool,
        write: &Writer<'_>,
    ) -> Option<Candidate> {
        let policies = 1u32.checked_shl(problem.angelic_choices()).filter(|&all| all <= POLICIES);
        let mut policies = policies.map_or(vec![0, u32::MAX], |all| (0..all).collect()).into_iter();
        let (task, budget) =
            (Task { bounds_change, ..self.task(problem, support, shape, self.cancel) }, self.budget);
        policies.find_map(|policy| {
            self.begins(shape.name).then_some(())?;
            Task { policy, ..task }
                .fit(budget, &mut |candidate| write(candidate).is_some_and(|own| self.proves(&own)))
        })
    }

    fn first_fit(
        &mut self,
        problem: &Problem,
        support: &Support,
        shapes: Vec<Shape>,
        bounds_change: bool,
        write: &Writer<'_>,
    ) -> Option<Proposal> {
        write(&shapes.iter().find_map(|shape| self.fit(problem, support, shape, bounds_change, write))?)
    }
}
