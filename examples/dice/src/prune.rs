//! Dropping the steps that neither the result nor an observation depends on.

use crate::flat::{Action, BlockId, Flat};
use crate::limits::deep;

pub(crate) fn prune(flat: &mut Flat<'_>) {
    let mut live = vec![false; flat.variables.len()];
    flat.result.iter().filter_map(|leaf| leaf.var()).for_each(|var| live[var] = true);
    block(flat, flat.root(), &mut live);
}

/// Returns whether a step stays.
fn block(flat: &mut Flat<'_>, id: BlockId, live: &mut [bool]) -> bool {
    let mut kept = Vec::new();
    for mut step in std::mem::take(&mut flat.blocks[id]).into_iter().rev() {
        let stays = match &mut step.action {
            Action::Require(_) => true,
            Action::Compute(var, ..) | Action::Sample(var, _) | Action::Optional(var, ..) => live[*var],
            Action::If(branching) => {
                branching.outputs.retain(|&(var, _)| live[var]);
                let values = branching.outputs.iter().flat_map(|&(_, values)| values);
                values.filter_map(|value| value.var()).for_each(|var| live[var] = true);
                let has_steps = branching.branches.map(|branch| deep(|| block(flat, branch, live)));
                has_steps.contains(&true) || !branching.outputs.is_empty()
            }
        };
        if stays {
            step.action.reads().into_iter().for_each(|var| live[var] = true);
            kept.push(step);
        }
    }
    kept.reverse();
    flat.blocks[id] = kept;
    !flat.blocks[id].is_empty()
}
