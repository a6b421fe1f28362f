//! An order in which to sum out the variables of a network, so that its tables stay small.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// A plan that visits fewer entries is not worth improving.
const CHEAP: f64 = 1e6;
/// A variable with more neighbours is left until last, without counting the edges that it would add.
const NEIGHBOURS: usize = 40;

pub(super) struct Plan {
    pub(super) order: Vec<usize>,
    /// The entries that are visited in all, and those of the largest table that is made.
    pub(super) entries: f64,
    pub(super) largest: f64,
}

/// What makes a variable a good one to take next.
#[derive(Clone, Copy)]
enum Rule {
    FewestNewEdges,
    LightestNewEdges,
    SmallestTable,
}

/// The best of a few greedy orders, for variables with `sizes` values and tables over `scopes`.
pub(super) fn plan<'a>(sizes: &[usize], scopes: impl Iterator<Item = &'a [usize]>) -> Plan {
    let mut graph = vec![BTreeSet::new(); sizes.len()];
    for scope in scopes {
        // A variable with one value ties nothing together.
        let open = || scope.iter().copied().filter(|&variable| sizes[variable] > 1);
        open().for_each(|variable| graph[variable].extend(open().filter(|&other| other != variable)));
    }
    let first = greedy(sizes, graph.clone(), Rule::FewestNewEdges);
    [Rule::LightestNewEdges, Rule::SmallestTable].into_iter().fold(first, |best, rule| {
        let other = (best.entries > CHEAP).then(|| greedy(sizes, graph.clone(), rule));
        other.filter(|other| other.entries < best.entries).unwrap_or(best)
    })
}

fn greedy(sizes: &[usize], mut graph: Vec<BTreeSet<usize>>, rule: Rule) -> Plan {
    let table =
        |neighbours: &BTreeSet<usize>| neighbours.iter().map(|&other| sizes[other] as f64).product::<f64>();
    let score = |graph: &[BTreeSet<usize>], variable: usize| {
        let own = &graph[variable];
        if own.len() > NEIGHBOURS {
            return (u64::MAX, u64::MAX);
        }
        let pairs = own.iter().flat_map(|&a| own.range(..a).map(move |&b| (a, b)));
        let new = pairs.filter(|(a, b)| !graph[*a].contains(b));
        let first = match rule {
            Rule::FewestNewEdges => new.count(),
            Rule::LightestNewEdges => new.map(|(a, b)| sizes[a] * sizes[b]).sum(),
            Rule::SmallestTable => 0,
        };
        (first as u64, (table(own) * sizes[variable] as f64) as u64)
    };
    let mut scores: Vec<_> = (0..sizes.len()).map(|variable| Some(score(&graph, variable))).collect();
    let mut queue: BinaryHeap<_> = scores.iter().copied().zip(0..).map(Reverse).collect();
    let mut plan = Plan { order: Vec::new(), entries: 0.0, largest: 0.0 };
    while let Some(Reverse((queued, variable))) = queue.pop() {
        if scores[variable].take_if(|present| Some(*present) == queued).is_none() {
            continue;
        }
        let neighbours = std::mem::take(&mut graph[variable]);
        plan.order.push(variable);
        (plan.entries, plan.largest) = (
            plan.entries + table(&neighbours) * sizes[variable] as f64,
            plan.largest.max(table(&neighbours)),
        );
        if neighbours.len() > NEIGHBOURS {
            return Plan { entries: f64::INFINITY, largest: f64::INFINITY, ..plan };
        }
        let mut changed = neighbours.clone();
        for &other in &neighbours {
            graph[other].remove(&variable);
            let before = graph[other].len();
            graph[other].extend(neighbours.iter().filter(|&&third| third != other));
            // A new edge also changes the score of whatever is next to both its ends.
            changed.extend(graph[other].iter().take(if graph[other].len() > before {
                NEIGHBOURS
            } else {
                0
            }));
        }
        for other in changed {
            scores[other] = Some(score(&graph, other));
            queue.push(Reverse((scores[other], other)));
        }
    }
    plan
}
