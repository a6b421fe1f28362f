// VS Code with the packaged extension: code-server on the loopback address, shown in Chromium.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

const PATIENCE_MS = 60_000;

/** The program that `variable` names, or else `name` on the PATH. */
function program(variable: string, name: string): string {
  const given = process.env[variable];
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const found = (given ? [given] : folders.map((folder) => path.join(folder, name))).find(isExecutable);
  if (found === undefined) {
    throw new Error(
      given
        ? `${variable} is ${given}, which is not a program.`
        : `This test needs ${name}. Put it on the PATH, or set ${variable} to its path.`,
    );
  }
  return path.resolve(found);
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Repeats `attempt` until it stops throwing, and throws its last error if time runs out. */
export async function eventually<T>(attempt: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) {
        throw error;
      }
      await sleep(200);
    }
  }
}

export class Workbench {
  readonly heyvl: string = program("HEYVL", "heyvl");
  private readonly codeServer: string = program("CODE_SERVER", "code-server");
  private readonly chromium: string = program("CHROMIUM", "chromium");
  /** All that the editor writes stays in here. */
  private readonly home: string = fs.mkdtempSync(path.join(tmpdir(), "heyvl-editor-"));
  private readonly folder: string = path.join(this.home, "project");
  private server?: ChildProcess;
  private browser?: Browser;
  private shown?: Page;

  get page(): Page {
    if (!this.shown) {
      throw new Error("The editor has not started.");
    }
    return this.shown;
  }

  /** Shows a folder with these files, none of them open. */
  async start(files: Record<string, string>, settings: Record<string, unknown>): Promise<void> {
    fs.mkdirSync(this.folder);
    for (const [name, text] of Object.entries(files)) {
      fs.writeFileSync(path.join(this.folder, name), text);
    }
    this.configure(settings);
    const password = randomUUID();
    const address = await this.serve(password);
    this.browser = await chromium.launch({
      executablePath: this.chromium,
      args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    this.shown = await this.browser.newPage({ viewport: { width: 1400, height: 900 } });
    this.page.setDefaultTimeout(PATIENCE_MS);
    await this.page.request.post(`${address}/login`, { form: { password }, maxRedirects: 0 });
    await this.page.goto(`${address}/?folder=${encodeURIComponent(this.folder)}`);
    await this.page.getByRole("treeitem").first().waitFor();
  }

  /** Replaces the settings of the machine, which code-server reads again when they change. */
  configure(settings: Record<string, unknown>): void {
    const file = path.join(this.home, "data/Machine/settings.json");
    const quiet = {
      "chat.disableAIFeatures": true,
      "extensions.autoCheckUpdates": false,
      "files.autoSave": "off",
      "workbench.startupEditor": "none",
    };
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, JSON.stringify({ ...quiet, ...settings }));
  }

  /** Installs the extension, starts code-server, and gives its address. */
  private async serve(password: string): Promise<string> {
    const vsix = path.join(this.home, "heyvl.vsix");
    execFileSync("npm", ["run", "package", "--", "--out", vsix], { cwd: path.join(__dirname, ".."), stdio: "pipe" });
    // Nothing else is inherited: in a terminal of VS Code, code-server would talk to that editor.
    const env = { PATH: process.env.PATH, HOME: this.home, PASSWORD: password, EXTENSIONS_GALLERY: "{}" };
    const data = ["--user-data-dir", path.join(this.home, "data")];
    execFileSync(this.codeServer, [...data, "--install-extension", vsix], { env, stdio: "pipe" });
    const flags = ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"];
    const server = spawn(this.codeServer, [...data, ...flags, "--bind-addr", "127.0.0.1:0"], { env });
    this.server = server;
    let log = "";
    for (const stream of [server.stdout, server.stderr]) {
      stream.on("data", (chunk: Buffer) => (log += chunk.toString()));
    }
    return eventually(() => {
      const address = /(http:\/\/127\.0\.0\.1:\d+)\//.exec(log);
      if (!address) {
        throw new Error(`code-server does not listen:\n${log}`);
      }
      return address[1];
    });
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.kill()) {
      await once(this.server, "close");
    }
    fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  async open(name: string): Promise<void> {
    await this.page.keyboard.press("Escape");
    await this.page.locator(".explorer-folders-view").getByText(name, { exact: true }).dblclick();
    await this.page.locator(`.monaco-editor[data-uri$="/${name}"] .view-line`).first().waitFor();
  }

  /** Runs a command from the palette. */
  async run(command: string): Promise<void> {
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(`>${command}`);
    await this.page.locator(".quick-input-list").getByText(command, { exact: true }).first().click();
  }

  /** The smallest piece of the open file that shows this text. */
  word(text: string): Locator {
    return this.page.locator(".editor-instance .view-line").getByText(text).first();
  }

  /** The lines of the open file as they are shown, with their inlay hints and with single spaces. */
  async lines(): Promise<string[]> {
    const lines: [top: number, text: string][] = await this.page
      .locator(".editor-instance .view-line")
      .evaluateAll((all: HTMLElement[]) => all.map((line) => [line.offsetTop, line.textContent]));
    return lines.sort(([a], [b]) => a - b).map(([, text]) => text.replace(/\s+/g, " ").trim());
  }

  /** The rows of the Problems panel. */
  async problems(): Promise<string> {
    return (await this.page.locator(".markers-panel .monaco-list-row:visible").allTextContents()).join("\n");
  }

  /** Picks a quick fix at a word, as soon as it is offered. */
  async fix(word: string, title: string): Promise<void> {
    const offer = this.page.locator(".action-widget .monaco-list-row").filter({ hasText: title }).first();
    await eventually(async () => {
      await this.page.keyboard.press("Escape");
      await this.word(word).click();
      await this.page.keyboard.press("ControlOrMeta+.");
      await offer.waitFor({ timeout: 5000 });
    });
    // The menu ignores clicks until the mouse has moved over it.
    await offer.hover({ force: true });
    await offer.click();
  }
}
