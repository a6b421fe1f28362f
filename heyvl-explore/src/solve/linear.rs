//! The least solution of equations without choices, by Gaussian elimination.
//!
//! No number is ever negative, so a cycle whose weight is 1 or more simply gives 0 or ∞.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use heyvl_semantics::Stopped;

use super::Scalar;
use crate::meter::{Meter, cost};

/// Elimination gives up once it has made this many new entries.
const FILL: usize = 20_000_000;

/// A sum with two constants, which are solved for at once.
pub(super) struct Row<T> {
    pub(super) constants: [T; 2],
    pub(super) edges: Vec<(usize, T)>,
}

pub(super) fn solve<T: Scalar>(mut rows: Vec<Row<T>>, meter: &mut Meter) -> Result<Vec<[T; 2]>, Stopped> {
    let mut users = vec![Vec::new(); rows.len()];
    for (own, row) in rows.iter_mut().enumerate() {
        row.edges.sort_by_key(|edge| edge.0);
        row.edges.dedup_by(|later, first| {
            (later.0 == first.0).then(|| first.1 = first.1.plus(&later.1)).is_some()
        });
        row.edges.iter().for_each(|&(next, _)| users[next].push(own));
    }
    // Markowitz's rule: the next unknown is one that can make the fewest new entries.
    let mut uses = Vec::from_iter(users.iter().map(Vec::len));
    let rank =
        |rows: &[Row<T>], uses: &[usize], own: usize| Reverse((rows[own].edges.len() * uses[own], own));
    let mut queue = BinaryHeap::from_iter((0..rows.len()).map(|own| rank(&rows, &uses, own)));
    let (mut order, mut is_gone, mut fill) = (Vec::new(), vec![false; rows.len()], 0);
    while let Some(entry @ Reverse((_, own))) = queue.pop() {
        if is_gone[own] || entry != rank(&rows, &uses, own) {
            continue;
        }
        is_gone[own] = true;
        order.push(own);
        let mut row = std::mem::replace(&mut rows[own], Row { constants: [T::ZERO; 2], edges: Vec::new() });
        if let Some(returns) = take(&mut row, own) {
            let rounds = returns.star();
            let numbers = row.constants.iter_mut().chain(row.edges.iter_mut().map(|edge| &mut edge.1));
            numbers.for_each(|number| *number = number.times(&rounds));
        }
        for user in std::mem::take(&mut users[own]).into_iter().filter(|&user| !is_gone[user]) {
            let Some(weight) = take(&mut rows[user], own) else { continue };
            add_scaled(&mut rows[user], &weight, &row, meter, |next| {
                users[next].push(user);
                uses[next] += 1;
                fill += 1;
            })?;
            queue.push(rank(&rows, &uses, user));
        }
        for &(next, _) in &row.edges {
            uses[next] -= 1;
            queue.push(rank(&rows, &uses, next));
        }
        rows[own] = row;
        if fill > FILL {
            return Err(Stopped::Nodes(FILL));
        }
    }
    let mut values = vec![[T::ZERO; 2]; rows.len()];
    for &own in order.iter().rev() {
        let mut sums = rows[own].constants.clone();
        for (next, weight) in &rows[own].edges {
            sums = [0, 1].map(|part| sums[part].plus(&weight.times(&values[*next][part])));
            admit(&sums[1], meter)?;
        }
        values[own] = sums;
    }
    Ok(values)
}

fn take<T>(row: &mut Row<T>, unknown: usize) -> Option<T> {
    row.edges.binary_search_by_key(&unknown, |edge| edge.0).ok().map(|at| row.edges.remove(at).1)
}

/// Adds `factor` times `other` to `row`, and tells of each unknown that is new in it.
fn add_scaled<T: Scalar>(
    row: &mut Row<T>,
    factor: &T,
    other: &Row<T>,
    meter: &mut Meter,
    mut on_new: impl FnMut(usize),
) -> Result<(), Stopped> {
    meter.spend(row.edges.len() as u64 / 4)?;
    row.constants = [0, 1].map(|part| row.constants[part].plus(&factor.times(&other.constants[part])));
    admit(&row.constants[1], meter)?;
    let merged = Vec::with_capacity(row.edges.len() + other.edges.len());
    let mut own = std::mem::replace(&mut row.edges, merged).into_iter().peekable();
    for (next, weight) in &other.edges {
        row.edges.extend(std::iter::from_fn(|| own.next_if(|edge| edge.0 < *next)));
        let mut sum = factor.times(weight);
        match own.next_if(|edge| edge.0 == *next) {
            Some((_, old)) => sum = sum.plus(&old),
            None => on_new(*next),
        }
        admit(&sum, meter)?;
        row.edges.push((*next, sum));
    }
    row.edges.extend(own);
    Ok(())
}

/// Counts the work that went into a number.
pub(super) fn admit<T: Scalar>(number: &T, meter: &mut Meter) -> Result<(), Stopped> {
    let limit = meter.budget.limits().number_bits();
    if number.bits() > limit { Err(Stopped::NumberBits(limit)) } else { meter.spend(cost(number.bits())) }
}
