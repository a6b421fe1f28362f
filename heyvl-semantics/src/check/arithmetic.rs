//! The built-in functions on numbers. A declaration of the same name hides one everywhere.

use heyvl_syntax::Span;

use super::call::Call;
use super::{Checker, all, codes};
use crate::ir::BinaryOp::{Add, Div, Eq, Lt, Max, Min, Mul, Sub};
use crate::ir::UnaryOp::{Floor, Minus, PositivePart};
use crate::ir::{Expr, Func, FuncId, Program, Type, Var};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arithmetic {
    Abs,
    Min,
    Max,
    Floor,
    Div,
    Pow,
    Harmonic,
}

pub(super) const ARITHMETIC: [(&str, Arithmetic); 7] = [
    ("abs", Arithmetic::Abs),
    ("min", Arithmetic::Min),
    ("max", Arithmetic::Max),
    ("floor", Arithmetic::Floor),
    ("div", Arithmetic::Div),
    ("pow", Arithmetic::Pow),
    ("harmonic", Arithmetic::Harmonic),
];

impl<'a> Checker<'a> {
    pub(super) fn arithmetic(&mut self, call: Call<'a>, function: Arithmetic) -> Option<Expr> {
        let parameters: &[_] = match function {
            Arithmetic::Abs | Arithmetic::Floor => &[("x", Some(Type::Real))],
            Arithmetic::Min | Arithmetic::Max => &[("a", None), ("b", None)],
            Arithmetic::Div => &[("a", Some(Type::Int)), ("b", Some(Type::Int))],
            Arithmetic::Pow => &[("base", Some(Type::Real)), ("n", Some(Type::UInt))],
            Arithmetic::Harmonic => &[("n", Some(Type::UInt))],
        };
        self.count_arguments(call, parameters.iter().map(|(name, _)| *name))?;
        let arguments = all(call.arguments.iter().zip(parameters).map(|(argument, (name, ty))| {
            let checked = match ty {
                Some(ty) => {
                    self.expect(argument, ty, format_args!("the argument `{name}` of `{}`", call.name))
                }
                None => self.expr(argument),
            };
            let found = checked.ty()?;
            if !found.is_number() {
                let message = format!("`{}` works on numbers, but this has type `{found}`", call.name);
                self.error(codes::TYPE_MISMATCH, argument.span(), message);
                return None;
            }
            Some(checked)
        }))?;
        let (a, b) = (&arguments[0], arguments.last()?);
        let is_unsigned = |expr: &Expr| expr.ty().is_some_and(Type::is_unsigned);
        Some(match function {
            Arithmetic::Abs => abs(a),
            Arithmetic::Floor => a.unary(Floor),
            Arithmetic::Min | Arithmetic::Max => {
                let chosen = a.binary(if function == Arithmetic::Min { Min } else { Max }, b);
                if chosen.ty().is_none() {
                    self.no_join(call.span, format_args!("the arguments of `{}`", call.name), a, b);
                }
                let gains_sign = function == Arithmetic::Max && is_unsigned(a) != is_unsigned(b);
                if gains_sign { chosen.unary(PositivePart) } else { chosen }
            }
            Arithmetic::Div if is_unsigned(b) => a.binary(Div, b).at(self.place(call.span)).unary(Floor),
            // The remainder is never negative, so for a negative divisor the quotient is rounded up.
            Arithmetic::Div => named(b, |b| {
                let quotient = a.binary(Div, &abs(b)).at(self.place(call.span)).unary(Floor);
                named(&quotient, |size| Expr::ite(&b.binary(Lt, &Expr::number(0)), &size.unary(Minus), size))
            }),
            Arithmetic::Pow => self.recursive("pow", a.ty()?.clone(), arguments),
            Arithmetic::Harmonic => self.recursive("harmonic", Type::UReal, arguments),
        })
    }

    /// A call of `pow` or `harmonic`. Each is a func with a definition, made when it is first needed.
    fn recursive(&mut self, name: &str, result: Type, arguments: Vec<Expr>) -> Expr {
        let known = self.built_in.iter().position(|func| *func.name == *name && func.result == result);
        let index = known.unwrap_or(self.built_in.len());
        let id = FuncId(self.funcs.len() + index);
        if known.is_none() {
            self.built_in.push(definition(id, name, result, self.enclosing));
        }
        self.built_in[index].call(id, arguments)
    }
}

/// Adds the built-in funcs that a program does not use, so that all expressions over it agree on their ids.
pub(crate) fn add_built_ins(program: &mut Program) {
    let powers = [Type::UInt, Type::Int, Type::UReal, Type::Real].map(|ty| ("pow", ty));
    for (name, result) in powers.into_iter().chain([("harmonic", Type::UReal)]) {
        if !program.funcs.iter().any(|func| func.is_built_in && *func.name == *name && func.result == result)
        {
            program.funcs.push(definition(FuncId(program.funcs.len()), name, result, Span::default()));
        }
    }
}

fn definition(id: FuncId, name: &str, result: Type, name_span: Span) -> Func {
    let (base, n) = (Var::new("base", result.clone()), Var::new("n", Type::UInt));
    let parameters = if name == "pow" { vec![base.clone(), n.clone()] } else { vec![n.clone()] };
    let func = Func {
        name: name.into(),
        name_span,
        parameters,
        result,
        body: None,
        computable: false,
        is_built_in: true,
    };
    let (base, n, [zero, one]) = (Expr::var(&base), Expr::var(&n), [0, 1].map(Expr::number));
    let (is_first, before) = (n.binary(Eq, &zero), n.binary(Sub, &one));
    let body = match name {
        "pow" => Expr::ite(&is_first, &one, &base.binary(Mul, &func.call(id, vec![base.clone(), before]))),
        _ => Expr::ite(&is_first, &zero, &func.call(id, vec![before]).binary(Add, &one.binary(Div, &n))),
    };
    Func { body: Some(body), ..func }
}

fn abs(x: &Expr) -> Expr {
    match x.ty() {
        Some(ty) if ty.is_unsigned() => x.clone(),
        _ => named(x, |x| x.binary(Max, &x.unary(Minus)).unary(PositivePart)),
    }
}

/// `scope` of a variable that holds `value`, so that nesting does not double the size.
fn named(value: &Expr, scope: impl FnOnce(&Expr) -> Expr) -> Expr {
    let Some(ty) = value.ty() else { return value.clone() };
    let var = Var::new("x", ty.clone());
    scope(&Expr::var(&var)).substitute(&var, value)
}
