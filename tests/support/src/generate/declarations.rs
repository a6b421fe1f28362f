//! What a proc of the whole language has around it: lists, funcs, axioms and a callee.
//!
//! All of it is confined, so that every interpretation can be tried. The func `any` has no body, is
//! called only at 0 and 1, and is at most 1. Lists are read and written only at 0 and 1.

use heyvl_semantics::ir::Type;

use super::expr::in_range;
use super::{Lines, Variable, Writer, co, embed};
use crate::exact::list_type;

/// A declaration, with the types of its parameters and of its result.
#[derive(Clone)]
pub(super) struct Signature {
    name: &'static str,
    parameters: Vec<Type>,
    result: Type,
}

impl Writer<'_> {
    /// Runs `write` with just these variables in scope.
    fn with_only<R>(&mut self, scope: Vec<Variable>, write: impl FnOnce(&mut Writer) -> R) -> R {
        let mut inner = Writer::new(self.case, self.style, scope);
        (inner.funcs, inner.has_any) = (self.funcs.clone(), self.has_any);
        write(&mut inner)
    }

    /// Declares some funcs, axioms and a callee, which all that is written later may use.
    pub(super) fn declarations(&mut self) -> String {
        let (counter, mut members) = (Variable::input("i", Type::UInt), String::new());
        if self.case.one_in(3) {
            self.has_any = true;
            members += "func any(i: UInt): UInt\naxiom small forall i: UInt. any(i) <= 1\n";
            let fact = self.case.pick(&["true", "any(0) <= any(1)", "any(0) != any(1)", "any(1) == 1"]);
            members += &format!("axiom more any(0) >= 0 && {fact}\n");
        }
        for name in ["plain", "again"] {
            if !self.case.one_in(3) {
                continue;
            }
            let ty =
                self.case.pick(&[Type::UInt, Type::Int, Type::UReal, Type::EUReal, Type::Bool, list_type()]);
            let result = if ty == list_type() { Type::UInt } else { ty.clone() };
            let mut scope = vec![counter.clone(), Variable::input("v", ty.clone())];
            let mut body = self.with_only(scope.clone(), |inner| inner.fitting(&result, 2));
            if name == "again" {
                scope.push(Variable::input("rest", result.clone()));
                let step = self.with_only(scope, |inner| inner.fitting(&result, 1));
                body = format!("ite(i == 0, {body}, let(rest, again(i - 1, v), {step}))");
            }
            members += &format!("func {name}(i: UInt, v: {ty}): {result} = {body}\n");
            self.funcs.push(Signature { name, parameters: vec![Type::UInt, ty], result });
        }
        format!("domain Library {{\n{members}}}\n{}", self.callee())
    }

    /// A proc without a body, whose post confines its output.
    fn callee(&mut self) -> String {
        let direction = self.case.direction;
        let (input, output) = (Variable::input("i", Type::UInt), Variable::input("r", Type::UInt));
        let pre = self.with_only(vec![input.clone()], |inner| inner.expectation(1));
        let post = self.with_only(vec![input, output.clone()], |inner| inner.modest());
        let confined = embed(direction, &in_range(&output));
        format!("{}proc callee(i: UInt) -> (r: UInt) pre {pre} post {confined} post {post}\n", co(direction))
    }

    /// An expectation that many posts meet, so that a loop or a call is not always worth nothing.
    fn modest(&mut self) -> String {
        let (any, direction) = (self.expectation(1), self.case.direction);
        match self.case.below(3) {
            0 => any,
            1 => direction.pick("0.25", "9").into(),
            _ => format!("({any} {})", direction.pick("⊓ 0.5", "+ 6")),
        }
    }

    /// A number that is 0 or 1.
    fn index(&mut self, depth: usize) -> String {
        match self.case.below(3) {
            0 => self.case.pick(&["0", "1"]).into(),
            1 => format!("[{}]", self.expr(&Type::Bool, depth)),
            _ => format!("({} % 2)", self.expr(&Type::UInt, depth)),
        }
    }

    /// A list, if one is in scope.
    pub(super) fn list(&mut self, depth: usize) -> Option<String> {
        let names = self.names(&list_type());
        let name = (!names.is_empty()).then(|| self.case.pick(&names))?;
        Some(match self.case.below(4) {
            _ if depth == 0 => name,
            0 => name,
            1 => format!("ite({}, {}, {name})", self.expr(&Type::Bool, depth - 1), self.list(depth - 1)?),
            _ => {
                let (list, index) = (self.list(depth - 1)?, self.index(depth - 1));
                format!("store({list}, {index}, {})", self.expr(&Type::UInt, depth - 1))
            }
        })
    }

    /// A call of a func or an operation on a list, if there is one of this type.
    pub(super) fn declared(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let funcs: Vec<_> = self.funcs.iter().filter(|func| func.result == *ty).cloned().collect();
        match (self.case.below(5), ty) {
            (0, Type::UInt) if self.has_any => Some(format!("any({})", self.index(depth))),
            (1, Type::UInt) => Some(format!("len({})", self.list(depth)?)),
            (2, Type::UInt) => Some(format!("select({}, {})", self.list(depth)?, self.index(depth))),
            (0, Type::Bool) => Some(format!("({} == {})", self.list(depth)?, self.list(depth)?)),
            _ if funcs.is_empty() => None,
            _ => {
                let Signature { name, parameters, .. } = self.case.pick(&funcs);
                let value = match &parameters[1] {
                    Type::List(_) => self.list(depth)?,
                    ty => self.fitting(ty, depth),
                };
                Some(format!("{name}(({} ⊓ 2), {value})", self.expr(&parameters[0], depth)))
            }
        }
    }

    pub(super) fn call(&mut self, lines: &mut Lines) {
        lines.plain(format!("n = callee({})", self.expr(&Type::UInt, 1)));
    }

    /// A loop under induction. Its invariant confines all that it may change.
    pub(super) fn inductive_loop(&mut self, lines: &mut Lines, guard: &str, depth: usize) {
        let direction = self.case.direction;
        let changing: Vec<_> = self.scope.iter().filter(|var| var.writable).cloned().collect();
        let confined = embed(direction, &Vec::from_iter(changing.iter().map(in_range)).join(" && "));
        let rule = self.case.pick(&["invariant(", "invariant(", "k_induction(2, "]);
        lines.plain(format!(
            "@{rule}{confined} {} {}) while {guard} {{",
            direction.pick("⊓", "⊔"),
            self.modest()
        ));
        self.statements(lines, 2, depth);
        for var in changing.iter().filter(|var| var.ty.is_number()) {
            lines.plain(format!("{0} = ite({1}, {0}, 0)", var.name, in_range(var)));
        }
        lines.plain("}");
    }
}
