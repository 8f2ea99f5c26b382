"use strict";
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = workspace.getConfiguration("relmodel").get("command");
  client = new LanguageClient("relmodel", "relmodel", { command, args: ["lsp"] }, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "rel" })),
  });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(`Cannot start "${command} lsp". Set relmodel.command to its path.`);
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
