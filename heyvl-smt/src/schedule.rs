//! Which solver settings to try on a query, and with how many resources.
//!
//! No one setting is best, and Z3's running times have a heavy tail. So several take turns, and
//! each round gives them more. Limits are counted in work and not in time, so that a loaded machine
//! gives the same answers.

use std::time::Duration;

use heyvl_semantics::Budget;

use crate::backend::{Engine, Setting};

/// Up to this round another seed or more fuel is tried, even if every attempt has given up.
pub(crate) const PATIENCE: u32 = 4;

/// What it costs a search by cases to hand one case to Z3.
pub(crate) const LEAF_WORK: usize = 4000;

/// From this many checks of one query on, an incremental solver pays for its set-up.
const REPEATED: usize = 8;

/// What a query holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) quantifiers: bool,
    pub(crate) nonlinear: bool,
    /// Calls or lists.
    pub(crate) functions: bool,
    /// Funcs with definitions that are not inlined, or lemmas.
    pub(crate) definitions: bool,
}

impl Shape {
    /// Whether Z3 always comes to an answer, given time.
    pub(crate) fn is_decidable(self) -> bool {
        !(self.quantifiers || self.nonlinear || self.definitions)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Attempt {
    pub(crate) setting: Setting,
    /// It assumes all that is known, lemmas and quantified definitions included. Without those, Z3
    /// has a better chance to find a model.
    pub(crate) everything: bool,
}

impl Attempt {
    /// What stays the same from round to round.
    pub(crate) fn kind(self) -> Attempt {
        Attempt { setting: Setting { seed: 0, fuel: 0, ..self.setting }, ..self }
    }
}

const CORE: Setting = Setting::USUAL;

/// What `Effort::OneAttempt` tries, and its resources.
pub(crate) const ONE_ATTEMPT: (Attempt, u32) = (Attempt { setting: CORE, everything: true }, 3000);

/// The attempts of one round on a whole query that was checked `earlier` times before, in order.
pub(crate) fn attempts(shape: Shape, round: u32, earlier: usize) -> Vec<Attempt> {
    let reseeded = Setting { seed: round, ..CORE };
    let tactic = Setting { engine: Engine::Tactic, ..reseeded };
    let everything = |setting| Attempt { setting, everything: true };
    if shape.quantifiers {
        let fuel = if shape.definitions { round + 1 } else { 0 };
        let matching = Setting { model_based: false, fuel, ..reseeded };
        let mut all =
            vec![everything(matching), Attempt { setting: reseeded, everything: !shape.definitions }];
        all.extend(shape.nonlinear.then(|| everything(Setting { old_arithmetic: true, ..matching })));
        all.extend((round > 0).then(|| everything(Setting { fuel, ..tactic })));
        // Whether instantiation finds a model of an extremum's definition differs between versions of Z3.
        let eliminating = Setting { engine: Engine::Eliminating, ..reseeded };
        all.extend((round > 0 && !shape.nonlinear && !shape.functions).then(|| everything(eliminating)));
        return all;
    }
    let old = Setting { old_arithmetic: true, ..reseeded };
    let settings = if shape.nonlinear {
        vec![old, reseeded, tactic]
    } else {
        vec![Setting { engine: if earlier < REPEATED { Engine::Core } else { Engine::Incremental }, ..CORE }]
    };
    settings.into_iter().map(everything).collect()
}

/// The attempts of one round on a case.
pub(crate) fn leaf_attempts(shape: Shape, round: u32) -> Vec<Attempt> {
    let matching = Setting { model_based: false, seed: round, ..CORE };
    let mut settings = vec![matching];
    if shape.nonlinear {
        settings.insert(0, Setting { old_arithmetic: true, ..matching });
        settings.insert(1, Setting { engine: Engine::Nlsat, ..matching });
        settings.extend((round > 0).then_some(Setting { engine: Engine::Tactic, ..matching }));
    }
    settings.into_iter().map(|setting| Attempt { setting, everything: true }).collect()
}

/// The resources for each attempt of a round, in Z3's own units.
pub(crate) fn resources(round: u32) -> u32 {
    20_000u32.saturating_mul(4u32.saturating_pow(round))
}

/// Some of Z3's procedures do not count their work. This stops them, and is far above what the
/// resources of the round take otherwise.
pub(crate) fn backstop(round: u32) -> Duration {
    Duration::from_millis(500).saturating_mul(2u32.saturating_pow(round))
}

/// The budget for one check. A limit on resources promises answers that do not depend on the clock,
/// so under one there is no backstop.
pub(crate) fn stopping(budget: &Budget, backstop: Duration) -> Budget {
    budget.at_most(if budget.limits().solver_resources().is_some() { Duration::MAX } else { backstop })
}

/// The setting and the resources that an attempt really gets. Without a backstop it does without what
/// counts too little of its work, and Z3's own tactic, which reads the clock, is not tried.
pub(crate) fn limited(setting: Setting, resources: u32, budget: &Budget) -> Option<(Setting, u32)> {
    let Some(limit) = budget.limits().solver_resources() else { return Some((setting, resources)) };
    match setting.engine {
        Engine::Tactic => None,
        Engine::Nlsat => Some((setting, resources.min(limit).div_ceil(16))),
        _ => Some((Setting { counted: true, old_arithmetic: false, ..setting }, resources.min(limit))),
    }
}

/// The work for a search by cases on a formula of this size: before Z3 is started, or in a round.
pub(crate) fn case_work(size: usize, round: Option<u32>) -> usize {
    let first = 10_000 + 100 * size;
    round.map_or(first, |round| (first + 20 * LEAF_WORK).saturating_mul(3usize.saturating_pow(round)))
}

/// How many levels of definitions are unfolded for the calls in the query.
pub(crate) fn depth(round: u32) -> usize {
    [1, 2, 3, 5, 8, 12].get(round as usize).copied().unwrap_or_else(|| 16 << (round.min(12) - 6))
}

#[cfg(test)]
mod tests {
    use heyvl_semantics::{Cancel, Limits, Stopped};

    use super::*;

    #[test]
    fn under_a_limit_on_resources_the_clock_cuts_no_check_short() {
        let after_backstop =
            |limits: Limits| stopping(&Budget::start(&limits, &Cancel::new()), Duration::ZERO).check();
        assert_eq!(after_backstop(Limits::default()), Err(Stopped::Time));
        assert_eq!(after_backstop(Limits::default().with_solver_resources(1000)), Ok(()));
    }
}
