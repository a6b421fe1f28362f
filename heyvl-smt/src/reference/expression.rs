//! Expressions and funcs as SMT terms and functions.

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::Direction::{Down, Up};
use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind, FuncId, Quantifier, Type, UnaryOp, Var};
use heyvl_syntax::deep;

use super::Writer;
use super::extremum::{Place, are_few, beside, only};
use super::types::{cast, literal};

/// An operand, the type that it is taken at, and its place.
type Operand<'a> = (&'a Expr, &'a Type, Place);

impl Writer<'_> {
    /// `expr` as a term of the type `ty`, which it fits.
    pub(super) fn expr(&mut self, expr: &Expr, ty: &Type, place: Place) -> Result<String, Stopped> {
        let mut text = String::new();
        self.write((expr, ty, place), &mut text)?;
        Ok(text)
    }

    fn write(&mut self, (expr, ty, place): Operand<'_>, text: &mut String) -> Result<(), Stopped> {
        self.afford(text.len())?;
        if let ExprKind::Number(value) = expr.kind() {
            text.push_str(&literal(value, ty));
            return Ok(());
        }
        let own = type_of(expr)?;
        let [before, after] = cast(own, ty);
        text.push_str(before);
        deep(|| self.write_uncast(expr, own, place.filter(|_| *own == Type::EUReal), text))?;
        text.push_str(after);
        Ok(())
    }

    /// `form` with the operands in place of its `#`s.
    fn fill(&mut self, form: &str, operands: &[Operand<'_>], text: &mut String) -> Result<(), Stopped> {
        let mut operands = operands.iter();
        for part in form.split('#') {
            text.push_str(part);
            operands.next().map_or(Ok(()), |&operand| self.write(operand, text))?;
        }
        Ok(())
    }

    fn write_uncast(
        &mut self,
        expr: &Expr,
        ty: &Type,
        place: Place,
        text: &mut String,
    ) -> Result<(), Stopped> {
        let (bool, index, program) = (&Type::Bool, &Type::UInt, self.program);
        let (form, operands): (String, Vec<Operand<'_>>) = match expr.kind() {
            ExprKind::Bool(value) => (value.to_string(), vec![]),
            ExprKind::Infinity => ("infinity".into(), vec![]),
            ExprKind::Var(var) => (self.name_of(var), vec![]),
            ExprKind::Unary(UnaryOp::Not | UnaryOp::CoNot, a) if ty == bool => {
                ("(not #)".into(), vec![(a, ty, None)])
            }
            ExprKind::Unary(UnaryOp::Not, a) => ("(e.not #)".into(), vec![(a, ty, None)]),
            ExprKind::Unary(UnaryOp::CoNot, a) => ("(e.conot #)".into(), vec![(a, ty, None)]),
            ExprKind::Unary(UnaryOp::Embed, a) => ("(e.embed #)".into(), vec![(a, bool, None)]),
            ExprKind::Unary(UnaryOp::Iverson, a) => ("(ite # 1 0)".into(), vec![(a, bool, None)]),
            ExprKind::Unary(UnaryOp::Minus, a) => ("(- #)".into(), vec![(a, ty, None)]),
            ExprKind::Unary(UnaryOp::Floor, a) => ("(to_int #)".into(), vec![(a, &Type::Real, None)]),
            ExprKind::Unary(UnaryOp::PositivePart, a) if *ty == Type::EUReal => {
                ("#".into(), vec![(a, ty, None)])
            }
            ExprKind::Unary(UnaryOp::PositivePart, a) => {
                let zero = literal(&0.into(), ty);
                (format!("(let ((a #)) (ite (<= a {zero}) {zero} a))"), vec![(a, type_of(a)?, None)])
            }
            ExprKind::Binary(op, a, b) => {
                // A comparison works at the type of its operands, and any other operator at its own.
                let at = if ty == bool { type_of(a)?.join(type_of(b)?) } else { Some(ty.clone()) };
                let at = at.ok_or(Stopped::IllFormed)?;
                let ([left, right], form) = (places(*op, [a, b], place), self.operator(*op, &at)?);
                return self.fill(&form, &[(a, &at, left), (b, &at, right)], text);
            }
            ExprKind::Ite(condition, a, b) => {
                ("(ite # # #)".into(), vec![(condition, bool, None), (a, ty, place), (b, ty, place)])
            }
            ExprKind::Let(var, value, body) => (
                format!("(let (({} #)) #)", self.name_of(var)),
                vec![(value, var.ty(), None), (body, ty, place)],
            ),
            ExprKind::Quantified(quantifier, vars, triggers, body) => {
                (self.quantified(*quantifier, vars, triggers, body, place)?, vec![])
            }
            ExprKind::Call(func, arguments) => {
                let typed = arguments.iter().zip(program[*func].parameters());
                let form = super::apply(&self.func(*func)?, &vec!["#".into(); arguments.len()]);
                (form, typed.map(|(argument, parameter)| (argument, parameter.ty(), None)).collect())
            }
            ExprKind::Len(list) => {
                (format!("(len.{} #)", self.sort(type_of(list)?)?), vec![(list, type_of(list)?, None)])
            }
            ExprKind::Select(list, at) => {
                let form = format!("(select (elements.{} #) #)", self.sort(type_of(list)?)?);
                (form, vec![(list, type_of(list)?, None), (at, index, None)])
            }
            ExprKind::Store(list, at, value) if let Type::List(element) = ty => {
                let form = format!("(store.{} # # #)", self.sort(ty)?);
                (form, vec![(list, ty, None), (at, index, None), (value, element, None)])
            }
            _ => return Err(Stopped::IllFormed),
        };
        self.fill(&form, &operands, text)
    }

    /// The form of a binary operator on two operands of the type `ty`.
    fn operator(&mut self, op: BinaryOp, ty: &Type) -> Result<String, Stopped> {
        use BinaryOp::*;
        let sort = self.sort(ty)?;
        let name = match (op, ty) {
            (Eq, _) => &self.equality(ty),
            (Ne, _) => return Ok(format!("(not ({} # #))", self.equality(ty))),
            (And | Min, Type::Bool) => "and",
            (Or | Max, Type::Bool) => "or",
            (Implies | Compare, Type::Bool) => "=>",
            (CoImplies | CoCompare, Type::Bool) => return Ok("(and (not #) #)".into()),
            (Le, Type::EUReal) => "e.le",
            (Gt, Type::EUReal) => return Ok("(not (e.le # #))".into()),
            (Ge, Type::EUReal) => return Ok("(let ((a #) (b #)) (e.le b a))".into()),
            (Lt, Type::EUReal) => return Ok("(let ((a #) (b #)) (not (e.le b a)))".into()),
            (Add | Sub | Mul | Min | Max | Implies | CoImplies | Compare | CoCompare, Type::EUReal) => {
                &format!("e.{op:?}").to_lowercase()
            }
            (Le, _) => "<=",
            (Lt, _) => "<",
            (Ge, _) => ">=",
            (Gt, _) => ">",
            (Add, _) => "+",
            (Mul, _) => "*",
            (Sub, Type::Int | Type::Real) => "-",
            (Sub | Min | Max | Div | Mod, _) => &self.helper(op, ty, &sort)?,
            _ => return Err(Stopped::IllFormed),
        };
        Ok(format!("({name} # #)"))
    }

    /// The name of a function for an operator on finite numbers that SMT-LIB lacks.
    fn helper(&mut self, op: BinaryOp, ty: &Type, sort: &str) -> Result<String, Stopped> {
        let name = format!("{op:?}.{ty}");
        if !self.declared.insert(name.clone()) {
            return Ok(name);
        }
        let [a, b] = ["a", "b"].map(|name| self.number(&Var::new(name, ty.clone())));
        let (x, y, zero) = (self.name(a), self.name(b), literal(&0.into(), ty));
        let value = match op {
            BinaryOp::Sub => format!("(ite (<= {x} {y}) {zero} (- {x} {y}))"),
            BinaryOp::Min => format!("(ite (<= {x} {y}) {x} {y})"),
            BinaryOp::Max => format!("(ite (<= {x} {y}) {y} {x})"),
            _ => {
                let by_zero = self.unknown(&format!("{name}.by_zero"), &[a], ty)?;
                format!(
                    "(ite (= {y} {zero}) {by_zero} ({} {x} {y}))",
                    if op == BinaryOp::Div { "/" } else { "mod" }
                )
            }
        };
        self.command(format!("(define-fun {name} (({x} {sort}) ({y} {sort})) {sort} {value})")).map(|()| name)
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        vars: &[Var],
        triggers: &[Vec<Expr>],
        body: &Expr,
        place: Place,
    ) -> Result<String, Stopped> {
        let way = match quantifier {
            Quantifier::Inf => Down,
            Quantifier::Sup => Up,
            _ => {
                let mut patterns = Vec::new();
                for trigger in triggers.iter().filter(|trigger| trigger.iter().all(is_pattern)) {
                    let terms = trigger.iter().map(|term| self.expr(term, type_of(term)?, None));
                    patterns.push(terms.collect::<Result<Vec<_>, _>>()?.join(" "));
                }
                let (vars, body) = (
                    Vec::from_iter(vars.iter().map(|var| self.number(var))),
                    self.expr(body, &Type::Bool, None)?,
                );
                return match quantifier {
                    Quantifier::Forall => self.forall(&vars, body, &patterns),
                    Quantifier::Exists => {
                        Ok(format!("(not {})", self.forall(&vars, format!("(not {body})"), &patterns)?))
                    }
                    _ => Err(Stopped::IllFormed),
                };
            }
        };
        let scope =
            self.operand(body, &Type::EUReal, if are_few(vars) { place } else { only(place, way) })?;
        let scope = self.define("scope", scope)?;
        Ok(self.extremum(way, vars, scope, place, true)?.text)
    }

    /// The name of a func, which is declared or defined if it is new.
    pub(super) fn func(&mut self, id: FuncId) -> Result<String, Stopped> {
        if let Some(name) = self.funcs.get(&id) {
            return Ok(name.clone());
        }
        let func = &self.program[id];
        let name = self.fresh("f", func.name());
        self.funcs.insert(id, name.clone());
        let parameters: Vec<_> = func.parameters().iter().map(|var| self.number(var)).collect();
        // A trigger can match only a function that is declared.
        let is_macro = !self.dependencies.is_recursive(id) && !self.dependencies.is_matched(id);
        if let Some(body) = func.body().filter(|_| is_macro) {
            let (bindings, sort) = (self.bindings(parameters)?, self.sort(func.result())?);
            let body = deep(|| self.expr(body, func.result(), None))?;
            return self.command(format!("(define-fun {name} ({bindings}) {sort} {body})")).map(|()| name);
        }
        let call = self.declare(&name, &parameters, func.result())?;
        self.keep_in_type(&call, &parameters, func.result())?;
        if let Some(body) = func.body() {
            let equation = format!("(= {call} {})", deep(|| self.expr(body, func.result(), None))?);
            let always = self.forall(&parameters, equation, &[call])?;
            self.command(format!("(assert {always})"))?;
        }
        Ok(name)
    }
}

fn type_of(expr: &Expr) -> Result<&Type, Stopped> {
    expr.ty().ok_or(Stopped::IllFormed)
}

/// The places of the operands of an operator on `EUReal`.
fn places(op: BinaryOp, [a, b]: [&Expr; 2], place: Place) -> [Place; 2] {
    let implication = |way| [only(place, way).map(|way| way.dual()), only(place, way)];
    match op {
        BinaryOp::Add | BinaryOp::Min | BinaryOp::Max => [place; 2],
        BinaryOp::Mul => [beside(place, b), beside(place, a)],
        BinaryOp::Implies | BinaryOp::Compare => implication(Down),
        BinaryOp::CoImplies | BinaryOp::CoCompare => implication(Up),
        _ => [None; 2],
    }
}

/// Whether solvers take a term as a pattern, which must be a call without conditions in it.
fn is_pattern(term: &Expr) -> bool {
    fn is_plain(part: &Expr) -> bool {
        let is_allowed = match part.kind() {
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Mul, ..) => part.fits(&Type::Real),
            ExprKind::Binary(..) | ExprKind::Unary(..) | ExprKind::Ite(..) => false,
            ExprKind::Let(..) | ExprKind::Quantified(..) => false,
            _ => true,
        };
        is_allowed && part.children().into_iter().all(|child| deep(|| is_plain(child)))
    }
    matches!(term.kind(), ExprKind::Call(..) | ExprKind::Len(_) | ExprKind::Select(..)) && is_plain(term)
}
