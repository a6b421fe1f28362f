//! Annotations: calculi before procs, slicing marks before statements, and proof rules before loops.

use std::sync::Arc;

use heyvl_syntax::{Span, ast};

use super::scope::{Entity, Role};
use super::{Checker, all, codes, counted};
use crate::ir::{Calculus, Expr, Mark, Stmt, StmtKind, Type, Var, While};
use crate::rules::{LoopRule, Parameter, ParameterKind};

/// What the name of an annotation stands for.
#[derive(Clone)]
enum Meaning {
    Calculus(Calculus),
    Mark(Mark),
    Message(fn(Arc<str>) -> Mark),
    Rule(Arc<dyn LoopRule>),
}

const BUILT_IN: [(&str, Meaning); 9] = [
    ("wp", Meaning::Calculus(Calculus::Wp)),
    ("ert", Meaning::Calculus(Calculus::Ert)),
    ("wlp", Meaning::Calculus(Calculus::Wlp)),
    ("uwlp", Meaning::Calculus(Calculus::Uwlp)),
    ("slice_verify", Meaning::Mark(Mark::SliceVerify)),
    ("slice_error", Meaning::Mark(Mark::SliceError)),
    ("slice_never", Meaning::Mark(Mark::SliceNever)),
    ("error_msg", Meaning::Message(Mark::ErrorMessage)),
    ("success_msg", Meaning::Message(Mark::SuccessMessage)),
];

/// A proof rule as it is written.
type RuleUse<'a> = (&'a ast::Annotation, Arc<dyn LoopRule>);

impl<'a> Checker<'a> {
    fn meaning(&mut self, annotation: &ast::Annotation) -> Option<Meaning> {
        let name = annotation.name.text.as_str();
        let built_in = BUILT_IN.into_iter().find(|(known, _)| *known == name).map(|(_, meaning)| meaning);
        let meaning = built_in.or_else(|| self.rules.get(name).cloned().map(Meaning::Rule));
        match (&meaning, name) {
            (Some(_), _) => {}
            (None, "trigger") => self.misplaced(annotation, "after the variables of a quantifier"),
            (None, "computable") => self.misplaced(annotation, "after a func without a body"),
            (None, _) => {
                let help = self.suggest(&format!("@{name}"), |this| {
                    let names = BUILT_IN.into_iter().map(|(name, _)| name).chain(this.rules.names());
                    names.map(|name| format!("@{name}")).collect()
                });
                self.error(
                    codes::UNKNOWN_ANNOTATION,
                    annotation.span,
                    format!("there is no annotation `@{name}`"),
                )
                .maybe_help(help);
            }
        }
        meaning
    }

    fn misplaced(&mut self, annotation: &ast::Annotation, place: &str) {
        let message = format!("`@{}` belongs {place}", annotation.name.text);
        self.error(codes::MISPLACED_ANNOTATION, annotation.span, message);
    }

    pub(super) fn calculus(&mut self, annotation: &ast::Annotation) -> Option<Calculus> {
        match self.meaning(annotation)? {
            Meaning::Calculus(calculus) => return self.count(annotation, &[], 0).map(|()| calculus),
            Meaning::Rule(_) => self.misplaced(annotation, "directly before a `while`"),
            Meaning::Mark(_) | Meaning::Message(_) => self.misplaced(annotation, "before a statement"),
        }
        None
    }

    /// A statement with all the annotations before it, or a loop with none.
    pub(super) fn annotated(&mut self, mut stmt: &'a ast::Stmt) -> Option<Stmt> {
        let mut marks = Vec::new();
        let mut rules: Vec<RuleUse<'a>> = Vec::new();
        let mut mark_after_rule = None;
        // An unknown annotation may be a misspelt rule.
        let mut has_unknown = false;
        let mut span = self.enclosing;
        while let ast::StmtKind::Annotated(annotation, inner) = stmt.kind() {
            span = self.within(span, |this| this.place(inner.span()));
            stmt = inner;
            let mark = match self.meaning(annotation) {
                Some(Meaning::Mark(mark)) => self.count(annotation, &[], 0).map(|()| mark),
                Some(Meaning::Message(mark)) => self.message(annotation).map(mark),
                Some(Meaning::Rule(rule)) => {
                    rules.push((annotation, rule));
                    continue;
                }
                Some(Meaning::Calculus(_)) => {
                    self.misplaced(annotation, "before `proc` or `coproc`");
                    continue;
                }
                None => {
                    has_unknown = true;
                    continue;
                }
            };
            marks.extend(mark.map(|mark| (mark, span)));
            mark_after_rule = rules.last().map(|(rule, _)| (*rule, annotation));
        }
        let checked = self.within(span, |this| {
            let ast::StmtKind::While(guard, body) = stmt.kind() else {
                rules.iter().for_each(|(rule, _)| this.misplaced(rule, "directly before a `while`"));
                return this.scoped(|this| this.stmt(stmt));
            };
            if let (Some((rule, mark)), 1) = (mark_after_rule, rules.len()) {
                this.misplaced(
                    rule,
                    &format!("directly before the `while`; put `@{}` first", mark.name.text),
                );
            }
            if rules.is_empty() && !has_unknown {
                return Some(this.without_rule(guard, body));
            }
            Some(this.repeated(rules, guard, body))
        })?;
        let marked = |stmt, (mark, span)| Stmt::new(StmtKind::Marked(mark, stmt)).at(span);
        Some(marks.into_iter().rfold(checked, marked))
    }

    fn message(&mut self, annotation: &ast::Annotation) -> Option<Arc<str>> {
        self.count(annotation, &["\"message\""], 1)?;
        let argument = &annotation.arguments[0];
        if let ast::ExprKind::String(text) = argument.kind() {
            return Some(text.as_str().into());
        }
        let message = format!("the argument of `@{}` must be a string", annotation.name.text);
        self.error(codes::LITERAL_EXPECTED, argument.span(), message)
            .help("put the message in double quotes");
        None
    }

    /// Succeeds if there are arguments for the first `required` parameters, and none beyond the last.
    fn count(&mut self, annotation: &ast::Annotation, parameters: &[&str], required: usize) -> Option<()> {
        let (name, given) = (&annotation.name.text, annotation.arguments.len());
        if (required..=parameters.len()).contains(&given) {
            return Some(());
        }
        let least = if required < parameters.len() { format!("{required} to ") } else { String::new() };
        let message =
            format!("`@{name}` takes {least}{}, not {given}", counted(parameters.len(), "argument"));
        let list = if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
        self.error(codes::ARGUMENT_COUNT, annotation.span, message).help(format!("write `@{name}{list}`"));
        None
    }

    fn without_rule(&mut self, guard: &'a ast::Expr, body: &'a ast::Block) -> Stmt {
        let whole = self.enclosing;
        let head = Span::new(whole.source(), whole.start()..guard.span().end());
        let span = if whole.contains(guard.span()) && guard.span() != Span::default() { head } else { whole };
        let (guard, body) = (self.expect(guard, &Type::Bool, "a guard"), self.block(body));
        let Some(rule) = self.rules.missing() else {
            self.error(codes::LOOP_WITHOUT_RULE, span, "this loop has no proof rule")
                .help("put one before it, such as `@invariant(I)`, or `@unroll(k)` to look at k rounds only; `heyvl infer` searches for one");
            return body;
        };
        Stmt::new(StmtKind::While(While { guard, body, rule, arguments: Vec::new(), annotation: span }))
            .at(self.origin(whole))
    }

    fn repeated(&mut self, mut rules: Vec<RuleUse<'a>>, guard: &'a ast::Expr, body: &'a ast::Block) -> Stmt {
        let (guard, body) = (self.expect(guard, &Type::Bool, "a guard"), self.block(body));
        let Some((annotation, rule)) = rules.pop() else { return body };
        for (extra, _) in rules {
            self.error(codes::MISPLACED_ANNOTATION, extra.span, "a loop takes exactly one proof rule")
                .label(annotation.span, "it also has this one")
                .help("remove one; two invariants can be joined into one with `⊓`, `⊔` or `+`");
        }
        let span = self.place(annotation.span);
        match self.within(span, |this| this.rule_arguments(annotation, &rule.parameters())) {
            Some(arguments) => {
                Stmt::new(StmtKind::While(While { guard, body, rule, arguments, annotation: span }))
                    .at(self.origin(self.enclosing))
            }
            None => body,
        }
    }

    fn rule_arguments(
        &mut self,
        annotation: &'a ast::Annotation,
        parameters: &[Parameter],
    ) -> Option<Vec<Expr>> {
        let names: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
        self.count(
            annotation,
            &names,
            parameters.iter().take_while(|parameter| !parameter.optional).count(),
        )?;
        let given = || annotation.arguments.iter().zip(parameters);
        let what = |parameter: &Parameter| format!("the {} of `@{}`", parameter.name, annotation.name.text);

        // By position. Without its binders the other arguments would only show follow-up errors.
        let binders = all(given().map(|(argument, parameter)| match (&parameter.kind, argument.kind()) {
            (ParameterKind::Binder(ty), ast::ExprKind::Var(name)) => {
                Some(Some((name, Var::declared(name, ty.clone(), self.place(argument.span())))))
            }
            (ParameterKind::Binder(_), _) => {
                self.error(
                    codes::NAME_EXPECTED,
                    argument.span(),
                    format!("{} must be a new name", what(parameter)),
                )
                .help("write a name alone, such as `n`; the rule declares it");
                None
            }
            _ => Some(None),
        }))?;

        all(given().zip(&binders).map(|((argument, parameter), binder)| match &parameter.kind {
            ParameterKind::Integer => self.literal(argument, true, what(parameter)),
            ParameterKind::Literal => self.literal(argument, false, what(parameter)),
            ParameterKind::Binder(_) => {
                binder.as_ref().map(|(_, var)| Expr::var(var).at(self.place(argument.span())))
            }
            ParameterKind::Expr(ty) => self.scoped(|this| {
                for (name, var) in binders.iter().flatten().filter(|_| parameter.sees_binders) {
                    this.declare(
                        name,
                        var.span().unwrap_or_default(),
                        Entity::Var(Role::Bound, Some(var.clone())),
                    );
                }
                Some(this.expect(argument, ty, what(parameter))).filter(|expr| expr.ty().is_some())
            }),
        }))
    }
}
