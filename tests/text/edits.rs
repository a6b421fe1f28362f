//! What goes with a statement.

use heyvl::{Loader, Sources, Span, Verifier, ast};

use crate::{load, span_of};

const HEAD: &str = "proc p(c: Bool, a: UInt) -> (x: UInt) ";

/// Removes what stands between each « and the next ». `None` if that is refused.
fn without(marked: &str) -> Option<String> {
    let (mut text, mut ranges) = (HEAD.to_owned(), Vec::new());
    for (index, part) in marked.split(['«', '»']).enumerate() {
        ranges.extend((index % 2 == 1).then(|| text.len()..text.len() + part.len()));
        text += part;
    }
    let program = load(&text);
    let source = span_of(&program, "p").source();
    for edit in program.removal(ranges.into_iter().map(|range| Span::new(source, range)))?.iter().rev() {
        text.replace_range(edit.span().range(), edit.replacement());
    }
    load(&text);
    Some(text[HEAD.len() - 1..].trim_start_matches(' ').into())
}

#[track_caller]
fn check(marked: &str, expected: &str) {
    assert_eq!(without(marked).as_deref(), Some(expected));
}

#[test]
fn lines_and_semicolons_go_with_their_statement() {
    check("{\n  x = 1;\n  «x = 2»;;\n  x = 3\n}", "{\n  x = 1;\n  x = 3\n}");
    check("{\r\n  «x = 1»\r\n  «x = 2»\r\n  x = 3\r\n}", "{\r\n  x = 3\r\n}");
    check("{ x = 1; «x = 2»; x = 3 }", "{ x = 1; x = 3 }");
    check("{\n  x = 1; «x = 2»\n}", "{\n  x = 1;\n}");
    check("{\n  «x = 1»; «x = 2»\n}", "{\n}");
}

#[test]
fn blank_lines_do_not_pile_up() {
    check("{\n  x = 1\n\n  «x = 2»\n\n  x = 3\n}", "{\n  x = 1\n\n  x = 3\n}");
    check("{\n  «x = 1»\n\n  x = 2\n\n  «x = 3»\n}", "{\n  x = 2\n}");
    check("{\n  «x = 1»\n\n  «x = 2»\n}", "{\n}");
}

#[test]
fn comments_stay() {
    check("{\n  // one\n  «x = 1» // two\n  /* ⊓ */ «x = 2»\n}", "{\n  // one\n  // two\n  /* ⊓ */\n}");
    check("{ @slice_verify { /* why */ «x = 1» } }", "{ { /* why */ } }");
    check(
        "{ if ⊓ «{}» /* else /* else */ */ else /* b */ { x = 1 } }",
        "{ /* else /* else */ */ /* b */ { x = 1 } }",
    );
}

#[test]
fn annotations_and_husks_go() {
    check("{\n  @slice_verify\n  @success_msg(\"/\") «x = 1»\n  x = 2\n}", "{\n  x = 2\n}");
    check("{ @slice_verify { { «x = 1» } if c { «x = 2» } else { «x = 3» } } x = 4 }", "{ x = 4 }");
    check("{ if c { x = 1 } else if !c { «x = 2» } }", "{ if c { x = 1 } }");
    check("{ if c { «x = 1» } else { x = 2 } if c {} }", "{ if c { } else { x = 2 } if c {} }");
}

#[test]
fn an_empty_sum_or_loop_is_no_husk() {
    check("{ if + { «x = 1» } else { «x = 2» } }", "{ if + { } }");
    check("{ @invariant(1) while c { «x = 1» } }", "{ @invariant(1) while c { } }");
}

#[test]
fn a_choice_becomes_its_other_branch_in_a_scope_of_its_own() {
    check("{ if ⊓ «{ x = 1 }» else { var x: Bool } x = 2 }", "{ { var x: Bool } x = 2 }");
    check("{ if \\cup{ var x: Bool } else «{ x = 1 }»; x = 2 }", "{ { var x: Bool } x = 2 }");
    check("{ @slice_verify if ⊔ «{ x = 1 }» x = 2 }", "{ x = 2 }");
    check("{ «if» ⊓ { x = 1 } }", "{ { x = 1 } }");
}

#[test]
fn else_if_chains_stay_whole() {
    check("{ if ⊓ «{ x = 1 }» else if c { x = 2 } else { x = 3 } }", "{ if c { x = 2 } else { x = 3 } }");
    check("{ if ⊓ { x = 1 } else «if c { x = 2 }» }", "{ { x = 1 } }");
    check("{ if c { x = 1 } else if ⊓ «{ x = 2 }» else { x = 3 } }", "{ if c { x = 1 } else { x = 3 } }");
    check("{ if c { x = 1 } else if ⊓ { x = 2 } else «{ x = 3 }» }", "{ if c { x = 1 } else { x = 2 } }");
    check("{ if c { x = 1 } else if ⊓ «{ x = 2 }» x = 3 }", "{ if c { x = 1 } x = 3 }");
}

#[test]
fn neighbours_do_not_run_together() {
    check("{x=a{«assert(a)»}x=1}", "{x=a x=1}");
    check("{x=a@slice_verify «assert(a)»x=1}", "{x=a x=1}");
}

#[test]
fn clauses_go_with_their_keyword() {
    check("\n  pre («a»)\n  pre 1\n  post «x»\n{}", "\n  pre 1\n{}");
    check("pre «a» post x {}", "post x {}");
}

#[test]
fn what_cannot_go_is_refused() {
    assert_eq!(without("{ «var y: UInt = 1» }"), None);
    assert_eq!(without("{ if ⊓ «{ x = 1 }» else «{ x = 2 }» }"), None);
    assert_eq!(without("{ if c «{ x = 1 }» }"), None);
    assert_eq!(without("{ «@invariant(1)» while c {} }"), None);
}

#[test]
fn a_built_program_has_no_text() {
    let proc = ast::Proc::new(ast::Direction::Down, "p").with_body(Vec::new());
    let program = Loader::default().build(Sources::new(), &[ast::File::new([proc.into()])]).unwrap();
    assert_eq!(program.removal([]), None);
    assert!(Verifier::default().slice_source(&program).is_err());
}
