//! From tokens to a tree, by recursive descent.

mod samplers;

use heyvl::ast::{BinaryOp, Name};
use heyvl::{Diagnostic, Rational, Span};

use crate::lexer::{Kind, Lexer, Text, Token};
use crate::limits::{MAX_DIGITS, Size, check_nesting, deep};
use crate::tree::{Body, Decl, DeclKind, ExprId, ExprKind, Query, Source, StmtId, StmtKind, Tree, Type};
use crate::{Fallible, codes};

const DECLARATIONS: [&str; 6] = ["nat", "bool", "real", "const", "nparam", "rparam"];
const KEYWORDS: [&str; 10] =
    ["skip", "if", "else", "while", "loop", "tick", "observe", "not", "true", "false"];
const UNSUPPORTED_SAMPLERS: [&str; 4] = ["unif_c", "poisson", "logdist", "negative_binomial"];
/// Other dialects have these. They are no keywords here, so they can still be assigned to.
const UNSUPPORTED_WORDS: [&str; 4] = ["abort", "fun", "query", "return"];

/// The level of `*`, `/` and `%`.
const PRODUCT: u8 = 4;

pub(crate) fn program(text: &Text) -> Fallible<Tree> {
    let mut tree = Tree::default();
    let mut parser = Parser::new(Lexer::new(text, true), &mut tree)?;
    while DECLARATIONS.contains(&parser.next.text) {
        parser.declaration()?;
    }
    let (start, mut stmts) = (parser.next.span, Vec::new());
    while parser.next.kind != Kind::End && !parser.next.text.starts_with('?') {
        stmts.push(parser.statement()?);
    }
    let span = start.to(if stmts.is_empty() { start } else { parser.last });
    while parser.next.kind != Kind::End {
        parser.query()?;
    }
    if stmts.is_empty() && tree.decls.is_empty() {
        return Err(Diagnostic::error(codes::SYNTAX, span, "the file holds no program, only comments").into());
    }
    tree.body = Body { stmts, span };
    Ok(tree)
}

/// Adds the value of an option to `tree`.
pub(crate) fn expression(text: &Text, tree: &mut Tree) -> Fallible<ExprId> {
    let mut parser = Parser::new(Lexer::new(text, false), tree)?;
    let expr = parser.expr(0)?;
    if parser.next.kind == Kind::End { Ok(expr) } else { Err(parser.expected("an operator").into()) }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    tree: &'a mut Tree,
    next: Token<'a>,
    last: Span,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(mut lexer: Lexer<'a>, tree: &'a mut Tree) -> Fallible<Self> {
        let next = lexer.next()?;
        Ok(Self { lexer, tree, next, last: next.span, depth: 0 })
    }

    fn advance(&mut self) -> Fallible<Token<'a>> {
        self.last = self.next.span;
        Ok(std::mem::replace(&mut self.next, self.lexer.next()?))
    }

    fn eat(&mut self, text: &str) -> Fallible<bool> {
        if self.next.text == text { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn expect(&mut self, text: &str) -> Fallible<()> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`")).into()) }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.next.kind {
            Kind::End if self.lexer.is_program => "the end of the file".into(),
            Kind::End => "the end of the value".into(),
            _ => format!("`{}`", self.next.text),
        };
        Diagnostic::error(codes::SYNTAX, self.next.span, format!("expected {what}, but found {found}"))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.depth += 1;
        check_nesting(self.depth, self.last)?;
        let parsed = deep(|| parse(self))?;
        self.depth -= 1;
        Ok(parsed)
    }

    fn name(&mut self, what: &str) -> Fallible<Name> {
        let Token { kind, text, span } = self.next;
        if kind != Kind::Word || KEYWORDS.contains(&text) || DECLARATIONS.contains(&text) {
            return Err(self.expected(what).into());
        }
        self.advance()?;
        Ok(Name::new(text, span))
    }

    fn declaration(&mut self) -> Fallible<()> {
        self.tree.size.add(1, self.next.span)?;
        let keyword = self.advance()?.text;
        let name = self.name("a name")?;
        let kind = match keyword {
            "nat" => DeclKind::Variable(Type::Nat),
            "real" => DeclKind::Variable(Type::Real),
            "bool" => DeclKind::Variable(Type::Bool),
            "nparam" => DeclKind::Parameter(Type::Nat),
            "rparam" => DeclKind::Parameter(Type::Real),
            _ => {
                self.expect(":=")?;
                DeclKind::Constant(self.expr(0)?)
            }
        };
        // A range restricts nothing, as in cegispro2.
        if matches!(keyword, "nat" | "real") && self.eat("[")? {
            self.expr(0)?;
            self.bracketed(",", "]")?;
        }
        self.tree.decls.push(Decl { name, kind });
        Ok(())
    }

    fn query(&mut self) -> Fallible<()> {
        let Token { text, span: start, .. } = self.next;
        if !text.starts_with('?') {
            return Err(self.expected("a query").with_help("queries come after the last statement").into());
        }
        self.advance()?;
        let (inner, span) = (self.bracketed("[", "]")?, start.to(self.last));
        let post = if text == "?Pr" { self.tree.add_expr(ExprKind::Iverson(inner), span) } else { inner };
        self.tree.queries.push(Query { post, span });
        Ok(())
    }

    /// Whether the token after the next one is this.
    fn is_followed_by(&self, text: &str) -> bool {
        self.lexer.clone().next().is_ok_and(|after| after.text == text)
    }

    fn body(&mut self) -> Fallible<Body> {
        self.expect("{")?;
        let open = self.last;
        self.nested(|parser| {
            let mut stmts = Vec::new();
            while !parser.eat("}")? {
                if parser.next.kind == Kind::End {
                    return Err(parser.expected("`}`").with_label(open, "to close this").into());
                }
                stmts.push(parser.statement()?);
            }
            Ok(Body { stmts, span: open.to(parser.last) })
        })
    }

    fn bracketed(&mut self, open: &str, close: &str) -> Fallible<ExprId> {
        self.expect(open)?;
        let inner = self.nested(|parser| parser.expr(0))?;
        self.expect(close)?;
        Ok(inner)
    }

    /// The `(e)` after a keyword.
    fn argument(&mut self) -> Fallible<ExprId> {
        self.advance()?;
        self.bracketed("(", ")")
    }

    fn statement(&mut self) -> Fallible<StmtId> {
        let start = self.next.span;
        self.tree.size.add(1, start)?;
        let kind = match self.next.text {
            "skip" => self.advance().map(|_| StmtKind::Skip)?,
            "tick" => StmtKind::Tick(self.argument()?),
            "{" => StmtKind::Choice(self.body()?, self.bracketed("[", "]")?, self.body()?),
            "if" => {
                let (guard, then) = (self.argument()?, self.body()?);
                if !self.eat("else")? && self.next.text != "{" {
                    let help = "every `if` has two bodies: add `else {}`";
                    return Err(self.expected("`else`").with_help(help).into());
                }
                StmtKind::If(guard, then, self.body()?)
            }
            "while" => {
                let (index, guard) = (self.tree.loops.len(), self.argument()?);
                self.tree.loops.push(start.to(self.last));
                StmtKind::While(index, guard, self.body()?)
            }
            "loop" => {
                let (loops, rounds, body) = (self.tree.loops.len(), self.argument()?, self.body()?);
                if self.tree.loops.len() > loops {
                    self.tree.repeated_loop = Some(start);
                }
                StmtKind::Loop(rounds, body)
            }
            "observe" => {
                self.tree.observation.get_or_insert(start);
                StmtKind::Observe(self.argument()?)
            }
            word if UNSUPPORTED_WORDS.contains(&word) && !self.is_followed_by(":=") => {
                return Err(unsupported(start, &format!("`{word}`")).into());
            }
            word if DECLARATIONS.contains(&word) => {
                let help = "declarations come before the first statement";
                return Err(self.expected("a statement").with_help(help).into());
            }
            _ => {
                let target = self.name("a statement")?;
                self.expect(":=")?;
                match self.next.text {
                    "geometric" | "iid" if self.is_followed_by("(") => self.sum_of_samples(target)?,
                    _ => StmtKind::Assign(target, self.source()?),
                }
            }
        };
        Ok(self.tree.add_stmt(kind, start.to(self.last)))
    }

    fn source(&mut self) -> Fallible<Source> {
        if self.next.kind == Kind::Word && self.is_followed_by("(") {
            match self.next.text {
                "bernoulli" => return self.argument().map(Source::Bernoulli),
                "unif" | "unif_d" => return self.two_arguments().map(|(a, b)| Source::Uniform(a, b)),
                "binomial" => return self.two_arguments().map(|(n, p)| Source::Binomial(n, p)),
                _ => {}
            }
        }
        let first = self.expr(PRODUCT)?;
        if !self.eat(":")? {
            let value = self.chain(first, 0)?;
            if self.next.text == ":" {
                let help = "put a sum before `:` in parentheses, as in `x := (x + 1) : 1/2 + x : 1/2`";
                return Err(self.expected("a statement").with_help(help).into());
            }
            return Ok(Source::Value(value));
        }
        let mut cases = vec![(first, self.expr(PRODUCT)?)];
        while self.eat("+")? {
            let value = self.expr(PRODUCT)?;
            self.expect(":")?;
            cases.push((value, self.expr(PRODUCT)?));
        }
        Ok(Source::Weighted(cases))
    }

    fn two_arguments(&mut self) -> Fallible<(ExprId, ExprId)> {
        self.advance()?;
        let first = self.bracketed("(", ",")?;
        let second = self.expr(0)?;
        self.expect(")")?;
        Ok((first, second))
    }

    /// An expression whose operators have at least this level.
    fn expr(&mut self, level: u8) -> Fallible<ExprId> {
        let first = self.power()?;
        self.chain(first, level)
    }

    fn chain(&mut self, first: ExprId, level: u8) -> Fallible<ExprId> {
        let mut rest = Vec::new();
        while let Some((op, own)) = operator(self.next.text).filter(|&(_, own)| own >= level) {
            self.advance()?;
            rest.push((op, self.expr(own + 1)?));
        }
        let span = self.tree[first].span.to(self.last);
        Ok(if rest.is_empty() { first } else { self.tree.add_expr(ExprKind::Chain(first, rest), span) })
    }

    fn power(&mut self) -> Fallible<ExprId> {
        let base = self.unit()?;
        if !self.eat("^")? {
            return Ok(base);
        }
        let exponent = self.nested(Self::power)?;
        let span = self.tree[base].span.to(self.last);
        Ok(self.tree.add_expr(ExprKind::Power(base, exponent), span))
    }

    fn unit(&mut self) -> Fallible<ExprId> {
        let Token { kind, text, span } = self.next;
        self.tree.size.add(1, span)?;
        let kind = match text {
            "(" => ExprKind::Paren(self.bracketed("(", ")")?),
            "[" => ExprKind::Iverson(self.bracketed("[", "]")?),
            "not" => ExprKind::Not(self.advance().and_then(|_| self.nested(Self::unit))?),
            "true" | "false" => ExprKind::Bool(self.advance()?.text == "true"),
            "\\infty" | "∞" => self.advance().map(|_| ExprKind::Infinity)?,
            "-" => return Err(self.expected("an expression").with_help("no number is negative").into()),
            _ if kind == Kind::Number => number(self.advance()?, &mut self.tree.size)?,
            _ => {
                let name = self.name("an expression")?;
                if self.next.text == "(" {
                    return Err(call(&name).into());
                }
                ExprKind::Name(name.text)
            }
        };
        Ok(self.tree.add_expr(kind, span.to(self.last)))
    }
}

fn operator(symbol: &str) -> Option<(BinaryOp, u8)> {
    Some(match symbol {
        "||" => (BinaryOp::Or, 0),
        "&" => (BinaryOp::And, 1),
        "=" => (BinaryOp::Eq, 2),
        "<" => (BinaryOp::Lt, 2),
        "<=" => (BinaryOp::Le, 2),
        ">" => (BinaryOp::Gt, 2),
        ">=" => (BinaryOp::Ge, 2),
        "+" => (BinaryOp::Add, 3),
        "-" => (BinaryOp::Sub, 3),
        "*" => (BinaryOp::Mul, PRODUCT),
        "/" => (BinaryOp::Div, PRODUCT),
        "%" => (BinaryOp::Mod, PRODUCT),
        _ => return None,
    })
}

fn number(token: Token<'_>, size: &mut Size) -> Fallible<ExprKind> {
    let (mantissa, exponent) = token.text.split_once(['e', 'E']).unwrap_or((token.text, "0"));
    let exponent = exponent.parse::<i32>().unwrap_or(i32::MAX);
    let zeros = exponent.unsigned_abs() as usize;
    let digits = mantissa.len().saturating_add(zeros);
    if digits > MAX_DIGITS {
        let message = format!("this number exceeds the limit of {MAX_DIGITS} digits");
        return Err(Diagnostic::error(codes::SIZE_LIMIT, token.span, message).into());
    }
    size.number(digits as u64 * 10 / 3, token.span)?;
    let read = |text: &str| text.parse::<Rational>().expect("the lexer has seen a digit");
    let value = match exponent {
        0 => read(mantissa),
        1.. => &read(mantissa) * &read(&format!("1{}", "0".repeat(zeros))),
        _ => &read(mantissa) * &read(&format!("1/1{}", "0".repeat(zeros))),
    };
    let is_nat = token.text.bytes().all(|byte| byte.is_ascii_digit());
    Ok(ExprKind::Number(value, if is_nat { Type::Nat } else { Type::Real }))
}

/// The error for `name(` within an expression.
fn call(Name { text, span, .. }: &Name) -> Diagnostic {
    if UNSUPPORTED_SAMPLERS.contains(&text.as_str()) {
        return unsupported(*span, &format!("the sampler `{text}`"))
            .with_help("`unif`, `bernoulli`, `binomial`, `geometric` and `iid` are");
    }
    Diagnostic::error(codes::SYNTAX, *span, format!("`{text}` cannot be called here"))
        .with_help("pGCL has no functions, and a sampler must be the whole right side of `:=`")
}

fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(codes::UNSUPPORTED, span, format!("{what} is not supported"))
}
