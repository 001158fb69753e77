/** Runs the built command in a folder of its own. */
import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const BIN = fileURLToPath(new URL("../dist/index.js", import.meta.url));

export function workspace(files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "pc-cli-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(cwd, name), bytes);
  const exec = (args, options = {}) =>
    spawnSync(process.execPath, [BIN, ...args], { cwd, encoding: "utf8", timeout: 50_000, ...options });
  return {
    cwd,
    exec,
    pc: (...args) => exec(args),
    json: (...args) => JSON.parse(exec(["run", "--json", ...args]).stdout),
    read: (name) => readFileSync(join(cwd, name)),
    list: () => readdirSync(cwd).sort(),
    start(...args) {
      const child = spawn(process.execPath, [BIN, ...args], { cwd });
      onTestFinished(() => void child.kill("SIGKILL"));
      const errors = [];
      child.stderr.on("data", (chunk) => errors.push(chunk));
      const ended = new Promise((resolve) => {
        child.on("close", (status) => resolve({ status, stderr: Buffer.concat(errors).toString() }));
      });
      return { child, ended };
    },
  };
}
