//! The shape of the JSON document, and how results are put into it.

use std::time::Duration;

use serde::{Serialize, Serializer};

use crate::{
    Diagnostic, Evidence, Number, ProcReport, Run, Severity, Slice, SourceId, Sources, Span, Timings,
    Valuation, Value, ValueTable,
};

#[derive(Clone, Debug, Serialize)]
pub(super) struct Root {
    version: u32,
    pub(super) files: Vec<FileEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) stopped: Option<String>,
}

impl Default for Root {
    fn default() -> Self {
        Self { version: 1, files: Vec::new(), stopped: None }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct FileEntry {
    path: String,
    pub(super) diagnostics: Vec<DiagnosticEntry>,
    pub(super) procs: Vec<Entry>,
}

/// A proc with its verdict, or with its true value from one state.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(super) enum Entry {
    Verdict(Box<ProcEntry>),
    Value(Box<ValueEntry>),
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct ValueEntry {
    name: String,
    #[serde(flatten)]
    place: Place,
    #[serde(serialize_with = "in_order")]
    state: Vec<(String, String)>,
    value: BoundsEntry,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<String>,
    states: usize,
    notes: Vec<DiagnosticEntry>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct InferredEntry {
    text: String,
    #[serde(flatten)]
    place: Place,
}

#[derive(Clone, Debug, Serialize)]
struct BoundsEntry {
    lower: String,
    upper: String,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct RealSliceEntry {
    candidates: usize,
    kept: usize,
    guarantee: String,
    notes: Vec<DiagnosticEntry>,
    findings: Vec<DiagnosticEntry>,
    runs: Vec<RunEntry>,
}

impl FileEntry {
    pub(super) fn new(path: &str) -> Self {
        Self { path: path.into(), diagnostics: Vec::new(), procs: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct ProcEntry {
    pub(super) name: String,
    #[serde(flatten)]
    pub(super) place: Place,
    pub(super) verdict: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) confirmed: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) counterexample: Option<CounterexampleEntry>,
    pub(super) slices: Vec<SliceEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) real_slice: Option<RealSliceEntry>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) inferred: Vec<InferredEntry>,
    pub(super) notes: Vec<DiagnosticEntry>,
    pub(super) diagnostics: Vec<DiagnosticEntry>,
    pub(super) millis: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) timings: Option<TimingsEntry>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct CounterexampleEntry {
    real: bool,
    #[serde(flatten)]
    evidence: EvidenceEntry,
    #[serde(skip_serializing_if = "Option::is_none")]
    true_value: Option<BoundsEntry>,
}

#[derive(Clone, Debug, Serialize)]
struct EvidenceEntry {
    #[serde(serialize_with = "in_order")]
    state: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct SliceEntry {
    kind: String,
    strategy: String,
    candidates: usize,
    kept: usize,
    guarantee: String,
    notes: Vec<DiagnosticEntry>,
    findings: Vec<DiagnosticEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence: Option<EvidenceEntry>,
    #[serde(skip_serializing_if = "Option::is_none")]
    broken_bound: Option<BrokenBoundEntry>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    dropped_assignments: Vec<Place>,
}

#[derive(Clone, Debug, Serialize)]
struct BrokenBoundEntry {
    #[serde(flatten)]
    evidence: EvidenceEntry,
    runs: Vec<RunEntry>,
}

#[derive(Clone, Debug, Serialize)]
struct RunEntry {
    probability: String,
    value: String,
    samples: Vec<SampleEntry>,
}

#[derive(Clone, Debug, Serialize)]
struct SampleEntry {
    variable: String,
    value: String,
    #[serde(flatten)]
    place: Place,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct DiagnosticEntry {
    severity: String,
    code: &'static str,
    message: String,
    #[serde(flatten)]
    place: Place,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    labels: Vec<LabelEntry>,
}

#[derive(Clone, Debug, Serialize)]
struct LabelEntry {
    message: String,
    #[serde(flatten)]
    place: Place,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Place {
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct TimingsEntry {
    verdict_millis: f64,
    vp_millis: f64,
    lowering_millis: f64,
    solving_millis: f64,
    queries: usize,
    solver_checks: usize,
}

/// Makes the entries that stand under the file `home`.
pub(super) struct Scope<'a> {
    pub(super) sources: &'a Sources,
    pub(super) home: SourceId,
}

impl Scope<'_> {
    #[cfg(feature = "unstable")]
    pub(super) fn unknown_proc(&self, name: &str, span: Span) -> ProcEntry {
        let verdict = crate::Verdict::Unknown.to_string();
        ProcEntry { name: name.into(), place: self.place(span), verdict, ..ProcEntry::default() }
    }

    pub(super) fn proc(&self, proc: &ProcReport, with_timings: bool, warnings_are_errors: bool) -> ProcEntry {
        let mut diagnostics = self.diagnostics(proc.warnings());
        if warnings_are_errors {
            diagnostics.iter_mut().for_each(|warning| warning.severity = Severity::Error.to_string());
        }
        ProcEntry {
            name: proc.name().into(),
            place: self.place(proc.span()),
            verdict: proc.verdict().to_string(),
            reason: proc.reason().map(ToString::to_string),
            confirmed: proc.confirmed(),
            counterexample: (proc.counterexample()).map(|found| CounterexampleEntry {
                real: found.real,
                evidence: evidence(&found.evidence),
                true_value: found.true_value().map(bounds),
            }),
            slices: proc.slices().iter().map(|slice| self.slice(slice)).collect(),
            real_slice: proc.real_slice().map(|slice| RealSliceEntry {
                candidates: slice.candidate_count(),
                kept: slice.kept().len(),
                guarantee: slice.guarantee().to_string(),
                notes: self.diagnostics(slice.notes()),
                findings: self.diagnostics(slice.findings()),
                runs: slice.runs().iter().map(|run| self.run(run)).collect(),
            }),
            inferred: proc.inferred().map(|proposal| self.inferred(proposal)).unwrap_or_default(),
            notes: self.diagnostics(proc.notes()),
            diagnostics,
            millis: millis(proc.timings().total()),
            timings: with_timings.then(|| timings(proc.timings())),
        }
    }

    fn inferred(&self, proposal: &crate::infer::Proposal) -> Vec<InferredEntry> {
        let pre = proposal.pre().map(|pre| (format!("pre {pre}"), proposal.span()));
        let rules = proposal.rules().iter().map(|rule| (rule.to_string(), rule.span()));
        pre.into_iter()
            .chain(rules)
            .map(|(text, span)| InferredEntry { text, place: self.place(span) })
            .collect()
    }

    pub(super) fn value(&self, table: &ValueTable, (state, found): &(Vec<Value>, Valuation)) -> ValueEntry {
        ValueEntry {
            name: table.name().into(),
            place: self.place(table.span()),
            state: table.inputs().iter().cloned().zip(state.iter().map(value)).collect(),
            value: bounds(found),
            bound: found.claimed().map(number),
            states: found.states(),
            notes: self.diagnostics(found.notes()),
        }
    }

    fn slice(&self, slice: &Slice) -> SliceEntry {
        SliceEntry {
            kind: slice.kind().to_string(),
            strategy: slice.strategy().into(),
            candidates: slice.candidate_count(),
            kept: slice.kept().len(),
            guarantee: slice.guarantee().to_string(),
            notes: self.diagnostics(slice.notes()),
            findings: self.diagnostics(slice.findings()),
            evidence: slice.evidence().map(evidence),
            broken_bound: slice.broken_bound().map(|broken| BrokenBoundEntry {
                evidence: evidence(broken),
                runs: broken.runs().iter().map(|run| self.run(run)).collect(),
            }),
            dropped_assignments: slice.dropped_assignments().iter().map(|&span| self.place(span)).collect(),
        }
    }

    fn run(&self, run: &Run) -> RunEntry {
        let samples = run.samples().map(|(span, variable, outcome)| SampleEntry {
            variable: variable.into(),
            value: value(outcome),
            place: self.place(span),
        });
        RunEntry {
            probability: run.probability().to_string(),
            value: number(run.value()),
            samples: samples.collect(),
        }
    }

    fn diagnostics(&self, diagnostics: &[Diagnostic]) -> Vec<DiagnosticEntry> {
        diagnostics.iter().map(|diagnostic| self.diagnostic(diagnostic)).collect()
    }

    pub(super) fn diagnostic(&self, diagnostic: &Diagnostic) -> DiagnosticEntry {
        DiagnosticEntry {
            severity: diagnostic.severity().to_string(),
            code: diagnostic.code().as_str(),
            message: diagnostic.message().into(),
            place: self.place(diagnostic.span()),
            help: diagnostic.help().map(Into::into),
            labels: (diagnostic.labels().iter())
                .map(|label| LabelEntry { message: label.message().into(), place: self.place(label.span()) })
                .collect(),
        }
    }

    fn place(&self, span: Span) -> Place {
        let Some(source) = self.sources.get(span.source()) else {
            return Place { path: None, line: 1, column: 1, end_line: 1, end_column: 1 };
        };
        let (start, end) = (source.position(span.start()), source.position(span.end()));
        Place {
            path: (span.source() != self.home).then(|| source.name().into()),
            line: start.line(),
            column: start.column(),
            end_line: end.line(),
            end_column: end.column(),
        }
    }
}

fn evidence(evidence: &Evidence) -> EvidenceEntry {
    EvidenceEntry {
        state: evidence.state().map(|(name, held)| (name.into(), value(held))).collect(),
        bound: evidence.bound().map(number),
        value: evidence.value().map(number),
    }
}

fn bounds(value: &Valuation) -> BoundsEntry {
    BoundsEntry { lower: number(value.lower()), upper: number(value.upper()) }
}

fn value(value: &Value) -> String {
    value.as_number().map_or_else(|| value.to_string(), number)
}

fn number(number: &Number) -> String {
    number.finite().map_or_else(|| "inf".into(), ToString::to_string)
}

fn timings(timings: &Timings) -> TimingsEntry {
    TimingsEntry {
        verdict_millis: millis(timings.verdict()),
        vp_millis: millis(timings.vp()),
        lowering_millis: millis(timings.lowering()),
        solving_millis: millis(timings.solving()),
        queries: timings.queries(),
        solver_checks: timings.solver_checks(),
    }
}

fn millis(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn in_order<S: Serializer>(state: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(state.iter().map(|(name, value)| (name, value)))
}
