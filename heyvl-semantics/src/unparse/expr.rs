//! Expressions that get the same types again, so that each `-` truncates where it did.

use heyvl_syntax::{ast, deep};

use super::Writer;
use crate::ir::{BinaryOp, Expr, ExprKind, Quantifier, Type, UnaryOp};
use crate::{Rational, Stopped};

impl Writer {
    pub(super) fn expr(&mut self, expr: &Expr) -> Result<ast::Expr, Stopped> {
        self.grow(1)?;
        deep(|| {
            Ok(match expr.kind() {
                ExprKind::Bool(value) => ast::Expr::bool(*value),
                ExprKind::Number(value) => self.number(value, expr.ty().ok_or(Stopped::IllFormed)?)?,
                ExprKind::Infinity => ast::Expr::infinity(),
                ExprKind::Var(var) => ast::Expr::var(self.var(var)),
                ExprKind::Unary(UnaryOp::Iverson, a) => ast::Expr::iverson(self.expr(a)?),
                ExprKind::Unary(UnaryOp::Embed, a) => ast::Expr::embed(self.expr(a)?),
                ExprKind::Unary(UnaryOp::Not, a) => ast::Expr::unary(ast::UnaryOp::Not, self.expr(a)?),
                ExprKind::Unary(UnaryOp::CoNot, a) => ast::Expr::unary(ast::UnaryOp::CoNot, self.expr(a)?),
                ExprKind::Unary(UnaryOp::Minus, a) => ast::Expr::unary(ast::UnaryOp::Minus, self.expr(a)?),
                ExprKind::Unary(UnaryOp::Floor, a) => ast::Expr::call("floor", [self.expr(a)?]),
                ExprKind::Unary(UnaryOp::PositivePart, a) => {
                    ast::Expr::call("max", [self.expr(a)?, ast::Expr::integer(0)])
                }
                ExprKind::Binary(op, a, b) => ast::Expr::binary(operator(*op), self.expr(a)?, self.expr(b)?),
                ExprKind::Ite(c, a, b) => ast::Expr::ite(self.expr(c)?, self.expr(a)?, self.expr(b)?),
                ExprKind::Let(var, value, body) => {
                    // A written `let` gives its variable the type of the value.
                    let mut written = self.expr(value)?;
                    if value.ty() != Some(var.ty()) {
                        written = self.cast(written, var.ty());
                    }
                    ast::Expr::let_in(self.var(var), written, self.expr(body)?)
                }
                ExprKind::Quantified(quantifier, vars, triggers, body) => {
                    let quantifier = match quantifier {
                        Quantifier::Forall => ast::Quantifier::Forall,
                        Quantifier::Exists => ast::Quantifier::Exists,
                        Quantifier::Inf => ast::Quantifier::Inf,
                        Quantifier::Sup => ast::Quantifier::Sup,
                    };
                    let triggers = triggers.iter().map(|terms| self.exprs(terms).map(ast::Trigger::new));
                    let triggers = triggers.collect::<Result<Vec<_>, _>>()?;
                    ast::Expr::quantified(quantifier, self.bindings(vars), triggers, self.expr(body)?)
                }
                ExprKind::Call(func, arguments) => {
                    self.called.insert(*func);
                    let numbered = || self.is_in_place.then(|| format!("func_{}", func.0));
                    let name = self.funcs.get(func).cloned().or_else(numbered).ok_or(Stopped::IllFormed)?;
                    self.grow(name.len() / 128)?;
                    ast::Expr::call(name, self.exprs(arguments)?)
                }
                ExprKind::Len(_) => ast::Expr::call("len", self.exprs(expr.children())?),
                ExprKind::Select(..) => ast::Expr::call("select", self.exprs(expr.children())?),
                ExprKind::Store(..) => ast::Expr::call("store", self.exprs(expr.children())?),
                ExprKind::Invalid => return Err(Stopped::IllFormed),
            })
        })
    }

    pub(super) fn exprs<'a>(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
    ) -> Result<Vec<ast::Expr>, Stopped> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn number(&mut self, value: &Rational, ty: &Type) -> Result<ast::Expr, Stopped> {
        let digits = match value.abs() {
            whole if ty.fits(&Type::Int) => whole.to_string(),
            fraction => {
                let below = power_of_ten(&fraction).unwrap_or_else(|| fraction.denominator());
                format!("{}/{below}", &fraction * &below)
            }
        };
        self.grow(digits.len() / 128)?;
        let literal = ast::Expr::number(digits.parse().map_err(|_| Stopped::IllFormed)?);
        Ok(match ty {
            Type::UInt | Type::UReal => literal,
            _ if value.is_negative() => ast::Expr::unary(ast::UnaryOp::Minus, literal),
            _ => self.cast(literal, ty),
        })
    }

    /// HeyVL has no casts, so this calls the identity on `ty`, or else adds a 0 of that type.
    fn cast(&mut self, value: ast::Expr, ty: &Type) -> ast::Expr {
        if self.is_in_place {
            let fraction = || ast::Expr::integer(0) / ast::Expr::integer(1);
            return match ty {
                Type::Int => -(-value),
                Type::UReal => value + fraction(),
                Type::Real => -(-(value / ast::Expr::integer(1))),
                Type::EUReal => value + ast::Expr::embed(ast::Expr::bool(false)),
                _ => value,
            };
        }
        if !self.casts.contains_key(ty) {
            let name = self.fresh(&format!("as_{ty}"));
            self.casts.insert(ty.clone(), name);
        }
        ast::Expr::call(self.casts[ty].clone(), [value])
    }

    /// The funcs that the casts so far call.
    pub(super) fn cast_domain(&mut self) -> Option<ast::Domain> {
        let funcs = std::mem::take(&mut self.casts).into_iter().map(|(ty, name)| {
            let identity = ast::FuncBody::Defined(ast::Expr::var("value"));
            ast::Func::new(name, [ast::Binding::new("value", self.ty(&ty))], self.ty(&ty))
                .with_body(identity)
                .into()
        });
        let funcs: Vec<ast::Member> = funcs.collect();
        (!funcs.is_empty()).then(|| ast::Domain::new(self.fresh("Casts"), funcs))
    }
}

fn operator(op: BinaryOp) -> ast::BinaryOp {
    use ast::BinaryOp as Written;
    match op {
        BinaryOp::Add => Written::Add,
        BinaryOp::Sub => Written::Sub,
        BinaryOp::Mul => Written::Mul,
        BinaryOp::Div => Written::Div,
        BinaryOp::Mod => Written::Mod,
        BinaryOp::Min => Written::Min,
        BinaryOp::Max => Written::Max,
        BinaryOp::Lt => Written::Lt,
        BinaryOp::Le => Written::Le,
        BinaryOp::Gt => Written::Gt,
        BinaryOp::Ge => Written::Ge,
        BinaryOp::Eq => Written::Eq,
        BinaryOp::Ne => Written::Ne,
        BinaryOp::And => Written::And,
        BinaryOp::Or => Written::Or,
        BinaryOp::Implies => Written::Implies,
        BinaryOp::CoImplies => Written::CoImplies,
        BinaryOp::Compare => Written::Compare,
        BinaryOp::CoCompare => Written::CoCompare,
    }
}

/// The denominator with which a fraction prints as a decimal, if that is easier to read than its own long one.
fn power_of_ten(fraction: &Rational) -> Option<Rational> {
    let below = fraction.denominator();
    let power: Rational = format!("1{}", "0".repeat(below.to_string().len() + 2)).parse().ok()?;
    let powers = [1000u64, 100, 10].map(|part| &power / &part.into());
    powers.into_iter().find(|power| below > 100.into() && (power / &below).is_integer())
}
