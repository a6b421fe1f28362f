//! The uses of proof rules and calls that reject a program.

use heyvl_syntax::{Diagnostic, Span};

use crate::codes;
use crate::engine::dependencies::Dependencies;
use crate::ir::{Direction, Proc, ProcId, Program, Stmt, StmtKind};
use crate::rules::Loop;

/// The errors of all loop rules, and of calls under calculus annotations.
pub fn check_rules(program: &Program, dependencies: &Dependencies) -> Vec<Diagnostic> {
    program.procs().flat_map(|(id, proc)| errors(program, dependencies, id, proc)).collect()
}

/// The errors of `proc`, which is the proc `id`, perhaps under another annotation.
pub(crate) fn errors(
    program: &Program,
    dependencies: &Dependencies,
    id: ProcId,
    proc: &Proc,
) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for stmt in proc.body.iter().flat_map(Stmt::descendants) {
        match stmt.kind() {
            // The checker has reported an ill-typed argument, and rules need not expect one.
            StmtKind::While(written) if written.arguments.iter().all(|argument| argument.ty().is_some()) => {
                errors.extend(written.rule.check(&Loop::new(program, proc, written, &written.body)));
            }
            StmtKind::Call(_, callee, _) => {
                let recursive = dependencies.share_a_cycle(id, *callee);
                errors.extend(call_error(
                    proc,
                    &program[*callee],
                    recursive,
                    stmt.span().unwrap_or(proc.name_span),
                ));
            }
            _ => {}
        }
    }
    errors
}

fn call_error(caller: &Proc, callee: &Proc, recursive: bool, span: Span) -> Option<Diagnostic> {
    let own = caller.calculus?;
    if let Some(other) = callee.calculus.filter(|other| *other != own) {
        let message = format!("a proc under `{own}` cannot call `{}`, which is under `{other}`", callee.name);
        let error = Diagnostic::error(codes::CALL_CALCULUS, span, message);
        return Some(
            error.with_label(callee.name_span, "declared here").with_help("give both the same annotation"),
        );
    }
    (recursive && own.is_least() == (caller.direction == Direction::Down)).then(|| {
        let bounds = caller.direction.pick("lower", "upper");
        let message = format!("recursion is induction, which gives no {bounds} bounds under `{own}`");
        let help =
            format!("read it as `{}`, or write a loop with `@unroll`", caller.direction.pick("@wlp", "@wp"));
        Diagnostic::error(codes::RECURSION_CALCULUS, span, message).with_help(help)
    })
}
