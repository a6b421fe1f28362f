//! Ordering independent steps so that few variables are live at once.
//!
//! The verifier pays for each distinct valuation of the live variables. A program that draws forty
//! coins and then combines them has 2^40 in source order, and four if each is drawn when needed.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::flat::{Action, Flat, Step, Var, Variable};
use crate::tree::Distribution;
use crate::types::{Sort, bit_length};

pub(crate) fn schedule(flat: &mut Flat<'_>) {
    let mut summaries: Vec<Summary> = Vec::new();
    for steps in &mut flat.blocks {
        let (graph, summary) = Graph::new(steps, &mut summaries, &flat.variables);
        summaries.push(summary);
        let (written, demanded) = ((0..steps.len()).collect::<Vec<_>>(), graph.by_demand());
        if graph.cost(&demanded) < graph.cost(&written) {
            let mut old: Vec<_> = steps.drain(..).map(Some).collect();
            steps.extend(demanded.into_iter().filter_map(|index| old[index].take()));
        }
    }
}

/// What a block looks like from outside.
#[derive(Default)]
struct Summary {
    reads: Vec<Var>,
    samples: bool,
}

#[derive(Default)]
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
struct Graph(Vec<Node>);

impl Graph {
    fn new(steps: &[Step<'_>], inner: &mut [Summary], variables: &[Variable<'_>]) -> (Self, Summary) {
        let (mut nodes, mut whole) = (Vec::<Node>::new(), Summary::default());
        let mut definitions = FxHashMap::default();
        for (index, step) in steps.iter().enumerate() {
            let (mut reads, mut node) = (step.action.reads(), Node::default());
            node.samples = matches!(step.action, Action::Sample(..));
            if let Action::If(branching) = &step.action {
                for summary in branching.branches.map(|branch| std::mem::take(&mut inner[branch])) {
                    reads.extend(summary.reads);
                    node.samples |= summary.samples;
                }
                reads.retain(|var| !branching.locals.contains(var));
            }
            for var in reads {
                match definitions.get(&var) {
                    Some(&definition) => node.needs.push(definition),
                    None => whole.reads.push(var),
                }
            }
            // The longest chain goes first, so that no other operand waits for it.
            node.needs.sort_unstable_by_key(|&need: &usize| (Reverse(nodes[need].depth), need));
            node.needs.dedup();
            node.depth = node.needs.first().map_or(0, |&need| nodes[need].depth + 1);
            node.needs.iter().for_each(|&need| nodes[need].users.push(index));
            node.bits = bits(&step.action, variables);
            whole.samples |= node.samples;
            definitions.extend(step.action.defines().into_iter().map(|var| (var, index)));
            nodes.push(node);
        }
        whole.reads.sort_unstable();
        whole.reads.dedup();
        (Self(nodes), whole)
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
