//! The names in a text, for editors.

mod recovery;

use heyvl_semantics::engine::{Role, resolve_names};
use heyvl_syntax::{Sources, Span, ast};

use crate::Loader;

/// What some texts declare, and where each name is mentioned. See [`Loader::outline`].
#[derive(Clone, Debug)]
pub struct Outline {
    symbols: Vec<Symbol>,
    mentions: Vec<(Span, usize)>,
}

impl Outline {
    /// What is declared, in source order. A symbol lies in the span of the one that it belongs to.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// Each place that names a symbol, its declaration included, in source order.
    pub fn mentions(&self) -> impl Iterator<Item = (Span, &Symbol)> {
        self.mentions.iter().map(|&(span, index)| (span, &self.symbols[index]))
    }
}

/// Something that is declared with a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    kind: SymbolKind,
    name_span: Span,
    span: Span,
    signature: String,
}

impl Symbol {
    /// What it is.
    pub fn kind(&self) -> SymbolKind {
        self.kind
    }

    /// Where its name is declared.
    pub fn name_span(&self) -> Span {
        self.name_span
    }

    /// Its whole declaration. For a variable that is just its name.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Its name and types on one line, for people: `n: UInt`, or `func half(n: UInt): UReal`.
    pub fn signature(&self) -> &str {
        &self.signature
    }
}

/// What a [`Symbol`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A proc or a coproc.
    Proc,
    /// A domain.
    Domain,
    /// A func.
    Func,
    /// An axiom.
    Axiom,
    /// An input of a proc.
    Input,
    /// An output of a proc.
    Output,
    /// A variable declared by `var`.
    Local,
    /// A variable bound by a quantifier, a `let`, a func or a proof rule.
    Bound,
    /// A lemma.
    Lemma,
}

impl Loader {
    /// The names in HeyVL texts that share one scope. It is complete if [`load`](Self::load) accepts
    /// them. Errors cost as little as they can: usually the line that is half typed.
    ///
    /// ```
    /// let text = "proc p(n: UInt) -> () {\n  assert n\n  assume n +";
    /// let mut sources = heyvl::Sources::new();
    /// sources.add("p.heyvl", text);
    /// let outline = heyvl::Loader::default().outline(&sources);
    /// let (place, symbol) = outline.mentions().last().unwrap();
    /// assert_eq!((place.start(), symbol.name_span().start(), symbol.signature()), (33, 7, "n: UInt"));
    /// ```
    pub fn outline(&self, sources: &Sources) -> Outline {
        let (mut files, mut symbols) = (Vec::new(), Vec::new());
        for (file, end) in sources.iter().flat_map(|source| recovery::parts(source, self.parsing())) {
            for mut symbol in file.decls.iter().flat_map(declared) {
                // The braces that were added to close it are not in the text.
                let span = symbol.span;
                symbol.span = Span::new(span.source(), span.start()..span.end().min(end));
                symbols.push(symbol);
            }
            files.push(file);
        }
        let names = resolve_names(&files, self.rules());
        symbols.extend(names.variables.into_iter().map(|(span, (role, ty))| {
            let kind = match role {
                Role::Input => SymbolKind::Input,
                Role::Output => SymbolKind::Output,
                Role::Local => SymbolKind::Local,
                Role::Bound => SymbolKind::Bound,
            };
            let name = sources.text(span).unwrap_or_default();
            let signature = ty.map_or_else(|| name.to_owned(), |ty| format!("{name}: {ty}"));
            Symbol { kind, name_span: span, span, signature }
        }));
        symbols.sort_by_key(Symbol::name_span);
        let uses = names.uses.into_iter().filter_map(|(span, declared)| {
            Some((span, symbols.binary_search_by_key(&declared, Symbol::name_span).ok()?))
        });
        let mut mentions: Vec<_> = symbols.iter().map(Symbol::name_span).zip(0..).chain(uses).collect();
        mentions.sort();
        mentions.dedup_by_key(|(span, _)| *span);
        Outline { symbols, mentions }
    }
}

/// The global names of a declaration.
fn declared(decl: &ast::Decl) -> Vec<Symbol> {
    let symbol = |kind, keyword: &str, name: &ast::Name, types: &str, span| Symbol {
        kind,
        name_span: name.span,
        span,
        signature: format!("{keyword} {}{types}", name.text),
    };
    let member = |member: &ast::Member| match member {
        ast::Member::Func(func) => {
            let types = format!("({}): {}", bindings(&func.parameters), ty(&func.result));
            Some(symbol(SymbolKind::Func, "func", &func.name, &types, func.span))
        }
        ast::Member::Axiom(axiom) => Some(symbol(SymbolKind::Axiom, "axiom", &axiom.name, "", axiom.span)),
        ast::Member::Lemma(lemma) => Some(symbol(SymbolKind::Lemma, "lemma", &lemma.name, "", lemma.span)),
        _ => None,
    };
    match decl {
        ast::Decl::Proc(proc) => {
            let keyword = format!("{}proc", proc.direction.prefix());
            let types = format!("({}) -> ({})", bindings(&proc.inputs), bindings(&proc.outputs));
            let span = proc.calculus.as_ref().map_or(proc.span, |calculus| calculus.span.to(proc.span));
            vec![symbol(SymbolKind::Proc, &keyword, &proc.name, &types, span)]
        }
        ast::Decl::Domain(domain) => {
            let own = symbol(SymbolKind::Domain, "domain", &domain.name, "", domain.span);
            domain.members.iter().filter_map(member).chain([own]).collect()
        }
        _ => Vec::new(),
    }
}

fn bindings(bindings: &[ast::Binding]) -> String {
    let each = bindings.iter().map(|binding| format!("{}: {}", binding.name.text, ty(&binding.ty)));
    each.collect::<Vec<_>>().join(", ")
}

fn ty(ty: &ast::Type) -> String {
    "[]".repeat(ty.list_depth) + &ty.name.text
}
