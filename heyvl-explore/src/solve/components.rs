//! The strongly connected components of a model, by Tarjan's algorithm without recursion.

use crate::model::{Model, NodeId};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// Visits each component that `root` reaches, after all that it leads to.
pub(super) fn visit<E>(
    model: &Model,
    root: NodeId,
    mut visit: impl FnMut(&[NodeId]) -> Result<(), E>,
) -> Result<(), E> {
    // For each node, the height on `open` of the earliest node that it is known to reach, counted from 1.
    let (mut low, mut open) = (vec![UNSEEN; model.nodes.len()], vec![root]);
    // The way from the root: each node with its own height and its next edge.
    let mut way = vec![(root, 1, 0)];
    low[root as usize] = 1;
    while let Some((node, height, edge)) = way.last_mut() {
        let (node, height) = (*node as usize, *height);
        match model.edges(node as NodeId).get(*edge) {
            Some(&(next, _)) if low[next as usize] == UNSEEN => {
                open.push(next);
                low[next as usize] = open.len() as u32;
                way.push((next, open.len() as u32, 0));
            }
            Some(&(next, _)) => {
                low[node] = low[node].min(low[next as usize]);
                *edge += 1;
            }
            None => {
                way.pop();
                if low[node] == height {
                    visit(&open[height as usize - 1..])?;
                    open.drain(height as usize - 1..).for_each(|member| low[member as usize] = DONE);
                }
            }
        }
    }
    Ok(())
}
