import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The path of a file in the `shared` folder beside the checkout. */
export function shared(path: string): string {
  return fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));
}

/** The full path of a command on PATH, or of a file, if it is there. */
export function locate(thing: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return (isAbsolute(thing) ? [thing] : folders.map((folder) => join(folder, thing))).find(existsSync);
}

/**
 * The full path of a command or file that a test needs. Without it the test skips, or fails under CI.
 * `from` says where to get it: `need(context, "nasm", "Debian's nasm")`.
 */
export function need(context: { skip(note: string): never }, thing: string, from: string): string {
  const found = locate(thing);
  if (found) return found;
  const reason = `needs ${thing}, from ${from}`;
  if (process.env.CI === "true") throw new Error(`This test ${reason}`);
  return context.skip(reason);
}
