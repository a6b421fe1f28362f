//! Which tokens go with a statement, a branch or a clause.

use std::collections::BTreeSet;
use std::ops::Range;

use heyvl_syntax::ast::{Block, Choice, Decl, File, Stmt, StmtKind};
use heyvl_syntax::{Span, deep};

/// The bytes to cut from `text`, which `file` was parsed from. They may overlap. Each span that is
/// dealt with leaves `wanted`.
pub(super) fn find(text: &str, file: &File, wanted: &mut BTreeSet<Span>) -> Vec<Range<usize>> {
    let mut cutter = Cutter { text, wanted, cuts: Vec::new() };
    for decl in &file.decls {
        let (clauses, body) = match decl {
            Decl::Proc(proc) => (&proc.clauses[..], proc.body.as_ref()),
            Decl::Raw(body) => (&[][..], Some(body)),
            _ => continue,
        };
        for clause in clauses {
            // A finding points at the expression, and leaves out the parentheses around it.
            if cutter.take_within(clause.span) {
                cutter.cuts.push(clause.span.range());
            }
        }
        if let Some(body) = body {
            cutter.block(body);
        }
    }
    cutter.cuts
}

struct Cutter<'a> {
    text: &'a str,
    wanted: &'a mut BTreeSet<Span>,
    cuts: Vec<Range<usize>>,
}

/// What has become of a block or a statement.
#[derive(Clone, Copy, PartialEq)]
enum Left {
    /// It never held anything.
    Nothing,
    /// All that it held is cut.
    Husk,
    /// Statements are cut from it, and only comments remain.
    Comments,
    Something,
}

impl Left {
    fn is_empty(self) -> bool {
        matches!(self, Left::Nothing | Left::Husk)
    }
}

impl Cutter<'_> {
    /// Takes all wanted spans that start in `span`. Returns whether there were any.
    fn take_within(&mut self, span: Span) -> bool {
        let at = |offset| Span::new(span.source(), offset..offset);
        self.wanted.extract_if(at(span.start())..at(span.end()), |_| true).count() > 0
    }

    fn block(&mut self, block: &Block) -> Left {
        let (mut all_go, mut has_comment, mut at) = (true, false, block.span.start());
        for stmt in &block.stmts {
            // Between statements, only a comment has a slash.
            has_comment |= self.text[at..stmt.span().start()].contains('/');
            at = stmt.span().end();
            match deep(|| self.stmt(stmt)) {
                Left::Husk => self.cuts.push(stmt.span().range()),
                _ => all_go = false,
            }
        }
        has_comment |= self.text[at..block.span.end()].contains('/');
        match (all_go, block.stmts.is_empty(), has_comment) {
            (true, true, false) => Left::Nothing,
            (true, false, false) => Left::Husk,
            (true, false, true) => Left::Comments,
            _ => Left::Something,
        }
    }

    /// A husk is for the caller to cut, since annotations may stand before it.
    fn stmt(&mut self, stmt: &Stmt) -> Left {
        match stmt.kind() {
            StmtKind::Annotated(annotation, inner) => {
                let left = deep(|| self.stmt(inner));
                if left == Left::Comments {
                    self.cuts.push(annotation.span.range());
                }
                left
            }
            StmtKind::Block(block) => self.block(block),
            StmtKind::If(choice, then, otherwise) => self.conditional(stmt.span(), choice, then, otherwise),
            StmtKind::While(_, body) => {
                self.block(body);
                Left::Something
            }
            StmtKind::Var(..) => Left::Something,
            _ if self.wanted.remove(&stmt.span()) => Left::Husk,
            _ => Left::Something,
        }
    }

    /// The branch that stays of a choice keeps its braces, and with them its scope.
    fn conditional(&mut self, span: Span, choice: &Choice, then: &Block, otherwise: &Block) -> Left {
        let is_choice = matches!(choice, Choice::Min | Choice::Max);
        let first_goes = is_choice && self.wanted.contains(&then.span);
        let second_goes = is_choice && !first_goes && self.wanted.contains(&otherwise.span);
        let [first, second] = [(first_goes, then), (second_goes, otherwise)].map(|(goes, block)| {
            if goes && self.take_within(block.span) { Left::Husk } else { self.block(block) }
        });
        // `if + {} else {}` doubles the value.
        if first.is_empty()
            && second.is_empty()
            && [first, second].contains(&Left::Husk)
            && *choice != Choice::Add
        {
            return Left::Husk;
        }
        let has_else = otherwise.span.start() >= then.span.end();
        let keyword = has_else.then(|| next_token(self.text, then.span.end()));
        if first_goes {
            self.cuts.push(span.start()..then.span.end());
            self.cuts.extend(keyword.map(|at| at..at + "else".len()));
        } else if second == Left::Husk {
            self.cuts.extend(keyword.map(|at| at..otherwise.span.end()));
        }
        if second_goes {
            let operator = next_token(self.text, span.start() + "if".len());
            let length = self.text[operator..].find(|c: char| c.is_whitespace() || c == '{' || c == '/');
            self.cuts.push(span.start()..operator + length.unwrap_or(0));
        }
        Left::Something
    }
}

/// The first offset from `at` on that is neither white space nor in a comment.
fn next_token(text: &str, at: usize) -> usize {
    let (mut rest, mut depth) = (&text[at..], 0_usize);
    while let Some(first) = rest.chars().next() {
        let length = if rest.starts_with("/*") {
            depth += 1;
            2
        } else if depth > 0 && rest.starts_with("*/") {
            depth -= 1;
            2
        } else if depth > 0 || first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else {
            break;
        };
        rest = &rest[length..];
    }
    text.len() - rest.len()
}
