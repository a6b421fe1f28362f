//! Expressions, fully parenthesised and each of exactly the type that is asked for.

use heyvl::Value;
use heyvl_semantics::ir::Type;

use super::{Variable, Writer};
use crate::exact::range;

/// The length of a long sum or conjunction: above that up to which terms are flattened.
const LONG: usize = 27;

/// The condition that a variable has this value of its range.
pub(super) fn has_value(name: &str, value: &Value) -> String {
    match value.to_string().as_str() {
        "-1" => format!("({name} + 1 == 0)"),
        value => format!("({name} == {value})"),
    }
}

pub(super) fn in_range(Variable { name, ty, .. }: &Variable) -> String {
    match ty {
        Type::Bool => "true".into(),
        Type::UInt => format!("({name} <= 2)"),
        Type::List(_) => format!("(len({name}) == 1 && select({name}, 0) <= 1 && select({name}, 1) <= 1)"),
        _ => format!("({})", Vec::from_iter(range(ty).iter().map(|v| has_value(name, v))).join(" || ")),
    }
}

impl Writer<'_> {
    /// A numeric type that fits `within`, if given. HeyVL has no signed literals, so a signed type
    /// needs a variable.
    pub fn number_type(&mut self, within: Option<&Type>) -> Type {
        let mut types = vec![Type::UInt, Type::UReal, Type::EUReal];
        types.extend([Type::Int, Type::Real].into_iter().filter(|ty| !self.names(ty).is_empty()));
        types.retain(|ty| within.is_none_or(|within| ty.fits(within)));
        self.case.pick(&types)
    }

    pub(super) fn any_type(&mut self) -> Type {
        if self.case.below(3) == 0 { Type::Bool } else { self.number_type(None) }
    }

    pub(super) fn names(&self, ty: &Type) -> Vec<String> {
        self.scope.iter().filter(|var| var.ty == *ty).map(|var| var.name.clone()).collect()
    }

    pub(super) fn fresh(&self, ty: Type) -> Variable {
        Variable::output(&format!("t{}", self.scope.len()), ty)
    }

    /// An expression of the type `ty` or one below.
    pub(super) fn fitting(&mut self, ty: &Type, depth: usize) -> String {
        if let Type::List(_) = ty {
            return self.list(depth).unwrap();
        }
        let ty = if *ty == Type::Bool { Type::Bool } else { self.number_type(Some(ty)) };
        self.expr(&ty, depth)
    }

    pub fn expectation(&mut self, depth: usize) -> String {
        self.fitting(&Type::EUReal, depth)
    }

    pub fn expr(&mut self, ty: &Type, depth: usize) -> String {
        let earlier: Vec<_> = self.earlier.iter().filter(|(own, _)| own == ty).cloned().collect();
        if self.style.whole
            && self.case.one_in(if depth == 0 { 8 } else { 3 })
            && let Some(text) = self.declared(ty, depth.saturating_sub(1))
        {
            return text;
        }
        let text = match self.case.below(16) {
            0 | 1 => return self.leaf(ty),
            2 | 3 if !earlier.is_empty() => return self.case.pick(&earlier).1,
            _ if depth == 0 => return self.leaf(ty),
            4 | 5 => {
                let (condition, [a, b]) = (self.expr(&Type::Bool, depth - 1), self.pair(ty, depth - 1));
                format!("ite({condition}, {a}, {b})")
            }
            6 if self.style.rich => self.exotic(ty, depth - 1),
            7 if self.style.whole => self.exotic(ty, depth - 1),
            9 | 10 if self.style.whole && *ty == Type::EUReal => self.shifted(depth - 1),
            _ if *ty == Type::Bool => self.condition(depth - 1),
            _ => self.number(ty, depth - 1),
        };
        if self.scope.len() == self.parameters && text.len() < 100 {
            self.earlier.push((ty.clone(), text.clone()));
        }
        text
    }

    fn leaf(&mut self, ty: &Type) -> String {
        let names = self.names(ty);
        let is_signed = matches!(ty, Type::Int | Type::Real);
        if is_signed || (!names.is_empty() && self.case.below(5) >= 2) {
            return self.case.pick(&names);
        }
        match (ty, self.case.below(4)) {
            (Type::Bool, 0) => self.case.pick(&["true", "false"]).into(),
            (Type::Bool, _) => {
                let Variable { name, ty, .. } = self.case.pick(&self.scope);
                match ty {
                    Type::Bool => format!("(!{name})"),
                    Type::List(_) => format!("(select({name}, 0) == 1)"),
                    _ => format!("({name} {} {})", self.case.pick(&["<=", "==", ">"]), self.case.below(3)),
                }
            }
            (Type::UInt, 3) => format!("[{}]", self.leaf(&Type::Bool)),
            (Type::UInt, _) => self.case.pick(&["1", "0", "2", "3"]).into(),
            (Type::UReal, 2 | 3) => format!("(0.5 * {})", self.leaf(&Type::UInt)),
            (Type::UReal, _) => self.case.pick(&["0.5", "1.0", "1.5", "0.25"]).into(),
            (_, 0) => "∞".into(),
            (_, 1) => format!("ite({}, ∞, {})", self.leaf(&Type::Bool), self.leaf(&Type::UInt)),
            _ => format!("?({})", self.leaf(&Type::Bool)),
        }
    }

    /// Two operands whose join is `ty`.
    fn pair(&mut self, ty: &Type, depth: usize) -> [String; 2] {
        let (a, b) = (self.expr(ty, depth), self.fitting(ty, depth));
        if self.case.one_in(2) { [b, a] } else { [a, b] }
    }

    fn binary(&mut self, operators: &[&str], ty: &Type, depth: usize) -> String {
        let (operator, [a, b]) = (self.case.pick(operators), self.pair(ty, depth));
        format!("({a} {operator} {b})")
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.case.below(6) {
            0..=2 => {
                let ty = self.number_type(None);
                self.binary(&["<=", "==", "<", ">=", ">", "!="], &ty, depth)
            }
            3 => self.binary(&["&&", "||"], &Type::Bool, depth),
            4 => self.binary(&["⊓", "⊔", "→", "←", "↘", "↖", "==", "!="], &Type::Bool, depth),
            _ => format!("({}{})", self.case.pick(&["!", "~"]), self.expr(&Type::Bool, depth)),
        }
    }

    fn number(&mut self, ty: &Type, depth: usize) -> String {
        match (self.case.below(12), ty) {
            (5, _) if self.style.rich => self.binary(&["*"], ty, depth),
            (5 | 6, _) => format!("({} * {})", self.case.pick(&["2", "3", "0"]), self.expr(ty, depth)),
            (7, _) => {
                let (condition, [a, b]) = (self.expr(&Type::Bool, depth), self.pair(ty, depth));
                format!("(([{condition}] * {a}) + ([!{condition}] * {b}))")
            }
            (8..=10, Type::EUReal) => self.binary(&["→", "←", "↘", "↖"], ty, depth),
            (11, Type::EUReal) => format!("({}{})", self.case.pick(&["!", "~"]), self.expectation(depth)),
            (8 | 9, Type::UInt) => format!("[{}]", self.expr(&Type::Bool, depth)),
            (10 | 11, Type::UInt | Type::Int) => self.division("%", ty, depth),
            (10 | 11, _) => self.division("/", ty, depth),
            _ => self.binary(&["+", "-", "⊓", "⊔", "+", "-"], ty, depth),
        }
    }

    fn division(&mut self, operator: &str, ty: &Type, depth: usize) -> String {
        if !self.style.rich || self.case.below(3) == 0 {
            return format!("({} {operator} {})", self.expr(ty, depth), 2 + self.case.below(2));
        }
        let [a, b] = self.pair(ty, depth);
        match self.case.below(3) {
            0 => format!("({a} {operator} ite({b} == 0, 2, {b}))"),
            1 => format!("([{b} != 0] * ({a} {operator} {b}))"),
            _ => format!("ite({b} == 0, 1, {a} {operator} {b})"),
        }
    }

    /// An implication inside arithmetic, beside something with a negative summand. Normalising moves
    /// the summands of such a pair about.
    fn shifted(&mut self, depth: usize) -> String {
        let implication = self.binary(&["→", "←"], &Type::EUReal, depth);
        let other = format!("({} - [{}])", self.case.pick(&["1", "2"]), self.leaf(&Type::Bool));
        let either = format!("ite({}, 1 + {implication}, {other})", self.leaf(&Type::Bool));
        format!(
            "({} {} {either})",
            self.case.pick(&["1.5", "2", "0.5"]),
            self.case.pick(&["⊓", "⊓", "⊔", "+"])
        )
    }

    /// A binder or a long chain.
    fn exotic(&mut self, ty: &Type, depth: usize) -> String {
        let form = self.case.below(5);
        if form == 4 || (form == 3 && *ty == Type::Bool) {
            let (first, counters) = (self.expr(ty, depth), self.names(&Type::UInt));
            let n = self.case.pick(&counters);
            let operator = if *ty == Type::Bool { self.case.pick(&["&&", "||"]) } else { "+" };
            let link = |j| match operator {
                "&&" => format!(" && ({n} != {})", j + 2),
                "||" => format!(" || ({n} == {})", j + 2),
                _ => format!(" + [{n} <= {j}]"),
            };
            return format!("({first}{})", String::from_iter((0..LONG).map(link)));
        }
        let bound_type = self.any_type();
        let (value, var) = (self.expr(&bound_type, depth), self.fresh(bound_type));
        self.scope.push(var.clone());
        // The second operand makes it likely that the bound variable matters.
        let (body, test) = (self.expr(ty, depth), self.condition(0));
        let body = format!("ite({test}, {body}, {})", self.leaf(ty));
        self.scope.pop();
        let (binding, inside) = (format!("{}: {}", var.name, var.ty), in_range(&var));
        match (ty, form) {
            (Type::Bool, 1) => format!("(forall {binding}. {inside} → {body})"),
            (Type::Bool, 2) => format!("(exists {binding}. {inside} && {body})"),
            (Type::EUReal, 1 | 2) => format!("(inf {binding}. ?({inside}) → {body})"),
            (Type::EUReal, 0 | 3) => format!("(sup {binding}. ?({inside}) ⊓ {body})"),
            _ => format!("let({}, {value}, {body})", var.name),
        }
    }
}
