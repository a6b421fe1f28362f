//! From text to a syntax tree, by recursive descent. The first mistake ends it.

mod expr;
mod literal;
mod tokens;

use heyvl::{Diagnostic, Rational, Source, Span};

use self::tokens::{Kind, Token};
use crate::codes;
use crate::limits::{self, deep};
use crate::tree::{ExprId, Function, Name, Tree, intern};
use crate::types::{Type, TypeId, Types};

type Parsed<T> = Result<T, Diagnostic>;

/// The tree of a file, and its main expression. A list holds `capacity` elements.
pub(crate) fn file(source: &Source, capacity: usize) -> Parsed<(Tree, ExprId)> {
    let mut parser = Parser::new(source, capacity)?;
    while parser.eat("fun")? {
        let function = parser.function()?;
        parser.tree.functions.push(function);
    }
    let main = parser.expr()?;
    parser.end("an operator or the end")?;
    Ok((parser.tree, main))
}

/// A text that is one probability.
pub(crate) fn probability(source: &Source) -> Parsed<Rational> {
    let mut parser = Parser::new(source, 1)?;
    let probability = parser.probability()?;
    parser.end("the end of the number")?;
    Ok(probability)
}

struct Parser<'a> {
    source: &'a Source,
    /// The next token.
    token: Token<'a>,
    /// The place of the one before it.
    last: Span,
    nesting: usize,
    /// What the numbers so far cost, in statements.
    numbers: usize,
    tree: Tree,
    /// For each expression, the longest way down to a leaf.
    heights: Vec<usize>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source, capacity: usize) -> Parsed<Self> {
        let last = Span::new(source.id(), 0..0);
        if source.text().len() > limits::SOURCE_BYTES {
            let message = format!("the text exceeds the limit of {} MB", limits::SOURCE_BYTES >> 20);
            return Err(Diagnostic::error(codes::SIZE_LIMIT, last, message));
        }
        let tree = Tree { exprs: Vec::new(), functions: Vec::new(), types: Types::new(capacity) };
        Ok(Self {
            source,
            token: tokens::next(source, 0)?,
            last,
            nesting: 0,
            numbers: 0,
            tree,
            heights: Vec::new(),
        })
    }

    fn advance(&mut self) -> Parsed<Token<'a>> {
        let token = self.token;
        self.token = tokens::next(self.source, token.span.end())?;
        self.last = token.span;
        Ok(token)
    }

    fn eat(&mut self, fixed: &str) -> Parsed<bool> {
        let is_next = self.token.text == fixed;
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    fn expect(&mut self, fixed: &str) -> Parsed<Span> {
        if self.eat(fixed)? { Ok(self.last) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    fn end(&self, what: &str) -> Parsed<()> {
        if self.token.kind == Kind::End { Ok(()) } else { Err(self.expected(what)) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token.kind {
            Kind::End => "nothing".into(),
            _ => crate::quoted(self.token.text),
        };
        let error =
            Diagnostic::error(codes::SYNTAX, self.token.span, format!("expected {what}, found {found}"));
        match self.token.text {
            "=" => error.with_help("`==` compares integers, and `<=>` Booleans"),
            "fun" => error.with_help("functions come first in a file, before the main expression"),
            "and" => error.with_help("write `&&`"),
            "or" => error.with_help("write `||`"),
            "," if what == "`)`" => error.with_help("a tuple is a pair; nest them for more: `(a, (b, c))`"),
            _ if what == "`else`" => error.with_help("every `if` has an `else`"),
            _ => error,
        }
    }

    /// Reads something one level further in.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting >= limits::NESTING {
            return Err(too_deep(self.token.span, limits::NESTING));
        }
        self.nesting += 1;
        let result = deep(|| read(self));
        self.nesting -= 1;
        result
    }

    /// One item or more with commas between them, and then `close`.
    fn separated<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while !self.eat(close)? {
            if !self.eat(",")? {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items in parentheses.
    fn parenthesized<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(")?;
        if self.eat(")")? { Ok(Vec::new()) } else { self.separated(")", item) }
    }

    fn name(&mut self) -> Parsed<Name> {
        match self.token.kind {
            Kind::Name => self.advance().map(|token| Name { text: token.text.into(), span: token.span }),
            Kind::Fixed if self.token.text.starts_with(char::is_alphabetic) => {
                Err(self.expected("a name").with_help("this word is reserved: choose another"))
            }
            _ => Err(self.expected("a name")),
        }
    }

    fn function(&mut self) -> Parsed<Function> {
        let name = self.name()?;
        let parameters = self.parenthesized(|parser| {
            let name = parser.name()?;
            parser.expect(":")?;
            Ok((name, parser.ty()?))
        })?;
        let result = if self.eat(":")? { Some(self.ty()?) } else { None };
        self.expect("{")?;
        let body = self.expr()?;
        self.expect("}")?;
        Ok(Function { name, parameters, result, body })
    }

    fn ty(&mut self) -> Parsed<TypeId> {
        let start = self.token.span;
        let ty = if self.eat("bool")? {
            Type::Bool
        } else if self.eat("int")? {
            self.expect("(")?;
            Type::Int(self.width()?)
        } else if self.eat("list")? {
            self.expect("(")?;
            Type::List(self.nested(Self::ty)?)
        } else if self.eat("(")? {
            let first = self.nested(Self::ty)?;
            self.expect(",")?;
            Type::Pair(first, self.nested(Self::ty)?)
        } else {
            return Err(self
                .expected("a type")
                .with_help("such as `bool`, `int(4)`, `(bool, bool)` or `list(bool)`"));
        };
        if ty != Type::Bool {
            self.expect(")")?;
        }
        intern(&mut self.tree.types, ty, start.to(self.last))
    }
}

fn too_deep(span: Span, limit: usize) -> Diagnostic {
    let message = format!("this is nested deeper than the limit of {limit} levels");
    Diagnostic::error(codes::NESTING_LIMIT, span, message).with_help("name inner parts with `let`")
}
