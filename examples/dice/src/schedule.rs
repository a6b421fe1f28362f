//! Ordering independent steps so that few variables are live at once.
//!
//! Across choices, the verifier pays for each distinct valuation of the live variables. A program that draws forty
//! coins and then combines them has 2^40 in source order, and four if each is drawn when needed.

use std::cmp::Reverse;

use crate::flat::{Action, BlockId, Flat, Var, Variable};
use crate::limits::deep;
use crate::tree::Distribution;
use crate::types::{Sort, bit_length};

pub(crate) fn schedule(flat: &mut Flat<'_>) {
    let (root, definitions) = (flat.root(), vec![None; flat.variables.len()]);
    let needs = vec![Vec::new(); flat.blocks.len()];
    Scheduler { flat, definitions, needs }.block(root);
}

struct Scheduler<'a, 'b> {
    flat: &'b mut Flat<'a>,
    /// For each variable so far, its block and the index of its step there.
    definitions: Vec<Option<(BlockId, usize)>>,
    /// For each block, the steps there that its current step needs, however far inside it they are
    /// read. So no read is handed up through the levels between.
    needs: Vec<Vec<usize>>,
}

impl Scheduler<'_, '_> {
    /// Returns whether the block samples.
    fn block(&mut self, id: BlockId) -> bool {
        let (steps, mut graph) = (std::mem::take(&mut self.flat.blocks[id]), Graph::default());
        for (index, step) in steps.iter().enumerate() {
            let samples = match &step.action {
                Action::If(branching) => {
                    branching.branches.map(|branch| deep(|| self.block(branch))).contains(&true)
                }
                other => matches!(other, Action::Sample(..)),
            };
            for (block, definition) in step.action.reads().into_iter().filter_map(|var| self.definitions[var])
            {
                self.needs[block].push(definition);
            }
            graph.push(
                std::mem::take(&mut self.needs[id]),
                samples,
                bits(&step.action, &self.flat.variables),
            );
            step.action.defines().into_iter().for_each(|var| self.definitions[var] = Some((id, index)));
        }
        let (written, demanded) = ((0..steps.len()).collect::<Vec<_>>(), graph.by_demand());
        self.flat.blocks[id] = if graph.cost(&demanded) < graph.cost(&written) {
            let mut old: Vec<_> = steps.into_iter().map(Some).collect();
            demanded.into_iter().filter_map(|index| old[index].take()).collect()
        } else {
            steps
        };
        graph.0.iter().any(|node| node.samples)
    }
}

struct Node {
    /// The steps whose variables it reads.
    needs: Vec<usize>,
    users: Vec<usize>,
    /// The longest chain of steps that it needs.
    depth: usize,
    samples: bool,
    /// At most how many bits its variables tell apart.
    bits: u64,
}

/// The steps of one block, in the order they were written.
#[derive(Default)]
struct Graph(Vec<Node>);

impl Graph {
    fn push(&mut self, mut needs: Vec<usize>, samples: bool, bits: u64) {
        let (index, nodes) = (self.0.len(), &mut self.0);
        // The longest chain goes first, so that no other operand waits for it.
        needs.sort_unstable_by_key(|&need| (Reverse(nodes[need].depth), need));
        needs.dedup();
        let depth = needs.first().map_or(0, |&need| nodes[need].depth + 1);
        needs.iter().for_each(|&need| nodes[need].users.push(index));
        nodes.push(Node { needs, users: Vec::new(), depth, samples, bits });
    }

    /// Samples as late as possible. Any other step comes as early as possible, since it makes no
    /// new states and may be the last to read a variable.
    fn by_demand(&self) -> Vec<usize> {
        let nodes = &self.0;
        let mut missing: Vec<_> = nodes.iter().map(|node| node.needs.len()).collect();
        let (mut order, mut placed) = (Vec::new(), vec![false; nodes.len()]);
        let mut wanted: Vec<_> =
            (0..nodes.len()).rev().filter(|&index| nodes[index].users.is_empty()).collect();
        while let Some(index) = wanted.pop() {
            if placed[index] {
                continue;
            } else if missing[index] > 0 {
                wanted.push(index);
                wanted.extend(nodes[index].needs.iter().rev());
                continue;
            }
            placed[index] = true;
            order.push(index);
            for &user in nodes[index].users.iter().rev() {
                missing[user] -= 1;
                if missing[user] == 0 && !nodes[user].samples {
                    wanted.push(user);
                }
            }
        }
        order
    }

    /// The most bits that are live at once, and their sum over all points.
    fn cost(&self, order: &[usize]) -> (u64, u64) {
        let mut unread: Vec<_> = self.0.iter().map(|node| node.users.len()).collect();
        let (mut live, mut peak, mut sum) = (0, 0, 0);
        for &index in order {
            live += self.0[index].bits;
            for &need in &self.0[index].needs {
                unread[need] -= 1;
                if unread[need] == 0 {
                    live -= self.0[need].bits;
                }
            }
            (peak, sum) = (peak.max(live), sum + live);
        }
        (peak, sum)
    }
}

fn bits(action: &Action<'_>, variables: &[Variable<'_>]) -> u64 {
    let of = |var: Var| match (action, variables[var].sort) {
        (Action::Sample(_, Distribution::Uniform { first, last, .. }), _) => bit_length(last - first),
        (_, Sort::Int(width)) => width,
        (_, Sort::Bool) => 1,
    };
    action.defines().into_iter().map(of).map(u64::from).sum()
}
