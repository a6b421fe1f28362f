//! Names and types: from syntax trees to the typed program.
//!
//! The entry point, which `lib.rs` exports as `check_types`, is
//!
//! ```text
//! pub fn check_types(files: &[ast::File], rules: &Rules) -> (ir::Program, Vec<Diagnostic>)
//! ```
//!
//! with whatever more the precedence warning needs. All files share one global scope. It returns a
//! program even with errors, so that the checks of the proof rules can add theirs: a faulty
//! expression becomes `Expr::invalid()`, and a faulty statement is left out (a loop whose
//! annotation is faulty becomes its body). Every written expression, statement and variable has its
//! span; parentheses belong to the span of the expression in them. A call's span, and that of the
//! statement inside a `Declare`, is the whole statement. `crate::constant` gives a constant's value.
