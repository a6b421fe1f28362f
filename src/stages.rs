//! Searching for the proofs of several procs, callees first.
//!
//! A caller's verdict rests on the clauses of its callees, and on the rules of those that have no calculus. A search
//! may change both, so each caller must be judged in the program with which its callees were verified.

use std::collections::{HashMap, HashSet};

use heyvl_infer::{Options, Search};
use heyvl_semantics::Stopped;
use heyvl_semantics::ir::ProcId;
use heyvl_slice::engine::Granularity;

use crate::dispatch::{self, Event};
use crate::judge::is_mutually_recursive;
use crate::settings::Settings;
use crate::worker::Worker;
use crate::{ProcReport, Program, Verdict};

/// Like [`dispatch::run`], for settings that ask for a search with these `options`.
pub(crate) fn run(
    settings: &Settings,
    options: &Options,
    program: &Program,
    procs: &[(ProcId, Granularity)],
    workers: &mut [Worker],
    observe: &mut dyn FnMut(Event<'_>),
) -> Vec<ProcReport> {
    let mut callers: HashMap<_, Vec<_>> = HashMap::new();
    for (id, _) in program.checked_procs() {
        let callees = program.0.dependencies.callees(id).filter(|&callee| callee != id);
        callees.for_each(|callee| callers.entry(callee).or_default().push(id));
    }
    let may_change = |id: &ProcId| {
        callers.contains_key(id)
            && !is_mutually_recursive(&program.0, *id)
            && Search::new(&program.context(), *id, options.clone()).has_work()
    };
    let mut changing: HashSet<_> = procs.iter().map(|(id, _)| *id).filter(may_change).collect();
    let (mut current, mut pending, mut reports) = (Some(program.clone()), procs.to_vec(), HashMap::new());
    while !pending.is_empty() {
        let (mut waiting, mut reached) = (HashSet::new(), Vec::from_iter(changing.iter().copied()));
        while let Some(callee) = reached.pop() {
            reached
                .extend(callers.get(&callee).into_iter().flatten().filter(|&&caller| waiting.insert(caller)));
        }
        let ready: Vec<_> = pending.extract_if(.., |(id, _)| !waiting.contains(id)).collect();
        let done = match &current {
            Some(current) => dispatch::run(settings, current, &ready, workers, observe),
            None => {
                let stopped = if settings.cancel.is_cancelled() { Stopped::Cancelled } else { Stopped::Time };
                let done = Vec::from_iter(
                    ready.iter().map(|(id, _)| ProcReport::stopped(&program.0.typed[*id], stopped.clone())),
                );
                done.iter().for_each(|report| observe(Event::Finished(report)));
                done
            }
        };
        let changed = ready
            .iter()
            .zip(&done)
            .filter(|((id, _), report)| changing.remove(id) && report.verdict == Verdict::Verified);
        let found = Vec::from_iter(changed.filter_map(|(_, report)| report.inferred()));
        if !found.is_empty() && !pending.is_empty() {
            current = current.and_then(|current| current.0.changed(&found, &settings.budget()));
        }
        reports.extend(ready.into_iter().map(|(id, _)| id).zip(done));
    }
    procs.iter().filter_map(|(id, _)| reports.remove(id)).collect()
}
