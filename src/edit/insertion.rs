//! What a search has found, as edits of the text.

use heyvl_infer::Proposal;
use heyvl_syntax::Span;

use super::Edit;
use super::layout::{before_blanks, starts_line};
use crate::Program;

/// A rule of more characters gets a line for each of its cases.
const WIDTH: usize = 100;

impl Program {
    /// The edits that write a [proposal](crate::ProcReport::inferred) for this program into its text. They are in
    /// source order and do not overlap. There are none if the program has no text.
    ///
    /// ```
    /// use heyvl::{Loader, Sources, Verifier};
    ///
    /// let mut sources = Sources::new();
    /// sources.add("p.heyvl", "coproc p(m: UInt) -> (n: UInt) pre m { n = m; while n > 0 { n = n - 1; reward 1 } }");
    /// let program = Loader::default().with_optional_rules(true).load(sources)?;
    /// let report = Verifier::default().with_inference(Default::default()).verify(&program);
    /// let edits = program.insertion(report.procs()[0].inferred().unwrap()).unwrap();
    /// assert_eq!(edits[0].replacement(), "@invariant(n) ");
    /// # Ok::<(), heyvl::Rejected>(())
    /// ```
    pub fn insertion(&self, proposal: &Proposal) -> Option<Vec<Edit>> {
        self.0.loader.as_ref()?;
        let pre = proposal.pre().map(|pre| {
            let (_, proc) = self.checked_procs().find(|(_, proc)| proc.name_span() == proposal.span())?;
            let next = proc.posts().first().map(|post| post.span()).or(proc.body()?.span())?;
            self.written(format!("pre {pre}"), next, false)
        });
        let rules =
            proposal.rules().iter().map(|rule| self.written(rule.to_string(), rule.span(), rule.replaces()));
        pre.into_iter().chain(rules).collect()
    }

    /// Puts `words` in the place of `span`, or before it.
    fn written(&self, words: String, span: Span, replaces: bool) -> Option<Edit> {
        let text = self.sources().get(span.source())?.text();
        let (start, rest) = (before_blanks(text.get(..span.start())?, span.start()), text.get(span.range())?);
        let line_end = ["\r\n", "\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n");
        let indent = starts_line(text, start).then(|| &text[start..span.start()]);
        let words = match indent.filter(|_| words.chars().count() > WIDTH) {
            Some(indent) => words.replace(", ite(", &format!(",{line_end}{indent}    ite(")),
            None => words,
        };
        let replacement = match indent {
            _ if replaces => return Some(Edit { span, replacement: words.into() }),
            Some(indent) if rest.starts_with('{') => format!("    {words}{line_end}{indent}"),
            Some(indent) => format!("{words}{line_end}{indent}"),
            None => format!(
                "{}{words} ",
                if text[..span.start()].ends_with([' ', '\t', '{', ';']) { "" } else { " " }
            ),
        };
        Some(Edit {
            span: Span::new(span.source(), span.start()..span.start()),
            replacement: replacement.into(),
        })
    }
}
