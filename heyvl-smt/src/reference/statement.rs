//! The table of vp.

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::core::{Core, Op, StmtId};
use heyvl_semantics::engine::eval::outcomes;
use heyvl_semantics::ir::Direction::{Down, Up};
use heyvl_semantics::ir::{Choice, Distribution, Expr, Type, Var};
use heyvl_syntax::deep;

use super::extremum::{Place, beside, only};
use super::types::{cast, literal};
use super::{Expectation, Writer};

/// What is known of all ways from the start of the program to a statement.
#[derive(Clone, Copy)]
struct Approach {
    place: Place,
    /// From one initial state, it may be reached in several.
    is_forked: bool,
}

impl Writer<'_> {
    /// vp of a core program for its post.
    pub(super) fn program(&mut self, core: &Core) -> Result<Expectation, Stopped> {
        let start = Approach { place: Some(core.direction()), is_forked: false };
        let mut approaches = vec![start; core.nodes().len()];
        approach(core, core.root(), start, &mut approaches);
        let post = self.operand(core.post(), &Type::EUReal, None)?;
        self.stmt(core, &approaches, core.root(), post)
    }

    /// vp[id](post)
    fn stmt(
        &mut self,
        core: &Core,
        all: &[Approach],
        id: StmtId,
        post: Expectation,
    ) -> Result<Expectation, Stopped> {
        let Approach { place, is_forked } = all[id.index()];
        let inner = |this: &mut Self, id, post| deep(|| this.stmt(core, all, id, post));
        let opposite = |way| only(place, way).map(|way| way.dual());
        let with = |this: &mut Self, operator: &str, e: &Expr, place| {
            Ok(operation(operator, [this.operand(e, &Type::EUReal, place)?, post.clone()]))
        };
        let value = match &core[id].op {
            Op::Block(stmts) => return stmts.iter().try_rfold(post, |post, &stmt| inner(self, stmt, post)),
            Op::Assign(var, value) => {
                let value = self.operand(value, var.ty(), None)?;
                self.substituted(&post, var, value)
            }
            Op::Sample(var, Distribution::Flip(p)) => {
                let [heads, tails] = ["true", "false"].map(|side| self.substituted(&post, var, closed(side)));
                operation("e.flip", [self.operand(p, &Type::UReal, None)?, heads, tails])
            }
            Op::Sample(var, Distribution::Between(low, high)) => self.average(var, [low, high], post)?,
            Op::Sample(var, distribution) => {
                let mut summands = Vec::new();
                for (sample, weight) in outcomes(distribution, self.budget)? {
                    let sample = match var.ty() {
                        Type::Bool => sample.to_string(),
                        ty => cast(&Type::UInt, ty).join(&sample.to_string()),
                    };
                    let value = self.substituted(&post, var, closed(&sample));
                    summands.push(operation("e.scale", [closed(&literal(&weight, &Type::UReal)), value]));
                    self.afford(summands.len() * post.text.len())?;
                }
                sum(&summands)
            }
            Op::Havoc(way, vars) => self.extremum(*way, vars, post, place, is_forked)?,
            Op::Assert(way, e) => with(self, way.pick("e.min", "e.max"), e, place)?,
            Op::Assume(way, e) => with(self, way.pick("e.implies", "e.coimplies"), e, opposite(*way))?,
            Op::Compare(way, e) => with(self, way.pick("e.compare", "e.cocompare"), e, opposite(*way))?,
            Op::Validate(Down) => operation("e.compare", [closed("infinity"), post]),
            Op::Validate(Up) => operation("e.cocompare", [closed("e.zero"), post]),
            Op::Negate(way) => operation(way.pick("e.not", "e.conot"), [post]),
            Op::Reward(e) => with(self, "e.add", e, place)?,
            Op::Weigh(e) => with(self, "e.mul", e, only(place, Up))?,
            Op::If(guard, a, b) => {
                let guard = self.operand(guard, &Type::Bool, None)?;
                operation("ite", [guard, inner(self, *a, post.clone())?, inner(self, *b, post)?])
            }
            Op::Choice(choice, a, b) => {
                let operator = match choice {
                    Choice::Min => "e.min",
                    Choice::Max => "e.max",
                    Choice::Add => "e.add",
                    _ => return Err(Stopped::IllFormed),
                };
                operation(operator, [inner(self, *a, post.clone())?, inner(self, *b, post)?])
            }
        };
        self.define("vp", value)
    }

    /// The average of `post` over `var` from `low` to `high`, by a function that adds up the first values.
    fn average(&mut self, var: &Var, ends: [&Expr; 2], post: Expectation) -> Result<Expectation, Stopped> {
        let (low, high) =
            (self.operand(ends[0], &Type::Int, None)?, self.operand(ends[1], &Type::Int, None)?);
        let count = self.number(&Var::new("count", Type::UInt));
        let (name, n) = (self.fresh("sum", ""), self.name(count));
        let last = cast(&Type::Int, var.ty()).join(&format!("(+ {} (- {n} 1))", low.text));
        let last = self.substituted(&post, var, Expectation { text: last, reads: low.reads.clone() });
        let vars = Vec::from_iter(last.reads.iter().copied().chain([count]));
        let call = self.declare(&name, &vars, &Type::EUReal)?;
        self.keep_in_type(&call, &vars, &Type::EUReal)?;
        let at = |count: &str| format!("(let (({n} {count})) {call})");
        let step =
            format!("(= {call} (ite (= {n} 0) e.zero (e.add {} {})))", at(&format!("(- {n} 1)")), last.text);
        let always = self.forall(&vars, step, std::slice::from_ref(&call))?;
        self.command(format!("(assert {always})"))?;
        let size = format!("(ite (<= {0} {1}) (+ (- {1} {0}) 1) 1)", low.text, high.text);
        let reads = [last.reads, low.reads, high.reads].into_iter().flatten().collect();
        Ok(Expectation { text: format!("(e.scale (/ 1.0 (to_real {size})) {})", at(&size)), reads })
    }

    /// A new function of the variables in `value` that equals it, applied to them.
    pub(super) fn define(&mut self, kind: &str, value: Expectation) -> Result<Expectation, Stopped> {
        let (name, parameters) = (self.fresh(kind, ""), self.bindings(value.reads.iter().copied())?);
        self.command(format!("(define-fun {name} ({parameters}) EUReal {})", value.text))?;
        Ok(Expectation { text: self.applied(&name, value.reads.iter().copied()), ..value })
    }

    pub(super) fn operand(&mut self, expr: &Expr, ty: &Type, place: Place) -> Result<Expectation, Stopped> {
        Ok(Expectation { text: self.expr(expr, ty, place)?, reads: self.reads(expr) })
    }

    /// `post` with `value` for `var`.
    pub(super) fn substituted(&mut self, post: &Expectation, var: &Var, value: Expectation) -> Expectation {
        let (mut reads, var) = (post.reads.clone(), self.number(var));
        if !reads.remove(&var) {
            return post.clone();
        }
        reads.extend(value.reads);
        Expectation { text: format!("(let (({} {})) {})", self.name(var), value.text, post.text), reads }
    }
}

/// Records the approach to each statement, and returns that to what follows this one.
fn approach(core: &Core, id: StmtId, before: Approach, all: &mut [Approach]) -> Approach {
    all[id.index()] = before;
    let Approach { place, is_forked } = before;
    let mut inner = |id, before| deep(|| approach(core, id, before, all));
    let (place, is_forked) = match &core[id].op {
        Op::Block(stmts) => return stmts.iter().fold(before, |before, &stmt| inner(stmt, before)),
        Op::If(_, a, b) | Op::Choice(_, a, b) => {
            let (a, b) = (inner(*a, before), inner(*b, before));
            let is_choice = matches!(core[id].op, Op::Choice(..));
            (a.place.filter(|_| a.place == b.place), is_choice || a.is_forked || b.is_forked)
        }
        Op::Assign(..) | Op::Assert(..) | Op::Reward(_) => (place, is_forked),
        Op::Sample(..) => (place, true),
        Op::Havoc(way, _) if place == Some(*way) => (place, is_forked),
        Op::Havoc(_, vars) => (place.filter(|_| super::extremum::are_few(vars)), true),
        Op::Assume(way, _) | Op::Compare(way, _) | Op::Validate(way) => (only(place, *way), is_forked),
        Op::Weigh(factor) => (beside(place, factor), is_forked),
        Op::Negate(_) => (None, is_forked),
    };
    Approach { place, is_forked }
}

pub(super) fn closed(text: &str) -> Expectation {
    Expectation { text: text.into(), reads: Default::default() }
}

pub(super) fn operation<const N: usize>(operator: &str, operands: [Expectation; N]) -> Expectation {
    let text = super::apply(operator, &operands.each_ref().map(|operand| operand.text.clone()));
    Expectation { text, reads: operands.into_iter().flat_map(|operand| operand.reads).collect() }
}

fn sum(summands: &[Expectation]) -> Expectation {
    match summands.split_at(summands.len() / 2) {
        ([], only) => only.first().cloned().unwrap_or_else(|| closed("e.zero")),
        (first, second) => operation("e.add", [sum(first), sum(second)]),
    }
}
