//! Builds expressions from pest's flat chains.

use super::tree::{Builder, Built, Children, Pair};
use super::{Precedence, Rule};
use crate::ast::{BinaryOp, Expr, Quantifier, Trigger, UnaryOp};
use crate::engine::grouping::{Chain, Table, tables_agree};
use crate::{Diagnostic, Span, codes};

impl<'a> Builder<'a> {
    pub(super) fn expr(&mut self, pair: Pair<'a>) -> Built<Expr> {
        self.chain(&mut Children::of(pair))
    }

    pub(super) fn args(&mut self, pair: Pair<'a>) -> Built<Vec<Expr>> {
        self.nested(self.span(&pair), |this| {
            pair.into_inner()
                .filter(|pair| pair.as_rule() == Rule::expr)
                .map(|pair| this.expr(pair))
                .collect()
        })
    }

    /// All that is left of a chain.
    fn chain(&mut self, rest: &mut Children<'a>) -> Built<Expr> {
        let first = self.operand(rest)?;
        let Some(infix) = rest.optional(Rule::infix) else { return Ok(first) };
        let mut ops = vec![binary_op(infix.as_str())];
        let mut operands = vec![first, self.operand(rest)?];
        while let Some(infix) = rest.optional(Rule::infix) {
            ops.push(binary_op(infix.as_str()));
            operands.push(self.operand(rest)?);
        }
        Ok(self.group(&ops, operands))
    }

    fn group(&mut self, ops: &[BinaryOp], operands: Vec<Expr>) -> Expr {
        let precedence = self.options.precedence();
        let table = if precedence == Precedence::Old { Table::Old } else { Table::New };
        let mut chained = None;
        let operands = operands.into_iter().map(|operand| (operand, None)).collect();
        let (expr, _) = table.group(ops).fold(operands, |group, (left, left_op), (right, _)| {
            let (op, span) = (ops[group.op], left.span().to(right.span()));
            if table == Table::New
                && is_comparison(op)
                && left_op.map(|op| table.level(op)) == Some(table.level(op))
            {
                chained.get_or_insert((op, span));
            }
            (Expr::binary(op, left, right).with_span(span), Some(op))
        });
        if let Some((op, span)) = chained {
            // Only equalities in a row can be well typed under the old table.
            let help = match op {
                BinaryOp::Eq | BinaryOp::Ne => {
                    "write `a == b && b == c`, or add parentheses; `--parser old` reads `a == (b == c)`"
                }
                _ => "join two comparisons with `&&`, as in `a <= b && b <= c`",
            };
            let error = Diagnostic::error(codes::CHAINED_COMPARISON, span, "comparisons cannot be chained");
            self.errors.push(error.with_help(help));
        } else if precedence == Precedence::Both && !tables_agree(ops) {
            self.errors.push(Chain::of(&expr).ambiguity());
        }
        expr
    }

    fn operand(&mut self, rest: &mut Children<'a>) -> Built<Expr> {
        let pair = rest.any();
        let span = self.span(&pair);
        let text = pair.as_str();
        let expr = match pair.as_rule() {
            Rule::name => match rest.optional(Rule::args) {
                Some(args) => {
                    let span = span.to(self.span(&args));
                    return Ok(Expr::call(self.name(&pair), self.args(args)?).with_span(span));
                }
                None => Expr::var(text),
            },
            Rule::prefix => {
                let op = match text {
                    "!" => UnaryOp::Not,
                    "~" => UnaryOp::CoNot,
                    "-" => UnaryOp::Minus,
                    _ => UnaryOp::Embed,
                };
                let operand = self.nested(span, |this| this.operand(rest))?;
                let span = span.to(operand.span());
                return Ok(Expr::unary(op, operand).with_span(span));
            }
            Rule::binder => return self.nested(span, |this| this.quantified(pair, rest)),
            Rule::number => self.number(text, span),
            Rule::boolean => Expr::bool(text == "true"),
            Rule::infinity => Expr::infinity(),
            Rule::string => Expr::string(&text[1..text.len() - 1]),
            _ => self.nested(span, |this| this.bracketed(pair))?,
        };
        Ok(expr.with_span(span))
    }

    fn number(&mut self, text: &str, span: Span) -> Expr {
        let limit = self.options.max_digits();
        if text.len() - usize::from(text.contains('.')) > limit {
            let message = format!("this number exceeds the limit of {limit} digits");
            let help = "round it, or make it an input with a bound in the pre";
            self.errors.push(Diagnostic::error(codes::DIGIT_LIMIT, span, message).with_help(help));
        }
        Expr::number(text.parse().expect("the grammar admits only numbers"))
    }

    fn bracketed(&mut self, pair: Pair<'a>) -> Built<Expr> {
        let rule = pair.as_rule();
        let mut children = Children::of(pair);
        if matches!(rule, Rule::ite | Rule::let_in) {
            children.any();
        }
        let name = children.optional(Rule::name).map(|name| self.name(&name));
        let mut next = || self.expr(children.required(Rule::expr));
        Ok(match (rule, name) {
            (_, Some(name)) => Expr::let_in(name, next()?, next()?),
            (Rule::ite, _) => Expr::ite(next()?, next()?, next()?),
            (Rule::iverson, _) => Expr::iverson(next()?),
            _ => Expr::paren(next()?),
        })
    }

    /// A quantifier, whose body is the rest of the chain.
    fn quantified(&mut self, binder: Pair<'a>, rest: &mut Children<'a>) -> Built<Expr> {
        let start = self.span(&binder);
        let mut children = Children::of(binder);
        let quantifier = match children.any().as_str() {
            "forall" => Quantifier::Forall,
            "exists" => Quantifier::Exists,
            "inf" => Quantifier::Inf,
            _ => Quantifier::Sup,
        };
        let bindings = self.bindings(&mut children)?;
        let mut triggers = Vec::new();
        while let Some(trigger) = children.optional(Rule::trigger) {
            let span = self.span(&trigger);
            triggers.push(Trigger { terms: self.args(Children::of(trigger).any())?, span });
        }
        let body = self.chain(rest)?;
        let span = self.between(start, body.span());
        Ok(Expr::quantified(quantifier, bindings, triggers, body).with_span(span))
    }
}

fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Lt | Le | Gt | Ge | Eq | Ne)
}

fn binary_op(token: &str) -> BinaryOp {
    use BinaryOp::*;
    match token {
        "+" => Add,
        "-" => Sub,
        "*" => Mul,
        "/" => Div,
        "%" => Mod,
        "⊓" | "\\cap" => Min,
        "⊔" | "\\cup" => Max,
        "<" => Lt,
        "<=" => Le,
        ">" => Gt,
        ">=" => Ge,
        "==" => Eq,
        "!=" => Ne,
        "&&" => And,
        "||" => Or,
        "→" | "==>" => Implies,
        "←" | "<==" => CoImplies,
        "↘" => Compare,
        "↖" => CoCompare,
        _ => unreachable!("the grammar has no other infix operator"),
    }
}
