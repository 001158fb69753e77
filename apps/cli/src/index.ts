#!/usr/bin/env node
import { CommanderError } from "commander";
import { Exit, Failure } from "./failure.js";
import { main } from "./program.js";
import { stderr, stdout } from "./sink.js";
import { printable } from "./text.js";

/** pnpm runs the checkout's scripts in its root, and leaves the user's own folder in INIT_CWD. */
function returnToUsersFolder(): void {
  const { INIT_CWD, npm_lifecycle_event: script, npm_package_name: owner } = process.env;
  if (INIT_CWD && owner === "pc-timer" && (script === "pc" || script === "demo")) process.chdir(INIT_CWD);
}

function fail(error: unknown): number {
  // Commander has had its say by now.
  if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.Ok : Exit.BadInput;
  const { message, exitCode } =
    error instanceof Failure ? error : new Failure(`internal error: ${error}`, Exit.Internal);
  stderr.printLines([`pc: ${printable(message)}`]);
  return exitCode;
}

try {
  returnToUsersFolder();
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  process.exitCode = fail(error);
}
stdout.flush();
stderr.flush();
if (stdout.failure && process.exitCode === Exit.Ok) process.exitCode = fail(stdout.failure);
