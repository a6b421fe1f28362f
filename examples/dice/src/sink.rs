//! Moving a sampling into the one branch that reads it.
//!
//! Coins that are drawn first and then picked by a chain of `if`s would otherwise all be live at
//! once, though each run needs only one.

use crate::flat::{Action, Atom, BlockId, Flat, Step};

#[derive(Clone, Copy)]
enum Readers {
    None,
    One(BlockId),
    Several,
}

pub(crate) fn sink(flat: &mut Flat<'_>) {
    let readers = readers(flat);
    let mut arrivals: Vec<Vec<Step<'_>>> = vec![Vec::new(); flat.blocks.len()];
    // From the outside in, so that a block has all its arrivals when its turn comes.
    for (id, steps) in flat.blocks.iter_mut().enumerate().rev() {
        for step in std::mem::replace(steps, std::mem::take(&mut arrivals[id])) {
            match step.action {
                Action::Sample(var, _) => match readers[var] {
                    Readers::One(inner) if inner != id => arrivals[inner].push(step),
                    _ => steps.push(step),
                },
                _ => steps.push(step),
            }
        }
    }
}

/// For each variable, the blocks that read it. The outputs of an `if` are read in its branches.
fn readers(flat: &Flat<'_>) -> Vec<Readers> {
    let mut readers = vec![Readers::None; flat.variables.len()];
    let mut read = |atom: Atom, block: BlockId| {
        let Some(var) = atom.var() else { return };
        readers[var] = match readers[var] {
            Readers::None => Readers::One(block),
            Readers::One(same) if same == block => Readers::One(block),
            _ => Readers::Several,
        };
    };
    flat.result.iter().for_each(|&leaf| read(leaf, flat.root()));
    for (id, steps) in flat.blocks.iter().enumerate() {
        for step in steps {
            let Action::If(branching) = &step.action else {
                step.action.reads().into_iter().for_each(|var| read(Atom::Var(var), id));
                continue;
            };
            read(branching.condition, id);
            for &(_, values) in &branching.outputs {
                values.into_iter().zip(branching.branches).for_each(|(value, branch)| read(value, branch));
            }
        }
    }
    readers
}
