import { readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import { members, sourceOf } from "./scripts/workspace.js";
import { projects } from "./vitest.workspace.js";

/** Tests import each `@pc/*` entry point from its source. */
const alias = members.flatMap((member) =>
  Object.entries(member.manifest.exports ?? {}).map(([subpath, to]) => ({
    find: new RegExp(`^${member.manifest.name}${subpath.slice(1)}$`),
    replacement: sourceOf(member, to.default),
  })),
);

/** The counterpart of esbuild's `binary` loader. */
function loadImage(id: string): string | undefined {
  return id.endsWith(".img") ? `export default new Uint8Array([${readFileSync(id).join()}]);` : undefined;
}

export default defineConfig({
  resolve: { alias },
  plugins: [{ name: "disk-images", enforce: "pre", load: loadImage }],
  test: { projects, testTimeout: 60_000, hookTimeout: 120_000 },
});
