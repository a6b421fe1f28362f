//! The vp at the end of each line, worked out backwards as on paper: a loop stands for its invariant.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use gen_lsp_types::Range;
use heyvl::rules::{BinaryOp, Choice, Direction, Expr, Stmt, StmtKind};
use heyvl::{Cancel, Context, Span};
use serde_json::{Value, json};

use super::diagnostics::plain;
use super::hover::limits;
use super::snapshot::Snapshot;

/// For all hints of one request. Those that there is no time for are left out.
const TIME: Duration = Duration::from_secs(2);
/// A longer vp is cut, and its tooltip has more.
const WIDTH: usize = 72;
/// Statements that are nested more deeply get no hints of their own.
const DEPTH: usize = 64;

/// For each statement that ends a line the vp of what follows, and at the brace of a proc the vp of its body.
pub(super) fn within(snapshot: &Snapshot, range: Range, cancel: &Cancel) -> Vec<Value> {
    let Ok(loaded) = snapshot.load() else { return Vec::new() };
    let (context, text) =
        (loaded.program.context().with_limits(limits()).with_cancel(cancel.clone()), snapshot.text());
    let deadline = Instant::now() + TIME;
    let goes_on = &|| Instant::now() < deadline && !snapshot.outdated.is_cancelled();
    let shown = snapshot.lines.offset(range.start)..=snapshot.lines.offset(range.end);
    let ends_line = |at: usize| {
        let rest = text[at..].trim_start_matches([' ', '\t', ';']);
        shown.contains(&at) && (rest.is_empty() || rest.starts_with(['\n', '\r']) || rest.starts_with("//"))
    };
    let mut hints = Vec::new();
    for (proc, body) in context.procs().filter_map(|(_, proc)| Some((proc, proc.body()?))) {
        if proc.span().end() < *shown.start() || *shown.end() < proc.span().start() {
            continue;
        }
        let locals = body
            .descendants()
            .filter_map(|stmt| if let StmtKind::Declare(var, _) = stmt.kind() { Some(var) } else { None });
        let scope =
            &context.clone().including(proc.inputs().iter().chain(proc.outputs()).chain(locals).cloned());
        let mut pass = Pass { scope, direction: proc.direction(), goes_on, found: BTreeMap::new() };
        let whole = pass.before(body, &proc.post(), 0);
        let brace = body.span().map(Span::start).filter(|&start| text[start..].starts_with('{'));
        pass.found.extend(brace.map(|start| start + 1).zip(whole));
        for (at, vp) in pass.found.into_iter().filter(|(at, _)| ends_line(*at) && goes_on()) {
            let Ok(vp) = scope.print(&vp).map(|vp| plain(&vp)) else { continue };
            let label =
                vp.char_indices().nth(WIDTH).map_or(vp.clone(), |(end, _)| format!("{} …", &vp[..end]));
            let position = snapshot.lines.range(Span::new(Default::default(), at..at)).start;
            hints.push(json!({ "position": position, "label": format!("vp: {}", label.replace('\n', " ")), "tooltip": vp, "paddingLeft": true }));
        }
    }
    hints
}

struct Pass<'a> {
    scope: &'a Context,
    direction: Direction,
    goes_on: &'a dyn Fn() -> bool,
    /// The vp at each byte where a statement ends.
    found: BTreeMap<usize, Expr>,
}

impl Pass<'_> {
    /// The vp before `stmt`, if `post` follows it and there is time.
    fn before(&mut self, stmt: &Stmt, post: &Expr, depth: usize) -> Option<Expr> {
        (self.goes_on)().then_some(())?;
        let written = match stmt.kind() {
            StmtKind::Block(_) | StmtKind::Marked(..) => None,
            StmtKind::While(repeated) => repeated.body().span(),
            _ => stmt.span(),
        };
        if let Some(span) = written {
            // Of those that end together, the outermost comes first and counts.
            self.found.entry(span.end()).or_insert_with(|| post.clone());
        }
        let (scope, direction) = (self.scope, self.direction);
        let mut inner = |stmt, post: &Expr| self.before(stmt, post, depth + 1);
        let joined = match stmt.kind() {
            _ if depth > DEPTH => return scope.vp(direction, stmt, post).ok(),
            StmtKind::Block(stmts) => {
                return stmts.iter().rev().try_fold(post.clone(), |post, stmt| inner(stmt, &post));
            }
            StmtKind::Marked(_, marked) => return inner(marked, post),
            StmtKind::While(repeated)
                if matches!(repeated.rule_name(), "invariant" | "k_induction" | "ost") =>
            {
                let invariant =
                    repeated.arguments().get(usize::from(repeated.rule_name() == "k_induction"))?;
                inner(repeated.body(), invariant);
                return Some(invariant.clone());
            }
            StmtKind::If(guard, a, b) => {
                let (a, b) = inner(a, post).zip(inner(b, post))?;
                Expr::ite(guard, &a, &b)
            }
            StmtKind::Choice(choice @ (Choice::Min | Choice::Max), a, b) => {
                let (a, b) = inner(a, post).zip(inner(b, post))?;
                a.binary(if *choice == Choice::Min { BinaryOp::Min } else { BinaryOp::Max }, &b)
            }
            _ => return scope.vp(direction, stmt, post).ok(),
        };
        scope.simplify(&joined).ok()
    }
}
