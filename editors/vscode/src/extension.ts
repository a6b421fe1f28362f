// Starts `heyvl lsp` for HeyVL documents, and again when its settings change.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
// Restarts wait for each other, so that no server is left running.
let restarts = Promise.resolve();

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const outputChannel = vscode.window.createOutputChannel("HeyVL");
  const restart = () => (restarts = restarts.then(stop).then(() => start(outputChannel)));
  context.subscriptions.push(
    outputChannel,
    vscode.commands.registerCommand("heyvl.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("heyvl")) {
        void restart();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return restarts.then(stop);
}

async function start(outputChannel: vscode.OutputChannel): Promise<void> {
  const settings = vscode.workspace.getConfiguration("heyvl");
  const command = settings.get("path", "heyvl");
  try {
    const server = { command, args: ["lsp", ...settings.get<string[]>("arguments", [])] };
    client = new LanguageClient("heyvl", "HeyVL", server, {
      documentSelector: [{ language: "heyvl" }],
      outputChannel,
    });
    await client.start();
  } catch {
    // The path is left out, since a notification turns Markdown links into real ones.
    void vscode.window.showErrorMessage(
      "Cannot start the HeyVL language server. Install heyvl, or check the settings heyvl.path and heyvl.arguments.",
    );
  }
}

async function stop(): Promise<void> {
  // It fails if the server never started or is gone already.
  await client?.dispose().catch(() => undefined);
  client = undefined;
}
