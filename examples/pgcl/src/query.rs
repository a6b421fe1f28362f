//! The queries `?Ex` and `?Pr`, answered by running the program from one state.
//!
//! A conditional expected value is wp of the post, divided by the probability wlp(1) of failing no observation.

use std::collections::HashMap;

use heyvl::ast::Direction;
use heyvl::{Diagnostic, InspectError, Program, Rational, Rejected, Span, Valuation, Value, ValueTable};
use heyvl_frontend::{Answer, Session};

use crate::claim::{Claim, Pre};
use crate::encode::{self, Form};
use crate::header::Options;
use crate::limits::MAX_DIGITS;
use crate::scope::initial;
use crate::tree::{DeclKind, ExprId, ExprKind, Tree, Type};
use crate::{Fallible, Problem, codes};

/// The state that queries start from, by the names of the translation.
#[derive(Debug)]
pub(crate) struct Start {
    state: Vec<(String, Value)>,
    /// The post 1.
    one: ExprId,
}

/// The trivial claim about the first query, and the state that `--at` gives.
pub(crate) fn read(mut options: Options, tree: &mut Tree) -> Fallible<(Claim, Start)> {
    let mut given = HashMap::new();
    for text in options.take("at") {
        for part in text.content.split(',') {
            let (name, value) =
                part.split_once('=').map_or((part, ""), |(name, value)| (name.trim(), value.trim()));
            given.insert(name.to_owned(), (value.to_owned(), text.whole()));
        }
    }
    let mut state = Vec::new();
    for decl in &tree.decls {
        let (name, span) = (&decl.name.text, decl.name.span);
        let value = match (decl.kind, given.get(name)) {
            (DeclKind::Variable(ty) | DeclKind::Parameter(ty), Some((text, place))) => {
                value(name, text, ty, *place)?
            }
            (DeclKind::Variable(ty), None) => {
                if ty == Type::Bool {
                    false.into()
                } else {
                    0.into()
                }
            }
            (DeclKind::Parameter(_), None) => {
                let error = Diagnostic::error(
                    codes::MISSING_OPTION,
                    span,
                    format!("a query needs a value for `{name}`"),
                );
                return Err(error.with_help(format!("add `--at {name}=…`")).into());
            }
            _ => continue,
        };
        given.remove(name);
        state.push((initial(name, span).text, value));
    }
    if let Some((name, (_, place))) = given.into_iter().min() {
        return Err(Diagnostic::error(
            codes::BAD_OPTION,
            place,
            format!("`{name}` is no variable and no parameter"),
        )
        .into());
    }
    let first = tree.queries[0];
    let [one, infinity] = [ExprKind::Number(Rational::ONE, Type::Nat), ExprKind::Infinity]
        .map(|kind| tree.add_expr(kind, first.span));
    if let Some(unused) = options.unused().into_iter().next() {
        let error = Diagnostic::error(codes::BAD_OPTION, unused.span(), "queries take only `--at`");
        return Err(error.with_help("to check a claim in their place, add `--pre`").into());
    }
    Ok((Claim::of(Direction::Up, "wp", Pre::Plain(infinity), first.post, Vec::new()), Start { state, one }))
}

fn value(name: &str, text: &str, ty: Type, place: Span) -> Fallible<Value> {
    let number = (text.len() <= MAX_DIGITS).then(|| text.parse::<Rational>().ok()).flatten();
    let (value, wanted) = match ty {
        Type::Bool => (text.parse::<bool>().ok().map(Value::from), "true or false"),
        Type::Nat => (
            number.filter(|number| number.is_integer() && !number.is_negative()).map(Value::from),
            "a whole number from 0",
        ),
        _ => (
            number.filter(|number| !number.is_negative()).map(Value::from),
            "a number from 0, such as 0.25 or 1/3",
        ),
    };
    value
        .ok_or_else(|| Diagnostic::error(codes::BAD_OPTION, place, format!("`{name}` takes {wanted}")).into())
}

impl Problem {
    pub(crate) fn answer_queries(&self, start: &Start, session: &Session) -> Result<Answer, Rejected> {
        let observed = self.tree.observation.map(|_| self.measuring("wlp", start.one)).transpose()?;
        let programs: Vec<_> = self
            .tree
            .queries
            .iter()
            .map(|query| self.measuring("wp", query.post))
            .collect::<Result<_, _>>()?;
        // Each value gets its share of the time that is left.
        let mut open = programs.len() + usize::from(observed.is_some());
        let mut run = |program: &Program| {
            let verifier = session
                .verifier()
                .with_timeout(session.time_left() / u32::try_from(open).unwrap_or(u32::MAX));
            open -= 1;
            verifier.value(
                program,
                "main",
                start.state.iter().map(|(name, value)| (name.as_str(), value.clone())),
            )
        };
        let values = observed.as_ref().map(&mut run).transpose().and_then(|passing| {
            Ok((passing, programs.iter().map(run).collect::<Result<Vec<Valuation>, _>>()?))
        });
        let (passing, values) = match values {
            Ok(values) => values,
            Err(InspectError::Stopped(stopped)) => return Ok(Answer::Stopped(stopped)),
            Err(error) => {
                return Err(self.rejected(Diagnostic::error(
                    codes::UNSUPPORTED,
                    self.tree.body.span,
                    error.to_string(),
                )));
            }
        };
        let table = |(query, value): (&crate::tree::Query, Valuation)| {
            let value = passing
                .as_ref()
                .map_or(Some(value.clone()), |passing| value.given(passing))
                .ok_or_else(|| {
                    let message = "every run fails an observation, so nothing can be conditioned on them";
                    self.rejected(Diagnostic::error(
                        codes::IMPOSSIBLE_OBSERVATION,
                        self.tree.observation.unwrap_or(query.span),
                        message,
                    ))
                })?;
            let mut table =
                ValueTable::new(self.sources.text(query.span).unwrap_or_default(), query.span, []);
            table.push(Vec::new(), value);
            Ok(table)
        };
        let tables = self.tree.queries.iter().zip(values).map(table).collect::<Result<_, Rejected>>()?;
        Ok(Answer::Values(programs[0].clone(), tables))
    }

    fn measuring(&self, calculus: &'static str, post: ExprId) -> Result<Program, Rejected> {
        let claim = Claim::of(Direction::Up, calculus, self.claim.pre, post, Vec::new());
        self.build(
            encode::translate(&self.tree, &claim, Form::Plain).map_err(|error| self.rejected(*error))?.file,
        )
    }

    fn rejected(&self, error: Diagnostic) -> Rejected {
        Rejected::new(self.sources.clone(), vec![error])
    }
}
