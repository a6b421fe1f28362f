//! Slices as edits of the text.

mod cuts;
mod insertion;
mod layout;

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;

use heyvl_semantics::Budget;
use heyvl_semantics::ir::ProcId;
use heyvl_slice::engine::Granularity;
use heyvl_slice::strategies::Sus;
use heyvl_slice::{Candidate, SliceOptions};
use heyvl_syntax::{Sources, Span, parse};

use crate::{Loader, ProcReport, Program, Report, Verdict, Verifier};

/// One change to a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    span: Span,
    replacement: Cow<'static, str>,
}

impl Edit {
    /// The bytes that go.
    pub fn span(&self) -> Span {
        self.span
    }

    /// What takes their place.
    pub fn replacement(&self) -> &str {
        &self.replacement
    }
}

/// A program has no HeyVL text to edit, because it was built from syntax trees.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NoText;

impl fmt::Display for NoText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the program was built from syntax trees, so it has no HeyVL text to edit")
    }
}

impl std::error::Error for NoText {}

/// The text of a program, less what its slices remove. See [`Verifier::slice_source`].
#[derive(Clone, Debug)]
pub struct SlicedSource {
    program: Program,
    edits: Vec<Edit>,
    removed: Vec<Candidate>,
    put_back: Vec<Candidate>,
    report: Report,
}

impl SlicedSource {
    /// The edited text. If there were several, it is the first, and [`program`](Self::program) has all.
    pub fn text(&self) -> &str {
        self.program.sources().iter().next().map_or("", |source| source.text())
    }

    /// The edited program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The changes to the original, in source order. They do not overlap.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The statements, branches and clauses that went, but for those inside a branch that went.
    pub fn removed(&self) -> &[Candidate] {
        &self.removed
    }

    /// Those that a slice removes, but that stay because the edited text was not shown to keep its
    /// verdicts without them.
    pub fn put_back(&self) -> &[Candidate] {
        &self.put_back
    }

    /// The report on the original. Each proc has the same verdict in the edited program.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl Program {
    /// The edits that take statements, branches or clauses out of the text, given the spans of
    /// their findings. They are in source order and do not overlap.
    ///
    /// Annotations go with their statement, and so do the lines, blocks and `if`s that are left
    /// empty. A choice that loses a branch becomes its other branch. Nothing is verified.
    ///
    /// There are none if the program has no text, if a span is that of a declaration, a loop rule
    /// or nothing at all, or if a choice would lose both branches.
    ///
    /// ```
    /// use heyvl::{Program, SliceOptions, Verifier, slicing::Mus};
    ///
    /// let text = "proc p(n: UInt) -> () { assume ?(n > 3) assert ?(n >= 0) }";
    /// let program = Program::from_source("p.heyvl", text)?;
    /// let verifier = Verifier::default().with_slicing(SliceOptions::default().with_verify_slicer(Mus));
    /// let report = verifier.verify(&program);
    /// let edits = program.removal(report.procs()[0].findings().map(|hint| hint.span())).unwrap();
    /// assert_eq!(&text[edits[0].span().range()], "assume ?(n > 3) ");
    /// # Ok::<(), heyvl::Rejected>(())
    /// ```
    pub fn removal(&self, spans: impl IntoIterator<Item = Span>) -> Option<Vec<Edit>> {
        let parsing = self.0.loader.as_ref()?.parsing();
        let (mut wanted, mut edits) = (BTreeSet::from_iter(spans), Vec::new());
        for source in self.sources().iter() {
            let cuts = cuts::find(source.text(), &parse(source, parsing).ok()?, &mut wanted);
            edits.extend(layout::tidy(source, cuts));
        }
        wanted.is_empty().then_some(edits)
    }
}

impl Verifier {
    /// Cuts each refuted proc down to its error slice, and each verified one to its verifying slice,
    /// which is a smallest one unless the slicing options name a strategy. Comments and layout stay.
    ///
    /// All copies of a statement stay or go together. What loops and calls generate stays, and so
    /// do the clauses of a proc that is called. The edited text is verified again, and where a
    /// verdict would change, fewer statements go.
    ///
    /// ```
    /// let text = "proc p(n: UInt) -> () { assert ?(n >= 0) assert ?(n >= 1) }";
    /// let program = heyvl::Program::from_source("p.heyvl", text)?;
    /// let sliced = heyvl::Verifier::default().slice_source(&program)?;
    /// assert_eq!(sliced.text(), "proc p(n: UInt) -> () { assert ?(n >= 1) }");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the program was built from syntax trees.
    pub fn slice_source(&self, program: &Program) -> Result<SlicedSource, NoText> {
        let loader = program.0.loader.as_ref().ok_or(NoText)?;
        let mut callers: HashMap<ProcId, Vec<ProcId>> = HashMap::new();
        for (caller, _) in program.checked_procs() {
            for callee in program.0.dependencies.callees(caller) {
                callers.entry(callee).or_default().push(caller);
            }
        }
        let slicing = self.settings.slicing.clone().or_verify_slicer(Sus).with_max_errors(1);
        let granularity = |id| Granularity::Text { clauses: !callers.contains_key(&id) };
        let report = self.clone().with_slicing(slicing).run(program, granularity, |_| {});
        let ids: HashMap<_, _> = program.checked_procs().map(|(id, proc)| (proc.name_span(), id)).collect();
        let wishes: Vec<_> = (report.procs().iter())
            .map(|proc| Wish { proc: ids[&proc.span()], candidates: outermost_removed(proc) })
            .filter(|wish| !wish.candidates.is_empty())
            .collect();
        let mut editor = Editor {
            verifier: self
                .clone()
                .with_slicing(SliceOptions::default().without_error_slices())
                .with_exploration(false),
            loader: loader.clone().with_cancel(self.settings.cancel.clone()),
            original: program,
            callers,
            verdicts: report.procs().iter().map(|proc| (proc.name().into(), proc.verdict())).collect(),
            sliced: SlicedSource {
                program: program.clone(),
                edits: Vec::new(),
                removed: Vec::new(),
                put_back: Vec::new(),
                report,
            },
        };
        editor.grant(&wishes);
        Ok(editor.sliced)
    }
}

/// What the slice of one proc removes.
struct Wish {
    proc: ProcId,
    candidates: Vec<Candidate>,
}

fn outermost_removed(proc: &ProcReport) -> Vec<Candidate> {
    let mut removed = proc.slices().first().map_or(Vec::new(), |slice| slice.removed().to_vec());
    removed.sort_by_key(|candidate| (candidate.span().start(), std::cmp::Reverse(candidate.span().end())));
    removed.dedup_by(|inner, outer| outer.span().contains(inner.span()));
    removed
}

struct Editor<'a> {
    verifier: Verifier,
    loader: Loader,
    original: &'a Program,
    callers: HashMap<ProcId, Vec<ProcId>>,
    /// Those of the original, as far as they were needed.
    verdicts: HashMap<String, Verdict>,
    /// Always has the verdicts of the original.
    sliced: SlicedSource,
}

impl Editor<'_> {
    /// Removes all at once, or else halves the procs until the one in the way is found.
    fn grant(&mut self, wishes: &[Wish]) {
        let all: Vec<_> = wishes.iter().flat_map(|wish| wish.candidates.iter().cloned()).collect();
        match wishes {
            [] => {}
            _ if self.verifier.settings.cancel.is_cancelled() => self.sliced.put_back.extend(all),
            [wish] => self.grant_in(wish.proc, &all, &self.verifier.settings.budget()),
            _ if self.attempt(wishes.iter().map(|wish| wish.proc), &all) => {}
            _ => wishes.chunks(wishes.len().div_ceil(2)).for_each(|half| self.grant(half)),
        }
    }

    fn grant_in(&mut self, proc: ProcId, candidates: &[Candidate], budget: &Budget) {
        let has_time = budget.check().is_ok();
        if has_time && self.attempt([proc], candidates) {
            return;
        }
        if has_time && candidates.len() > 1 {
            let halves = candidates.chunks(candidates.len().div_ceil(2));
            halves.for_each(|half| self.grant_in(proc, half, budget));
        } else {
            self.sliced.put_back.extend_from_slice(candidates);
        }
    }

    /// Removes `more` from `procs`, unless that changes a verdict. Deleting text can change which
    /// variables a loop modifies, which axioms are in force, and the range of a `@wlp` value.
    fn attempt(&mut self, procs: impl IntoIterator<Item = ProcId>, more: &[Candidate]) -> bool {
        let spans = self.sliced.removed.iter().chain(more).map(Candidate::span);
        let Some(edits) = self.original.removal(spans) else { return false };
        let Ok(edited) = self.loader.load(apply(self.original.sources(), &edits)) else { return false };
        let affected = self.affected(procs);
        let unknown = affected.iter().filter(|&name| !self.verdicts.contains_key(name)).cloned().collect();
        self.verdicts.extend(self.verify(self.original, unknown));
        let is_same = |(name, verdict): &(String, Verdict)| self.verdicts.get(name) == Some(verdict);
        if !self.verify(&edited, affected).iter().all(is_same) {
            return false;
        }
        (self.sliced.program, self.sliced.edits) = (edited, edits);
        self.sliced.removed.extend_from_slice(more);
        true
    }

    /// The names of `procs` and of all that call them, at any depth: a callee's body brings axioms
    /// into force, and decides whether its proof counts in the caller's calculus.
    fn affected(&self, procs: impl IntoIterator<Item = ProcId>) -> HashSet<String> {
        let (mut pending, mut names) = (Vec::from_iter(procs), HashSet::new());
        while let Some(id) = pending.pop() {
            if names.insert(self.original.0.typed[id].name().to_string()) {
                pending.extend(self.callers.get(&id).into_iter().flatten());
            }
        }
        names
    }

    fn verify(&self, program: &Program, names: HashSet<String>) -> Vec<(String, Verdict)> {
        let report = self.verifier.clone().with_filter(move |name, _| names.contains(name)).verify(program);
        report.procs().iter().map(|proc| (proc.name().into(), proc.verdict())).collect()
    }
}

fn apply(sources: &Sources, edits: &[Edit]) -> Sources {
    let mut edited = Sources::new();
    for source in sources.iter() {
        let (mut text, mut copied) = (String::new(), 0);
        for edit in edits.iter().filter(|edit| edit.span.source() == source.id()) {
            text.extend([&source.text()[copied..edit.span.start()], edit.replacement()]);
            copied = edit.span.end();
        }
        edited.add(source.name(), text + &source.text()[copied..]);
    }
    edited
}
