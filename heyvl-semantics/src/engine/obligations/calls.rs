//! Calls, rewritten to specification statements.

use crate::codes;
use crate::ir::{BinaryOp, Comparison, Direction, Expr, Message, Proc, Stmt, StmtKind, Var};

/// `targets = callee(arguments)`, from the callee's clauses alone.
pub(crate) fn call(targets: &[Var], callee: &Proc, arguments: &[Expr]) -> Stmt {
    // Fresh copies, so that neither recursion nor a target among the arguments can confuse them.
    let fresh =
        |vars: &[Var]| vars.iter().map(|var| Var::new(var.name(), var.ty().clone())).collect::<Vec<_>>();
    let (inputs, outputs) = (fresh(&callee.inputs), fresh(&callee.outputs));
    let renamed = |expr: &Expr| {
        let copies = callee.inputs.iter().zip(&inputs).chain(callee.outputs.iter().zip(&outputs));
        let mentioned = expr.free_vars();
        let needed = copies.filter(|(own, _)| mentioned.contains(own));
        needed.fold(expr.clone(), |expr, (own, copy)| expr.substitute(own, &Expr::var(copy)))
    };
    let name = &callee.name;
    let pres = callee.pres.iter().enumerate().map(|(index, pre)| {
        (
            renamed(&pre.expr),
            Message::error(codes::CALLEE_PRE, &format!("pre #{index} of {name} might not hold")),
        )
    });
    let meet = callee.direction.pick(BinaryOp::Min, BinaryOp::Max);
    let post =
        callee.posts.iter().map(|post| renamed(&post.expr)).reduce(|all, post| all.binary(meet, &post));
    let post = post.map(|post| (post, "the call could be removed: its post is not needed"));
    let assign = |(var, value): (&Var, Expr)| Stmt::new(StmtKind::Assign(var.clone(), value));
    Stmt::block(
        (inputs.iter().zip(arguments.iter().cloned()).map(assign))
            .chain([encode(callee.direction, pres, &outputs, post, &format!("the post of {name}"))])
            .chain(targets.iter().zip(outputs.iter().map(Expr::var)).map(assign)),
    )
}

/// The specification statement `modified : [pre, post]`.
pub(crate) fn specification(direction: Direction, modified: &[Var], pre: &Expr, post: &Expr) -> Stmt {
    let pre = (pre.clone(), Message::error(codes::CALLEE_PRE, "the pre of the specification might not hold"));
    let post = (post.clone(), "the specification could be removed: its post is not needed");
    encode(direction, [pre], modified, Some(post), "the post of the specification")
}

/// `assert P; havoc modified; validate; assume Q`, or its dual.
fn encode(
    direction: Direction,
    pres: impl IntoIterator<Item = (Expr, Message)>,
    modified: &[Var],
    post: Option<(Expr, &str)>,
    noun: &str,
) -> Stmt {
    let guarantee = match post {
        Some((post, hint)) => {
            Stmt::new(StmtKind::Assume(direction, post)).with_message(Message::hint(codes::UNUSED_CALL, hint))
        }
        None => Stmt::new(StmtKind::Assume(direction, Expr::top(direction))),
    };
    let pres = pres
        .into_iter()
        .map(|(pre, message)| Stmt::new(StmtKind::Assert(direction, pre)).with_message(message));
    Stmt::block(pres.chain([
        Stmt::new(StmtKind::Havoc(direction, modified.to_vec())),
        Stmt::new(StmtKind::Validate(direction)),
        guarantee.with_comparison(Comparison::Guarantee(noun.into())),
    ]))
}
