//! What the checker knows about each name, for editors.

use std::collections::BTreeMap;

use heyvl_syntax::{Span, ast};

use super::{Checker, Role};
use crate::ir::Type;
use crate::rules::Rules;

/// The names of some files, by their places.
#[derive(Debug, Default)]
pub struct Names {
    /// Where each variable is declared, how, and its type unless that has an error.
    pub variables: BTreeMap<Span, (Role, Option<Type>)>,
    /// Where each use of a name stands, and where the name is declared: a built-in one at the
    /// default span.
    pub uses: BTreeMap<Span, Span>,
}

/// Resolves names just as [`check_types`](super::check_types) does, whatever errors there are.
pub fn resolve_names(files: &[ast::File], rules: &Rules) -> Names {
    let mut checker = Checker { names: Some(Names::default()), suggestions_left: 0, ..Checker::new(rules) };
    checker.program(files);
    checker.names.unwrap_or_default()
}
