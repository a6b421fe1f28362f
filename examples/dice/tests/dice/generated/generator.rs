//! Small well-typed programs from a seed.

use std::collections::BTreeMap;

use super::model::{CAPACITY, Code, MODULUS, Masses, State, Value, WIDTH, certain, then, weighted};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Bool,
    Int,
    Pair,
    List,
}

impl Type {
    fn spelled(self) -> String {
        match self {
            Type::Bool => "bool".into(),
            Type::Int => format!("int({WIDTH})"),
            Type::Pair => format!("(bool, int({WIDTH}))"),
            Type::List => "list(bool)".into(),
        }
    }
}

type Scope = BTreeMap<u64, Type>;

struct Generator {
    seed: u64,
    /// What the one function takes and returns.
    function: Type,
}

/// A text, and the mass of its kept runs with each result.
pub(super) fn generate(seed: u64) -> (String, Masses) {
    let mut generator = Generator { seed, function: Type::Bool };
    generator.function = generator.ty();
    let (own, result) = (generator.function, generator.ty());
    let body = generator.code(own, &Scope::from([(0, own)]), 2);
    let main = if seed.is_multiple_of(2) {
        generator.code(result, &Scope::new(), 4)
    } else {
        generator.conditioned(result)
    };
    let text = format!("fun f(x0: {0}): {0} {{ {body} }}\n{main}", own.spelled());
    (text, main.run(&State { function: Some(body), ..State::default() }))
}

impl Generator {
    fn below(&mut self, end: u64) -> u64 {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.seed >> 33) % end
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len() as u64) as usize]
    }

    fn ty(&mut self) -> Type {
        self.pick(&[Type::Bool, Type::Bool, Type::Int, Type::Int, Type::Pair, Type::List])
    }

    /// A program that observes something about an integer before it goes on, which is rare by chance.
    fn conditioned(&mut self, ty: Type) -> Code {
        let scope = Scope::from([(0, Type::Int)]);
        let (seen, body) = (self.code(Type::Bool, &scope, 1), self.code(ty, &scope, 3));
        let text = format!(
            "let x0 = uniform({WIDTH}, 0, 4) in let _ = observe {seen} || x0 == int({WIDTH}, 1) in {body}"
        );
        Code::new(text, move |state| {
            then(weighted((0..4).map(|value| (Value::Int(value), 1))), |x| {
                let state = state.with(0, x.clone());
                then(seen.run(&state), |seen| {
                    if seen.bool() || x.int() == 1 { body.run(&state) } else { Masses::new() }
                })
            })
        })
    }

    fn code(&mut self, ty: Type, scope: &Scope, depth: usize) -> Code {
        let Some(less) = depth.checked_sub(1) else { return self.leaf(ty, scope) };
        match self.below(10) {
            0..=2 => {
                let (name, bound) = (self.below(4), self.ty());
                let value = self.code(bound, scope, less);
                let inner = scope.clone().into_iter().chain([(name, bound)]).collect();
                let body = self.code(ty, &inner, less);
                Code::new(format!("let x{name} = {value} in {body}"), move |state| {
                    then(value.run(state), |value| body.run(&state.with(name, value)))
                })
            }
            3 | 4 => {
                let [condition, a, b] = [Type::Bool, ty, ty].map(|ty| self.code(ty, scope, less));
                Code::new(format!("if {condition} then {a} else {b}"), move |state| {
                    then(condition.run(state), |holds| if holds.bool() { a.run(state) } else { b.run(state) })
                })
            }
            5 if ty == self.function => {
                let (start, times) = (self.code(ty, scope, less), self.pick(&[0, 1, 1, 2]));
                let text =
                    if times == 1 { format!("f({start})") } else { format!("iterate(f, {start}, {times})") };
                Code::new(text, move |state| {
                    (0..times).fold(start.run(state), |masses, _| then(masses, |value| state.call(value)))
                })
            }
            _ => self.operation(ty, &|generator, ty| generator.code(ty, scope, less)),
        }
    }

    fn leaf(&mut self, ty: Type, scope: &Scope) -> Code {
        let names: Vec<_> = scope.iter().filter(|(_, own)| **own == ty).map(|(name, _)| *name).collect();
        if !names.is_empty() && self.below(3) > 0 {
            let name = self.pick(&names);
            return Code::new(format!("x{name}"), move |state| certain(state.variables[&name].clone()));
        }
        let constant = |value: Value| (value.to_string(), certain(value));
        let ints = |weights: &[u64]| weighted((0..).map(Value::Int).zip(weights.iter().copied()));
        let (text, masses) = match (ty, self.below(5)) {
            (Type::Bool, 0) => constant(Value::Bool(self.below(2) == 0)),
            (Type::Bool, _) => {
                let heads = self.below(8);
                (
                    format!("flip {heads}/7"),
                    weighted([(Value::Bool(true), heads), (Value::Bool(false), 7 - heads)]),
                )
            }
            (Type::Int, 0 | 1) => constant(Value::Int(self.below(MODULUS))),
            (Type::Int, 2) => ("discrete(0.1, 0, 0.2, 0.3, 0, 0.4)".into(), ints(&[1, 0, 2, 3, 0, 4])),
            (Type::Int, 3) => (format!("binomial({WIDTH}, 2, 1/3)"), ints(&[4, 4, 1])),
            (Type::Int, _) => {
                let first = self.below(MODULUS - 2);
                let values = (first..first + 3).map(|value| (Value::Int(value), 1));
                (format!("uniform({WIDTH}, {first}, {})", first + 3), weighted(values))
            }
            (Type::List, length) => {
                constant(Value::List((0..length).map(|_| Value::Bool(self.below(2) == 0)).collect()))
            }
            (Type::Pair, _) => return self.operation(ty, &|generator, ty| generator.leaf(ty, scope)),
        };
        Code::new(text, move |_| masses.clone())
    }

    fn operation(&mut self, ty: Type, operand: &dyn Fn(&mut Self, Type) -> Code) -> Code {
        type Prefix = (&'static str, Type, fn(Value) -> Option<Value>);
        type Infix = (&'static str, [Type; 2], fn(&Value, &Value) -> Value);
        let (bools, ints) = ([Type::Bool; 2], [Type::Int; 2]);
        let (prefixes, infixes): (&[Prefix], &[Infix]) = match ty {
            Type::Bool => (
                &[
                    ("!", Type::Bool, |a| Some(Value::Bool(!a.bool()))),
                    ("observe", Type::Bool, |a| a.bool().then_some(a)),
                    ("observe", Type::Bool, |a| a.bool().then_some(a)),
                    ("fst", Type::Pair, |a| a.parts().first().cloned()),
                    ("head", Type::List, |a| a.parts().first().cloned()),
                ],
                &[
                    ("&&", bools, |a, b| Value::Bool(a.bool() && b.bool())),
                    ("||", bools, |a, b| Value::Bool(a.bool() || b.bool())),
                    ("<=>", bools, |a, b| Value::Bool(a == b)),
                    ("^", bools, |a, b| Value::Bool(a != b)),
                    ("==", ints, |a, b| Value::Bool(a == b)),
                    ("!=", ints, |a, b| Value::Bool(a != b)),
                    ("<", ints, |a, b| Value::Bool(a < b)),
                    ("<=", ints, |a, b| Value::Bool(a <= b)),
                    (">", ints, |a, b| Value::Bool(a > b)),
                    (">=", ints, |a, b| Value::Bool(a >= b)),
                ],
            ),
            Type::Int => (
                &[
                    ("snd", Type::Pair, |a| a.parts().last().cloned()),
                    ("length", Type::List, |a| Some(Value::Int(a.parts().len() as u64))),
                ],
                &[
                    ("+", ints, |a, b| Value::Int((a.int() + b.int()) % MODULUS)),
                    ("-", ints, |a, b| Value::Int(a.int().wrapping_sub(b.int()) % MODULUS)),
                    ("*", ints, |a, b| Value::Int(a.int() * b.int() % MODULUS)),
                ],
            ),
            Type::Pair => {
                (&[], &[(",", [Type::Bool, Type::Int], |a, b| Value::Pair([a.clone(), b.clone()].into()))])
            }
            Type::List => (
                &[("tail", Type::List, |a| a.parts().get(1..).map(|rest| Value::List(rest.to_vec())))],
                &[("::", [Type::Bool, Type::List], |a, b| {
                    Value::List([a].into_iter().chain(b.parts()).take(CAPACITY).cloned().collect())
                })],
            ),
        };
        if matches!(ty, Type::Bool | Type::Int) && self.below(6) == 0 {
            let integer = operand(self, Type::Int);
            return self.on_bits(ty, integer);
        }
        if self.below((prefixes.len() + infixes.len()) as u64) < prefixes.len() as u64 {
            let (symbol, from, apply) = self.pick(prefixes);
            let a = operand(self, from);
            return a.clone().unary(format!("{symbol} {a}"), apply);
        }
        let (symbol, from, apply) = self.pick(infixes);
        let [a, b] = from.map(|ty| operand(self, ty));
        a.binary(symbol, b, apply)
    }

    fn on_bits(&mut self, ty: Type, a: Code) -> Code {
        let by = self.below(WIDTH + u64::from(ty == Type::Int));
        let (text, apply): (_, fn(u64, u64) -> Value) = match (ty, self.below(2)) {
            (Type::Bool, _) => (format!("nth_bit(int({WIDTH}, {by}), {a})"), |a, by| {
                Value::Bool((a << by) % MODULUS >= MODULUS / 2)
            }),
            (_, 0) => (format!("{a} << {by}"), |a, by| Value::Int((a << by) % MODULUS)),
            _ => (format!("{a} >> {by}"), |a, by| Value::Int(a >> by)),
        };
        a.unary(text, move |a| Some(apply(a.int(), by)))
    }
}
