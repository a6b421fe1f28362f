//! Names, types and constants: from pGCL's expressions to those of HeyVL.
//!
//! The initial value of a variable `x` is the input `x`, and its current value the output `x'`. No
//! name of pGCL holds a `'`, so those that are made up collide with none.

use std::collections::{HashMap, HashSet};

use heyvl::ast::{self, BinaryOp, Expr, Name, UnaryOp};
use heyvl::{Diagnostic, Rational, Span};

use crate::limits::{MAX_EXPONENT, MAX_FOLDED_BITS, Size, check_nesting, deep};
use crate::tree::{Decl, DeclKind, ExprId, ExprKind, Tree, Type};
use crate::{Fallible, codes};

/// The most places that a decimal is written with.
const MAX_PLACES: u32 = 19;

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context {
    /// Whether variables have their initial values.
    pub(crate) initial: bool,
    /// The name that a proof rule reserves here.
    pub(crate) reserved: Option<(&'static str, Type)>,
    /// Whether `[b]` may stay. Other verifiers for HeyVL do not take it for a finite number.
    pub(crate) iverson: bool,
}

#[derive(Clone)]
pub(crate) struct Typed {
    pub(crate) expr: Expr,
    ty: Type,
    /// Its value, if it is a finite constant.
    pub(crate) value: Option<Rational>,
}

impl Typed {
    fn new(expr: Expr, ty: Type) -> Self {
        Self { expr, ty, value: None }
    }

    fn constant(value: &Rational, ty: Type) -> Self {
        Self { expr: literal(value), ty, value: Some(value.clone()) }
    }

    fn at(self, span: Span) -> Self {
        Self { expr: self.expr.with_span(span), ..self }
    }

    fn fitting(self, wanted: Type) -> Fallible<Self> {
        if self.ty == wanted || (Type::Nat..wanted).contains(&self.ty) {
            return Ok(self);
        }
        let expected = match wanted {
            Type::Bool => "a `bool`",
            Type::Nat => "a `nat`",
            Type::Real => "a finite number",
            Type::Expectation => "a number",
        };
        let (found, help) = match self.ty {
            Type::Bool => ("is a `bool`", Some("`[b]` is 1 where b holds, and 0 elsewhere")),
            _ if wanted == Type::Bool => {
                ("is a number", Some("compare it; `not` binds tightest, as in `not (x = 0)`"))
            }
            Type::Expectation => ("may be infinite", None),
            _ => ("is a `real`", Some("`/` and numbers with a point give a `real`")),
        };
        let message = format!("expected {expected}, but this {found}");
        let error = Diagnostic::error(codes::TYPE_MISMATCH, self.expr.span(), message);
        Err(help.into_iter().fold(error, Diagnostic::with_help).into())
    }
}

pub(crate) struct Scope<'a> {
    tree: &'a Tree,
    decls: HashMap<&'a str, &'a Decl>,
    /// The constants that are being expanded.
    open: HashSet<&'a str>,
    /// The type of each constant that is checked, and its value if it is a number.
    known: HashMap<&'a str, (Type, Option<Rational>)>,
    /// Whether the expressions are thrown away, so that only their types and values matter.
    is_checking: bool,
    pub(crate) size: Size,
}

impl<'a> Scope<'a> {
    /// Checks the declarations. Constants may mention the `reserved` name.
    pub(crate) fn new(tree: &'a Tree, reserved: Option<(&'static str, Type)>) -> Fallible<Self> {
        let (decls, open, known, size) = Default::default();
        let mut scope = Self { tree, decls, open, known, is_checking: true, size };
        for decl in &tree.decls {
            if let Some(first) = scope.decls.insert(&decl.name.text, decl) {
                let message = format!("`{}` is declared twice", decl.name.text);
                let error = Diagnostic::error(codes::DUPLICATE_NAME, decl.name.span, message);
                return Err(error.with_label(first.name.span, "first here").into());
            }
        }
        let reserved = reserved.filter(|(name, _)| !scope.decls.contains_key(name));
        for decl in tree.decls.iter().filter(|decl| matches!(decl.kind, DeclKind::Constant(_))) {
            scope.name(&decl.name.text, decl.name.span, Context { reserved, ..Context::default() })?;
        }
        Ok(Self { is_checking: false, size: Size::default(), ..scope })
    }

    /// An expression of this type, or of one that it holds.
    pub(crate) fn typed(&mut self, id: ExprId, wanted: Type, context: Context) -> Fallible<Typed> {
        self.infer(id, Context { iverson: wanted == Type::Expectation, ..context })?.fitting(wanted)
    }

    /// The same, in the current state.
    pub(crate) fn expr(&mut self, id: ExprId, wanted: Type) -> Fallible<Expr> {
        Ok(self.typed(id, wanted, Context::default())?.expr)
    }

    pub(crate) fn constant(&mut self, id: ExprId, wanted: Type) -> Fallible<Rational> {
        self.typed(id, wanted, Context::default())?.value.ok_or_else(|| {
            let message = format!("this must be a constant of at most {MAX_FOLDED_BITS} bits");
            Diagnostic::error(codes::LITERAL_EXPECTED, self.tree[id].span, message).into()
        })
    }

    /// A constant for a proof rule, which HeyVL takes only as one token.
    pub(crate) fn decimal(&mut self, id: ExprId) -> Fallible<Rational> {
        let value = self.constant(id, Type::Real)?;
        if value.is_integer() || as_decimal(&value).is_some() {
            return Ok(value);
        }
        let message = format!("this must be a decimal of at most {MAX_PLACES} places: round it");
        Err(Diagnostic::error(codes::LITERAL_EXPECTED, self.tree[id].span, message).into())
    }

    /// A constant `nat`. All that are too large for 64 bits exceed the same limits.
    pub(crate) fn count(&mut self, id: ExprId) -> Fallible<u64> {
        Ok(self.constant(id, Type::Nat)?.to_u64().unwrap_or(u64::MAX))
    }

    /// The left side of `:=`, and its type.
    pub(crate) fn target(&self, name: &Name) -> Fallible<(Name, Type)> {
        let what = match self.decl(&name.text, name.span)?.kind {
            DeclKind::Variable(ty) => return Ok((current(&name.text, name.span), ty)),
            DeclKind::Helper => return Ok((current(&name.text, name.span), Type::Nat)),
            DeclKind::Parameter(_) => "a parameter",
            DeclKind::Constant(_) => "a constant",
        };
        let message = format!("`{}` is {what}, and cannot be assigned", name.text);
        Err(Diagnostic::error(codes::READ_ONLY, name.span, message).into())
    }

    fn decl(&self, name: &str, span: Span) -> Fallible<&'a Decl> {
        self.decls.get(name).copied().ok_or_else(|| {
            let help = match name {
                "infty" => "a shell drops the backslash: write `'\\infty'` or `∞`".into(),
                _ => format!("declare it before the first statement, as in `nat {name};`"),
            };
            let error = Diagnostic::error(codes::UNKNOWN_NAME, span, format!("`{name}` is not declared"));
            error.with_help(help).into()
        })
    }

    fn infer(&mut self, id: ExprId, context: Context) -> Fallible<Typed> {
        let node = &self.tree[id];
        self.size.add(1, node.span)?;
        let typed = deep(|| match node.kind {
            ExprKind::Name(ref name) => self.name(name, node.span, context),
            ExprKind::Number(ref value, ty) => {
                self.size.number(value.bits(), node.span).map(|()| Typed::constant(value, ty))
            }
            ExprKind::Infinity => Ok(Typed::new(Expr::infinity(), Type::Expectation)),
            ExprKind::Bool(value) => Ok(Typed::new(Expr::bool(value), Type::Bool)),
            ExprKind::Paren(inner) => self.infer(inner, context),
            ExprKind::Not(inner) => {
                let inner = self.infer(inner, context)?.fitting(Type::Bool)?.expr;
                Ok(Typed::new(Expr::unary(UnaryOp::Not, inner), Type::Bool))
            }
            ExprKind::Iverson(inner) => {
                let inner = self.typed(inner, Type::Bool, context)?.expr;
                Ok(Typed::new(
                    if context.iverson { Expr::iverson(inner) } else { indicator(inner) },
                    Type::Nat,
                ))
            }
            ExprKind::Power(base, exponent) => self.power(base, exponent, context),
            ExprKind::Chain(first, ref rest) => {
                let divides = rest.iter().any(|(op, _)| matches!(op, BinaryOp::Div | BinaryOp::Mod));
                let context = Context { iverson: context.iverson && !divides, ..context };
                self.size.add(rest.len() as u64 - 1, node.span)?;
                let first = self.infer(first, context)?;
                rest.iter().try_fold(first, |left, &(op, right)| {
                    let right = self.infer(right, context)?;
                    apply(op, left, right, &mut self.size)
                })
            }
        })?;
        Ok(typed.at(node.span))
    }

    fn name(&mut self, name: &'a str, span: Span, context: Context) -> Fallible<Typed> {
        self.size.name(name, span)?;
        let variable = |name, ty| Ok(Typed::new(Expr::var(name), ty));
        if let Some((_, ty)) = context.reserved.filter(|(reserved, _)| *reserved == name) {
            let Some(decl) = self.decls.get(name) else { return variable(Name::new(name, span), ty) };
            let message = format!("the proof rule reserves the name `{name}` here");
            let error = Diagnostic::error(codes::DUPLICATE_NAME, span, message);
            return Err(error.with_label(decl.name.span, "rename this").into());
        }
        match self.decl(name, span)?.kind {
            DeclKind::Helper if context.initial => {
                let message = format!("`{name}` belongs to a sampler, and has no initial value");
                Err(Diagnostic::error(codes::UNKNOWN_NAME, span, message).into())
            }
            DeclKind::Helper => variable(current(name, span), Type::Nat),
            DeclKind::Variable(ty) if !context.initial => variable(current(name, span), ty),
            DeclKind::Variable(ty) | DeclKind::Parameter(ty) => variable(initial(name, span), ty),
            DeclKind::Constant(definition) => match self.known.get(name) {
                Some((ty, Some(value))) => {
                    self.size.number(value.bits(), span).map(|()| Typed::constant(value, *ty))
                }
                Some(&(ty, None)) if self.is_checking => variable(Name::new(name, span), ty),
                _ => self.expand(name, definition, span, context),
            },
        }
    }

    fn expand(&mut self, name: &'a str, definition: ExprId, span: Span, context: Context) -> Fallible<Typed> {
        if !self.open.insert(name) {
            let message = format!("the constant `{name}` is defined in terms of itself");
            return Err(Diagnostic::error(codes::CONSTANT_CYCLE, span, message).into());
        }
        check_nesting(self.open.len(), span)?;
        let expanded = self.infer(definition, context)?;
        self.open.remove(name);
        self.known.insert(name, (expanded.ty, expanded.value.clone()));
        Ok(expanded)
    }

    fn power(&mut self, base: ExprId, exponent: ExprId, context: Context) -> Fallible<Typed> {
        let (factors, span) = (self.count(exponent)?, self.tree[exponent].span);
        if factors > MAX_EXPONENT {
            let message = format!("this exceeds the limit of {MAX_EXPONENT} for an exponent");
            return Err(Diagnostic::error(codes::SIZE_LIMIT, span, message).into());
        }
        let before = self.size;
        let base = self.infer(base, context)?.fitting(Type::Expectation)?;
        self.size.repeat(before, factors, span)?;
        let mut factors = std::iter::repeat_n(base, factors as usize);
        let first = factors.next().unwrap_or_else(|| Typed::constant(&Rational::ONE, Type::Nat));
        factors.try_fold(first, |product, factor| apply(BinaryOp::Mul, product, factor, &mut self.size))
    }
}

fn apply(op: BinaryOp, left: Typed, right: Typed, size: &mut Size) -> Fallible<Typed> {
    let (operands, result) = match op {
        BinaryOp::And | BinaryOp::Or => (Type::Bool, Type::Bool),
        BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => (Type::Expectation, left.ty.max(right.ty)),
        BinaryOp::Div => (Type::Real, Type::Real),
        BinaryOp::Mod => (Type::Nat, Type::Nat),
        _ => (Type::Expectation, Type::Bool),
    };
    let (left, right) = (left.fitting(operands)?, right.fitting(operands)?);
    if matches!(op, BinaryOp::Div | BinaryOp::Mod) && right.value == Some(Rational::ZERO) {
        return Err(Diagnostic::error(codes::ZERO_DIVISOR, right.expr.span(), "this divisor is 0").into());
    }
    let known = left.value.zip(right.value).filter(|(a, b)| a.bits().max(b.bits()) <= MAX_FOLDED_BITS);
    let span = left.expr.span().to(right.expr.span());
    if let Some((a, b)) = &known {
        size.arithmetic(a.bits(), b.bits(), span)?;
    }
    let value = known.and_then(|(a, b)| match op {
        BinaryOp::Add => Some(&a + &b),
        BinaryOp::Sub => Some((&a - &b).max(Rational::ZERO)),
        BinaryOp::Mul => Some(&a * &b),
        BinaryOp::Div => a.checked_div(&b),
        BinaryOp::Mod => a.checked_rem_euclid(&b),
        _ => None,
    });
    // HeyVL would warn of the truncation, which in pGCL is the only kind of subtraction.
    if op == BinaryOp::Sub && value == Some(Rational::ZERO) {
        return Ok(Typed::constant(&Rational::ZERO, result).at(span));
    }
    Ok(Typed { expr: Expr::binary(op, left.expr, right.expr).with_span(span), ty: result, value })
}

/// 1 where a condition holds, and 0 elsewhere.
pub(crate) fn indicator(condition: Expr) -> Expr {
    Expr::ite(condition, Expr::integer(1), Expr::integer(0))
}

/// A number that is not negative, as a decimal where a short one is exact.
pub(crate) fn literal(value: &Rational) -> Expr {
    let text = as_decimal(value).unwrap_or_else(|| value.to_string());
    Expr::number(text.parse::<ast::Number>().expect("pGCL has no negative numbers"))
}

/// A number that is no integer, as a fraction over a power of ten.
fn as_decimal(value: &Rational) -> Option<String> {
    let denominator = value.denominator().to_u64().filter(|_| !value.is_integer())?;
    let scale =
        (1..=MAX_PLACES).map(|places| 10_u64.pow(places)).find(|scale| scale.is_multiple_of(denominator))?;
    Some(format!("{}/{scale}", value * &scale.into()))
}

/// The name in the source that an input or an output stands for.
pub(crate) fn written(name: &str) -> &str {
    name.strip_suffix('\'').or(name.strip_suffix("'0")).unwrap_or(name)
}

/// The input for a variable or a parameter. It must not hide a distribution of HeyVL.
pub(crate) fn initial(name: &str, span: Span) -> Name {
    let suffix = if matches!(name, "flip" | "unif" | "binom") { "'0" } else { "" };
    Name::new(format!("{name}{suffix}"), span)
}

/// The output for a variable.
pub(crate) fn current(name: &str, span: Span) -> Name {
    Name::new(format!("{name}'"), span)
}
