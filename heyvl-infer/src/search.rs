//! The front door: a search for a proof, beside one for a counterexample.

use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use heyvl_explore::Explorer;
use heyvl_semantics::ir::{ProcId, Var};
use heyvl_semantics::{Budget, Cancel, Context, Stopped, Value};
use heyvl_syntax::Diagnostic;

use crate::rules::{Depths, Lane, Subject};
use crate::{Proposal, codes};

/// The steps of the first trial on small inputs, and of the second.
const STEPS: [u64; 2] = [200_000, 20_000_000];
/// Evaluating a func at one state, or simplifying one term, is given up after this.
const MOMENT: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(5);
const STACK: usize = 8 << 20;

/// What a verifier says of a [`Proposal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// With it, the claim is verified.
    Proved,
    /// With it, there is a real counterexample.
    Refuted,
    /// It proves nothing.
    Failed,
    /// The solver gave up.
    Undecided,
    /// A limit was reached, or the proc does not allow it.
    Refused,
}

/// What to search for. By default that is a proof of the claim as it stands, by any means.
#[derive(Clone, Default)]
pub struct Options {
    seeks_bound: bool,
    has_hints: bool,
    depths: Option<[Option<u64>; 2]>,
    progress: Option<Arc<Progress>>,
}

type Progress = dyn Fn(&str, &str) + Send + Sync;

impl Options {
    /// Whether a proc whose pres only exclude inputs also gets the tightest bound that is found.
    #[must_use]
    pub fn with_bound(self, seeks_bound: bool) -> Self {
        Self { seeks_bound, ..self }
    }

    /// Searches for nothing but a depth, from these on until the time is up: for a proof by k-induction with
    /// the invariants that the loops have, and for a counterexample by unrolling. `None` leaves one out.
    #[must_use]
    pub fn with_only_depths(self, induction: Option<u64>, unrolling: Option<u64>) -> Self {
        Self { depths: Some([induction, unrolling]), has_hints: true, ..self }
    }

    /// Whether the rules that the loops have are no attempt at a proof, and only say which rule is wanted and
    /// where to start. That suits a frontend whose user has left some arguments out.
    #[must_use]
    pub fn with_rules_as_hints(self, has_hints: bool) -> Self {
        Self { has_hints, ..self }
    }

    /// Tells `progress` the name of the proc, and in a few words what is being tried.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(&str, &str) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }
}

/// How a search has ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// The check has proved the claim with this.
    Proved(Proposal),
    /// The check has refuted the claim with this.
    Refuted(Proposal),
    /// Running the proc from this state breaks the claim. Axioms play no part in that.
    False(Vec<(Var, Value)>),
    /// All was tried.
    Exhausted,
    /// The time ran out, or the work was cancelled.
    Stopped(Stopped),
}

/// Searches for the proof rules of one proc, under the time limit and the token of a context.
#[derive(Clone, Debug)]
pub struct Search {
    context: Context,
    proc: ProcId,
    options: Options,
}

impl Search {
    /// A search for a proc of `context`. Rules that its loops have are where it starts.
    pub fn new(context: &Context, proc: ProcId, options: Options) -> Self {
        Self { context: context.clone(), proc, options }
    }

    /// Whether there is anything to find: the proc has a loop, or its bound is sought.
    pub fn has_work(&self) -> bool {
        self.subject(&Cancel::new()).is_some_and(|subject| subject.is_open || !subject.sites.is_empty())
    }

    /// Whether the proc as it stands is an attempt at what is sought, which is worth checking before a search.
    pub fn has_proof(&self) -> bool {
        let is_whole = |subject: Subject| {
            !subject.is_open && subject.sites.iter().all(|site| !site.written.rule_name().is_empty())
        };
        !self.options.has_hints && self.subject(&Cancel::new()).is_some_and(is_whole)
    }

    fn subject(&self, cancel: &Cancel) -> Option<Subject> {
        let limits = self.context.budget().limits().clone();
        let context =
            self.context.clone().with_limits(limits.with_timeout(MOMENT)).with_cancel(cancel.clone());
        let proc = self.context.proc(self.proc).filter(|proc| proc.body().is_some() && !proc.is_lemma())?;
        Some(Subject::new(&context, proc, self.options.seeks_bound))
    }

    /// The outcome, and notes on what was tried.
    ///
    /// One thread seeks a proof and another a counterexample. Each gets a check from `checker`, and gives it
    /// one proposal after another with the budget for it. At most one of the two can succeed, so the outcome
    /// does not depend on which is faster.
    pub fn run<C: FnMut(&Proposal, &Budget) -> Check>(
        &self,
        checker: impl Fn() -> C + Sync,
    ) -> (Outcome, Vec<Diagnostic>) {
        let (outer, cancel) = (self.context.budget(), Cancel::new());
        let budget = Budget::start(outer.limits(), &cancel);
        let Some(subject) = self.subject(&cancel) else { return (Outcome::Exhausted, Vec::new()) };
        let lane = |proves: bool| {
            let listener = self.options.progress.as_ref().filter(|_| proves);
            let progress = &|words: &str| listener.iter().for_each(|tell| tell(subject.proc.name(), words));
            let (check, (tried, notes)) = (&mut checker(), Default::default());
            let mut lane =
                Lane { subject: &subject, budget: &budget, cancel: &cancel, check, progress, tried, notes };
            let outcome =
                if proves { self.prove(&mut lane).map(Outcome::Proved) } else { self.refute(&mut lane) };
            (outcome, lane.tried, lane.notes)
        };
        let ends = thread::scope(|scope| {
            let (done, inbox) = mpsc::channel::<()>();
            let threads = [true, false].map(|proves| {
                let (done, lane, cancel) = (done.clone(), &lane, &cancel);
                let work = move || {
                    let (_done, end) = (done, lane(proves));
                    end.0.iter().for_each(|_| cancel.cancel());
                    end
                };
                (
                    proves,
                    thread::Builder::new()
                        .name("heyvl-infer".into())
                        .stack_size(STACK)
                        .spawn_scoped(scope, work),
                )
            });
            drop(done);
            while inbox.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                outer.check().unwrap_or_else(|_| cancel.cancel());
            }
            threads.map(|(proves, thread)| match thread {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(_) => lane(proves),
            })
        });
        if let Some((Some(outcome), _, notes)) = ends.iter().find(|end| end.0.is_some()) {
            let tells_depth = self.options.depths.is_some() || matches!(outcome, Outcome::Refuted(_));
            return (
                outcome.clone(),
                notes.iter().filter(|note| tells_depth && note.code() == codes::DEPTH).cloned().collect(),
            );
        }
        let tried = Vec::from_iter(ends[0].1.iter().copied()).join(", ");
        let summary = (self.options.depths.is_none() && !tried.is_empty()).then(|| {
            let note = Diagnostic::note(codes::SEARCHED, subject.proc.name_span(), format!("no proof was found; the search tried {tried}"));
            if ends[0].2.iter().any(|note| note.code() == codes::NOT_SEARCHED) {
                return note;
            }
            note.with_help("write a rule that is nearly right, and the search starts from its terms; `heyvl value` shows the true values")
        });
        let notes = summary.into_iter().chain(ends.into_iter().flat_map(|end| end.2)).collect();
        (outer.check().map_or_else(Outcome::Stopped, |()| Outcome::Exhausted), notes)
    }

    fn prove(&self, lane: &mut Lane<'_>) -> Option<Proposal> {
        match self.options.depths {
            None => lane.prove(),
            Some([first, _]) => lane.deepen(&mut Depths::of_induction(lane.subject, first?)?, u64::MAX, 1),
        }
    }

    fn refute(&self, lane: &mut Lane<'_>) -> Option<Outcome> {
        if let Some([_, first]) = self.options.depths {
            return lane
                .deepen(&mut Depths::of_unrolling(Some(first?), Check::Refuted), u64::MAX, 1)
                .map(Outcome::Refuted);
        }
        let (subject, context) = (lane.subject, self.context.clone().with_cancel(lane.cancel.clone()));
        let explorer = Explorer::new(&context, self.proc).ok().filter(|_| !subject.is_open);
        let trial = |steps| {
            Some(Outcome::False(explorer.clone()?.with_steps(steps).test([]).counterexample()?.0.clone()))
        };
        let unrolled = |lane: &mut Lane<'_>| {
            (subject.is_inductive() && !subject.is_open).then(|| lane.bounded_model_checking())?
        };
        trial(STEPS[0]).or_else(|| unrolled(lane).map(Outcome::Refuted)).or_else(|| trial(STEPS[1]))
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("seeks_bound", &self.seeks_bound)
            .field("depths", &self.depths)
            .finish_non_exhaustive()
    }
}
