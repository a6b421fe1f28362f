//! Declarations, in three passes: names, signatures, then clauses and bodies.

use heyvl_syntax::{Precedence, Span, ast};

use super::precedence::Readings;
use super::scope::{Entity, Role};
use super::{Checker, codes};
use crate::ir::{
    Axiom, Clause, Direction, Expr, ExprKind, Func, FuncId, Proc, ProcId, Program, Stmt, Type, Var,
};

/// A name, where it is declared, and its variable.
type Parameter<'a> = (&'a str, Span, Option<Var>);

/// What a call needs to know of a proc or a func. What has a faulty type is `None`.
#[derive(Clone)]
pub(super) struct Signature<'a> {
    pub(super) span: Span,
    pub(super) direction: Direction,
    pub(super) inputs: Vec<Parameter<'a>>,
    pub(super) outputs: Vec<Parameter<'a>>,
    /// That of a func.
    pub(super) result: Option<Type>,
}

/// A declaration or a member of a domain.
#[derive(Clone, Copy)]
enum Item<'a> {
    Proc(&'a ast::Proc),
    Raw(&'a ast::Block),
    Domain(&'a ast::Domain),
    Func(&'a ast::Func),
    Axiom(&'a ast::Axiom),
    Lemma(&'a ast::Axiom),
    Unsupported,
}

impl<'a> Item<'a> {
    fn all_of(decl: &'a ast::Decl) -> Vec<Self> {
        let member = |member: &'a ast::Member| match member {
            ast::Member::Func(func) => Item::Func(func),
            ast::Member::Axiom(axiom) => Item::Axiom(axiom),
            ast::Member::Lemma(lemma) => Item::Lemma(lemma),
            _ => Item::Unsupported,
        };
        match decl {
            ast::Decl::Proc(proc) => vec![Item::Proc(proc)],
            ast::Decl::Raw(block) => vec![Item::Raw(block)],
            ast::Decl::Domain(domain) => {
                std::iter::once(Item::Domain(domain)).chain(domain.members.iter().map(member)).collect()
            }
            _ => vec![Item::Unsupported],
        }
    }

    fn span(self) -> Span {
        match self {
            Item::Proc(proc) => proc.span,
            Item::Raw(block) => block.span,
            Item::Domain(domain) => domain.span,
            Item::Func(func) => func.span,
            Item::Axiom(axiom) | Item::Lemma(axiom) => axiom.span,
            Item::Unsupported => Span::default(),
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn program(&mut self, files: &'a [ast::File]) -> Program {
        let (mut procs, mut funcs) = (0, 0);
        self.each_item(files, |this, item| {
            let (name, entity) = match item {
                Item::Proc(proc) => (&proc.name, Entity::Proc(ProcId(procs))),
                Item::Func(func) => (&func.name, Entity::Func(FuncId(funcs), this.scopes.position)),
                Item::Domain(domain) => (&domain.name, Entity::Domain),
                Item::Axiom(axiom) | Item::Lemma(axiom) => (&axiom.name, Entity::Axiom),
                Item::Raw(_) => return procs += 1,
                Item::Unsupported => return this.unsupported(item.span()),
            };
            procs += usize::from(matches!(item, Item::Proc(_) | Item::Lemma(_)));
            funcs += usize::from(matches!(item, Item::Func(_)));
            this.declare(&name.text, name.span, entity);
        });
        self.each_item(files, Self::add_signature);
        let mut program = Program::default();
        self.each_item(files, |this, item| match item {
            Item::Proc(proc) => program.procs.push(this.proc(proc, program.procs.len())),
            Item::Raw(block) => program.procs.push(this.raw(block)),
            Item::Func(func) => program.funcs.push(this.func(func, program.funcs.len())),
            Item::Axiom(axiom) => program.axioms.push(this.axiom(axiom)),
            Item::Lemma(lemma) => {
                let expr = this.expect(&lemma.claim, &Type::Bool, "a lemma");
                let (name, name_span) = (lemma.name.text.as_str().into(), this.place(lemma.name.span));
                let claim = Axiom { name, name_span, expr, proof: Some(ProcId(program.procs.len())) };
                program.procs.push(this.proof(&claim, lemma.span));
                program.axioms.push(claim);
            }
            Item::Domain(ast::Domain { name, .. }) => {
                program.domains.push((name.text.as_str().into(), this.place(name.span)));
            }
            Item::Unsupported => {}
        });
        program.funcs.extend(self.built_in.iter().cloned());
        program
    }

    fn each_item(&mut self, files: &'a [ast::File], mut visit: impl FnMut(&mut Self, Item<'a>)) {
        self.scopes.position = 0;
        for file in files {
            self.readings = (file.precedence == Precedence::Default).then(Readings::default);
            for decl in &file.decls {
                self.scopes.position += 1;
                for item in Item::all_of(decl) {
                    self.within(item.span(), |this| visit(this, item));
                }
            }
        }
    }

    fn add_signature(&mut self, item: Item<'a>) {
        let (span, direction, inputs, outputs, result) = match item {
            Item::Proc(proc) => (proc.name.span, proc.direction, &proc.inputs[..], &proc.outputs[..], None),
            Item::Raw(ast::Block { span, .. }) | Item::Lemma(ast::Axiom { span, .. }) => {
                (*span, Direction::Down, &[][..], &[][..], None)
            }
            Item::Func(func) => {
                (func.name.span, Direction::Down, &func.parameters[..], &[][..], Some(&func.result))
            }
            _ => return,
        };
        let mut variables = |bindings: &'a [ast::Binding]| {
            bindings
                .iter()
                .map(|binding| (&*binding.name.text, binding.name.span, self.variable(binding)))
                .collect()
        };
        let (inputs, outputs) = (variables(inputs), variables(outputs));
        let result = result.and_then(|result| self.ty(result));
        let signature = Signature { span: self.place(span), direction, inputs, outputs, result };
        if matches!(item, Item::Func(_)) { self.funcs.push(signature) } else { self.procs.push(signature) }
    }

    /// Brings parameters into scope.
    fn parameters(&mut self, parameters: Vec<Parameter<'a>>, role: Role) -> Vec<Var> {
        let declare = |(name, span, var): Parameter<'a>| {
            self.declare(name, span, Entity::Var(role, var.clone()));
            var
        };
        parameters.into_iter().filter_map(declare).collect()
    }

    fn proc(&mut self, proc: &'a ast::Proc, index: usize) -> Proc {
        let signature = self.procs[index].clone();
        self.direction = signature.direction;
        self.scoped(|this| {
            let inputs = this.parameters(signature.inputs, Role::Input);
            let outputs = this.parameters(signature.outputs, Role::Output);
            let (mut pres, mut posts) = (Vec::new(), Vec::new());
            for clause in &proc.clauses {
                match clause.kind {
                    ast::ClauseKind::Pre => pres.push(this.clause(clause, "a `pre`")),
                    ast::ClauseKind::Post => posts.push(this.clause(clause, "a `post`")),
                    _ => this.unsupported(clause.span),
                }
            }
            Proc {
                name: proc.name.text.as_str().into(),
                name_span: signature.span,
                span: proc.span,
                direction: signature.direction,
                calculus: proc.calculus.as_ref().and_then(|annotation| this.calculus(annotation)),
                inputs,
                outputs,
                pres,
                posts,
                // The top level of the body shares the scope of the parameters.
                body: proc.body.as_ref().map(|body| this.statements(body)),
                is_lemma: false,
            }
        })
    }

    fn clause(&mut self, clause: &'a ast::Clause, what: &str) -> Clause {
        self.in_pre = clause.kind == ast::ClauseKind::Pre;
        let expr = self.within(clause.span, |this| this.expect(&clause.value, &Type::EUReal, what));
        self.in_pre = false;
        let span = self.place(clause.span);
        Clause { origin: self.origin(expr.span().unwrap_or(span)), expr, span }
    }

    fn raw(&mut self, block: &'a ast::Block) -> Proc {
        self.direction = Direction::Down;
        Proc {
            name: "main".into(),
            name_span: Span::new(block.span.source(), block.span.start()..block.span.start()),
            span: block.span,
            direction: Direction::Down,
            calculus: None,
            inputs: Vec::new(),
            outputs: Vec::new(),
            pres: Vec::new(),
            posts: Vec::new(),
            // A file without statements claims nothing, so it must not count as verified.
            body: (!block.stmts.is_empty()).then(|| self.block(block)),
            is_lemma: false,
        }
    }

    /// The proc whose verdict is that of a lemma.
    fn proof(&mut self, lemma: &Axiom, span: Span) -> Proc {
        let (inputs, claim) = lemma.expr.universal();
        let place = claim.span().unwrap_or(lemma.name_span);
        Proc {
            name: lemma.name.clone(),
            name_span: lemma.name_span,
            span,
            direction: Direction::Down,
            calculus: None,
            inputs,
            outputs: Vec::new(),
            pres: Vec::new(),
            posts: vec![Clause {
                expr: claim.embed(Direction::Down),
                span: place,
                origin: self.origin(place),
            }],
            body: Some(Stmt::block([])),
            is_lemma: true,
        }
    }

    fn func(&mut self, func: &'a ast::Func, index: usize) -> Func {
        let Signature { span, inputs, result, .. } = self.funcs[index].clone();
        self.scoped(|this| {
            let parameters = this.parameters(inputs, Role::Bound);
            let body = match &func.body {
                ast::FuncBody::Defined(body) => Some(this.expect_if_known(
                    body,
                    result.as_ref(),
                    format_args!("the body of `{}`", func.name.text),
                )),
                ast::FuncBody::Uninterpreted | ast::FuncBody::Computable => None,
                _ => {
                    this.unsupported(func.span);
                    None
                }
            };
            Func {
                name: func.name.text.as_str().into(),
                name_span: span,
                parameters,
                // With a faulty result no call has a type, so any will do here.
                result: result.unwrap_or(Type::Bool),
                body,
                computable: func.body == ast::FuncBody::Computable,
                is_built_in: false,
            }
        })
    }

    fn axiom(&mut self, axiom: &'a ast::Axiom) -> Axiom {
        let expr = self.expect(&axiom.claim, &Type::Bool, "an axiom");
        if expr.ty().is_some() && !expr.descendants().any(mentions_func_or_domain) {
            let message = "this axiom mentions no func and no domain type, so no proc would use it";
            self.error(codes::UNRELATED_AXIOM, axiom.claim.span(), message)
                .help("remove it, or state it as an `assume` where it is needed");
        }
        Axiom {
            name: axiom.name.text.as_str().into(),
            name_span: self.place(axiom.name.span),
            expr,
            proof: None,
        }
    }
}

fn mentions_func_or_domain(expr: &Expr) -> bool {
    fn has_domain(ty: &Type) -> bool {
        match ty {
            Type::List(element) => has_domain(element),
            _ => matches!(ty, Type::Domain(_)),
        }
    }
    match expr.kind() {
        ExprKind::Call(..) | ExprKind::Len(_) | ExprKind::Select(..) | ExprKind::Store(..) => true,
        ExprKind::Quantified(_, vars, ..) => vars.iter().any(|var| has_domain(var.ty())),
        _ => false,
    }
}
