// Tokenizes HeyVL with the library that VS Code highlights with.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import { before, test } from "node:test";
import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { type IGrammar, INITIAL, type IRawGrammar, parseRawGrammar, Registry } from "vscode-textmate";

/** A piece of text, and its innermost scope without `.heyvl`. */
type Token = [text: string, scope: string];

const GRAMMAR = "editors/vscode/syntaxes/heyvl.tmLanguage.json";
const NAME = "variable.other";

let grammar: IGrammar;

function read(file: string): string {
  return readFileSync(path.join(__dirname, "../../..", file), "utf8");
}

function tokens(text: string): Token[] {
  const found: Token[] = [];
  let state = INITIAL;
  for (const line of text.split("\n")) {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    for (const { startIndex, endIndex, scopes } of result.tokens.filter(({ scopes }) => scopes.length > 1)) {
      found.push([line.slice(startIndex, endIndex), scopes[scopes.length - 1].replace(/\.heyvl$/, "")]);
    }
  }
  return found;
}

/** Asserts that `word` is one token of this scope, wherever it stands in `text`. */
function assertScope(word: string, scope: string, text: string = word): void {
  const scopes = new Set(tokens(text).flatMap(([own, found]) => (own === word ? [found] : [])));
  assert.deepEqual([...scopes], [scope], `\`${word}\` in \`${text}\``);
}

/** The first group of each match. There must be one, so that a page which moves cannot empty a test. */
function matches(text: string, pattern: RegExp): string[] {
  const found = Array.from(text.matchAll(pattern), (match) => match[1]);
  assert.notEqual(found.length, 0, `nothing matches ${String(pattern)}`);
  return found;
}

/** The first column of the tables under a heading of the language reference. */
function firstColumn(heading: string): string {
  const section = read("docs/language.md")
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  assert.ok(section, `docs/language.md has no section "${heading}"`);
  return matches(section, /^\| (.*?) \|/gm).join("\n");
}

before(async () => {
  await loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new Registry({
    onigLib: Promise.resolve({ createOnigScanner, createOnigString }),
    loadGrammar: (): Promise<IRawGrammar> => Promise.resolve(parseRawGrammar(read(GRAMMAR), GRAMMAR)),
  });
  const loaded = await registry.loadGrammar("source.heyvl");
  assert.ok(loaded);
  grammar = loaded;
});

void test("a proc has the right tokens", () => {
  assert.deepEqual(tokens("@wp coproc f(n': UInt) pre ∞ { if true { g(0.5 \\cap n') } } // if"), [
    ["@wp", "storage.modifier.annotation"],
    ["coproc", "storage.type"],
    ["f", "entity.name.function"],
    ["n'", NAME],
    ["UInt", "support.type"],
    ["pre", "keyword.other"],
    ["∞", "constant.language"],
    ["if", "keyword.control"],
    ["true", "constant.language"],
    ["g", "entity.name.function"],
    ["0.5", "constant.numeric"],
    ["\\cap", "keyword.operator"],
    ["n'", NAME],
    ["// if", "comment.line.double-slash"],
  ]);
});

void test("every keyword of the parser is known, and is no keyword inside a name", () => {
  const parser = read("heyvl-syntax/src/parse/heyvl.pest");
  const words = matches(parser, /"([a-z]{2,})"/g).filter((word) => word !== "co");
  const duals = ["proc", "havoc", "assert", "assume", "validate", "negate"].map((word) => `co${word}`);
  for (const word of [...words, ...duals]) {
    assert.match(tokens(`${word} x`)[0][1], /^(keyword|storage|constant)\./, word);
    for (const name of [`${word}'`, `${word}_1`, `x${word}`]) {
      assertScope(name, NAME, `${name} x`);
    }
  }
});

void test("every type of the reference is known", () => {
  for (const type of matches(firstColumn("Types"), /`(\w+)`/g)) {
    assertScope(type, "support.type", `var x: []${type}`);
  }
});

void test("every built-in of the reference is known where it is called", () => {
  const listed = ["Built-in functions", "Distributions"].flatMap((heading) => matches(firstColumn(heading), /`(\w+)\(/g));
  for (const name of [...listed, "len", "select", "store"]) {
    assertScope(name, "support.function", `x = ${name}(y)`);
    assertScope(name, NAME, `var ${name}: UInt`);
  }
});

void test("every annotation of the reference is one token", () => {
  for (const annotation of matches(read("docs/language.md") + read("docs/proof-rules.md"), /(@\w+)/g)) {
    assertScope(annotation, "storage.modifier.annotation", `${annotation}(x)`);
  }
});

void test("`lemma` is a keyword only where it declares one", () => {
  for (const claim of ["forall n: UInt. f(n) > 0", "f(0) == 1", "(1 < 2)", "\n  f(0) == 1"]) {
    assertScope("lemma", "storage.type", `domain D { lemma base ${claim} }`);
    assertScope("base", "entity.name.function", `domain D { lemma base ${claim} }`);
  }
  for (const text of ["var lemma: UInt", "lemma = 1", "pre lemma post 1", "x = lemma y = 2"]) {
    assertScope("lemma", NAME, text);
  }
});

void test("block comments nest, and a string holds no comment", () => {
  const comment = "/* a /* b */\nif */ x";
  assert.deepEqual(
    tokens(comment).filter(([, scope]) => scope !== "comment.block"),
    [["x", NAME]],
  );
  assertScope("a // b", "string.quoted.double", '@error_msg("a // b") assert x');
  assertScope("assert", "keyword.other", '@error_msg("a // b") assert x');
});
