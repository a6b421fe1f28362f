//! Quick fixes, and among them the one that deletes what a proof does not need.

use std::time::{Duration, Instant};

use gen_lsp_types::{
    self as lsp, CodeAction, CodeActionKind, CodeActionParams, DocumentChange,
    OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextDocumentIdentifier, TextEdit,
    WorkspaceEdit,
};
use heyvl::{Cancel, Diagnostic, Edit, SliceOptions, Span, Verdict};

use super::diagnostics::{Outcome, convert};
use super::inference;
use super::snapshot::Snapshot;

/// For confirming all the fixes of one request.
const TIME: Duration = Duration::from_secs(3);

/// For each proc with a hint in the range: a fix for the hints there, and one for all its hints.
pub(super) fn within(
    snapshot: &Snapshot,
    outcomes: &[(String, Outcome)],
    params: &CodeActionParams,
    cancel: &Cancel,
) -> Vec<CodeAction> {
    let is_quick_fix =
        |kind: &CodeActionKind| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
    if !snapshot.client.code_actions
        || !params.context.only.iter().all(|kinds| kinds.iter().any(is_quick_fix))
    {
        return Vec::new();
    }
    let (start, end) = (snapshot.lines.offset(params.range.start), snapshot.lines.offset(params.range.end));
    let fixer = Fixer { snapshot, outcomes, cancel, deadline: Instant::now() + TIME };
    let touches = |span: Span| span.start() <= end && start <= span.end();
    let mut actions = Vec::from_iter(inference::offer(snapshot, outcomes, touches));
    for (_, outcome) in outcomes {
        let is_here = |hint: &&Diagnostic| touches(hint.span());
        let here: Vec<_> = outcome.hints().filter(is_here).collect();
        if here.is_empty() {
            continue;
        }
        actions.extend(fixer.fix("Delete this, since the proof does not need it", &here));
        // Some hints, such as those on loops, have nothing to delete.
        let all: Vec<_> = outcome.hints().filter(|hint| fixer.edits(&[hint]).is_some()).collect();
        if all.iter().any(|hint| !is_here(hint)) {
            actions.extend(fixer.fix("Delete all that the proof of this proc does not need", &all));
        }
    }
    // An edit without a version would be applied to whatever text the client has by now.
    if snapshot.outdated.is_cancelled() { Vec::new() } else { actions }
}

struct Fixer<'a> {
    snapshot: &'a Snapshot,
    outcomes: &'a [(String, Outcome)],
    cancel: &'a Cancel,
    deadline: Instant,
}

impl Fixer<'_> {
    fn time_left(&self) -> Option<Duration> {
        let is_wanted = !self.cancel.is_cancelled() && !self.snapshot.outdated.is_cancelled();
        self.deadline.checked_duration_since(Instant::now()).filter(|_| is_wanted)
    }

    fn edits(&self, hints: &[&Diagnostic]) -> Option<Vec<Edit>> {
        self.time_left()?;
        self.snapshot.load().ok()?.program.removal(hints.iter().map(|hint| hint.span()))
    }

    fn fix(&self, title: &str, hints: &[&Diagnostic]) -> Option<CodeAction> {
        let edits = self.edits(hints)?;
        self.confirm(&edits)?;
        Some(CodeAction {
            title: title.into(),
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(hints.iter().map(|hint| convert(self.snapshot, hint)).collect()),
            edit: Some(workspace_edit(self.snapshot, &edits)),
            ..Default::default()
        })
    }

    /// Whether every verified proc stays so. Deleting text can change which variables a loop
    /// modifies and which axioms are in force, and a caller may need a clause.
    fn confirm(&self, edits: &[Edit]) -> Option<()> {
        let mut text = self.snapshot.text().to_owned();
        edits.iter().rev().for_each(|edit| text.replace_range(edit.span().range(), edit.replacement()));
        let edited = self.snapshot.with_text(self.snapshot.version, text);
        let (before, after) = (self.snapshot.load().ok()?, edited.load().ok()?);
        let verifier = (self.snapshot.settings.verifier.clone())
            .with_slicing(SliceOptions::default().without_error_slices())
            .with_cancel(self.cancel.clone());
        for (name, basis) in &before.bases {
            let has_failed = |(own, outcome): &(String, Outcome)| {
                own == name && outcome.verdict.is_some_and(|verdict| verdict != Verdict::Verified)
            };
            if after.bases.get(name) != Some(basis) && !self.outcomes.iter().any(has_failed) {
                let name = name.clone();
                let one =
                    verifier.clone().with_timeout(self.time_left()?).with_filter(move |own, _| own == name);
                one.verify(&after.program).is_verified().then_some(())?;
            }
        }
        Some(())
    }
}

pub(super) fn workspace_edit(snapshot: &Snapshot, edits: &[Edit]) -> WorkspaceEdit {
    let Snapshot { uri, version, lines, client, .. } = snapshot;
    let edits = (edits.iter())
        .map(|edit| TextEdit { range: lines.range(edit.span()), new_text: edit.replacement().into() });
    if !client.versioned_edits {
        return WorkspaceEdit {
            changes: Some([(uri.clone(), edits.collect())].into()),
            ..Default::default()
        };
    }
    let change = TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier {
            version: Some(*version),
            text_document_identifier: TextDocumentIdentifier { uri: uri.clone() },
        },
        edits: edits.map(lsp::Edit::TextEdit).collect(),
    };
    WorkspaceEdit {
        document_changes: Some(vec![DocumentChange::TextDocumentEdit(change)]),
        ..Default::default()
    }
}
