//! Running a script of the reference route.

use z3::{SatResult, Tactic};

use super::session::{configure, why_unknown};
use super::{Engine, Reply, Setting};

/// Each command of the script is one line.
pub(super) fn check(script: &str, setting: Setting, resources: u32) -> Reply {
    let last = if setting.engine == Engine::Tactic { "default" } else { "smt" };
    let solver = Tactic::new("macro-finder").and_then(&Tactic::new(last)).solver();
    configure(&solver, setting, false);
    let facts = script.lines().filter(|line| !line.starts_with("(set-") && !line.starts_with("(check-sat"));
    solver.from_string(String::from_iter(facts.map(|line| as_equation(line).unwrap_or(line.into()) + "\n")));
    // Z3 adds nothing of a script that it cannot read, and would then find a model.
    if solver.get_assertions().is_empty() {
        return Reply::Unknown("it could not read the query".into());
    }
    let mut limit = z3::Params::new();
    limit.set_u32("rlimit", resources);
    solver.set_params(&limit);
    match solver.check() {
        SatResult::Unsat => Reply::Unsat(Vec::new()),
        SatResult::Sat => Reply::Sat(Box::default()),
        SatResult::Unknown => why_unknown(&solver),
    }
}

/// A `define-fun` with parameters as the declaration and the equation that it stands for. Z3 expands
/// a `define-fun` at once and outside its limits, and version 4.8.12 takes exponential time for that.
fn as_equation(command: &str) -> Option<String> {
    let (name, rest) = command.strip_prefix("(define-fun ")?.split_once(' ')?;
    let (bindings, rest) = rest.strip_prefix("((")?.split_once(")) ")?;
    let (sort, body) = rest.strip_suffix(')')?.split_once(' ')?;
    let pairs = bindings.split(") (").map(|binding| binding.split_once(' '));
    let (names, sorts): (Vec<_>, Vec<_>) = pairs.collect::<Option<_>>()?;
    let (names, sorts) = (names.join(" "), sorts.join(" "));
    Some(format!(
        "(declare-fun {name} ({sorts}) {sort}) (assert (forall (({bindings})) (= ({name} {names}) {body})))"
    ))
}
