//! A proc and all that it calls, compiled once to a graph of instructions over numbered slots.

mod ceiling;
mod expr;
mod liveness;
mod stmt;
mod table;

use fixedbitset::FixedBitSet;
use heyvl_semantics::ir::{
    BinaryOp, Calculus, Choice, Direction, Expr, FuncId, Proc, ProcId, Stmt, UnaryOp, Var,
};
use heyvl_semantics::{Context, Number, Rational, Stopped};
use heyvl_syntax::Span;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::build::Val;
use crate::meter::Meter;
use crate::model::Test;

/// The place of an instruction.
pub(crate) type Pc = usize;
/// The number of a variable.
pub(crate) type Slot = usize;
pub(crate) type TermId = usize;
pub(crate) type Range = crate::range::Range<TermId, Slot>;

/// A compiled expression.
pub(crate) enum Term {
    Constant(Val),
    Slot(Slot),
    Unary(UnaryOp, TermId),
    /// With whether the result is unsigned.
    Binary(BinaryOp, bool, TermId, TermId),
    Ite(TermId, TermId, TermId),
    Let(Slot, TermId, TermId),
    /// The minimum (down) or maximum (up) of a body over one variable, or else this unit.
    Quantified(Direction, Range, TermId, Val),
    Call(FuncId, Vec<TermId>),
    Len(TermId),
    Select(TermId, TermId),
    Store(TermId, TermId, TermId),
}

pub(crate) enum Draw {
    Flip(TermId),
    Between(TermId, TermId),
    Table(Vec<(Val, Rational)>),
}

/// An instruction, with those that can follow it.
pub(crate) enum Instr {
    Jump(Pc),
    /// The head of a loop, or the entry of a recursive proc. Every cycle passes through one.
    Head(Option<Calculus>, Pc),
    Assign(Slot, TermId, Pc),
    Sample(Slot, Draw, Pc),
    Havoc(Direction, Range, Pc),
    /// Skips the havoc of an output (second) for what follows (third) if the caller has given it a value.
    Given(Slot, Pc, Pc),
    If(TermId, Pc, Pc),
    Choice(Choice, Pc, Pc),
    Assert(Direction, TermId, Pc),
    Test(Test, TermId, Pc),
    Reward(TermId, Pc),
    Weigh(TermId, Pc),
    Call {
        callee: usize,
        arguments: Vec<TermId>,
        targets: Vec<Slot>,
        next: Pc,
    },
    /// The end of the callee with this number.
    Return(usize),
    /// The end of a run, with its post.
    End(TermId),
    /// A call of a proc without a body, or a specification statement. It may be worth anything.
    Opaque,
}

pub(crate) struct Callee {
    pub(crate) entry: Pc,
    pub(crate) inputs: Vec<Slot>,
    pub(crate) outputs: Vec<Slot>,
    is_finished: bool,
}

#[derive(Default)]
pub(crate) struct Code {
    pub(crate) instrs: Vec<Instr>,
    pub(crate) instr_spans: Vec<Span>,
    pub(crate) terms: Vec<Term>,
    pub(crate) term_spans: Vec<Span>,
    /// Whether each term is a truth value.
    pub(crate) are_truths: Vec<bool>,
    pub(crate) vars: IndexSet<Var, FxBuildHasher>,
    /// The parameters and the definition of each func that has one.
    pub(crate) funcs: FxHashMap<FuncId, (Vec<Slot>, Option<TermId>)>,
    pub(crate) callees: Vec<Callee>,
    pub(crate) entry: Pc,
    /// The claimed bound, and the ranges of the inputs outside which it claims nothing.
    pub(crate) pre: TermId,
    pub(crate) inputs: Vec<Range>,
    /// For each instruction, the slots whose values can still matter.
    pub(crate) live: Vec<FixedBitSet>,
    /// No state is worth more than this, if it is finite.
    pub(crate) ceiling: Option<Rational>,
}

impl Code {
    /// `proc`, with this body and this post in place of its own.
    pub(crate) fn new(
        context: &Context,
        id: ProcId,
        body: &Stmt,
        post: &Expr,
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let proc = context.proc(id).ok_or(Stopped::IllFormed)?;
        let (code, callees, span) = (Code::default(), FxHashMap::default(), proc.name_span());
        let mut compiler = Compiler { context, meter, code, callees, proc, calculus: proc.calculus(), span };
        compiler.root(id, body, post)?;
        let mut code = compiler.code;
        code.live = liveness::live(&code, meter)?;
        code.ceiling = ceiling::ceiling(&code, post).finite().cloned();
        // An output whose first value is read is as good as an input.
        let read = proc
            .outputs()
            .iter()
            .filter_map(|var| code.vars.get_index_of(var))
            .filter(|&slot| code.live[code.entry][slot]);
        let ranges = Vec::from_iter(read.map(|var| Range { var, lower: Vec::new(), upper: Vec::new() }));
        code.inputs.extend(ranges);
        Ok(code)
    }

    pub(crate) fn ceiling(&self) -> Number {
        self.ceiling.clone().map_or(Number::Infinity, Number::Finite)
    }
}

struct Compiler<'a> {
    context: &'a Context,
    meter: &'a mut Meter,
    code: Code,
    /// A proc without an annotation is read in the calculus of its caller, so it is compiled once for each.
    callees: FxHashMap<(ProcId, Option<Calculus>), usize>,
    /// The proc being compiled, its calculus, and the innermost place.
    proc: &'a Proc,
    calculus: Option<Calculus>,
    span: Span,
}

impl Compiler<'_> {
    fn slot(&mut self, var: &Var) -> Slot {
        self.code.vars.insert_full(var.clone()).0
    }

    fn slots(&mut self, vars: &[Var]) -> Vec<Slot> {
        vars.iter().map(|var| self.slot(var)).collect()
    }
}
