//! The quick fix that searches for the rules of a proc's loops.
//!
//! It is a command, so that the search starts only when the user picks it.

use std::thread;
use std::time::Duration;

use gen_lsp_types::{CodeAction, CodeActionKind, Command};
use heyvl::infer::Options;
use heyvl::rules::{Stmt, StmtKind};
use heyvl::{Cancel, Diagnostic, SliceOptions, Span, Verdict, codes};
use lsp_server::{Notification, Request, RequestId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::diagnostics::{Outcome, convert, plain};
use super::fixes::workspace_edit;
use super::snapshot::Snapshot;
use super::transport::send;

pub(super) const COMMAND: &str = "heyvl.infer";
const POLL: Duration = Duration::from_millis(10);

/// The one argument of the command.
#[derive(Deserialize)]
pub(super) struct Target {
    version: i32,
    /// A byte of the proc.
    offset: usize,
}

/// A fix for a loop without a rule that `is_here`, or else for a proc with a loop whose proof fails there.
pub(super) fn offer(
    snapshot: &Snapshot,
    outcomes: &[(String, Outcome)],
    is_here: impl Fn(Span) -> bool,
) -> Option<CodeAction> {
    let bare = snapshot.diagnostics().iter().filter(|error| error.code() == codes::LOOP_WITHOUT_RULE);
    let failed = outcomes.iter().filter(|(name, outcome)| outcome.may_be_mended && has_loop(snapshot, name));
    let failed = failed.flat_map(|(_, outcome)| &outcome.diagnostics);
    let cause: &Diagnostic =
        bare.chain(failed).find(|found| is_here(found.span())).filter(|_| snapshot.client.applies_edits)?;
    let title = String::from("Search for an invariant");
    let target = json!({ "uri": snapshot.uri, "version": snapshot.version, "offset": cause.span().start() });
    Some(CodeAction {
        title: title.clone(),
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(vec![convert(snapshot, cause)]),
        command: Some(Command {
            title,
            command: COMMAND.into(),
            arguments: Some(vec![target]),
            tooltip: None,
        }),
        ..Default::default()
    })
}

fn has_loop(snapshot: &Snapshot, name: &str) -> bool {
    let Ok(context) = snapshot.load().map(|loaded| loaded.program.context()) else { return false };
    let bodies = context.procs().filter(|(_, proc)| proc.name() == name).filter_map(|(_, proc)| proc.body());
    bodies.flat_map(Stmt::descendants).any(|stmt| matches!(stmt.kind(), StmtKind::While(_)))
}

/// Searches, and asks the client to apply what is found. A change of the text ends the search.
pub(super) fn run(snapshot: &Snapshot, target: &Target, cancel: &Cancel) -> Value {
    let (kind, message) = match found(snapshot, target, cancel) {
        _ if cancel.is_cancelled() && !snapshot.outdated.is_cancelled() => return Value::Null,
        _ if snapshot.outdated.is_cancelled() || snapshot.version != target.version => {
            (3, "The text has changed, so the search for an invariant has ended.".into())
        }
        Ok(edit) => {
            let id =
                RequestId::from(format!("{COMMAND}:{}:{}:{}", snapshot.uri, target.version, target.offset));
            send(Request::new(
                id,
                "workspace/applyEdit".into(),
                json!({ "label": "Write the invariant", "edit": edit }),
            ))
            .ok();
            return Value::Null;
        }
        Err(why) => (2, why),
    };
    // Some clients read links in a message, so it holds nothing of the user's but a name.
    send(Notification::new("window/showMessage".into(), json!({ "type": kind, "message": plain(&message) })))
        .ok();
    Value::Null
}

fn found(snapshot: &Snapshot, target: &Target, cancel: &Cancel) -> Result<Value, String> {
    let (settings, place) = (&snapshot.settings, Span::new(Default::default(), target.offset..target.offset));
    let loader = settings.loader.clone().with_optional_rules(true);
    let program = loader
        .load(snapshot.sources.clone())
        .map_err(|_| "The file has other errors, which must be mended first.")?;
    let context = program.context();
    let proc = context
        .procs()
        .map(|(_, proc)| proc)
        .find(|proc| proc.span().contains(place))
        .ok_or("There is no proc here.")?;
    let (name, span) = (proc.name(), proc.name_span());
    let verifier = (settings.verifier.clone().with_inference(Options::default()))
        .with_slicing(SliceOptions::default().without_error_slices())
        .with_timeout(settings.timeout)
        .with_cancel(cancel.clone())
        .with_filter(move |_, own| own == span);
    let report = thread::scope(|scope| {
        let search = thread::Builder::new().spawn_scoped(scope, || verifier.verify(&program)).ok()?;
        while !search.is_finished() {
            if snapshot.outdated.is_cancelled() || snapshot.version != target.version {
                cancel.cancel();
            }
            thread::sleep(POLL);
        }
        search.join().ok()
    });
    let report =
        report.as_ref().and_then(|report| report.procs().first()).ok_or("The search could not be run.")?;
    let tried = report
        .notes()
        .iter()
        .find(|note| note.code() == codes::SEARCHED)
        .map_or("no proof was found", Diagnostic::message);
    match report.inferred().and_then(|found| program.insertion(found)) {
        Some(edits) if report.verdict() == Verdict::Verified => Ok(json!(workspace_edit(snapshot, &edits))),
        _ if report.verdict() == Verdict::Verified => Err(format!("`{name}` is verified as it is.")),
        _ if report.counterexample().is_some_and(|found| found.is_real()) => {
            Err(format!("The claim of `{name}` is false, so no invariant proves it."))
        }
        _ => Err(format!("For `{name}`, {tried}.")),
    }
}
