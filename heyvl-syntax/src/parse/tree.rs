//! Builds declarations and statements from pest's pairs.
//!
//! A pair that ends in an optional part also covers the white space after it, so spans end where the
//! last token that was read does.

use std::iter::Peekable;

use pest::iterators::Pairs;

use super::{ParseOptions, Rule, scan};
use crate::ast::{
    Annotation, Axiom, Binding, Block, Choice, Clause, Decl, Direction, Domain, File, Func, FuncBody, Member,
    Name, Proc, Stmt, Type,
};
use crate::{Diagnostic, Source, Span, deep};

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// The nesting limit was passed, and the error is recorded.
pub(super) struct TooDeep;

pub(super) type Built<T> = Result<T, TooDeep>;

/// The children of a pair, in order.
pub(super) struct Children<'a>(Peekable<Pairs<'a, Rule>>);

impl<'a> Children<'a> {
    pub(super) fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().peekable())
    }

    pub(super) fn any(&mut self) -> Pair<'a> {
        self.0.next().expect("the grammar puts a pair here")
    }

    /// The next child, if it is a `rule`. Punctuation before it is passed over.
    pub(super) fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        use Rule::{arrow, colon, comma, else_keyword, equals, open_brace, open_paren};
        let is_punctuation = |pair: &Pair<'_>| {
            matches!(pair.as_rule(), arrow | colon | comma | else_keyword | equals | open_brace | open_paren)
        };
        while self.0.next_if(is_punctuation).is_some() {}
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    pub(super) fn required(&mut self, rule: Rule) -> Pair<'a> {
        self.optional(rule).expect("the grammar puts this rule here")
    }
}

pub(super) struct Builder<'a> {
    source: &'a Source,
    pub(super) options: &'a ParseOptions,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) depth: usize,
}

impl<'a> Builder<'a> {
    pub(super) fn new(source: &'a Source, options: &'a ParseOptions) -> Self {
        Self { source, options, errors: Vec::new(), depth: 0 }
    }

    pub(super) fn lone_expr(
        mut self,
        mut pairs: Pairs<'a, Rule>,
    ) -> Result<crate::ast::Expr, Vec<Diagnostic>> {
        match pairs.next().map(|pair| self.expr(pair)) {
            Some(Ok(expr)) if self.errors.is_empty() => Ok(expr),
            _ => Err(self.errors),
        }
    }

    pub(super) fn lone_bindings(mut self, pairs: Pairs<'a, Rule>) -> Result<Vec<Binding>, Vec<Diagnostic>> {
        self.bindings(&mut Children(pairs.peekable())).map_err(|TooDeep| self.errors)
    }

    pub(super) fn file(mut self, pairs: Pairs<'a, Rule>) -> Result<File, Vec<Diagnostic>> {
        let pairs = pairs.filter(|pair| pair.as_rule() != Rule::EOI);
        let decls = if self.options.is_raw() {
            let span = Span::new(self.source.id(), 0..self.source.text().len());
            let stmts: Built<_> = pairs.map(|pair| self.stmt(pair)).collect();
            stmts.map(|stmts| vec![Decl::Raw(Block { stmts, span })])
        } else {
            pairs.map(|pair| self.decl(pair)).collect()
        };
        match decls {
            Ok(decls) if self.errors.is_empty() => Ok(File { decls, precedence: self.options.precedence() }),
            _ => {
                self.errors.sort_by_key(Diagnostic::span);
                Err(self.errors)
            }
        }
    }

    pub(super) fn span(&self, pair: &Pair<'_>) -> Span {
        let span = pair.as_span();
        Span::new(self.source.id(), span.start()..span.end())
    }

    /// From the start of `first` to the end of `last`.
    pub(super) fn between(&self, first: Span, last: Span) -> Span {
        Span::new(self.source.id(), first.start()..last.end())
    }

    /// Goes one level deeper. Whoever calls this restores `depth`.
    pub(super) fn descend(&mut self, span: Span) -> Built<()> {
        self.depth += 1;
        if self.depth > self.options.max_nesting() {
            self.errors.push(scan::too_deep(span, self.options.max_nesting()));
            return Err(TooDeep);
        }
        Ok(())
    }

    pub(super) fn nested<T>(&mut self, span: Span, build: impl FnOnce(&mut Self) -> Built<T>) -> Built<T> {
        let depth = self.depth;
        self.descend(span)?;
        let built = deep(|| build(self));
        self.depth = depth;
        built
    }

    pub(super) fn name(&self, pair: &Pair<'_>) -> Name {
        Name::new(pair.as_str(), self.span(pair))
    }

    fn names(&self, children: &mut Children<'_>) -> Vec<Name> {
        std::iter::from_fn(|| children.optional(Rule::name)).map(|pair| self.name(&pair)).collect()
    }

    fn decl(&mut self, pair: Pair<'a>) -> Built<Decl> {
        if pair.as_rule() == Rule::proc {
            self.proc(pair).map(Decl::Proc)
        } else {
            self.domain(pair).map(Decl::Domain)
        }
    }

    fn proc(&mut self, pair: Pair<'a>) -> Built<Proc> {
        let start = self.span(&pair);
        let mut children = Children::of(pair);
        let calculus = children.optional(Rule::calculus).map(|pair| self.annotation(pair)).transpose()?;
        let direction = direction(children.any().as_str(), "proc");
        let name = self.name(&children.any());
        let inputs = self.bindings(&mut Children::of(children.required(Rule::params)))?;
        let outputs = children.required(Rule::params);
        let mut last = self.span(&outputs);
        let outputs = self.bindings(&mut Children::of(outputs))?;
        let mut clauses = Vec::new();
        while let Some(clause) = children.optional(Rule::clause) {
            let keyword = self.span(&clause);
            let mut parts = Children::of(clause);
            let make = if parts.any().as_str() == "pre" { Clause::pre } else { Clause::post };
            let value = self.expr(parts.any())?;
            last = value.span();
            clauses.push(make(value).with_span(self.between(keyword, last)));
        }
        let body = children.optional(Rule::block).map(|pair| self.block(pair)).transpose()?;
        let span = self.between(start, body.as_ref().map_or(last, |body| body.span));
        Ok(Proc { calculus, direction, name, inputs, outputs, clauses, body, span })
    }

    fn domain(&mut self, pair: Pair<'a>) -> Built<Domain> {
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        children.any();
        let name = self.name(&children.any());
        let mut members = Vec::new();
        while let Some(member) =
            [Rule::func, Rule::axiom, Rule::lemma].into_iter().find_map(|rule| children.optional(rule))
        {
            members.push(self.member(member)?);
        }
        Ok(Domain { name, members, span })
    }

    fn member(&mut self, pair: Pair<'a>) -> Built<Member> {
        let start = self.span(&pair);
        let mut children = Children::of(pair);
        let keyword = children.any();
        let name = self.name(&children.any());
        if keyword.as_rule() != Rule::func_keyword {
            let claim = self.expr(children.any())?;
            let member = if keyword.as_rule() == Rule::lemma_keyword { Member::Lemma } else { Member::Axiom };
            return Ok(member(Axiom { name, span: self.between(start, claim.span()), claim }));
        }
        let parameters = self.bindings(&mut Children::of(children.any()))?;
        let result = self.ty(children.required(Rule::ty))?;
        let (last, body) = if let Some(value) = children.optional(Rule::expr) {
            let value = self.expr(value)?;
            (value.span(), FuncBody::Defined(value))
        } else if let Some(computable) = children.optional(Rule::computable) {
            (self.span(&computable), FuncBody::Computable)
        } else {
            (result.name.span, FuncBody::Uninterpreted)
        };
        Ok(Func { name, parameters, result, body, span: self.between(start, last) }.into())
    }

    pub(super) fn bindings(&mut self, children: &mut Children<'a>) -> Built<Vec<Binding>> {
        let mut bindings = Vec::new();
        while let Some(name) = children.optional(Rule::name) {
            bindings.push(Binding::new(self.name(&name), self.ty(children.required(Rule::ty))?));
        }
        Ok(bindings)
    }

    fn ty(&mut self, pair: Pair<'a>) -> Built<Type> {
        let depth = self.depth;
        let mut children = Children::of(pair);
        while let Some(list) = children.optional(Rule::list_of) {
            self.descend(self.span(&list))?;
        }
        let list_depth = std::mem::replace(&mut self.depth, depth) - depth;
        Ok(Type { list_depth, name: self.name(&children.any()) })
    }

    fn block(&mut self, pair: Pair<'a>) -> Built<Block> {
        let span = self.span(&pair);
        self.nested(span, |this| {
            let stmts = pair.into_inner().filter(|pair| pair.as_rule() == Rule::stmt);
            Ok(Block { stmts: stmts.map(|pair| this.stmt(pair)).collect::<Built<_>>()?, span })
        })
    }

    fn annotation(&mut self, pair: Pair<'a>) -> Built<Annotation> {
        let start = self.span(&pair);
        let mut children = Children::of(pair);
        let name = self.name(&children.any());
        let args = children.optional(Rule::args);
        let span = self.between(start, args.as_ref().map_or(name.span, |args| self.span(args)));
        let arguments = args.map(|args| self.args(args)).transpose()?.unwrap_or_default();
        Ok(Annotation { name, arguments, span })
    }

    fn stmt(&mut self, pair: Pair<'a>) -> Built<Stmt> {
        let depth = self.depth;
        let mut children = Children::of(pair);
        let mut annotations = Vec::new();
        while let Some(annotation) = children.optional(Rule::annotation) {
            let annotation = self.annotation(annotation)?;
            self.descend(annotation.span)?;
            annotations.push(annotation);
        }
        let stmt = self.bare_stmt(children.any())?;
        self.depth = depth;
        Ok(annotations.into_iter().rfold(stmt, |stmt, annotation| {
            let span = self.between(annotation.span, stmt.span());
            stmt.annotated(annotation).with_span(span)
        }))
    }

    fn bare_stmt(&mut self, pair: Pair<'a>) -> Built<Stmt> {
        let (rule, whole) = (pair.as_rule(), self.span(&pair));
        match (rule, pair.as_str()) {
            (Rule::block, _) => return self.block(pair).map(Stmt::block),
            (Rule::if_stmt, _) => return self.if_stmt(pair),
            (Rule::skip, _) => return Ok(Stmt::skip().with_span(whole)),
            (Rule::nullary_stmt, word @ ("negate" | "conegate")) => {
                return Ok(Stmt::negate(direction(word, "negate")).with_span(whole));
            }
            (Rule::nullary_stmt, word) => {
                return Ok(Stmt::validate(direction(word, "validate")).with_span(whole));
            }
            _ => {}
        }
        let mut children = Children::of(pair);
        let first = children.any();
        let (last, stmt) = match rule {
            Rule::named => self.named(self.name(&first), children)?,
            Rule::var => {
                let binding = Binding::new(self.name(&children.any()), self.ty(children.required(Rule::ty))?);
                let value = children.optional(Rule::expr).map(|value| self.expr(value)).transpose()?;
                (value.as_ref().map_or(binding.ty.name.span, |value| value.span()), Stmt::var(binding, value))
            }
            Rule::while_stmt => {
                (whole, Stmt::while_loop(self.expr(children.any())?, self.block(children.any())?))
            }
            Rule::havoc => {
                let names = self.names(&mut children);
                let last = names.last().map_or(whole, |name| name.span);
                (last, Stmt::havoc(direction(first.as_str(), "havoc"), names))
            }
            Rule::label => (whole, Stmt::label(self.name(&children.any()))),
            _ => {
                let value = self.expr(children.any())?;
                let last = value.span();
                let stmt = match first.as_str() {
                    word @ ("assert" | "coassert") => Stmt::assert(direction(word, "assert"), value),
                    word @ ("assume" | "coassume") => Stmt::assume(direction(word, "assume"), value),
                    word @ ("compare" | "cocompare") => Stmt::compare(direction(word, "compare"), value),
                    "weigh" => Stmt::weigh(value),
                    _ => Stmt::reward(value),
                };
                (last, stmt)
            }
        };
        Ok(stmt.with_span(self.between(whole, last)))
    }

    /// A call or an assignment, and the place of its last part.
    fn named(&mut self, first: Name, mut children: Children<'a>) -> Built<(Span, Stmt)> {
        if let Some(args) = children.optional(Rule::args) {
            return Ok((self.span(&args), Stmt::call(first, self.args(args)?)));
        }
        let targets = std::iter::once(first).chain(self.names(&mut children));
        let value = self.expr(children.required(Rule::expr))?;
        Ok((value.span(), Stmt::assign_all(targets, value)))
    }

    fn if_stmt(&mut self, pair: Pair<'a>) -> Built<Stmt> {
        let mut children = Children::of(pair);
        let mut branches = Vec::new();
        while let Some(branch) = children.optional(Rule::branch) {
            let span = self.span(&branch);
            if !branches.is_empty() {
                self.descend(span)?;
            }
            let mut parts = Children::of(branch);
            let keyword = self.span(&parts.any());
            let choice = parts.any();
            let choice = match choice.as_str() {
                _ if choice.as_rule() == Rule::expr => Choice::Guard(self.expr(choice)?),
                "⊓" | "\\cap" => Choice::Min,
                "⊔" | "\\cup" => Choice::Max,
                _ => Choice::Add,
            };
            branches.push((keyword, choice, self.block(parts.any())?));
        }
        let mut otherwise = children.optional(Rule::block).map(|block| self.block(block)).transpose()?;
        loop {
            let (keyword, choice, then) = branches.pop().expect("an `if` has a first branch");
            let last = otherwise.unwrap_or_else(|| Block::new([]).with_span(keyword));
            let span = keyword.to(then.span).to(last.span);
            let stmt = Stmt::if_else(choice, then, last).with_span(span);
            if branches.is_empty() {
                return Ok(stmt);
            }
            otherwise = Some(Block { span: stmt.span(), stmts: vec![stmt] });
        }
    }
}

fn direction(word: &str, down: &str) -> Direction {
    if word == down { Direction::Down } else { Direction::Up }
}
