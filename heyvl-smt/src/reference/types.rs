//! Sorts, and which of their values stand for those of a type.
//!
//! Each value of a type has exactly one form: an unsigned number is not negative, and the array of a
//! list holds one fixed value at every negative index.

use heyvl_semantics::ir::Type;
use heyvl_semantics::{Rational, Stopped};
use heyvl_syntax::deep;

use super::{Writer, plain};

/// The texts before and after a term of the type `from` that make it one of the supertype `to`.
pub(super) fn cast(from: &Type, to: &Type) -> [&'static str; 2] {
    match (from.fits(&Type::Int), to) {
        (true, Type::UReal | Type::Real) => ["(to_real ", ")"],
        (true, Type::EUReal) => ["(finite (to_real ", "))"],
        (false, Type::EUReal) if from != to => ["(finite ", ")"],
        _ => ["", ""],
    }
}

/// A number as a term of this type.
pub(super) fn literal(value: &Rational, ty: &Type) -> String {
    let size = match value.abs() {
        size if ty.fits(&Type::Int) => size.to_string(),
        size if size.is_integer() => format!("{size}.0"),
        size => format!("(/ {}.0 {}.0)", size.numerator(), size.denominator()),
    };
    match ty {
        Type::EUReal => format!("(finite {size})"),
        _ if value.is_negative() => format!("(- {size})"),
        _ => size,
    }
}

impl Writer<'_> {
    /// Unique for each type, and a plain name.
    pub(super) fn tag(&self, ty: &Type) -> String {
        match ty {
            Type::List(element) => format!("List_{}", deep(|| self.tag(element))),
            Type::Domain(name) => {
                let index =
                    self.program.domains().iter().position(|(own, _)| own == name).unwrap_or_default();
                format!("D{index}_{}", plain(name))
            }
            _ => ty.to_string(),
        }
    }

    /// The sort for a type, which is declared if it is new.
    pub(super) fn sort(&mut self, ty: &Type) -> Result<String, Stopped> {
        let tag = self.tag(ty);
        match ty {
            Type::UInt => return Ok("Int".into()),
            Type::UReal => return Ok("Real".into()),
            Type::Domain(_) if self.declared.insert(tag.clone()) => {
                self.command(format!("(declare-sort {tag} 0)"))?
            }
            Type::List(element) if self.declared.insert(tag.clone()) => {
                let sort = deep(|| self.sort(element))?;
                let fields = format!("(len.{tag} Int) (elements.{tag} (Array Int {sort}))");
                self.command(format!("(declare-datatypes (({tag} 0)) (((make.{tag} {fields}))))"))?;
                self.command(format!("(declare-const filler.{tag} {sort})"))?;
                let [at_a, at_b] = ["a", "b"].map(|list| format!("(select (elements.{tag} {list}) i)"));
                let fits = self.in_type(element, &at_a).unwrap_or("true".into());
                let all = format!("(forall ((i Int)) (ite (< i 0) (= {at_a} filler.{tag}) {fits}))");
                self.command(format!(
                    "(define-fun is.{tag} ((a {tag})) Bool (and (<= 0 (len.{tag} a)) {all}))"
                ))?;
                let same = format!("({} {at_a} {at_b})", self.equality(element));
                let all = format!("(forall ((i Int)) (=> (and (<= 0 i) (< i (len.{tag} a))) {same}))");
                let equal = format!("(and (= (len.{tag} a) (len.{tag} b)) {all})");
                self.command(format!("(define-fun eq.{tag} ((a {tag}) (b {tag})) Bool {equal})"))?;
                let changed = format!("(make.{tag} (len.{tag} a) (store (elements.{tag} a) i x))");
                self.command(format!(
                    "(define-fun store.{tag} ((a {tag}) (i Int) (x {sort})) {tag} {changed})"
                ))?;
            }
            _ => {}
        }
        Ok(tag)
    }

    /// The function for HeyVL's `==` at a type whose sort is declared.
    pub(super) fn equality(&self, ty: &Type) -> String {
        if matches!(ty, Type::List(_)) { format!("eq.{}", self.tag(ty)) } else { "=".into() }
    }

    /// That a term of the sort for `ty` stands for a value of `ty`, unless all do.
    pub(super) fn in_type(&self, ty: &Type, term: &str) -> Option<String> {
        match ty {
            Type::UInt => Some(format!("(<= 0 {term})")),
            Type::UReal => Some(format!("(<= 0.0 {term})")),
            Type::EUReal => Some(format!("(e.le e.zero {term})")),
            Type::List(_) => Some(format!("(is.{} {term})", self.tag(ty))),
            _ => None,
        }
    }

    /// `(x Int) (y Real)`
    pub(super) fn bindings(&mut self, vars: impl IntoIterator<Item = usize>) -> Result<String, Stopped> {
        let mut all = Vec::new();
        for var in vars {
            all.push(format!("({} {})", self.name(var), self.sort(&self.variables[var].ty().clone())?));
        }
        Ok(all.join(" "))
    }

    /// That `body` holds for all values of these variables. Each pattern is a list of terms.
    pub(super) fn forall(
        &mut self,
        vars: &[usize],
        body: String,
        patterns: &[String],
    ) -> Result<String, Stopped> {
        if vars.is_empty() {
            return Ok(body);
        }
        let bindings = self.bindings(vars.iter().copied())?;
        let guards = vars.iter().filter_map(|&var| self.in_type(self.variables[var].ty(), &self.name(var)));
        let guards = Vec::from_iter(guards).join(" ");
        let body = if guards.is_empty() { body } else { format!("(=> {guards} {body})") };
        let patterns = String::from_iter(patterns.iter().map(|pattern| format!(" :pattern ({pattern})")));
        let body = if patterns.is_empty() { body } else { format!("(! {body}{patterns})") };
        Ok(format!("(forall ({bindings}) {body})"))
    }

    /// Declares some function from these variables to `result`, and returns its call on them.
    pub(super) fn declare(&mut self, name: &str, vars: &[usize], result: &Type) -> Result<String, Stopped> {
        let mut sorts = Vec::new();
        for &var in vars {
            sorts.push(self.sort(&self.variables[var].ty().clone())?);
        }
        let result = self.sort(result)?;
        self.command(format!("(declare-fun {name} ({}) {result})", sorts.join(" ")))?;
        Ok(self.applied(name, vars.iter().copied()))
    }

    /// Asserts that a call on these variables lies in `result`.
    pub(super) fn keep_in_type(&mut self, call: &str, vars: &[usize], result: &Type) -> Result<(), Stopped> {
        let Some(fits) = self.in_type(result, call) else { return Ok(()) };
        let always = self.forall(vars, fits, &[call.into()])?;
        self.command(format!("(assert {always})"))
    }

    /// A term for some function from these variables to the values of `result`.
    pub(super) fn unknown(&mut self, name: &str, vars: &[usize], result: &Type) -> Result<String, Stopped> {
        let call = self.declare(name, vars, result)?;
        Ok(match self.in_type(result, &call) {
            // This needs no quantifier.
            Some(fits) if result.is_number() && !vars.is_empty() => {
                format!("(ite {fits} {call} {})", literal(&Rational::ZERO, result))
            }
            _ => self.keep_in_type(&call, vars, result).map(|()| call)?,
        })
    }
}
