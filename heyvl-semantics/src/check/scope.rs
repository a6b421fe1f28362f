//! What names stand for.

use heyvl_syntax::{Span, ast};
use rustc_hash::FxHashMap;

use super::arithmetic::{ARITHMETIC, Arithmetic};
use super::distribution::Family;
use super::{Checker, codes};
use crate::ir::{FuncId, ProcId, Type, Var};

/// What a name stands for.
#[derive(Clone)]
pub(super) enum Entity {
    /// The variable is missing if its type has an error.
    Var(Role, Option<Var>),
    Proc(ProcId),
    /// With the position of its domain among the declarations.
    Func(FuncId, usize),
    Domain,
    Axiom,
    Label,
    Distribution(Family),
    List(ListFunction),
    Arithmetic(Arithmetic),
}

/// How a variable is declared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Before the arrow of a proc.
    Input,
    /// After it.
    Output,
    /// By `var`.
    Local,
    /// By a quantifier, a `let`, a func or a proof rule. No statement can see one.
    Bound,
}

#[derive(Clone, Copy)]
pub(super) enum ListFunction {
    Len,
    Select,
    Store,
}

const BUILT_IN: [(&str, Entity); 8] = [
    ("flip", Entity::Distribution(Family::Flip)),
    ("ber", Entity::Distribution(Family::Bernoulli)),
    ("unif", Entity::Distribution(Family::Uniform)),
    ("binom", Entity::Distribution(Family::Binomial)),
    ("hyper", Entity::Distribution(Family::Hypergeometric)),
    ("len", Entity::List(ListFunction::Len)),
    ("select", Entity::List(ListFunction::Select)),
    ("store", Entity::List(ListFunction::Store)),
];

const TYPES: [(&str, Type); 8] = [
    ("Bool", Type::Bool),
    ("UInt", Type::UInt),
    ("Int", Type::Int),
    ("UReal", Type::UReal),
    ("Real", Type::Real),
    ("EUReal", Type::EUReal),
    ("Uint", Type::UInt),
    ("Realplus", Type::EUReal),
];

/// Types are compared, shown and dropped by plain recursion.
const MAX_LIST_DEPTH: usize = 64;

impl Entity {
    pub(super) fn noun(&self) -> &'static str {
        match self {
            Entity::Var(..) => "a variable",
            Entity::Proc(_) => "a proc",
            Entity::Func(..) => "a func",
            Entity::Domain => "a domain",
            Entity::Axiom => "an axiom or a lemma",
            Entity::Label => "a label",
            Entity::Distribution(_) => "a distribution",
            Entity::List(_) => "a list function",
            Entity::Arithmetic(_) => "a built-in function",
        }
    }

    pub(super) fn is_callable(&self) -> bool {
        !matches!(self, Entity::Var(..) | Entity::Domain | Entity::Axiom | Entity::Label)
    }

    fn is_var(&self) -> bool {
        matches!(self, Entity::Var(..))
    }
}

struct Entry {
    entity: Entity,
    span: Span,
    depth: usize,
}

#[derive(Default)]
pub(super) struct Scopes<'a> {
    /// The declarations of each name, innermost last.
    entries: FxHashMap<&'a str, Vec<Entry>>,
    /// The names in all open scopes, in the order they were declared.
    declared: Vec<&'a str>,
    depth: usize,
    /// The position of the declaration being checked.
    pub(super) position: usize,
}

impl Scopes<'_> {
    /// What a name stands for, and where that is declared.
    pub(super) fn get(&self, name: &str) -> Option<(Entity, Span)> {
        let built_in = || {
            let found = BUILT_IN.into_iter().find(|(known, _)| *known == name);
            found.map(|(_, entity)| (entity, Span::default()))
        };
        let Some(entry) = self.entries.get(name).and_then(|entries| entries.last()) else {
            let arithmetic = ARITHMETIC.into_iter().find(|(known, _)| *known == name);
            return built_in()
                .or(arithmetic.map(|(_, function)| (Entity::Arithmetic(function), Span::default())));
        };
        let declared = || Some((entry.entity.clone(), entry.span));
        match entry.entity {
            // A func hides a built-in only from its domain onwards.
            Entity::Func(_, position) if position > self.position => built_in().or_else(declared),
            _ => declared(),
        }
    }

    fn names(&self, wanted: fn(&Entity) -> bool) -> Vec<String> {
        let names = self
            .declared
            .iter()
            .copied()
            .chain(BUILT_IN.map(|(name, _)| name))
            .chain(ARITHMETIC.map(|(name, _)| name));
        names
            .filter(|name| self.get(name).is_some_and(|(entity, _)| wanted(&entity)))
            .map(str::to_owned)
            .collect()
    }
}

/// What to write for a function that other languages have.
fn habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "ceil" => "write `-floor(-x)`",
        "exp" | "log" | "sqrt" => {
            "it is not built in; declare it as a `func` in a `domain`, with a body or axioms"
        }
        "observe" | "condition" => {
            "there is no `observe`; `weigh [b]` drops the runs in which `b` is false, and the tutorial's recipe \
            for conditioning shows how to state the claim"
        }
        "return" => "there is no `return`; assign the value to an output",
        _ => return None,
    })
}

impl<'a> Checker<'a> {
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.declared.len();
        self.scopes.depth += 1;
        let result = check(self);
        self.scopes.depth -= 1;
        for name in self.scopes.declared.drain(outer..) {
            self.scopes.entries.get_mut(name).and_then(Vec::pop);
        }
        result
    }

    pub(super) fn declare(&mut self, name: &'a str, span: Span, entity: Entity) {
        let (span, depth) = (self.place(span), self.scopes.depth);
        if let (Some(names), Entity::Var(role, var)) = (&mut self.names, &entity) {
            names.variables.insert(span, (*role, var.as_ref().map(|var| var.ty().clone())));
        }
        let entries = self.scopes.entries.entry(name).or_default();
        let first = entries.last().filter(|entry| entry.depth == depth).map(|entry| entry.span);
        // After a clash, what follows most likely means the nearer variable, but any other first name.
        if first.is_none() || entity.is_var() {
            entries.push(Entry { entity, span, depth });
            self.scopes.declared.push(name);
        }
        if let Some(first) = first {
            self.error(codes::DUPLICATE_NAME, span, format!("`{name}` is already declared in this scope"))
                .label(first, "first declared here")
                .help("rename one of the two");
        }
    }

    /// A new variable, not yet in scope, unless its type has an error.
    pub(super) fn variable(&mut self, binding: &ast::Binding) -> Option<Var> {
        Some(Var::declared(&binding.name.text, self.ty(&binding.ty)?, self.place(binding.name.span)))
    }

    pub(super) fn bind(&mut self, binding: &'a ast::Binding, role: Role) -> Option<Var> {
        let var = self.variable(binding);
        self.declare(&binding.name.text, binding.name.span, Entity::Var(role, var.clone()));
        var
    }

    /// What `name` stands for, if that is `wanted`. If not, the error says that it is not `noun`.
    pub(super) fn resolve(
        &mut self,
        name: &str,
        span: Span,
        noun: &str,
        wanted: fn(&Entity) -> bool,
    ) -> Option<(Entity, Span)> {
        // `min` without a call is more likely a missing variable than the function.
        let found = self
            .scopes
            .get(name)
            .filter(|(entity, _)| wanted(entity) || !matches!(entity, Entity::Arithmetic(_)));
        if let (Some(names), Some((_, declared))) = (&mut self.names, &found) {
            names.uses.insert(span, *declared);
        }
        match found {
            Some((entity, declared)) if wanted(&entity) => return Some((entity, declared)),
            Some((entity, declared)) => {
                let help = matches!(entity, Entity::Func(..)).then(|| format!("call it, as in `{name}(…)`"));
                let message = format!("`{name}` is {}, not {noun}", entity.noun());
                self.error(codes::WRONG_KIND_OF_NAME, span, message)
                    .label(declared, "declared here")
                    .maybe_help(help);
            }
            None => {
                let habit = habit(name).filter(|_| wanted(&Entity::List(ListFunction::Len)));
                let help =
                    habit.map(String::from).or_else(|| self.suggest(name, |this| this.scopes.names(wanted)));
                self.error(codes::UNKNOWN_NAME, span, format!("`{name}` is not declared here"))
                    .maybe_help(help);
            }
        }
        None
    }

    /// A variable that is read.
    pub(super) fn read(&mut self, name: &str, span: Span) -> Option<Var> {
        let (Entity::Var(role, var), declared) = self.resolve(name, span, "a variable", Entity::is_var)?
        else {
            return None;
        };
        if self.in_pre && role == Role::Output {
            self.error(codes::OUTPUT_IN_PRE, span, format!("a `pre` cannot mention the output `{name}`"))
                .label(declared, "declared as an output here")
                .help("mention only inputs, or make this clause a `post`");
            return None;
        }
        var
    }

    /// A variable that is changed.
    pub(super) fn target(&mut self, name: &ast::Name) -> Option<Var> {
        let ast::Name { text, span, .. } = name;
        let (Entity::Var(role, var), declared) = self.resolve(text, *span, "a variable", Entity::is_var)?
        else {
            return None;
        };
        if role == Role::Input {
            self.error(codes::INPUT_CHANGED, *span, format!("the input `{text}` cannot be changed"))
                .label(declared, "declared as an input here")
                .help("copy it into a local variable or an output, and change that");
            return None;
        }
        var
    }

    pub(super) fn ty(&mut self, ty: &ast::Type) -> Option<Type> {
        let ast::Name { text, span, .. } = &ty.name;
        if ty.list_depth > MAX_LIST_DEPTH {
            let message = format!("list types are nested deeper than the limit of {MAX_LIST_DEPTH} levels");
            self.error(heyvl_syntax::codes::NESTING_LIMIT, *span, message);
            return None;
        }
        let is_domain = |entity: &Entity| matches!(entity, Entity::Domain);
        let element = if let Some((_, built_in)) = TYPES.into_iter().find(|(name, _)| name == text) {
            built_in
        } else if self.scopes.get(text).is_some() {
            self.resolve(text, *span, "a type", is_domain)?;
            Type::Domain(text.as_str().into())
        } else {
            let current = TYPES.into_iter().map(|(_, ty)| ty.to_string());
            let help = self.suggest(text, |this| current.chain(this.scopes.names(is_domain)).collect());
            let listing = "the types are `Bool`, `UInt`, `Int`, `UReal`, `Real`, `EUReal`, `[]T` and domains";
            self.error(codes::UNKNOWN_TYPE, *span, format!("there is no type `{text}`"))
                .help(help.as_deref().unwrap_or(listing));
            return None;
        };
        Some((0..ty.list_depth).fold(element, |element, _| Type::List(element.into())))
    }

    /// "did you mean …?", if one of the candidates is close to `name`.
    pub(super) fn suggest(
        &mut self,
        name: &str,
        candidates: impl FnOnce(&Self) -> Vec<String>,
    ) -> Option<String> {
        const LONGEST: usize = 64;
        self.suggestions_left = self.suggestions_left.checked_sub(1).filter(|_| name.len() <= LONGEST)?;
        let (lowered, tolerance) = (name.to_lowercase(), name.chars().count() / 3);
        let (_, best) = candidates(self)
            .into_iter()
            .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
            .map(|candidate| (strsim::osa_distance(&lowered, &candidate.to_lowercase()), candidate))
            .filter(|(distance, _)| *distance <= tolerance)
            .min_by_key(|(distance, _)| *distance)?;
        Some(format!("did you mean `{best}`?"))
    }
}
