//! From a program and a claim to a HeyVL proc.

use heyvl::ast::{
    self, Annotation, BinaryOp, Binding, Block, Choice, Clause, Direction, Expr, Name, Proc, Quantifier,
    Stmt, UnaryOp,
};
use heyvl::{Diagnostic, Rational, Span};

use crate::claim::{Claim, Pre, Rule};
use crate::limits::deep;
use crate::scope::{Context, Scope, Typed, current, indicator, initial, literal};
use crate::tree::{Body, DeclKind, ExprId, Source, StmtId, StmtKind, Tree, Type};
use crate::{Fallible, codes};

/// The value of the variant, in `--prob` and `--decrease`.
const VARIANT: (&str, Type) = ("v", Type::Real);
/// The index of an ω-invariant.
const INDEX: (&str, Type) = ("n", Type::Nat);

/// What a coin and the choice by it add to the size of a translation.
const COIN_SIZE: u64 = 6;
/// What each annotation or assumption for slicing adds.
const HINT_SIZE: u64 = 2;
/// More cases of a weighted assignment are halved, so that the translation does not get deep.
const MAX_CHAIN: usize = 16;

/// All forms have the same meaning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// With guarded `if`s, which are the fastest to check.
    Plain,
    /// With choices between assumptions, so that a slice can drop a branch or a condition.
    Branches,
    /// Likewise, and a verifying slice can also drop assignments and samplings.
    Program,
}

pub(crate) struct Translation {
    pub(crate) file: ast::File,
    pub(crate) coins: Vec<Coin>,
}

/// A variable that was made up for the outcome of a flip.
pub(crate) struct Coin {
    pub(crate) span: Span,
    /// What true and false mean in the source.
    pub(crate) outcomes: [String; 2],
}

impl Coin {
    /// The name of a coin is this and its number, counted from 1.
    pub(crate) const PREFIX: &str = "coin'";
}

/// One case of a weighted assignment that can happen.
struct Case {
    /// Counted from 1.
    number: usize,
    weight: Rational,
    block: Block,
}

pub(crate) fn translate(tree: &Tree, claim: &Claim, form: Form) -> Fallible<Translation> {
    let rules = &claim.rules[..];
    let reserved = match rules.first() {
        Some(Rule::Ast { .. }) => Some(VARIANT),
        Some(Rule::Omega { .. }) => Some(INDEX),
        _ => None,
    };
    let scope = Scope::new(tree, reserved)?;
    let mut encoder = Encoder { tree, claim, rules, form, scope, coins: Vec::new() };
    let name = Name::new("main", Span::new(tree.body.span.source(), 0..0));
    let mut proc = Proc::new(claim.direction, name).with_calculus(Annotation::new(claim.calculus, []));
    let mut stmts = Vec::new();
    for decl in &tree.decls {
        let Name { text, span, .. } = &decl.name;
        if let DeclKind::Variable(ty) | DeclKind::Parameter(ty) = decl.kind {
            encoder.scope.size.add(4 + text.len() as u64 / 16, *span)?;
            proc = proc.with_input(binding(initial(text, *span), ty));
        }
        if let DeclKind::Variable(ty) = decl.kind {
            proc = proc.with_output(binding(current(text, *span), ty));
            stmts.push(Stmt::assign(current(text, *span), Expr::var(initial(text, *span))).with_span(*span));
        }
        if let DeclKind::Helper = decl.kind {
            proc = proc.with_output(binding(current(text, *span), Type::Nat));
            stmts.push(Stmt::assign(current(text, *span), Expr::integer(0)).with_span(*span));
        }
    }
    stmts.extend(encoder.body(&tree.body)?.stmts);
    let (pre, post) = (encoder.pre()?, encoder.scope.expr(claim.post, Type::Expectation)?);
    if let Some(id) = claim.initial_states {
        let holds =
            encoder.scope.typed(id, Type::Bool, Context { initial: true, ..Context::default() })?.expr;
        let bound = Expr::embed(holds);
        let bound = if claim.direction == Direction::Up { Expr::unary(UnaryOp::Not, bound) } else { bound };
        proc = proc.with_clause(Clause::pre(bound.with_span(tree[id].span)));
    }
    let proc = (proc.with_clause(Clause::pre(pre)).with_clause(Clause::post(post)))
        .with_body(Block::new(stmts).with_span(tree.body.span))
        .with_span(tree.body.span);

    Ok(Translation { file: ast::File::new([proc.into()]), coins: encoder.coins })
}

struct Encoder<'a> {
    tree: &'a Tree,
    claim: &'a Claim,
    rules: &'a [Rule],
    form: Form,
    scope: Scope<'a>,
    coins: Vec<Coin>,
}

impl Encoder<'_> {
    fn pre(&mut self) -> Fallible<Expr> {
        let (id, reserved) = match self.claim.pre {
            Pre::Plain(id) => (id, None),
            Pre::Limit(id) => (id, Some(INDEX)),
        };
        let context = Context { initial: true, reserved, ..Context::default() };
        let value = self.scope.typed(id, Type::Expectation, context)?.expr;
        let Some((index, ty)) = context.reserved else { return Ok(value) };
        let limit = if self.claim.direction == Direction::Down { Quantifier::Sup } else { Quantifier::Inf };
        Ok(Expr::quantified(limit, [binding(index.into(), ty)], [], value).with_span(self.tree[id].span))
    }

    fn body(&mut self, body: &Body) -> Fallible<Block> {
        let mut stmts = Vec::new();
        for &id in &body.stmts {
            stmts.extend(deep(|| self.statement(id))?);
        }
        Ok(Block::new(stmts).with_span(body.span))
    }

    fn statement(&mut self, id: StmtId) -> Fallible<Vec<Stmt>> {
        let span = self.tree[id].span;
        self.scope.size.add(1, span)?;
        Ok(match self.tree[id].kind {
            StmtKind::Skip => Vec::new(),
            StmtKind::Assign(ref target, ref source) => self.assignment(target, source, span)?,
            StmtKind::Sequence(ref body) => self.body(body)?.stmts,
            StmtKind::Observe(condition) if self.claim.is_about_termination() => {
                self.scope.expr(condition, Type::Bool).map(|_| Vec::new())?
            }
            // In both directions, a run that fails an observation is worth 0.
            StmtKind::Observe(condition) => {
                let holds = Expr::embed(self.scope.expr(condition, Type::Bool)?);
                let observation = Stmt::assert(Direction::Down, holds).with_span(span);
                let hint = Annotation::success_msg("this observation is not necessary");
                vec![
                    observation
                        .annotated(hint)
                        .annotated(Annotation::error_msg("runs that fail this observation count as 0")),
                ]
            }
            StmtKind::Tick(amount) => {
                let tick = Stmt::reward(self.scope.expr(amount, Type::Nat)?).with_span(span);
                if self.claim.calculus == "ert" { vec![tick] } else { Vec::new() }
            }
            StmtKind::If(guard, ref then, ref otherwise) => {
                let before = self.scope.size;
                let guard = self.scope.expr(guard, Type::Bool)?;
                self.scope.size.repeat(before, if self.form == Form::Plain { 1 } else { 2 }, span)?;
                let branches = [self.body(then)?, self.body(otherwise)?];
                vec![self.branch(guard, branches, "this condition does not matter")?.with_span(span)]
            }
            StmtKind::Choice(ref left, probability, ref right) => {
                let (left, probability) = (self.body(left)?, self.probability(probability)?.expr);
                let (flip, coin) = self.flip(probability, ["left", "right"])?;
                let branches = [left, self.body(right)?];
                vec![flip, self.branch(coin, branches, "this probability does not matter")?.with_span(span)]
            }
            StmtKind::Loop(rounds, ref body) => {
                let (copies, before) = (self.scope.count(rounds)?, self.scope.size);
                let round = Stmt::block(self.body(body)?);
                self.scope.size.repeat(before, copies, self.tree[rounds].span)?;
                vec![round; copies as usize]
            }
            StmtKind::While(index, guard, ref body) => {
                let (guard, outside) = (self.scope.expr(guard, Type::Bool)?, self.form);
                let Some(&rule) = self.rules.get(index) else {
                    return Ok(vec![Stmt::while_loop(guard, self.body(body)?).with_span(span)]);
                };
                // The side conditions of these rules allow no assumption, and are never sliced.
                if matches!(rule, Rule::Ast { .. } | Rule::Past { .. } | Rule::Ost { .. }) {
                    self.form = Form::Plain;
                }
                let repeat = Stmt::while_loop(guard, self.body(body)?).with_span(span);
                self.form = outside;
                vec![repeat.annotated(self.rule(rule)?.with_span(self.tree.loops[index]))]
            }
        })
    }

    fn rule(&mut self, rule: Rule) -> Fallible<Annotation> {
        let (tree, scope) = (self.tree, &mut self.scope);
        let terminator = Expr::integer((self.claim.calculus == "wlp").into());
        let over = |scope: &mut Scope<'_>, reserved, id, ty| {
            let context = Context { reserved: Some(reserved), ..Context::default() };
            scope.typed(id, ty, context).map(|typed| typed.expr)
        };
        let (name, arguments) = match rule {
            Rule::Induction { k: 1, invariant } => {
                ("invariant", vec![scope.expr(invariant, Type::Expectation)?])
            }
            Rule::Induction { k, invariant } => {
                ("k_induction", vec![Expr::integer(k.into()), scope.expr(invariant, Type::Expectation)?])
            }
            Rule::Unroll { k } => ("unroll", vec![Expr::integer(k.into()), terminator]),
            Rule::Omega { invariant } => {
                let invariant = over(scope, INDEX, invariant, Type::Expectation)?;
                ("omega_invariant", vec![Expr::var(INDEX.0), invariant, terminator])
            }
            Rule::Ast { invariant, variant, prob, decrease } => {
                let (invariant, variant) =
                    (scope.expr(invariant, Type::Bool)?, scope.expr(variant, Type::Real)?);
                let prob = over(scope, VARIANT, prob, Type::Real)?;
                let decrease = over(scope, VARIANT, decrease, Type::Real)?;
                ("ast", vec![invariant, variant, Expr::var(VARIANT.0), prob, decrease])
            }
            Rule::Past { invariant, eps, k } => {
                let (fall, bound) = (scope.decimal(eps)?, scope.decimal(k)?);
                if fall.is_zero() || fall >= bound {
                    let message = "`--eps` must be above 0 and below `--k`";
                    return Err(Diagnostic::error(codes::BAD_OPTION, tree[eps].span, message).into());
                }
                ("past", vec![scope.expr(invariant, Type::Expectation)?, literal(&fall), literal(&bound)])
            }
            Rule::Ost { invariant, rounds, c } => {
                let c = literal(&scope.decimal(c)?);
                let [invariant, rounds, post] =
                    [invariant, rounds, self.claim.post].map(|id| scope.expr(id, Type::Expectation));
                ("ost", vec![invariant?, rounds?, c, post?])
            }
        };
        Ok(Annotation::new(name, arguments))
    }

    /// The two assumptions share a span, so `hint` is given only if neither is needed.
    fn branch(&mut self, guard: Expr, mut branches: [Block; 2], hint: &str) -> Fallible<Stmt> {
        let (direction, span) = (self.claim.direction, guard.span());
        let choice = if self.form == Form::Plain {
            Choice::Guard(guard)
        } else {
            self.scope.size.add(4 * HINT_SIZE, span)?;
            let mut conditions = [guard.clone(), Expr::unary(UnaryOp::Not, guard)];
            // `coassume ?(b)` rules out the states in which b holds.
            if direction == Direction::Up {
                conditions.reverse();
            }
            for (branch, condition) in branches.iter_mut().zip(conditions) {
                let assumption = Stmt::assume(direction, Expr::embed(condition)).with_span(span);
                branch.stmts.insert(0, assumption.annotated(Annotation::success_msg(hint)));
            }
            if direction == Direction::Up { Choice::Max } else { Choice::Min }
        };
        let [then, otherwise] = branches;
        Ok(Stmt::if_else(choice, then, otherwise))
    }

    fn probability(&mut self, id: ExprId) -> Fallible<Typed> {
        let probability = self.scope.typed(id, Type::Real, Context::default())?;
        if probability.value.as_ref().is_some_and(|value| *value > Rational::ONE) {
            return Err(out_of_range(self.tree[id].span, "this probability is above 1"));
        }
        Ok(probability)
    }

    /// Declares a coin, which no slice removes.
    fn flip(&mut self, probability: Expr, outcomes: [&str; 2]) -> Fallible<(Stmt, Expr)> {
        let span = probability.span();
        self.scope.size.add(COIN_SIZE, span)?;
        self.coins.push(Coin { span, outcomes: outcomes.map(String::from) });
        let name = Name::new(format!("{}{}", Coin::PREFIX, self.coins.len()), span);
        let flip = Stmt::var(binding(name.clone(), Type::Bool), Some(Expr::call("flip", [probability])));
        Ok((flip.with_span(span), Expr::var(name)))
    }

    /// A number that was worked out here.
    fn number(&mut self, value: &Rational, span: Span) -> Fallible<Expr> {
        self.scope.size.number(value.bits(), span).map(|()| literal(value))
    }

    fn assignment(&mut self, written: &Name, source: &Source, span: Span) -> Fallible<Vec<Stmt>> {
        let ((target, ty), form) = (self.scope.target(written)?, self.form);
        let before = self.scope.size;
        self.scope.size.name(&written.text, span)?;
        self.scope.size.add(if form == Form::Plain { 0 } else { HINT_SIZE }, span)?;
        if let Source::Weighted(cases) = source {
            self.scope.size.repeat(before, cases.len() as u64, span)?;
        }
        let what = if matches!(source, Source::Value(_)) { "assignment" } else { "sampling" };
        let store = |value| {
            let stmt = Stmt::assign(target.clone(), value).with_span(span);
            let hint = Annotation::success_msg(format!("this {what} is not necessary"));
            match form {
                Form::Plain => stmt,
                Form::Branches => stmt.annotated(hint),
                Form::Program => stmt.annotated(hint).annotated(Annotation::slice_verify()),
            }
        };
        match *source {
            Source::Value(value) => Ok(vec![store(self.scope.expr(value, ty)?)]),
            Source::Weighted(ref cases) => self.weighted(cases, ty, span, store),
            _ if ty == Type::Bool => {
                let message = format!("`{}` is a `bool`, but this sampler gives a `nat`", written.text);
                Err(Diagnostic::error(codes::TYPE_MISMATCH, span, message).into())
            }
            Source::Uniform(low, high) => {
                let (low, high) =
                    (self.scope.constant(low, Type::Nat)?, self.scope.constant(high, Type::Nat)?);
                if low > high {
                    return Err(out_of_range(span, "the first bound of `unif` is above the second"));
                }
                Ok(vec![store(Expr::call("unif", [literal(&low), literal(&high)]).with_span(span))])
            }
            Source::Bernoulli(probability) => {
                let probability = self.probability(probability)?.expr;
                let (flip, coin) = self.flip(probability, ["1", "0"])?;
                Ok(vec![flip, store(indicator(coin))])
            }
            Source::Binomial(trials, probability) => self.binomial(trials, probability, span, store),
        }
    }

    fn binomial(
        &mut self,
        trials: ExprId,
        probability: ExprId,
        span: Span,
        store: impl Fn(Expr) -> Stmt,
    ) -> Fallible<Vec<Stmt>> {
        let (trials, before) = (self.scope.count(trials)?, self.scope.size);
        let probability = self.probability(probability)?;
        if let Some(value) = probability.value {
            let odds = [trials.into(), value.numerator(), &value.denominator() - &value.numerator()];
            return Ok(vec![store(Expr::call("binom", odds.iter().map(literal)).with_span(span))]);
        }
        // The target changes last, since the probability may depend on it.
        let count = Name::new(format!("count'{}", self.coins.len() + 1), span);
        let start = Stmt::var(binding(count.clone(), Type::Nat), Some(Expr::integer(0))).with_span(span);
        let (flip, coin) = self.flip(probability.expr, ["success", "failure"])?;
        // The statement that counts.
        self.scope.size.add(6, span)?;
        self.scope.size.repeat(before, trials, span)?;
        let more = Expr::binary(BinaryOp::Add, Expr::var(count.clone()), indicator(coin));
        let trial = Stmt::block(vec![flip, Stmt::assign(count.clone(), more).with_span(span)]);
        let trials = std::iter::repeat_n(trial, trials as usize);
        Ok([start].into_iter().chain(trials).chain([store(Expr::var(count))]).collect())
    }

    fn weighted(
        &mut self,
        cases: &[(ExprId, ExprId)],
        ty: Type,
        span: Span,
        store: impl Fn(Expr) -> Stmt,
    ) -> Fallible<Vec<Stmt>> {
        let mut possible = Vec::new();
        for (&(value, weight), number) in cases.iter().zip(1..) {
            let place = self.tree[value].span.to(self.tree[weight].span);
            let block = Block::new([store(self.scope.expr(value, ty)?)]).with_span(place);
            let weight = self.scope.constant(weight, Type::Real)?;
            possible.extend(weight.is_positive().then_some(Case { number, weight, block }));
        }
        let total = match self.choice(possible, span)? {
            Some((total, block)) if total == Rational::ONE => return Ok(block.stmts),
            Some((total, _)) if total.bits() <= 128 => total.to_string(),
            Some((total, _)) => format!("{} than 1", if total < Rational::ONE { "less" } else { "more" }),
            None => "0".into(),
        };
        Err(out_of_range(span, &format!("these probabilities must add up to 1, but they add up to {total}")))
    }

    /// The weight of all `cases`, and a flip between the first of them and the later ones.
    fn choice(&mut self, mut cases: Vec<Case>, span: Span) -> Fallible<Option<(Rational, Block)>> {
        let taken = match &cases[..] {
            [] | [_] => return Ok(cases.pop().map(|only| (only.weight, only.block))),
            few if few.len() <= MAX_CHAIN => 1,
            many => many.len() / 2,
        };
        let name = match taken {
            1 => format!("case {}", cases[0].number),
            _ => format!("cases {} to {}", cases[0].number, cases[taken - 1].number),
        };
        let (later, first) = (self.choice(cases.split_off(taken), span)?, self.choice(cases, span)?);
        let ((weight, first), (rest, later)) = first.zip(later).expect("both sides have a case");
        self.scope.size.arithmetic(weight.bits(), rest.bits(), span)?;
        let (total, all) = (&weight + &rest, first.span.to(later.span));
        let share = self.number(&weight.checked_div(&total).expect("the weights are positive"), span)?;
        let (flip, coin) = self.flip(share.with_span(span), [&name, &format!("not {name}")])?;
        let choice = self.branch(coin, [first, later], "these probabilities do not matter")?;
        Ok(Some((total, Block::new([flip, choice.with_span(span)]).with_span(all))))
    }
}

fn binding(name: Name, ty: Type) -> Binding {
    let ty = match ty {
        Type::Bool => "Bool",
        Type::Nat => "UInt",
        Type::Real => "UReal",
        Type::Expectation => "EUReal",
    };
    Binding::new(name, ast::Type::named(ty))
}

fn out_of_range(span: Span, message: &str) -> Box<Diagnostic> {
    Diagnostic::error(codes::DISTRIBUTION_RANGE, span, message).into()
}
