//! From a syntax tree to text.

mod expr;
mod names;

use std::fmt;

pub(crate) use self::expr::abridged;
use self::names::Names;
pub(crate) use self::names::is_keyword;
use crate::ast::{
    Annotation, Binding, Block, Choice, ClauseKind, Decl, Direction, Domain, Expr, File, FuncBody, Member,
    Name, Proc, Stmt, StmtKind, Type,
};
use crate::deep;

/// HeyVL with the same meaning, under either precedence table.
///
/// A name that is no identifier gets one that nothing else in the file has. Strings have no escapes,
/// so a `"` in a message becomes `'`. A list that must not be empty but is gives text that does not
/// parse.
impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::run(|printer| printer.file(self)))
    }
}

/// As in a [`File`]. A specification statement is shown as it is in a proc.
impl fmt::Display for Stmt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::run(|printer| printer.stmt(self)))
    }
}

/// As in a [`File`].
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::run(|printer| printer.expr(self)))
    }
}

/// Deeper blocks are not indented further, so that the text stays linear in the tree.
const MAX_INDENT: usize = 24;

struct Printer<'a> {
    text: String,
    names: Names<'a>,
    indent: usize,
    /// That of the proc being printed.
    direction: Direction,
    /// Expressions are left out once the text is this long.
    budget: usize,
}

impl<'a> Printer<'a> {
    fn run(print: impl FnOnce(&mut Self)) -> String {
        let (text, names) = Default::default();
        let mut printer = Printer { text, names, indent: 0, direction: Direction::Down, budget: usize::MAX };
        print(&mut printer);
        printer.names.fill(&printer.text)
    }

    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn new_line(&mut self) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("    ", self.indent.min(MAX_INDENT)));
    }

    fn name(&mut self, name: &'a Name) {
        self.names.write(&mut self.text, &name.text);
    }

    fn separated<T>(&mut self, items: &'a [T], print: fn(&mut Self, &'a T)) {
        for (index, item) in items.iter().enumerate() {
            self.put(if index == 0 { "" } else { ", " });
            print(self, item);
        }
    }

    fn in_parens<T>(&mut self, items: &'a [T], print: fn(&mut Self, &'a T)) {
        self.put("(");
        self.separated(items, print);
        self.put(")");
    }

    /// Printing nothing for an empty list could join its neighbours into another statement.
    fn at_least_one<T>(&mut self, items: &'a [T], print: fn(&mut Self, &'a T)) {
        self.put(if items.is_empty() { "…" } else { "" });
        self.separated(items, print);
    }

    fn in_braces(&mut self, is_empty: bool, print: impl FnOnce(&mut Self)) {
        self.put("{");
        if !is_empty {
            self.indent += 1;
            print(self);
            self.indent -= 1;
            self.new_line();
        }
        self.put("}");
    }

    fn file(&mut self, file: &'a File) {
        for (index, decl) in file.decls.iter().enumerate() {
            self.put(if index == 0 { "" } else { "\n" });
            match decl {
                Decl::Proc(proc) => self.proc(proc),
                Decl::Domain(domain) => self.domain(domain),
                Decl::Raw(block) => {
                    self.direction = Direction::Down;
                    // Beside declarations, a leading block would become the body of the proc before it.
                    self.put(if file.decls.len() > 1 { "…\n" } else { "" });
                    for (index, stmt) in block.stmts.iter().enumerate() {
                        self.put(if index == 0 { "" } else { "\n" });
                        self.stmt(stmt);
                    }
                }
            }
            self.put("\n");
        }
    }

    fn proc(&mut self, proc: &'a Proc) {
        self.direction = proc.direction;
        if let Some(calculus) = &proc.calculus {
            self.annotation(calculus);
            self.put(" ");
        }
        self.keyword(proc.direction, "proc ");
        self.name(&proc.name);
        self.in_parens(&proc.inputs, Self::binding);
        self.put(" -> ");
        self.in_parens(&proc.outputs, Self::binding);
        for clause in &proc.clauses {
            self.put(match clause.kind {
                ClauseKind::Pre => "\n    pre ",
                ClauseKind::Post => "\n    post ",
            });
            self.expr(&clause.value);
        }
        if let Some(body) = &proc.body {
            self.put(if proc.clauses.is_empty() { " " } else { "\n" });
            self.block(body);
        }
    }

    fn domain(&mut self, domain: &'a Domain) {
        self.put("domain ");
        self.name(&domain.name);
        self.put(" ");
        self.in_braces(domain.members.is_empty(), |this| {
            for member in &domain.members {
                this.new_line();
                this.member(member);
            }
        });
    }

    fn member(&mut self, member: &'a Member) {
        match member {
            Member::Func(func) => {
                self.put("func ");
                self.name(&func.name);
                self.in_parens(&func.parameters, Self::binding);
                self.put(": ");
                self.ty(&func.result);
                match &func.body {
                    FuncBody::Uninterpreted => {}
                    FuncBody::Computable => self.put(" @computable"),
                    FuncBody::Defined(value) => self.then_expr(" = ", value),
                }
            }
            Member::Axiom(axiom) | Member::Lemma(axiom) => {
                self.put(if matches!(member, Member::Lemma(_)) { "lemma " } else { "axiom " });
                self.name(&axiom.name);
                self.then_expr(" ", &axiom.claim);
            }
        }
    }

    fn binding(&mut self, binding: &'a Binding) {
        self.name(&binding.name);
        self.put(": ");
        self.ty(&binding.ty);
    }

    fn ty(&mut self, ty: &'a Type) {
        self.text.extend(std::iter::repeat_n("[]", ty.list_depth));
        self.name(&ty.name);
    }

    fn annotation(&mut self, annotation: &'a Annotation) {
        self.put("@");
        self.name(&annotation.name);
        if !annotation.arguments.is_empty() {
            self.in_parens(&annotation.arguments, Self::expr);
        }
    }

    fn block(&mut self, block: &'a Block) {
        self.in_braces(block.stmts.is_empty(), |this| {
            for stmt in &block.stmts {
                this.new_line();
                this.stmt(stmt);
            }
        });
    }

    fn keyword(&mut self, direction: Direction, word: &str) {
        self.put(direction.prefix());
        self.put(word);
    }

    fn then_expr(&mut self, text: &str, expr: &'a Expr) {
        self.put(text);
        self.expr(expr);
    }

    fn directed(&mut self, direction: Direction, word: &str, value: &'a Expr) {
        self.put(direction.prefix());
        self.then_expr(word, value);
    }

    fn havoc(&mut self, direction: Direction, names: &'a [Name]) {
        self.keyword(direction, "havoc ");
        self.at_least_one(names, Self::name);
    }

    fn stmt(&mut self, stmt: &'a Stmt) {
        deep(|| match stmt.kind() {
            StmtKind::Block(block) => self.block(block),
            StmtKind::Var(binding, value) => {
                self.put("var ");
                self.binding(binding);
                if let Some(value) = value {
                    self.then_expr(" = ", value);
                }
            }
            StmtKind::Assign(targets, value) => {
                self.at_least_one(targets, Self::name);
                self.then_expr(" = ", value);
            }
            StmtKind::Call(callee, arguments) => self.call(callee, arguments),
            StmtKind::Skip => self.put("skip"),
            StmtKind::Havoc(direction, names) => self.havoc(*direction, names),
            StmtKind::Assert(direction, value) => self.directed(*direction, "assert ", value),
            StmtKind::Assume(direction, value) => self.directed(*direction, "assume ", value),
            StmtKind::Compare(direction, value) => self.directed(*direction, "compare ", value),
            StmtKind::Validate(direction) => self.keyword(*direction, "validate"),
            StmtKind::Negate(direction) => self.keyword(*direction, "negate"),
            StmtKind::Reward(amount) => self.then_expr("reward ", amount),
            StmtKind::Weigh(factor) => self.then_expr("weigh ", factor),
            StmtKind::Label(name) => {
                self.put("label ");
                self.name(name);
            }
            StmtKind::If(choice, then, otherwise) => self.if_stmt(choice, then, otherwise),
            StmtKind::While(guard, body) => {
                self.then_expr("while ", guard);
                self.put(" ");
                self.block(body);
            }
            StmtKind::Annotated(annotation, inner) => {
                self.annotation(annotation);
                self.new_line();
                self.stmt(inner);
            }
            StmtKind::Spec { modified, pre, post } => {
                self.in_braces(false, |this| this.spec(modified, pre, post))
            }
        });
    }

    fn if_stmt(&mut self, choice: &'a Choice, then: &'a Block, otherwise: &'a Block) {
        match choice {
            Choice::Guard(guard) => self.then_expr("if ", guard),
            Choice::Min => self.put("if ⊓"),
            Choice::Max => self.put("if ⊔"),
            Choice::Add => self.put("if +"),
        }
        self.put(" ");
        self.block(then);
        if !otherwise.stmts.is_empty() || !matches!(choice, Choice::Guard(_)) {
            self.put(" else ");
            match otherwise.stmts.as_slice() {
                [only] if matches!(only.kind(), StmtKind::If(..)) => self.stmt(only),
                _ => self.block(otherwise),
            }
        }
    }

    fn spec(&mut self, modified: &'a [Name], pre: &'a Expr, post: &'a Expr) {
        self.new_line();
        self.directed(self.direction, "assert ", pre);
        if !modified.is_empty() {
            self.new_line();
            self.havoc(self.direction, modified);
        }
        self.new_line();
        self.keyword(self.direction, "validate");
        self.new_line();
        self.directed(self.direction, "assume ", post);
    }
}
