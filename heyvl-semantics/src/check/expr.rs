//! Expressions. Types flow bottom-up only; the context then says whether the result fits.

use std::fmt::Display;

use heyvl_syntax::{Span, ast, deep};
use rustc_hash::FxHashSet;

use super::scope::{Entity, Role};
use super::{Checker, all, codes};
use crate::Rational;
use crate::ir::{Expr, ExprKind, Quantifier, Type, UnaryOp, Var};

impl<'a> Checker<'a> {
    /// An expression that must fit `ty`. The error calls it `what`.
    pub(super) fn expect(&mut self, expr: &'a ast::Expr, ty: &Type, what: impl Display) -> Expr {
        let checked = self.expr(expr);
        match checked.ty() {
            Some(found) if !found.fits(ty) => {
                let span = self.place(expr.span());
                self.mismatch(span, found, ty, what);
                Expr::invalid().at(span)
            }
            _ => checked,
        }
    }

    /// The same, where the type may have an error of its own.
    pub(super) fn expect_if_known(
        &mut self,
        expr: &'a ast::Expr,
        ty: Option<&Type>,
        what: impl Display,
    ) -> Expr {
        let Some(ty) = ty else {
            self.expr(expr);
            return Expr::invalid();
        };
        self.expect(expr, ty, what)
    }

    pub(super) fn mismatch(&mut self, span: Span, found: &Type, wanted: &Type, what: impl Display) {
        let message = format!("{what} must fit `{wanted}`, but this has type `{found}`");
        let help = conversion(found, wanted, self.direction.pick("?(b)", "!?(b)"));
        self.error(codes::TYPE_MISMATCH, span, message).maybe_help(help);
    }

    /// Looks for errors in expressions that have no use because of another error.
    pub(super) fn discard(&mut self, exprs: &'a [ast::Expr]) {
        for expr in exprs {
            self.expr(expr);
        }
    }

    pub(super) fn expr(&mut self, expr: &'a ast::Expr) -> Expr {
        self.enter_expr();
        let checked = deep(|| self.form(expr)).filter(|checked| checked.ty().is_some());
        self.leave_expr();
        checked.unwrap_or_else(Expr::invalid).at(self.place(expr.span()))
    }

    fn form(&mut self, expr: &'a ast::Expr) -> Option<Expr> {
        let span = expr.span();
        Some(match expr.kind() {
            ast::ExprKind::Var(name) => Expr::var(&self.read(name, span)?),
            ast::ExprKind::Number(_) if self.is_stopped() => return None,
            ast::ExprKind::Number(number) => number_expr(number),
            ast::ExprKind::Infinity => Expr::infinity(),
            ast::ExprKind::Bool(value) => Expr::bool(*value),
            ast::ExprKind::String(_) => {
                let message = "a string can only be the argument of `@error_msg` or `@success_msg`";
                self.error(codes::MISPLACED_STRING, span, message);
                return None;
            }
            ast::ExprKind::Paren(inner) => self.expr(inner),
            ast::ExprKind::Iverson(condition) => {
                self.expect(condition, &Type::Bool, "the inside of `[ ]`").unary(UnaryOp::Iverson)
            }
            ast::ExprKind::Unary(op, operand) => self.unary(*op, operand)?,
            ast::ExprKind::Binary(..) => self.chain(expr),
            ast::ExprKind::Ite(condition, then, otherwise) => {
                let condition = self.expect(condition, &Type::Bool, "the condition of `ite`");
                let (then, otherwise) = (self.expr(then), self.expr(otherwise));
                if then.ty()?.join(otherwise.ty()?).is_none() {
                    self.no_join(span, "the branches of `ite`", &then, &otherwise);
                }
                Expr::ite(&condition, &then, &otherwise)
            }
            ast::ExprKind::Let(name, value, body) => {
                let value = self.expr(value);
                let var = value.ty().map(|ty| Var::declared(&name.text, ty.clone(), self.place(name.span)));
                let body = self.scoped(|this| {
                    this.declare(&name.text, name.span, Entity::Var(Role::Bound, var.clone()));
                    this.expr(body)
                });
                body.substitute(&var?, &value)
            }
            ast::ExprKind::Quantified { quantifier, bindings, triggers, body, .. } => {
                self.scoped(|this| this.quantified(span, *quantifier, bindings, triggers, body))?
            }
            ast::ExprKind::Call(callee, arguments) => self.call_expr(span, callee, arguments)?,
            _ => {
                self.unsupported(span);
                return None;
            }
        })
    }

    fn quantified(
        &mut self,
        span: Span,
        written: ast::Quantifier,
        bindings: &'a [ast::Binding],
        triggers: &'a [ast::Trigger],
        body: &'a ast::Expr,
    ) -> Option<Expr> {
        let (quantifier, ty) = match written {
            ast::Quantifier::Forall => (Quantifier::Forall, Type::Bool),
            ast::Quantifier::Exists => (Quantifier::Exists, Type::Bool),
            ast::Quantifier::Inf => (Quantifier::Inf, Type::EUReal),
            ast::Quantifier::Sup => (Quantifier::Sup, Type::EUReal),
            _ => {
                self.unsupported(span);
                return None;
            }
        };
        if bindings.is_empty() {
            self.error(codes::NAME_EXPECTED, span, format!("`{}` needs a variable", written.symbol()));
            return None;
        }
        let vars = all(bindings.iter().map(|binding| self.bind(binding, Role::Bound)));
        let triggers = all(triggers.iter().map(|trigger| self.trigger(trigger, vars.as_deref())));
        let body = self.expect(body, &ty, format_args!("the body of `{}`", written.symbol()));
        Some(body.quantify_with(quantifier, vars?, triggers?))
    }

    fn trigger(&mut self, trigger: &'a ast::Trigger, vars: Option<&[Var]>) -> Option<Vec<Expr>> {
        let terms =
            all(trigger.terms.iter().map(|term| Some(self.expr(term)).filter(|term| term.ty().is_some())))?;
        let mentioned: FxHashSet<_> = terms.iter().flat_map(Expr::free_vars).collect();
        // Of two variables with one name, which is an error already, only the last can be mentioned.
        let is_hidden = |var: &Var| !matches!(self.scopes.get(var.name()), Some((Entity::Var(_, Some(visible)), _)) if visible == *var);
        if let Some(missing) = vars?.iter().find(|var| !mentioned.contains(var) && !is_hidden(var)) {
            let message = format!("this trigger does not mention `{}`", missing.name());
            self.error(codes::INCOMPLETE_TRIGGER, trigger.span, message)
                .help("each trigger must mention every variable of its quantifier; add a term to it");
            return None;
        }
        Some(terms)
    }

    /// One bare number token, or with `integer` one bare integer token.
    pub(super) fn literal(&mut self, expr: &ast::Expr, integer: bool, what: impl Display) -> Option<Expr> {
        match expr.kind() {
            ast::ExprKind::Number(number) if number.is_integer() || !integer => {
                Some(number_expr(number).at(self.place(expr.span())))
            }
            _ => {
                let (kind, examples) =
                    if integer { ("an integer", "`3`") } else { ("a number", "`3` or `0.5`") };
                self.error(codes::LITERAL_EXPECTED, expr.span(), format!("{what} must be {kind} literal"))
                    .help(format!(
                        "write digits alone, such as {examples}: no name, operator, parentheses or `∞`"
                    ));
                None
            }
        }
    }
}

fn number_expr(number: &ast::Number) -> Expr {
    let value = match number.numerator().parse::<u64>() {
        Ok(small) if number.is_integer() => Rational::from(small),
        _ => format!("{}/{}", number.numerator(), number.denominator())
            .parse()
            .expect("a number is digits over digits that are not all 0"),
    };
    Expr::typed(ExprKind::Number(value), Some(if number.is_integer() { Type::UInt } else { Type::UReal }))
}

/// How to get from one type to the other.
pub(super) fn conversion(found: &Type, wanted: &Type, embedding: &str) -> Option<String> {
    let help = match (found, wanted) {
        (Type::Bool, Type::EUReal) => {
            return Some(format!("write `{embedding}` for a condition that must hold, or `[b]` for 1 or 0"));
        }
        (Type::Bool, _) if wanted.is_number() => "`[b]` is 1 if `b` holds and 0 if not",
        (_, Type::Bool) if found.is_number() => "compare it with something, as in `x > 0`",
        _ if !found.is_number() || !wanted.is_number() => return None,
        (Type::Int | Type::Real, _) if wanted.is_unsigned() => {
            "it could be negative; `max(x, 0)` and `abs(x)` have an unsigned type"
        }
        (Type::EUReal, _) => "it could be ∞, which only `EUReal` holds",
        _ => "decimals and the results of `/` are reals; `floor(x)` and `div(a, b)` give integers",
    };
    Some(help.to_owned())
}
