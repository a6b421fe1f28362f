//! The values of a generated proc, by running it in every state.

use std::sync::Arc;

use heyvl::{Number, ParseOptions, Value};
use heyvl_semantics::Budget;
use heyvl_semantics::engine::Rules;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::eval::Evaluator;
use heyvl_semantics::engine::{Obligations, check_types};
use heyvl_semantics::ir::Var;

/// A value for each parameter, by name.
pub type State = [(&'static str, Value); 4];

/// All states in range. Those with the same `k` are adjacent.
pub fn states() -> Vec<State> {
    let state = |i: i32| {
        [
            ("k", (i / 24).into()),
            ("b", (i / 12 % 2 == 1).into()),
            ("n", (i / 4 % 3).into()),
            ("x", (i % 4 - 1).into()),
        ]
    };
    (0..72).map(state).collect()
}

/// The first proc of a text.
pub struct Exact {
    program: heyvl_semantics::engine::Program,
    goal: Arc<Core>,
    parameters: Vec<Var>,
}

impl Exact {
    /// Panics if the text is no program.
    pub fn new(text: &str) -> Self {
        let sources = crate::sources(text.as_bytes()).expect("it is a text");
        let file =
            crate::parse(&sources, &ParseOptions::default()).unwrap_or_else(|why| panic!("{why}\n{text}"));
        let (program, diagnostics) = check_types(&[file], &Rules::default());
        assert!(!diagnostics.iter().any(heyvl::Diagnostic::is_error), "{diagnostics:?}\n{text}");
        let (id, proc) = program.procs().next().expect("there is a proc");
        let parameters = [proc.inputs(), proc.outputs()].concat();
        let goal = Obligations::new(&program, id, &Budget::default()).expect("it is small").goal;
        Self { program, goal, parameters }
    }

    /// vp of the body for the post, in each of the [`states`].
    pub fn values(&self) -> Vec<Number> {
        self.run(&self.goal.without_pres())
    }

    /// Whether the claim fails, in each of the [`states`].
    pub fn failures(&self) -> Vec<bool> {
        let top = self.goal.direction().pick(Number::Infinity, Number::ZERO);
        self.run(&self.goal).iter().map(|value| *value != top).collect()
    }

    fn run(&self, core: &Core) -> Vec<Number> {
        let budget = Budget::default();
        let range = Vec::from_iter((-1..=2).map(Value::from));
        let evaluator = Evaluator::new(&self.program, &budget).with_world(&range);
        let bind = |(name, value): (&str, Value)| {
            Some((self.parameters.iter().find(|var| var.name() == name)?.clone(), value))
        };
        let at =
            |state: State| evaluator.vp(core, state.into_iter().filter_map(bind)).expect("it has a value");
        states().into_iter().map(at).collect()
    }
}
