//! Resolving names and checking types. Each function and the main expression report their first
//! mistake.

use heyvl::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::{self, deep};
use crate::tree::{ExprId, ExprKind, Infix, Name, Prefix, Tree, intern};
use crate::types::{Type, TypeId, Types};
use crate::{codes, quoted};

/// A program that is free of errors.
#[derive(Clone, Debug)]
pub(crate) struct Checked {
    pub(crate) tree: Tree,
    pub(crate) main: ExprId,
    facts: Vec<Option<(TypeId, Target)>>,
}

/// What the name in an expression stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// The expression has no name.
    None,
    /// The variable with this many others bound before it in its function, parameters included.
    Local(usize),
    Function(usize),
    /// The built-in `nth_bit`, for the bit of this power of two.
    Bit(u32),
}

impl Checked {
    fn facts(&self, id: ExprId) -> (TypeId, Target) {
        self.facts[id.0].expect("every expression of a checked program has a type")
    }

    pub(crate) fn type_of(&self, id: ExprId) -> TypeId {
        self.facts(id).0
    }

    pub(crate) fn target(&self, id: ExprId) -> Target {
        self.facts(id).1
    }

    /// The place of the expression after the outermost `let`s.
    pub(crate) fn result_span(&self) -> Span {
        match self.tree[self.main].kind {
            ExprKind::Let(_, body) => self.tree[body].span,
            _ => self.tree[self.main].span,
        }
    }
}

pub(crate) fn check(tree: Tree, main: ExprId) -> Result<Checked, Vec<Diagnostic>> {
    let mut checker = Checker {
        tree: &tree,
        types: tree.types.clone(),
        facts: vec![None; tree.exprs.len()],
        functions: FxHashMap::default(),
        results: Vec::new(),
        current: 0,
        scope: FxHashMap::default(),
        bound: 0,
    };
    let mut errors = Vec::new();
    for index in 0..=tree.functions.len() {
        (checker.current, checker.bound) = (index, 0);
        // Clearing would cost each function as much as the largest before it.
        checker.scope = FxHashMap::default();
        let result =
            if index < tree.functions.len() { checker.function() } else { checker.infer(main).map(drop) };
        errors.extend(result.err().flatten());
        if errors.len() == limits::ERRORS {
            break;
        }
    }
    let Checker { types, facts, .. } = checker;
    if errors.is_empty() { Ok(Checked { tree: Tree { types, ..tree }, main, facts }) } else { Err(errors) }
}

/// The error is `None` if it only follows from one that is reported already.
type Inferred<T> = Result<T, Option<Diagnostic>>;

struct Checker<'a> {
    tree: &'a Tree,
    types: Types,
    facts: Vec<Option<(TypeId, Target)>>,
    /// The functions so far, and the result type of each where that is known.
    functions: FxHashMap<&'a str, usize>,
    results: Vec<Option<TypeId>>,
    current: usize,
    /// For each name, its bindings from the outermost on.
    scope: FxHashMap<&'a str, Vec<(usize, TypeId)>>,
    bound: usize,
}

fn twice(name: &Name) -> Diagnostic {
    Diagnostic::error(codes::DUPLICATE_NAME, name.span, format!("{} is declared twice", quoted(&name.text)))
        .with_help("rename one of them")
}

impl<'a> Checker<'a> {
    fn function(&mut self) -> Inferred<()> {
        let function = &self.tree.functions[self.current];
        self.results.push(function.result);
        if self.functions.insert(&function.name.text, self.current).is_some() {
            return Err(twice(&function.name).into());
        }
        let mut seen = FxHashSet::default();
        for (name, ty) in &function.parameters {
            if !seen.insert(&name.text) {
                return Err(twice(name).into());
            }
            self.bind(name, *ty);
        }
        match function.result {
            Some(result) => self.expect(function.body, result, "the declared result"),
            None => self.infer(function.body).map(|result| self.results[self.current] = Some(result)),
        }
    }

    fn bind(&mut self, name: &'a Name, ty: TypeId) {
        self.scope.entry(&name.text).or_default().push((self.bound, ty));
        self.bound += 1;
    }

    fn mismatch(&self, id: ExprId, found: TypeId, wanted: &str) -> Diagnostic {
        let message = format!("this has type {}, but {wanted}", self.types.spell(found));
        let error = Diagnostic::error(codes::TYPE_MISMATCH, self.tree[id].span, message);
        match self.tree[id].kind {
            ExprKind::Infix(Infix::Eq, ..) => {
                error.with_help("`==` binds as tightly as `+` and `-`: write `c == (a + b)`")
            }
            _ => error,
        }
    }

    /// `what` is the thing that has the type `wanted`.
    fn expect(&mut self, id: ExprId, wanted: TypeId, what: &str) -> Inferred<()> {
        let found = self.infer(id)?;
        if found == wanted {
            return Ok(());
        }
        Err(self.mismatch(id, found, &format!("{what} has type {}", self.types.spell(wanted))).into())
    }

    fn boolean(&mut self, id: ExprId) -> Inferred<TypeId> {
        let found = self.infer(id)?;
        match self.types.get(found) {
            Type::Bool => Ok(found),
            _ => Err(self.mismatch(id, found, "a `bool` is needed").into()),
        }
    }

    fn integer(&mut self, id: ExprId) -> Inferred<TypeId> {
        let found = self.infer(id)?;
        let error = || self.mismatch(id, found, "an integer is needed");
        match self.types.get(found) {
            Type::Int(_) => Ok(found),
            Type::Bool if error().help().is_none() => {
                Err(error().with_help("`<=>` and `^` compare Booleans").into())
            }
            _ => Err(error().into()),
        }
    }

    fn infer(&mut self, id: ExprId) -> Inferred<TypeId> {
        let facts = deep(|| self.facts_of(id))?;
        self.facts[id.0] = Some(facts);
        Ok(facts.0)
    }

    fn facts_of(&mut self, id: ExprId) -> Inferred<(TypeId, Target)> {
        let span = self.tree[id].span;
        let ty = match self.tree[id].kind {
            ExprKind::Var(ref name) => return self.variable(name, span),
            ExprKind::Call(ref name, ref arguments) => return self.call(name, arguments),
            ExprKind::Iterate(ref name, start, _) => return self.iteration(name, start),
            ExprKind::Bool(_) => Type::Bool,
            ExprKind::Int { width, .. } => Type::Int(width),
            ExprKind::Sample(ref distribution) => distribution.ty(),
            ExprKind::Pair(first, second) => Type::Pair(self.infer(first)?, self.infer(second)?),
            ExprKind::List(ref elements) => self.list(elements, span)?,
            ExprKind::EmptyList(ty) => self.types.get(ty),
            ExprKind::Let(ref bindings, body) => self.bindings(bindings, body)?,
            ExprKind::If(_, [condition, then, otherwise]) => {
                self.boolean(condition)?;
                let ty = self.infer(then)?;
                self.expect(otherwise, ty, "the other branch")?;
                self.types.get(ty)
            }
            ExprKind::Prefix(prefix, operand) => self.prefix(prefix, operand)?,
            ExprKind::Infix(infix, left, right) => self.infix(infix, left, right)?,
            ExprKind::ShiftLeft(operand, _) | ExprKind::ShiftRight(operand, _) => {
                self.integer(operand).map(|ty| self.types.get(ty))?
            }
        };
        Ok((intern(&mut self.types, ty, span)?, Target::None))
    }

    fn variable(&self, name: &str, span: Span) -> Inferred<(TypeId, Target)> {
        if let Some(&(place, ty)) = self.scope.get(name).and_then(|bindings| bindings.last()) {
            return Ok((ty, Target::Local(place)));
        }
        let help = match name {
            _ if self.functions.contains_key(name) => "it is a function: call it with parentheses",
            "True" | "False" => "write `true` or `false`",
            _ => "bind it with `let`; a function sees only its own parameters",
        };
        let message = format!("there is no variable {}", quoted(name));
        Err(Diagnostic::error(codes::UNKNOWN_NAME, span, message).with_help(help).into())
    }

    fn list(&mut self, elements: &[ExprId], span: Span) -> Inferred<Type> {
        if elements.len() > self.types.capacity() {
            let message = format!("this list exceeds the limit of {} elements", self.types.capacity());
            return Err(Diagnostic::error(codes::SIZE_LIMIT, span, message)
                .with_help("raise --max-list-length")
                .into());
        }
        let ty = self.infer(elements[0])?;
        elements[1..].iter().try_for_each(|&element| self.expect(element, ty, "the first element"))?;
        Ok(Type::List(ty))
    }

    fn bindings(&mut self, bindings: &'a [(Name, ExprId)], body: ExprId) -> Inferred<Type> {
        for (name, value) in bindings {
            let ty = self.infer(*value)?;
            self.bind(name, ty);
        }
        let ty = self.infer(body)?;
        for (name, _) in bindings {
            self.scope.get_mut(&*name.text).and_then(Vec::pop);
        }
        self.bound -= bindings.len();
        Ok(self.types.get(ty))
    }

    fn prefix(&mut self, prefix: Prefix, operand: ExprId) -> Inferred<Type> {
        if matches!(prefix, Prefix::Not | Prefix::Observe) {
            return self.boolean(operand).map(|_| Type::Bool);
        }
        // The usual mistake, `fst p && q`, fails inside the operand.
        let reach = "a prefix such as `fst` takes everything to its right: write `(fst p) && q`";
        let is_infix = matches!(self.tree[operand].kind, ExprKind::Infix(..));
        let explained = |error: Diagnostic| {
            if is_infix && error.code() == codes::TYPE_MISMATCH { error.with_help(reach) } else { error }
        };
        let found = self.infer(operand).map_err(|error| error.map(explained))?;
        let wanted = match (prefix, self.types.get(found)) {
            (Prefix::First, Type::Pair(part, _))
            | (Prefix::Second, Type::Pair(_, part))
            | (Prefix::Head, Type::List(part)) => return Ok(self.types.get(part)),
            (Prefix::Tail, list @ Type::List(_)) => return Ok(list),
            (Prefix::Length, Type::List(_)) => return Ok(Type::Int(self.types.length_width())),
            (Prefix::First | Prefix::Second, _) => "a pair is needed",
            _ => "a list is needed",
        };
        Err(explained(self.mismatch(operand, found, wanted)).into())
    }

    fn infix(&mut self, infix: Infix, left: ExprId, right: ExprId) -> Inferred<Type> {
        match infix {
            Infix::Or | Infix::And | Infix::Iff | Infix::Xor => {
                self.boolean(left)?;
                self.boolean(right).map(|_| Type::Bool)
            }
            Infix::Cons => {
                let list = Type::List(self.infer(left)?);
                let wanted = intern(&mut self.types, list, self.tree[left].span)?;
                self.expect(right, wanted, "a list for this element").map(|()| list)
            }
            _ => {
                let ty = self.integer(left)?;
                self.expect(right, ty, "the other operand")?;
                Ok(if matches!(infix, Infix::Add | Infix::Sub | Infix::Mul) {
                    self.types.get(ty)
                } else {
                    Type::Bool
                })
            }
        }
    }

    fn call(&mut self, name: &Name, arguments: &[ExprId]) -> Inferred<(TypeId, Target)> {
        let Some(&index) = self.functions.get(&*name.text) else {
            if name.text == "nth_bit" {
                return self.nth_bit(name, arguments);
            }
            let message = format!("there is no function {}", quoted(&name.text));
            let help = "a function sees only itself and those before it";
            return Err(Diagnostic::error(codes::UNKNOWN_NAME, name.span, message).with_help(help).into());
        };
        let parameters = &self.tree.functions[index].parameters;
        count_arguments(name, parameters.len(), arguments.len())?;
        for (&argument, (parameter, ty)) in arguments.iter().zip(parameters) {
            self.expect(argument, *ty, &format!("the parameter {}", quoted(&parameter.text)))?;
        }
        let result = self.results[index].ok_or_else(|| {
            let message = format!("{} calls itself, so it must state its result type", quoted(&name.text));
            let error = Diagnostic::error(codes::MISSING_RESULT_TYPE, name.span, message);
            (index == self.current).then(|| error.with_help("as in `fun f(x: bool): bool { … }`"))
        })?;
        Ok((result, Target::Function(index)))
    }

    fn iteration(&mut self, name: &Name, start: ExprId) -> Inferred<(TypeId, Target)> {
        let (result, target) = self.call(name, &[start])?;
        if self.facts[start.0].is_some_and(|(ty, _)| ty == result) {
            return Ok((result, target));
        }
        let message = format!(
            "`iterate` needs a function that returns the type it takes, but {} returns {}",
            quoted(&name.text),
            self.types.spell(result)
        );
        Err(Diagnostic::error(codes::TYPE_MISMATCH, name.span, message).into())
    }

    fn nth_bit(&mut self, name: &Name, arguments: &[ExprId]) -> Inferred<(TypeId, Target)> {
        count_arguments(name, 2, arguments.len())?;
        let (index, operand) = (&self.tree[arguments[0]], arguments[1]);
        let ExprKind::Int { width, value } = index.kind else {
            let message = "`nth_bit` with a computed index is not supported";
            return Err(Diagnostic::error(codes::UNSUPPORTED, index.span, message)
                .with_help("write the index as `int(w, i)`")
                .into());
        };
        let ty = self.infer(arguments[0])?;
        self.expect(operand, ty, "the index")?;
        if value >= width.into() {
            let message = format!("the bits of an `int({width})` are numbered 0 to {}", width - 1);
            return Err(Diagnostic::error(codes::BAD_LITERAL, index.span, message).into());
        }
        // Bit 0 is the most significant.
        Ok((intern(&mut self.types, Type::Bool, name.span)?, Target::Bit(width - 1 - value as u32)))
    }
}

fn count_arguments(name: &Name, wanted: usize, given: usize) -> Result<(), Diagnostic> {
    if wanted == given {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    let message = format!("{} takes {wanted} argument{plural}, but gets {given}", quoted(&name.text));
    Err(Diagnostic::error(codes::ARGUMENT_COUNT, name.span, message))
}
