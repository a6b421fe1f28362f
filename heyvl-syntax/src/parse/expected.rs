//! Puts pest's errors into words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::Rule;
use crate::print::is_keyword;
use crate::{Diagnostic, Source, Span, codes};

const EXPRESSION: &str = "an expression";
const STATEMENT: &str = "a statement";
const DECLARATION: &str = "a declaration (`proc`, `coproc` or `domain`)";
const NAME: &str = "a name";
const OPERATOR: &str = "an operator";
const POWER: &str = "there is no power operator; multiply, as in `x * x`, or define a recursive func";

pub(super) fn explain(source: &Source, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let (before, rest) = source.text().split_at(at);
    let found = first_token(rest);
    let span = Span::new(source.id(), at..at + found.len());
    let rules = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => positives,
        // pest has limits of its own, which the embedding program may have set.
        ErrorVariant::CustomError { message } => {
            return Diagnostic::error(codes::NESTING_LIMIT, span, format!("the parser gave up: {message}"));
        }
    };
    if let Some(help) = look_alike(found) {
        let code = found.chars().next().map_or(0, u32::from);
        return Diagnostic::error(codes::LOOK_ALIKE, span, format!("`{found}` (U+{code:04X}) is not HeyVL"))
            .with_help(help);
    }
    let expected = in_words(rules);
    let message = format!("expected {}, found {}", one_of(&expected), describe(found));
    // The end of the file may be many blank lines below what is unfinished.
    let end = before.trim_end().len();
    let span = if found.is_empty() { Span::new(source.id(), end..end) } else { span };
    let diagnostic = Diagnostic::error(codes::SYNTAX, span, message);
    match advice(&expected, before.trim_end(), found, rest) {
        Some(help) => diagnostic.with_help(help),
        None => diagnostic,
    }
}

fn in_words(rules: &[Rule]) -> Vec<&'static str> {
    let mut words: Vec<_> = rules.iter().filter_map(|&rule| word(rule)).collect();
    let has = |word| words.contains(&word);
    let (starts_more, after_operand) = (has(EXPRESSION) || has(STATEMENT), has(OPERATOR));
    let after_annotation = has(STATEMENT) && !has("`}`") && !rules.contains(&Rule::EOI);
    words.retain(|&word| match word {
        NAME => !starts_more,
        // Any name could go on as a call, which is rarely what is missing.
        "`(`" => !after_operand && !after_annotation,
        "`{`" | "`if`" => !rules.contains(&Rule::skip),
        _ => true,
    });
    words.sort_by_key(|word| (!word.starts_with('`'), *word));
    words.dedup();
    words
}

fn word(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        expr | number | paren | iverson | boolean | infinity | ite | let_in | string | prefix | binder
        | ite_keyword | let_keyword | quantifier => EXPRESSION,
        stmt | annotation | named | var | unary_stmt | if_stmt | while_stmt | havoc | label
        | nullary_stmt | skip | var_keyword | unary_keyword | while_keyword | havoc_keyword
        | label_keyword => STATEMENT,
        proc | domain | calculus | domain_keyword => DECLARATION,
        proc_keyword => "`proc` or `coproc`",
        clause | clause_keyword => "a `pre` or `post` clause",
        func | func_keyword => "`func`",
        axiom | axiom_keyword => "`axiom`",
        lemma | lemma_keyword => "`lemma`",
        branch | if_keyword => "`if`",
        else_keyword => "`else`",
        choice => "a choice (`⊓`, `⊔` or `+`)",
        name => NAME,
        ty | type_name | list_of => "a type",
        infix => OPERATOR,
        trigger => "`@trigger`",
        computable => "`@computable`",
        params | args | open_paren => "`(`",
        block | open_brace => "`{`",
        close_paren => "`)`",
        close_brace => "`}`",
        close_bracket => "`]`",
        comma => "`,`",
        colon => "`:`",
        dot => "`.`",
        arrow => "`->`",
        equals => "`=`",
        _ => return None,
    })
}

fn one_of(words: &[&str]) -> String {
    match words {
        [] => "the end of the file".to_owned(),
        [only] => (*only).to_owned(),
        [most @ .., last] => format!("{} or {last}", most.join(", ")),
    }
}

fn first_token(text: &str) -> &str {
    let word = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    let long = ["==>", "<==", "==", "<=", ">=", "!=", "&&", "||", "->", "[]"];
    match long.into_iter().find(|token| text.starts_with(token)) {
        Some(token) => token,
        None if word > 0 => &text[..word],
        None => &text[..text.chars().next().map_or(0, char::len_utf8)],
    }
}

fn describe(token: &str) -> String {
    match token.chars().next() {
        None => "the end of the file".to_owned(),
        Some('"') => "a string".to_owned(),
        Some(_) if is_keyword(token) => format!("the keyword `{token}`"),
        Some(c) if c.is_ascii_graphic() && token.len() > 40 => format!("`{}…`", &token[..40]),
        Some(c) if c.is_ascii_graphic() || c.is_alphanumeric() || "⊓⊔⊕→←↘↖∞".contains(c) => {
            format!("`{token}`")
        }
        Some(c) => format!("the character U+{:04X}", u32::from(c)),
    }
}

/// What to write for a character that resembles HeyVL.
fn look_alike(token: &str) -> Option<String> {
    match token {
        "⇐" | "⟸" => Some("turn it round, as in `b ==> a`; `<==` is the co-implication".into()),
        "≈" => Some("write `=` to sample, or `==` to compare".into()),
        _ => spelling(token).map(|spelling| format!("write `{spelling}`")),
    }
}

fn spelling(token: &str) -> Option<&'static str> {
    Some(match token {
        "≤" | "⩽" | "≦" | "⊑" => "<=",
        "≥" | "⩾" | "≧" | "⊒" => ">=",
        "≠" => "!=",
        "≡" | "⇔" | "⟺" | "↔" => "==",
        "−" | "–" | "—" | "‐" | "‑" | "∸" => "-",
        "·" | "⋅" | "×" | "∗" | "∙" => "*",
        "÷" | "∕" | "⁄" => "/",
        "∧" => "&&",
        "∨" => "||",
        "¬" => "!",
        "∼" | "˜" => "~",
        "⇒" | "⟹" | "⟶" => "==>",
        "⟵" | "↜" | "⇜" => "<==",
        "∩" => "⊓",
        "∪" => "⊔",
        "∀" => "forall",
        "∃" => "exists",
        "≔" => "=",
        "“" | "”" | "„" | "«" | "»" => "\"",
        "‘" | "’" | "′" => "'",
        "⟦" => "[",
        "⟧" => "]",
        "ℕ" => "UInt",
        "ℤ" => "Int",
        "ℝ" => "Real",
        "𝔹" => "Bool",
        _ => return None,
    })
}

/// What to write instead, for habits from other languages.
fn advice(expected: &[&str], before: &str, found: &str, rest: &str) -> Option<&'static str> {
    let wants = |word| expected.contains(&word);
    let last_word = before.rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '_').next().unwrap_or("");
    let begins_statement = wants("`=`") && wants("`,`");
    Some(match found {
        _ if begins_statement && last_word == "return" => {
            "there is no `return`; assign the value to an output"
        }
        _ if begins_statement && last_word == "observe" => {
            "there is no `observe`; `weigh [b]` drops the runs in which `b` is false, and the tutorial's recipe \
            for conditioning shows how to state the claim"
        }
        _ if begins_statement && matches!(last_word, "for" | "do" | "repeat") => {
            "the only loop is `while`, with a proof rule before it"
        }
        _ if begins_statement && matches!(last_word, "elif" | "elsif") => "write `else if`",
        "+" | "-" | "*" | "/" if begins_statement && rest[1..].starts_with(['=', '+', '-']) => {
            "write the assignment out, as in `x = x + 1`"
        }
        "^" => POWER,
        "*" if before.ends_with('*') => POWER,
        "?" if wants(OPERATOR) => "choose between two values with `ite(condition, a, b)`",
        "invariant" if wants("`{`") => "the rule stands before the loop, as in `@invariant(I) while b { … }`",
        "requires" | "ensures" if wants("a `pre` or `post` clause") => "the clauses are `pre` and `post`",
        "then" if wants("`{`") => "there is no `then`; write `if b { … } else { … }`",
        "and" | "or" if wants(OPERATOR) => "write `&&` and `||`",
        ":" if rest.starts_with(":=") => "assign with `=`",
        "=" if before.ends_with(':') => "assign with `=`, and declare with `var x: Type = value`",
        "=" | ";" if wants("`:`") => "a declaration needs a type, as in `x: UInt`",
        "=" if wants(OPERATOR) && rest.starts_with("=>") => "implication is `==>`, and at least is `>=`",
        "=" if wants(OPERATOR) && rest.starts_with("=<") => "write `<=`",
        "=" if wants(OPERATOR) && !wants(STATEMENT) => "compare with `==`",
        "==" if wants("`=`") && !wants(OPERATOR) => "assign with `=`",
        "→" if wants("`->`") => "write `->`",
        "->" if wants(OPERATOR) => "implication is `==>`",
        "&" => "conjunction is `&&`",
        "|" => "disjunction is `||`",
        "#" => "comments start with `//`",
        "[" if wants(OPERATOR) => "read a list with `select(list, index)`",
        "." if wants(EXPRESSION) || last_word.starts_with(|c: char| c.is_ascii_digit()) => {
            "a decimal has digits on both sides of the point, as in `0.5`"
        }
        "@" if wants("`proc` or `coproc`") => "a proc takes at most one calculus annotation",
        "func" | "axiom" | "lemma" if wants(DECLARATION) => {
            "funcs, axioms and lemmas stand inside a `domain`"
        }
        _ if wants("`->`") => "a proc lists its outputs after `->`; write `-> ()` if it has none",
        _ if wants(NAME) && is_keyword(found) => "a keyword cannot be a name",
        _ if wants(DECLARATION) && starts_statement(found, rest) => {
            "statements stand inside a proc; a file of statements alone needs `--raw`"
        }
        _ => return None,
    })
}

fn starts_statement(found: &str, rest: &str) -> bool {
    let is_assignment = !found.is_empty() && first_token(rest[found.len()..].trim_start()) == "=";
    is_assignment
        || matches!(found, "var" | "assert" | "assume" | "while" | "if" | "havoc" | "skip" | "reward")
}
