//! Dropping from an error slice the assignments that cannot matter to it.

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::Origin;
use heyvl_semantics::engine::core::{Core, Op, Role, StmtId};
use heyvl_semantics::engine::vp::{Switches, inert, vp};
use heyvl_smt::engine::{Answer, Effort, Prover};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::search::transfers;

/// At most this many assignments are put to the solver. The others go only if nothing reads them.
const ASKED: usize = 64;

/// The written assignments and samplings without which `sliced` fails in exactly the same states,
/// each with all its copies. If the budget runs out, those found so far.
pub(crate) fn irrelevant(prover: &mut Prover<'_>, sliced: &Core) -> IndexMap<Origin, Vec<StmtId>> {
    let mut remaining: IndexMap<_, Vec<_>> = IndexMap::new();
    for id in sliced.reachable() {
        let node = &sliced[id];
        if node.role == Role::Written
            && !node.marks.slice_never
            && matches!(node.op, Op::Assign(..) | Op::Sample(..))
        {
            remaining.entry(node.origin).or_default().push(id);
        }
    }
    let mut gone: IndexMap<Origin, Vec<StmtId>> = IndexMap::new();
    let mut search = || {
        let last_first: Vec<_> = remaining.keys().rev().copied().collect();
        let mut asked = 0;
        for origin in last_first {
            let smaller = sliced.without(gone.values().flatten().copied());
            let unread: FxHashSet<_> = inert(&prover.terms, &smaller)?.into_iter().collect();
            gone.extend(
                remaining.extract_if(.., |_, copies| copies.iter().all(|copy| unread.contains(copy))),
            );
            let Some(copies) = remaining.get(&origin) else { continue };
            asked += 1;
            if asked > ASKED {
                break;
            }
            let trial = smaller.without(copies.iter().copied());
            if same_values(prover, &smaller, &trial)?
                && transfers(prover, sliced, &trial)?
                && transfers(prover, &trial, sliced)?
            {
                gone.extend(remaining.shift_remove_entry(&origin));
            }
        }
        Ok(())
    };
    let _: Result<(), Stopped> = search();
    gone.sort_keys();
    gone
}

/// Whether two programs have the same value once nothing hides it: no pre, `validate` or `havoc`.
/// A program that fails everywhere would otherwise lose the very assignments that make it fail.
fn same_values(prover: &mut Prover<'_>, a: &Core, b: &Core) -> Result<bool, Stopped> {
    let [a, b] = [a, b].map(|core| {
        let hiding = core.nodes().filter(|(_, node)| matches!(node.op, Op::Validate(_) | Op::Havoc(..)));
        vp(&mut prover.terms, &core.without(hiding.map(|(id, _)| id)).without_pres(), &Switches::default())
    });
    let equal = prover.terms.eq(a?.vp(), b?.vp());
    let differ = prover.terms.not(equal);
    let differ = prover.formula(differ)?;
    Ok(matches!(prover.solve(differ, Effort::Brief), Answer::Unsat(_)))
}
