//! What a search proposes.

use std::fmt;

use heyvl_syntax::ast::{self, Annotation, Clause, Decl, StmtKind};
use heyvl_syntax::{Span, deep};

/// A proof rule for one loop. It prints as an annotation, such as `@invariant(2 * n)`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) index: usize,
    pub(crate) span: Span,
    pub(crate) replaces: bool,
    pub(crate) annotation: Annotation,
}

impl Rule {
    /// Where the loop has its rule. Without one, that is from `while` to the end of the guard.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Whether the loop has a rule, whose place this one takes.
    pub fn replaces(&self) -> bool {
        self.replaces
    }

    /// Its name and its arguments, which have no places.
    pub fn annotation(&self) -> &Annotation {
        &self.annotation
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments = Vec::from_iter(self.annotation.arguments.iter().map(ToString::to_string));
        write!(f, "@{}({})", self.annotation.name.text, arguments.join(", "))
    }
}

/// Changes to one proc that may give it a proof. It is a guess until a verifier has checked it. It prints as
/// one line for each change.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub(crate) proc: (String, Span),
    pub(crate) rules: Vec<Rule>,
    pub(crate) pre: Option<ast::Expr>,
}

impl fmt::Display for Proposal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines =
            self.pre.iter().map(|pre| format!("pre {pre}")).chain(self.rules.iter().map(Rule::to_string));
        f.write_str(&Vec::from_iter(lines).join("\n"))
    }
}

impl Proposal {
    /// Where the name of its proc is declared.
    pub fn span(&self) -> Span {
        self.proc.1
    }

    /// The new rules, in the order of their loops. A loop that gets none keeps its own.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The pre to add, if a bound was sought.
    pub fn pre(&self) -> Option<&ast::Expr> {
        self.pre.as_ref()
    }

    /// Makes its changes in a tree that has the proc, with the same loops and variables. Other trees stay as
    /// they are.
    pub fn apply(&self, file: &mut ast::File) {
        let (name, span) = &self.proc;
        for decl in &mut file.decls {
            let body = match decl {
                Decl::Proc(proc) if proc.name.text == *name => {
                    proc.clauses.extend(self.pre.clone().map(Clause::pre));
                    proc.body.as_mut()
                }
                Decl::Raw(block) if block.span.source() == span.source() => Some(block),
                _ => None,
            };
            let mut loops = 0;
            body.into_iter()
                .flat_map(|body| &mut body.stmts)
                .for_each(|stmt| self.annotate(stmt, &mut loops));
        }
    }

    /// `loops` counts those that came before.
    fn annotate(&self, stmt: &mut ast::Stmt, loops: &mut usize) {
        let is_loop = |stmt: &ast::Stmt| matches!(stmt.kind(), StmtKind::While(..));
        let rule = self.rules.iter().find(|rule| rule.index == *loops);
        let placed = |rule: &Rule| rule.annotation.clone().with_span(rule.span);
        let was_loop = is_loop(stmt);
        let inner = match stmt.kind_mut() {
            StmtKind::Annotated(annotation, inner) => {
                if let Some(rule) = rule.filter(|rule| rule.replaces && is_loop(inner)) {
                    *annotation = placed(rule);
                }
                vec![inner]
            }
            StmtKind::Block(block) | StmtKind::While(_, block) => block.stmts.iter_mut().collect(),
            StmtKind::If(_, then, otherwise) => then.stmts.iter_mut().chain(&mut otherwise.stmts).collect(),
            _ => Vec::new(),
        };
        *loops += usize::from(was_loop);
        inner.into_iter().for_each(|inner| deep(|| self.annotate(inner, loops)));
        if let Some(rule) = rule.filter(|rule| was_loop && !rule.replaces) {
            let span = stmt.span();
            *stmt = std::mem::replace(stmt, ast::Stmt::skip()).annotated(placed(rule)).with_span(span);
        }
    }
}
