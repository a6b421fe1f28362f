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
    pub(crate) name: Name,
    /// What true and false mean in the source.
    pub(crate) outcomes: [String; 2],
}

pub(crate) fn translate(tree: &Tree, claim: &Claim, rules: &[Rule], form: Form) -> Fallible<Translation> {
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
            proc = proc.with_input(binding(initial(text, *span), ty));
        }
        if let DeclKind::Variable(ty) = decl.kind {
            proc = proc.with_output(binding(current(text, *span), ty));
            stmts.push(Stmt::assign(current(text, *span), Expr::var(initial(text, *span))).with_span(*span));
        }
    }
    stmts.extend(encoder.body(&tree.body)?.stmts);
    let (pre, post) = (encoder.pre()?, encoder.scope.expr(claim.post, Type::Expectation)?);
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
            StmtKind::Tick(amount) => {
                let tick = Stmt::reward(self.scope.expr(amount, Type::Nat)?).with_span(span);
                if self.claim.calculus == "ert" { vec![tick] } else { Vec::new() }
            }
            StmtKind::If(guard, ref then, ref otherwise) => {
                let guard = self.scope.expr(guard, Type::Bool)?;
                let branches = [self.body(then)?, self.body(otherwise)?];
                vec![self.branch(guard, branches, "this condition does not matter").with_span(span)]
            }
            StmtKind::Choice(ref left, probability, ref right) => {
                let (left, probability) = (self.body(left)?, self.probability(probability)?.expr);
                let (flip, coin) = self.flip(probability, ["left", "right"]);
                let branches = [left, self.body(right)?];
                vec![flip, self.branch(coin, branches, "this probability does not matter").with_span(span)]
            }
            StmtKind::Loop(rounds, ref body) => {
                let (copies, before) = (self.scope.count(rounds)?, self.scope.size);
                let round = Stmt::block(self.body(body)?);
                self.scope.size.repeat(before, copies, self.tree[rounds].span)?;
                vec![round; copies as usize]
            }
            StmtKind::While(index, guard, ref body) => {
                let (guard, rule, outside) =
                    (self.scope.expr(guard, Type::Bool)?, self.rules[index], self.form);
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
    fn branch(&self, guard: Expr, mut branches: [Block; 2], hint: &str) -> Stmt {
        let (direction, span) = (self.claim.direction, guard.span());
        let choice = if self.form == Form::Plain {
            Choice::Guard(guard)
        } else {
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
        Stmt::if_else(choice, then, otherwise)
    }

    fn probability(&mut self, id: ExprId) -> Fallible<Typed> {
        let probability = self.scope.typed(id, Type::Real, Context::default())?;
        if probability.value.as_ref().is_some_and(|value| *value > Rational::ONE) {
            return Err(out_of_range(self.tree[id].span, "this probability is above 1"));
        }
        Ok(probability)
    }

    /// Declares a coin, which no slice removes.
    fn flip(&mut self, probability: Expr, outcomes: [&str; 2]) -> (Stmt, Expr) {
        let span = probability.span();
        let name = Name::new(format!("coin'{}", self.coins.len() + 1), span);
        self.coins.push(Coin { name: name.clone(), outcomes: outcomes.map(String::from) });
        let flip = Stmt::var(binding(name.clone(), Type::Bool), Some(Expr::call("flip", [probability])));
        (flip.with_span(span), Expr::var(name))
    }

    fn assignment(&mut self, written: &Name, source: &Source, span: Span) -> Fallible<Vec<Stmt>> {
        let ((target, ty), form) = (self.scope.target(written)?, self.form);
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
                let (flip, coin) = self.flip(probability, ["1", "0"]);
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
        self.scope.size.repeat(before, trials, span)?;
        if let Some(value) = probability.value {
            let odds = [trials.into(), value.numerator(), &value.denominator() - &value.numerator()];
            return Ok(vec![store(Expr::call("binom", odds.iter().map(literal)).with_span(span))]);
        }
        // The target changes last, since the probability may depend on it.
        let count = Name::new(format!("count'{}", self.coins.len() + 1), span);
        let start = Stmt::var(binding(count.clone(), Type::Nat), Some(Expr::integer(0))).with_span(span);
        let (flip, coin) = self.flip(probability.expr, ["success", "failure"]);
        let more = Expr::binary(BinaryOp::Add, Expr::var(count.clone()), indicator(coin));
        let trial = Stmt::block(vec![flip, Stmt::assign(count.clone(), more).with_span(span)]);
        Ok([vec![start], vec![trial; trials as usize], vec![store(Expr::var(count))]].concat())
    }

    /// A chain of flips, each between one case and all later ones.
    fn weighted(
        &mut self,
        cases: &[(ExprId, ExprId)],
        ty: Type,
        span: Span,
        store: impl Fn(Expr) -> Stmt,
    ) -> Fallible<Vec<Stmt>> {
        let (mut total, mut later) = (Rational::ZERO, None::<Block>);
        for (index, &(value, weight)) in cases.iter().enumerate().rev() {
            let place = self.tree[value].span.to(self.tree[weight].span);
            let case = Block::new([store(self.scope.expr(value, ty)?)]).with_span(place);
            let weight = self.scope.constant(weight, Type::Real)?;
            total = &total + &weight;
            let Some(share) = weight.checked_div(&total).filter(Rational::is_positive) else { continue };
            later = Some(match later {
                None => case,
                Some(rest) => {
                    let (taken, all) = (format!("case {}", index + 1), place.to(rest.span));
                    let (flip, coin) =
                        self.flip(literal(&share).with_span(span), [&taken, &format!("not {taken}")]);
                    let choice = self.branch(coin, [case, rest], "these probabilities do not matter");
                    Block::new([flip, choice.with_span(span)]).with_span(all)
                }
            });
        }
        let stmts = later.filter(|_| total == Rational::ONE).map(|block| block.stmts);
        stmts.ok_or_else(|| out_of_range(span, &format!("these probabilities add up to {total}, not to 1")))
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
