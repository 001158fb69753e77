/**
 * Makes the repository itself installable from a git URL, where there is no workspace: every public package
 * goes to `dist/<name>/`, with its `@pc/*` imports made relative.
 */
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { buildMembers } from "./builder.js";
import { members, root } from "./workspace.js";

const dist = join(root, "dist");
const SIBLING = /(?<=from |import ?\(?)"@pc\/([\w-]+)(?:\/([\w-]+))?"/g;

function relink(file: string): void {
  const up = relative(dirname(file), dist).replaceAll(sep, "/");
  const text = readFileSync(file, "utf8");
  writeFileSync(
    file,
    text.replace(SIBLING, (_, id: string, entry = "index") => `"${up}/${id}/${entry}.js"`),
  );
}

const published = members.filter(({ manifest }) => !manifest.private);
await buildMembers(published, { types: true });
rmSync(dist, { recursive: true, force: true });
for (const { id, path } of published) cpSync(join(root, path, "dist"), join(dist, id), { recursive: true });
for (const file of readdirSync(dist, { recursive: true, encoding: "utf8" })) {
  if (/\.(js|ts)$/.test(file)) relink(join(dist, file));
}
