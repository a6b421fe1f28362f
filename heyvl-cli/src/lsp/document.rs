//! An open document, and the checks of its procs from one version to the next.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gen_lsp_types::PublishDiagnosticsParams;
use heyvl::{Cancel, Span};

use super::basis::Basis;
use super::diagnostics::{MAX_DIAGNOSTICS, Outcome, convert, internal_error};
use super::event::{Attempt, Event};
use super::pool::Pool;
use super::snapshot::Snapshot;
use super::task::Task;

/// The time of a first attempt. What needs more starts again on other threads, so that stuck procs
/// never hold up the rest for long.
const FIRST_ATTEMPT: Duration = Duration::from_secs(1);
/// How long the diagnostics of the previous text may stay while the new one is read. To clear them
/// at once would make them flicker.
const LINGER: Duration = Duration::from_millis(100);
/// Each publication repeats all procs, so in a long document a result waits for some more.
const PAUSE_PER_PROC: Duration = Duration::from_micros(100);

pub(super) struct Document {
    pub(super) snapshot: Arc<Snapshot>,
    stage: Stage,
    /// By the name of the proc. They outlive texts with errors, but are not shown for them.
    checks: HashMap<String, Check>,
    /// When the client must next get its diagnostics.
    pub(super) due: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Reading,
    Read,
    Crashed,
}

/// Its spans are those of the text in which it began, which is also that of its basis.
struct Check {
    /// Gone once it is done, so that no old program is kept.
    task: Option<Arc<Task>>,
    basis: Basis,
    outcome: Option<Outcome>,
}

impl Drop for Check {
    fn drop(&mut self) {
        self.task.iter().for_each(|task| task.cancel.cancel());
    }
}

fn attempt(task: Arc<Task>, pool: &Pool, time: Duration) {
    let started = task.clone();
    pool.run(
        move || started.attempt(time),
        |result| {
            let (outcome, is_last) = result.unwrap_or_else(|| Some((Outcome::crashed(task.span), true)))?;
            Some(Event::Attempted(Attempt { task, outcome, is_last }))
        },
    );
}

impl Document {
    pub(super) fn open(snapshot: Snapshot, pool: &Pool) -> Self {
        let document =
            Self { snapshot: Arc::new(snapshot), stage: Stage::Reading, checks: HashMap::new(), due: None };
        document.read(pool);
        document
    }

    pub(super) fn change(&mut self, snapshot: Snapshot, pool: &Pool) {
        self.snapshot.outdated.cancel();
        (self.snapshot, self.stage) = (Arc::new(snapshot), Stage::Reading);
        self.due.get_or_insert(Instant::now() + LINGER);
        self.read(pool);
    }

    fn read(&self, pool: &Pool) {
        let (snapshot, own) = (self.snapshot.clone(), self.snapshot.clone());
        let load = move || _ = own.outdated.is_cancelled() || own.load().is_ok();
        pool.run(load, |result| Some(Event::Read { snapshot, crashed: result.is_none() }));
    }

    /// Once the current text is read: drops the checks that it outdates, and starts those it lacks.
    pub(super) fn reconcile(&mut self, crashed: bool, pool: &Pool) {
        (self.stage, self.due) = (if crashed { Stage::Crashed } else { Stage::Read }, Some(Instant::now()));
        let Some(loaded) = (!crashed).then(|| self.snapshot.load().ok()).flatten() else {
            return self.checks.retain(|_, check| check.task.is_none());
        };
        self.checks.retain(|name, check| loaded.bases.get(name) == Some(&check.basis));
        for (name, span) in loaded.program.procs() {
            self.checks.entry(name.into()).or_insert_with(|| {
                let settings = &self.snapshot.settings;
                let task = Arc::new(Task {
                    uri: self.snapshot.uri.clone(),
                    name: name.into(),
                    span,
                    program: loaded.program.clone(),
                    settings: settings.clone(),
                    cancel: Cancel::new(),
                });
                attempt(task.clone(), pool, FIRST_ATTEMPT.min(settings.timeout));
                Check { task: Some(task), basis: loaded.bases[name].clone(), outcome: None }
            });
        }
    }

    pub(super) fn record(&mut self, Attempt { task, outcome, is_last }: Attempt, slow: &Pool) {
        let is_own = |check: &&mut Check| check.task.as_ref().is_some_and(|own| Arc::ptr_eq(own, &task));
        let Some(check) = self.checks.get_mut(&task.name).filter(is_own) else { return };
        check.outcome = Some(outcome);
        if is_last {
            check.task = None;
        } else {
            let time = task.settings.timeout;
            attempt(task, slow, time);
        }
        if self.stage == Stage::Read {
            let procs = u32::try_from(self.checks.len()).unwrap_or(u32::MAX);
            self.due.get_or_insert(Instant::now() + PAUSE_PER_PROC * procs);
        }
    }

    /// Ends the checks that are running. Those that have no verdict yet are unknown for this reason.
    pub(super) fn stop_checks(&mut self, reason: &str) {
        for check in self.checks.values_mut() {
            let Some(task) = check.task.take() else { continue };
            task.cancel.cancel();
            let decided = check.outcome.take().filter(|outcome| outcome.verdict.is_some());
            check.outcome = decided.or_else(|| Some(Outcome::unknown(&task.name, task.span, reason)));
            self.due.get_or_insert(Instant::now());
        }
    }

    /// What is known of the procs of the current text, by name, with their spans in it.
    pub(super) fn outcomes(&self) -> Vec<(String, Outcome)> {
        let Some(Ok(loaded)) = (self.stage == Stage::Read).then(|| self.snapshot.load()) else {
            return Vec::new();
        };
        let outcome = |(name, span): (&str, Span)| {
            let (check, basis) = (self.checks.get(name)?, &loaded.bases[name]);
            Some((name.into(), check.outcome.as_ref()?.moved(|span| check.basis.moved(span, basis), span)))
        };
        loaded.program.procs().filter_map(outcome).collect()
    }

    pub(super) fn diagnostics(&self) -> PublishDiagnosticsParams {
        let snapshot = &self.snapshot;
        let mut all = match self.stage {
            Stage::Reading => Vec::new(),
            Stage::Read => snapshot.diagnostics().to_vec(),
            Stage::Crashed => vec![internal_error(Span::default())],
        };
        all.sort_by_key(|diagnostic| !diagnostic.is_error());
        all.truncate(MAX_DIAGNOSTICS);
        all.extend(self.outcomes().into_iter().flat_map(|(_, outcome)| outcome.diagnostics));
        let diagnostics = all.iter().map(|diagnostic| convert(snapshot, diagnostic)).collect();
        PublishDiagnosticsParams { uri: snapshot.uri.clone(), version: Some(snapshot.version), diagnostics }
    }
}

impl Drop for Document {
    fn drop(&mut self) {
        self.snapshot.outdated.cancel();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lsp::Settings;
    use crate::lsp::client::Client;

    #[test]
    fn an_edit_cancels_just_the_checks_that_it_affects() {
        // Without threads, all checks stay unfinished.
        let pool = Pool::new(0, &crossbeam_channel::unbounded().0);
        let (loader, verifier, timeout, jobs, megabytes, warnings_are_errors) = Default::default();
        let settings = Arc::new(Settings { loader, verifier, timeout, jobs, megabytes, warnings_are_errors });
        let text = "proc a() -> () { assert 1 } proc b() -> () { a() } proc c() -> () {}";
        let mut document =
            Document::open(Snapshot::new("a".into(), 1, text.into(), Client::default(), settings), &pool);
        document.reconcile(false, &pool);
        let tokens = ["a", "b", "c"].map(|name| document.checks[name].task.as_ref().unwrap().cancel.clone());
        let mut edit = |text| {
            document.change(document.snapshot.with_text(2, text), &pool);
            document.reconcile(false, &pool);
            tokens.each_ref().map(Cancel::is_cancelled)
        };
        assert_eq!(edit(format!("// A comment.\n{text}")), [false; 3]);
        assert_eq!(edit(text.replace('1', "20")), [true, true, false]);
        assert_eq!(edit(text.replace('1', "")), [true; 3]);
    }
}
