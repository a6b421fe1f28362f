// Uses the extension in a real VS Code, and looks only at what a user sees.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { eventually, Workbench } from "./workbench";

const COIN = `// A fair coin.
proc coin() -> (heads: Bool)
    pre 0.5
    post [heads]
{
    heads = flip(0.5)
}
`;

const FILES: Record<string, string> = {
  "coin.heyvl": COIN,
  "false.heyvl": COIN.replace("pre 0.5", "pre 0.75"),
  "loop.heyvl": `@wp
coproc tosses() -> (count: UInt)
    pre 2
    post count
{
    count = 0
    var again: Bool = true
    while again {
        again = flip(0.5)
        count = count + 1
    }
}
`,
  "tokens.heyvl": `// Exponents.
domain Laws { lemma one pow(2, 0) == 1 }
@wp proc halve(size: UInt) -> () { if true { skip } }
`,
  "unused.heyvl": `proc roll(needed: UInt) -> (face: UInt)
    pre ?(needed <= 4)
    pre ?(needed != 3 + 97)
    pre 0.5
    post [face >= needed]
{
    face = unif(1, 6)
}
`,
};

/** A word of `tokens.heyvl`, and its scope. The theme gives each a colour of its own. */
const TOKENS: [word: string, scope: string][] = [
  ["Exponents", "comment.line.double-slash.heyvl"],
  ["lemma", "storage.type.heyvl"],
  ["Laws", "entity.name.type.heyvl"],
  ["pow", "support.function.heyvl"],
  ["@wp", "storage.modifier.annotation.heyvl"],
  ["halve", "entity.name.function.heyvl"],
  ["size", "variable.other.heyvl"],
  ["UInt", "support.type.heyvl"],
  ["true", "constant.language.heyvl"],
  ["skip", "keyword.control.heyvl"],
];

const editor = new Workbench();
const settings: Record<string, unknown> = {
  "heyvl.path": editor.heyvl,
  "editor.tokenColorCustomizations": {
    textMateRules: TOKENS.map(([, scope], index) => ({ scope, settings: { foreground: `#80800${index.toString(16)}` } })),
  },
};

async function assertLine(pattern: RegExp): Promise<void> {
  await eventually(async () => {
    assert.match((await editor.lines()).join("\n"), pattern);
  });
}

async function assertProblem(pattern: RegExp): Promise<void> {
  await eventually(async () => {
    assert.match(await editor.problems(), pattern);
  });
}

async function assertHover(word: string, pattern: RegExp): Promise<void> {
  await eventually(async () => {
    await editor.page.keyboard.press("Escape");
    await editor.word(word).click();
    await editor.run("Show or Focus Hover");
    const text = await editor.page.locator(".monaco-hover:visible").first().innerText({ timeout: 5000 });
    assert.match(text.replace(/\s+/g, " "), pattern);
  });
}

before(async () => {
  await editor.start(FILES, settings);
  await editor.page.keyboard.press("ControlOrMeta+Shift+M");
  await editor.page.locator(".markers-panel").waitFor();
});
after(() => editor.stop());

void test("opening a file activates the extension, and a false claim is an error", async () => {
  await editor.open("false.heyvl");
  await assertProblem(/`coin` is refuted: the claim is false/);
  assert.notEqual(await editor.page.locator(".editor-instance .squiggly-error").count(), 0);
});

void test("an edit is checked before it is saved", async () => {
  await editor.open("coin.heyvl");
  await editor.word("fair").click();
  await editor.page.keyboard.press("End");
  await editor.page.keyboard.insertText("\nproc other() -> () pre missing {}");
  await assertProblem(/`missing`/);
  await editor.run("File: Revert File");
  await eventually(async () => {
    assert.doesNotMatch(await editor.problems(), /`missing`/);
  });
});

void test("inlay hints give the vp at the end of a line", async () => {
  await editor.open("coin.heyvl");
  await assertLine(/^\{ ?vp: (0\.5|1\/2)$/m);
  await assertLine(/^heads = flip\(0\.5\) ?vp: \[heads\]$/m);
});

void test("hovering over a keyword explains it", async () => {
  await editor.open("coin.heyvl");
  await assertHover("flip", /True with probability p/);
});

void test("a quick fix writes an invariant that verifies", async () => {
  await editor.open("loop.heyvl");
  await assertProblem(/this loop has no proof rule/);
  await editor.fix("while", "Search for an invariant");
  await assertLine(/^@invariant\(.+\)\nwhile again \{/m);
  await assertHover("tosses", /`tosses` is verified/);
  assert.doesNotMatch(await editor.problems(), /this loop has no proof rule/);
});

void test("a quick fix deletes a pre that the proof does not need", async () => {
  await editor.open("unused.heyvl");
  await editor.fix("97", "Delete this, since the proof does not need it");
  await assertLine(/^pre \?\(needed <= 4\)\npre 0\.5$/m);
  await assertHover("roll", /`roll` is verified/);
});

void test("each token has the colour of its scope", async () => {
  await editor.open("tokens.heyvl");
  await eventually(async () => {
    for (const [index, [word]] of TOKENS.entries()) {
      const colour = await editor.word(word).evaluate((token: Element) => getComputedStyle(token).color);
      assert.equal(colour, `rgb(128, 128, ${String(index)})`, word);
    }
  });
});

void test("a missing program is reported, and the server is back once the setting is mended", async () => {
  await editor.open("false.heyvl");
  await assertProblem(/`coin` is refuted/);
  editor.configure({ ...settings, "heyvl.path": `${editor.heyvl}-missing` });
  await editor.page.locator(".notifications-toasts").getByText("Cannot start the HeyVL language server").waitFor();
  assert.doesNotMatch(await editor.problems(), /`coin` is refuted/);
  editor.configure(settings);
  await assertProblem(/`coin` is refuted/);
});
