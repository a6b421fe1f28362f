//! Taking expressions apart into terms and conditions, and putting them together for people to read.

use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind, Type, UnaryOp};
use heyvl_semantics::{Context, Rational};
use heyvl_syntax::deep;

/// Multiplying out stops at this many terms.
const TERMS: usize = 24;

pub(crate) fn constant(expr: &Expr) -> Option<Rational> {
    match expr.kind() {
        ExprKind::Number(number) => Some(number.clone()),
        ExprKind::Binary(BinaryOp::Div, a, b) => deep(|| constant(a)?.checked_div(&constant(b)?)),
        _ => None,
    }
}

pub(crate) fn is_one(expr: &Expr) -> bool {
    constant(expr) == Some(Rational::ONE)
}

pub(crate) fn product(a: &Expr, b: &Expr) -> Expr {
    match (a.kind(), b.kind()) {
        _ if is_one(a) => b.clone(),
        _ if is_one(b) => a.clone(),
        (_, ExprKind::Binary(BinaryOp::Div, above, below)) if is_one(above) && a.fits(&Type::Real) => {
            a.binary(BinaryOp::Div, below)
        }
        _ => a.binary(BinaryOp::Mul, b),
    }
}

pub(crate) fn sum(terms: impl IntoIterator<Item = (Expr, Rational)>) -> Expr {
    let terms = terms.into_iter().map(|(term, factor)| {
        match factor.numerator() == Rational::ONE && !factor.is_integer() {
            true if term.fits(&Type::Real) && !is_one(&term) => {
                term.binary(BinaryOp::Div, &Expr::number(factor.denominator()))
            }
            _ => product(&Expr::number(factor), &term),
        }
    });
    terms.reduce(|all, next| all.binary(BinaryOp::Add, &next)).unwrap_or(Expr::number(0))
}

/// `a - b`, or 0 where that is negative.
pub(crate) fn monus(a: &Expr, b: &Expr) -> Expr {
    let difference = if constant(b) == Some(Rational::ZERO) { a.clone() } else { a.binary(BinaryOp::Sub, b) };
    if difference.fits(&Type::EUReal) { difference } else { difference.unary(UnaryOp::PositivePart) }
}

/// The sum of terms that are never negative, or 0 where that is negative. A constant comes last.
pub(crate) fn combination(terms: &[(Expr, Rational)]) -> Expr {
    let mut terms = terms.to_vec();
    terms.sort_by_key(|(term, _)| is_one(term));
    let side = |sign: Rational| {
        let signed = terms.iter().map(|(term, factor)| (term.clone(), factor * &sign));
        sum(signed.filter(|(_, factor)| factor.is_positive()))
    };
    monus(&side(Rational::ONE), &side(-Rational::ONE))
}

pub(crate) fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    conditions.into_iter().reduce(|all, next| all.binary(BinaryOp::And, &next)).unwrap_or(Expr::bool(true))
}

pub(crate) fn not(condition: &Expr) -> Expr {
    use BinaryOp::*;
    let opposites = [(Lt, Ge), (Le, Gt), (Gt, Le), (Ge, Lt), (Eq, Ne), (Ne, Eq)];
    match condition.kind() {
        ExprKind::Unary(UnaryOp::Not, inner) => inner.clone(),
        ExprKind::Binary(op, a, b) => match opposites.iter().find(|(own, _)| own == op) {
            Some((_, opposite)) => a.binary(*opposite, b),
            None => condition.unary(UnaryOp::Not),
        },
        _ => condition.unary(UnaryOp::Not),
    }
}

/// Terms with their factors, whose sum is `expr` where that is finite and meets the conditions in it.
pub(crate) fn summands(expr: &Expr) -> Vec<(Expr, Rational)> {
    let of = |expr| deep(|| summands(expr));
    let times = |left: Vec<(Expr, Rational)>, right: Vec<(Expr, Rational)>| {
        let pairs = left.iter().flat_map(|(a, x)| right.iter().map(move |(b, y)| (product(a, b), x * y)));
        Vec::from_iter(pairs.take(TERMS))
    };
    let alone = |term: Expr| vec![(term, Rational::ONE)];
    let terms = match (constant(expr), expr.kind()) {
        (Some(number), _) => vec![(Expr::number(1), number)],
        (_, ExprKind::Infinity | ExprKind::Unary(UnaryOp::Embed | UnaryOp::Not, _)) => Vec::new(),
        (_, ExprKind::Binary(BinaryOp::Add, a, b)) => [of(a), of(b)].concat(),
        (_, ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, a, b)) if of(a).is_empty() => of(b),
        (_, ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, a, b)) if of(b).is_empty() => of(a),
        (_, ExprKind::Binary(BinaryOp::Mul, a, b)) => times(of(a), of(b)),
        (_, ExprKind::Binary(BinaryOp::Div, a, b)) => times(
            of(a),
            match constant(b).and_then(|b| Rational::ONE.checked_div(&b)) {
                Some(inverse) => vec![(Expr::number(1), inverse)],
                None => alone(Expr::number(1).binary(BinaryOp::Div, b)),
            },
        ),
        (_, ExprKind::Ite(condition, then, otherwise)) => {
            let [holds, fails] =
                [condition.clone(), not(condition)].map(|side| alone(side.unary(UnaryOp::Iverson)));
            [times(holds, of(then)), times(fails, of(otherwise))].concat()
        }
        _ => alone(expr.clone()),
    };
    let is_plain = |(term, _): &(Expr, Rational)| term.fits(&Type::EUReal);
    if !terms.iter().all(is_plain) {
        return alone(expr.clone());
    }
    terms.into_iter().filter(|(_, factor)| !factor.is_zero()).take(TERMS).collect()
}

/// The conditions in `expr` that are not made of others.
pub(crate) fn atoms(expr: &Expr) -> impl Iterator<Item = &Expr> {
    expr.descendants().filter(|part| {
        let is_compound = part.children().iter().any(|child| child.fits(&Type::Bool));
        part.fits(&Type::Bool) && !is_compound && !matches!(part.kind(), ExprKind::Bool(_))
    })
}

/// Each atom of a condition, negated if it stands under a negation.
pub(crate) fn literals(condition: &Expr, holds: bool) -> Vec<Expr> {
    match condition.kind() {
        ExprKind::Unary(UnaryOp::Not, inner) => deep(|| literals(inner, !holds)),
        ExprKind::Binary(BinaryOp::And | BinaryOp::Or, a, b) => {
            deep(|| [literals(a, holds), literals(b, holds)].concat())
        }
        _ => vec![if holds { condition.clone() } else { not(condition) }],
    }
}

/// `expr` with each choice of `replacements` for its parts, those with the most replacements first.
pub(crate) fn variants(scope: &Context, expr: &Expr, replacements: &dyn Fn(&Expr) -> Vec<Expr>) -> Vec<Expr> {
    const VARIANTS: usize = 16;
    let mut operands = vec![Vec::new()];
    for child in expr.children() {
        let own = deep(|| variants(scope, child, replacements));
        let longer = operands
            .iter()
            .flat_map(|before| own.iter().map(move |next| [before, std::slice::from_ref(next)].concat()));
        operands = longer.take(VARIANTS).collect();
    }
    let rebuilt = operands.into_iter().filter_map(|operands: Vec<Expr>| match (expr.kind(), &operands[..]) {
        (ExprKind::Unary(op, _), [a]) => Some(a.unary(*op)),
        (ExprKind::Binary(op, ..), [a, b]) => Some(a.binary(*op, b)),
        (ExprKind::Ite(..), [a, b, c]) => Some(Expr::ite(a, b, c)),
        (ExprKind::Call(func, _), _) => scope.call(scope.func(*func)?.name(), operands),
        _ => Some(expr.clone()),
    });
    replacements(expr)
        .into_iter()
        .chain(rebuilt)
        .filter(|variant| variant.ty().is_some())
        .take(VARIANTS)
        .collect()
}

/// The first of those that print alike, without any that cannot be written in `scope`.
pub(crate) fn distinct(scope: &Context, exprs: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    let mut seen = std::collections::HashSet::new();
    exprs.into_iter().filter(|expr| scope.print(expr).is_ok_and(|text| seen.insert(text))).collect()
}

/// `expr` or its normal form, whichever is shorter.
pub(crate) fn tidy(scope: &Context, expr: &Expr) -> Expr {
    let length = |expr: &Expr| scope.print(expr).map_or(usize::MAX, |text| text.len());
    scope.simplify(expr).ok().filter(|simple| length(simple) < length(expr)).unwrap_or_else(|| expr.clone())
}
