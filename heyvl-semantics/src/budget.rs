//! Limits on the work for one proc, and cancellation.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Stops work from another thread. Clones share one flag, which is never lowered again.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks all work that holds this token to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How much one proc may take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(crate) time: Duration,
    pub(crate) statements: usize,
    pub(crate) nodes: usize,
    pub(crate) number_bits: u64,
    solver_resources: Option<u32>,
    pub(crate) checks_rewrites: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(30),
            statements: 2_000_000,
            nodes: 5_000_000,
            number_bits: 1 << 17,
            solver_resources: None,
            checks_rewrites: false,
        }
    }
}

impl Limits {
    /// The time for one proc or one operation.
    pub fn timeout(&self) -> Duration {
        self.time
    }

    /// The limit on statements, once loops and calls are rewritten.
    pub fn statements(&self) -> usize {
        self.statements
    }

    /// The limit on the nodes of expectations.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The limit on the bits of a numerator or a denominator.
    pub fn number_bits(&self) -> u64 {
        self.number_bits
    }

    /// The limit on the work of one check by Z3, if there is one.
    pub fn solver_resources(&self) -> Option<u32> {
        self.solver_resources
    }

    /// The time for one proc, its slicing included. The default is 30 s.
    #[must_use]
    pub fn with_timeout(self, time: Duration) -> Self {
        Self { time, ..self }
    }

    /// The statements of a proc once its loops and calls are rewritten. The default is 2,000,000.
    #[must_use]
    pub fn with_statements(self, statements: usize) -> Self {
        Self { statements, ..self }
    }

    /// The nodes of a proc's formulas, and also the symbolic states visited to build one. A long
    /// number or sum counts as several, so this bounds the memory outside the solver. The default is
    /// 5,000,000, and more than 2³⁰ counts as that.
    #[must_use]
    pub fn with_nodes(self, nodes: usize) -> Self {
        Self { nodes: nodes.min(1 << 30), ..self }
    }

    /// The bits of a computed numerator or denominator, and also the degree of a polynomial that is
    /// given to Z3. The default is 131,072.
    #[must_use]
    pub fn with_number_bits(self, number_bits: u64) -> Self {
        Self { number_bits, ..self }
    }

    /// The work of one check by Z3, in Z3's own units, of which it does roughly a million a second.
    /// Unlike the time, this limit is reached alike on every machine with the same Z3. By default
    /// there is none, and 0 counts as 1.
    #[must_use]
    pub fn with_solver_resources(self, units: u32) -> Self {
        Self { solver_resources: Some(units.max(1)), ..self }
    }

    /// **Unstable.** For tests and fuzzing: compares each rewrite of a term with the plain operation at sample
    /// points, and panics if they differ.
    #[cfg(feature = "unstable")]
    #[must_use]
    pub fn with_rewrite_checks(self) -> Self {
        Self { checks_rewrites: true, ..self }
    }
}

/// Why work was given up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stopped {
    /// The [`Cancel`] token was used.
    Cancelled,
    /// The time ran out.
    Time,
    /// The rewritten proc has more statements than this limit.
    Statements(usize),
    /// A formula has more nodes or symbolic states than this limit.
    Nodes(usize),
    /// A number has more bits than this limit.
    NumberBits(u64),
    /// A query for Z3 has a polynomial of a higher degree than this limit.
    Degree(u64),
    /// Z3 did not decide a query within this limit on its resources.
    SolverResources(u32),
    /// A proof rule produced something that is no loop-free, well-typed program.
    IllFormed,
    /// A loop has no proof rule.
    NoRule,
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stopped::Cancelled => f.write_str("cancelled"),
            Stopped::Time => f.write_str("the time limit was reached"),
            Stopped::Statements(limit) => {
                write!(f, "the rewritten proc exceeds the limit of {limit} statements")
            }
            Stopped::Nodes(limit) => write!(f, "the formula exceeds the limit of {limit} nodes"),
            Stopped::NumberBits(limit) => write!(f, "a number exceeds the limit of {limit} bits"),
            Stopped::Degree(limit) => write!(f, "the degree of a product exceeds the limit of {limit}"),
            Stopped::SolverResources(limit) => {
                write!(f, "a query exceeds the limit of {limit} solver resources")
            }
            Stopped::IllFormed => f.write_str("a proof rule produced an ill-formed program"),
            Stopped::NoRule => f.write_str("a loop has no proof rule"),
        }
    }
}

impl std::error::Error for Stopped {}

/// [`Limits`] with the clock running, and the token that cancels the work.
#[derive(Clone, Debug)]
pub struct Budget {
    pub(crate) limits: Limits,
    deadline: Option<Instant>,
    cancel: Cancel,
}

impl Budget {
    /// Starts the clock.
    pub fn start(limits: &Limits, cancel: &Cancel) -> Self {
        Self {
            limits: limits.clone(),
            deadline: Instant::now().checked_add(limits.time),
            cancel: cancel.clone(),
        }
    }

    /// The same budget, but with at most `time` left.
    #[must_use]
    pub fn at_most(&self, time: Duration) -> Self {
        let deadline = [self.deadline, Instant::now().checked_add(time)].into_iter().flatten().min();
        Self { deadline, ..self.clone() }
    }

    /// The same budget, but ending a little early, which leaves time to report on what was done.
    #[must_use]
    pub fn with_reserve(&self) -> Self {
        let reserve = (self.limits.time / 10).min(Duration::from_secs(2));
        Self {
            deadline: self.deadline.map(|deadline| deadline.checked_sub(reserve).unwrap_or(deadline)),
            ..self.clone()
        }
    }

    /// The limits that it was started with.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Whether work may go on.
    ///
    /// # Errors
    /// If it is cancelled or out of time.
    pub fn check(&self) -> Result<(), Stopped> {
        if self.cancel.is_cancelled() {
            Err(Stopped::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stopped::Time)
        } else {
            Ok(())
        }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::start(&Limits::default(), &Cancel::new())
    }
}
