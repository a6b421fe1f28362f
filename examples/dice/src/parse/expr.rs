//! Expressions.

use heyvl::{Diagnostic, Span};

use super::tokens::Kind;
use super::{Parsed, Parser, too_deep};
use crate::tree::{Expr, ExprId, ExprKind, Infix, Prefix, Site};
use crate::types::Type;
use crate::{codes, limits};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Open,
    Or,
    And,
    Not,
    Iff,
    Xor,
    Order,
    Cons,
    Sum,
    Product,
}

enum Operator {
    Infix(Infix),
    Shift(fn(ExprId, u64) -> ExprKind),
    Division,
}

fn operator(text: &str) -> Option<(Level, Operator)> {
    let (level, infix) = match text {
        "||" => (Level::Or, Infix::Or),
        "&&" => (Level::And, Infix::And),
        "<=>" => (Level::Iff, Infix::Iff),
        "^" => (Level::Xor, Infix::Xor),
        "<" => (Level::Order, Infix::Lt),
        "<=" => (Level::Order, Infix::Le),
        ">" => (Level::Order, Infix::Gt),
        ">=" => (Level::Order, Infix::Ge),
        "!=" => (Level::Order, Infix::Ne),
        "::" => (Level::Cons, Infix::Cons),
        "+" => (Level::Sum, Infix::Add),
        "-" => (Level::Sum, Infix::Sub),
        "==" => (Level::Sum, Infix::Eq),
        "*" => (Level::Product, Infix::Mul),
        "<<" => return Some((Level::Sum, Operator::Shift(ExprKind::ShiftLeft))),
        ">>" => return Some((Level::Sum, Operator::Shift(ExprKind::ShiftRight))),
        "/" => return Some((Level::Product, Operator::Division)),
        _ => return None,
    };
    Some((level, Operator::Infix(infix)))
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<ExprId> {
        self.tighter_than(Level::Open)
    }

    /// An operand, with the operators after it that bind more tightly than `floor`.
    fn tighter_than(&mut self, floor: Level) -> Parsed<ExprId> {
        self.nested(|parser| {
            let start = parser.token.span;
            let mut left = parser.operand()?;
            while let Some((level, operator)) =
                operator(parser.token.text).filter(|(level, _)| *level > floor)
            {
                parser.advance()?;
                let kind = match operator {
                    // It alone groups to the right.
                    Operator::Infix(Infix::Cons) => {
                        ExprKind::Infix(Infix::Cons, left, parser.tighter_than(Level::Order)?)
                    }
                    Operator::Infix(infix) => ExprKind::Infix(infix, left, parser.tighter_than(level)?),
                    Operator::Shift(shift) => shift(left, parser.natural()?),
                    Operator::Division => {
                        return Err(unsupported(
                            parser.last,
                            "division with `/`",
                            "`>>` divides by a power of two",
                        ));
                    }
                };
                left = parser.push(kind, start)?;
            }
            Ok(left)
        })
    }

    /// Adds an expression that reaches from `start` to the last token.
    fn push(&mut self, kind: ExprKind, start: Span) -> Parsed<ExprId> {
        let highest = |ids: &[ExprId]| ids.iter().map(|id| self.heights[id.0]).max().unwrap_or(0);
        let below = match kind {
            ExprKind::Bool(_) | ExprKind::Int { .. } | ExprKind::Var(_) => 0,
            ExprKind::Sample(_) | ExprKind::EmptyList(_) => 0,
            ExprKind::Prefix(_, a) | ExprKind::Iterate(_, a, _) => highest(&[a]),
            ExprKind::ShiftLeft(a, _) | ExprKind::ShiftRight(a, _) => highest(&[a]),
            ExprKind::Pair(a, b) | ExprKind::Infix(_, a, b) => highest(&[a, b]),
            ExprKind::If(_, ref parts) => highest(parts),
            ExprKind::List(ref parts) | ExprKind::Call(_, ref parts) => highest(parts),
            ExprKind::Let(ref bindings, body) => {
                bindings.iter().map(|&(_, value)| highest(&[value, body])).max().unwrap_or(0)
            }
        };
        if below >= limits::HEIGHT {
            return Err(too_deep(self.last, limits::HEIGHT));
        }
        if self.heights.len() >= limits::WORK {
            let message = format!("the text exceeds the limit of {} expressions", limits::WORK);
            return Err(Diagnostic::error(codes::SIZE_LIMIT, self.last, message));
        }
        self.heights.push(below + 1);
        self.tree.exprs.push(Expr { kind, span: start.to(self.last) });
        Ok(ExprId(self.heights.len() - 1))
    }

    fn operand(&mut self) -> Parsed<ExprId> {
        let start = self.token.span;
        if self.token.kind == Kind::Name {
            let name = self.name()?;
            let kind = match self.token.text {
                "(" => ExprKind::Call(name, self.parenthesized(Self::expr)?),
                _ => ExprKind::Var(name.text),
            };
            return self.push(kind, start);
        }
        let rest: fn(&mut Self) -> Parsed<ExprKind> = match self.token.text {
            "(" => return self.parentheses(),
            "true" => |_| Ok(ExprKind::Bool(true)),
            "false" => |_| Ok(ExprKind::Bool(false)),
            "int" => Self::integer,
            "flip" => |parser| parser.flip().map(ExprKind::Sample),
            "discrete" => |parser| parser.discrete().map(ExprKind::Sample),
            "uniform" => |parser| parser.uniform().map(ExprKind::Sample),
            "binomial" => |parser| parser.binomial().map(ExprKind::Sample),
            "[" => Self::list,
            "let" => Self::bindings,
            "if" => Self::conditional,
            "iterate" => Self::iteration,
            "!" => |parser| Ok(ExprKind::Prefix(Prefix::Not, parser.tighter_than(Level::Not)?)),
            "observe" => |parser| parser.open(Prefix::Observe),
            "fst" => |parser| parser.open(Prefix::First),
            "snd" => |parser| parser.open(Prefix::Second),
            "head" => |parser| parser.open(Prefix::Head),
            "tail" => |parser| parser.open(Prefix::Tail),
            "length" => |parser| parser.open(Prefix::Length),
            "sample" => return Err(unsupported(start, "`sample`", "leave it out, and the result is exact")),
            _ => return Err(self.no_operand()),
        };
        self.advance()?;
        let kind = rest(self)?;
        self.push(kind, start)
    }

    fn no_operand(&self) -> Diagnostic {
        let error = self.expected("an expression");
        match (self.token.kind, self.token.text) {
            (Kind::Natural, _) => error.with_help("an integer states its width: `int(4, 9)` is 9 in 4 bits"),
            (Kind::Decimal, _) => error.with_help("a decimal is a probability, as in `flip 0.5`"),
            (_, "/" | "*") => error.with_help("a comment starts with `//` and ends with the line"),
            _ => error,
        }
    }

    /// A prefix operator that takes everything to its right.
    fn open(&mut self, prefix: Prefix) -> Parsed<ExprKind> {
        Ok(ExprKind::Prefix(prefix, self.expr()?))
    }

    fn parentheses(&mut self) -> Parsed<ExprId> {
        let start = self.expect("(")?;
        let first = self.expr()?;
        let second = if self.eat(",")? { Some(self.expr()?) } else { None };
        self.expect(")")?;
        second.map_or(Ok(first), |second| self.push(ExprKind::Pair(first, second), start))
    }

    fn list(&mut self) -> Parsed<ExprKind> {
        if !self.eat("]")? {
            return self.separated("]", Self::expr).map(ExprKind::List);
        }
        let help = "an empty list states its type: `[] : list(bool)`";
        self.expect(":").map_err(|error| error.with_help(help))?;
        let (start, ty) = (self.token.span, self.ty()?);
        match self.tree.types.get(ty) {
            Type::List(_) => Ok(ExprKind::EmptyList(ty)),
            _ => {
                Err(Diagnostic::error(codes::TYPE_MISMATCH, start.to(self.last), "this is no type of lists")
                    .with_help(help))
            }
        }
    }

    fn bindings(&mut self) -> Parsed<ExprKind> {
        let mut bindings = Vec::new();
        loop {
            let name = self.name()?;
            self.expect("=")?;
            bindings.push((name, self.expr()?));
            self.expect("in")?;
            if !self.eat("let")? {
                return Ok(ExprKind::Let(bindings, self.expr()?));
            }
        }
    }

    fn conditional(&mut self) -> Parsed<ExprKind> {
        let start = self.last;
        let condition = self.expr()?;
        let (then_keyword, then) = (self.expect("then")?, self.expr()?);
        let (else_keyword, otherwise) = (self.expect("else")?, self.expr()?);
        let site = Site {
            whole: start.to(self.last),
            condition: self.tree[condition].span,
            keywords: [then_keyword, else_keyword],
        };
        Ok(ExprKind::If(site, [condition, then, otherwise]))
    }

    fn iteration(&mut self) -> Parsed<ExprKind> {
        self.expect("(")?;
        let function = self.name()?;
        self.expect(",")?;
        let start = self.expr()?;
        self.expect(",")?;
        let times = self.natural()?;
        self.expect(")")?;
        Ok(ExprKind::Iterate(function, start, times))
    }
}

fn unsupported(span: Span, what: &str, help: &str) -> Diagnostic {
    Diagnostic::error(codes::UNSUPPORTED, span, format!("{what} is not supported")).with_help(help)
}
