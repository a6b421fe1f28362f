//! Which slots can still matter at each instruction. States that differ only in the others are one.
//!
//! What is only read to compute a slot that does not matter does not matter either, so a counter that the
//! post ignores does not make the states endless.

use fixedbitset::FixedBitSet;
use heyvl_semantics::Stopped;

use super::{Code, Draw, Instr};
use crate::meter::Meter;

pub(super) fn live(code: &Code, meter: &mut Meter) -> Result<Vec<FixedBitSet>, Stopped> {
    let (words, limit) = (code.vars.len().div_ceil(64).max(1), meter.budget.limits().nodes());
    if code.instrs.len().saturating_mul(words) / 8 > limit {
        return Err(Stopped::Nodes(limit));
    }
    let nothing = FixedBitSet::with_capacity(code.vars.len());
    let mut live = vec![nothing.clone(); code.instrs.len()];
    // For each callee, the outputs that matter to some caller.
    let mut wanted = vec![nothing; code.callees.len()];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (pc, instr) in code.instrs.iter().enumerate() {
            meter.spend(words as u64)?;
            if let Instr::Call { callee, targets, next, .. } = instr {
                for (&target, &output) in targets.iter().zip(&code.callees[*callee].outputs) {
                    has_changed |= live[*next][target] && !wanted[*callee].put(output);
                }
            }
            let before = before(code, instr, &live, &wanted);
            has_changed |= before != live[pc];
            live[pc] = before;
        }
    }
    Ok(live)
}

fn before(code: &Code, instr: &Instr, live: &[FixedBitSet], wanted: &[FixedBitSet]) -> FixedBitSet {
    let nothing = || FixedBitSet::with_capacity(code.vars.len());
    let either = |a: usize, b: usize| &live[a] | &live[b];
    let assigning = |slot, next: usize, mut terms: Vec<usize>| {
        let mut after = live[next].clone();
        terms.retain(|_| after[slot]);
        after.remove(slot);
        (after, terms)
    };
    let (mut set, terms) = match instr {
        Instr::Jump(next) | Instr::Head(_, next) | Instr::Given(.., next) => {
            (live[*next].clone(), Vec::new())
        }
        Instr::Assign(slot, term, next) | Instr::Sample(slot, Draw::Flip(term), next) => {
            assigning(*slot, *next, vec![*term])
        }
        Instr::Sample(slot, Draw::Between(low, high), next) => assigning(*slot, *next, vec![*low, *high]),
        Instr::Sample(slot, Draw::Table(_), next) => assigning(*slot, *next, Vec::new()),
        Instr::Havoc(_, range, next) => {
            assigning(range.var, *next, [&range.lower[..], &range.upper].concat())
        }
        Instr::If(guard, a, b) => (either(*a, *b), vec![*guard]),
        Instr::Choice(_, a, b) => (either(*a, *b), Vec::new()),
        Instr::Assert(_, term, next)
        | Instr::Test(_, term, next)
        | Instr::Reward(term, next)
        | Instr::Weigh(term, next) => (live[*next].clone(), vec![*term]),
        Instr::Call { callee, arguments, targets, next } => {
            let (callee, mut after) = (&code.callees[*callee], live[*next].clone());
            targets.iter().for_each(|&target| after.remove(target));
            let read = arguments.iter().zip(&callee.inputs).filter(|&(_, &input)| live[callee.entry][input]);
            (after, read.map(|(&argument, _)| argument).collect())
        }
        Instr::Return(callee) => (wanted[*callee].clone(), Vec::new()),
        Instr::End(post) => (nothing(), vec![*post]),
        Instr::Opaque => (nothing(), Vec::new()),
    };
    terms.into_iter().for_each(|term| code.reads(term, &mut |slot| set.insert(slot)));
    set
}
