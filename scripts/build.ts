/** Builds every workspace member, or those named: `build.ts [--no-types] [pit cli ...]`. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { type Member, members, root, sourceOf } from "./workspace.js";

async function bundle(member: Member): Promise<void> {
  const ownScript = join(root, member.path, "scripts/build.ts");
  if (existsSync(ownScript)) {
    await import(pathToFileURL(ownScript).href);
    return;
  }
  const { bin, exports, dependencies, peerDependencies } = member.manifest;
  const outputs = [...Object.values(bin ?? {}), ...Object.values(exports ?? {}).map((to) => to.default)];
  await build({
    entryPoints: outputs.map((output) => sourceOf(member, output)),
    outdir: join(root, member.path, "dist"),
    absWorkingDir: root,
    tsconfig: join(root, "tsconfig.base.json"),
    // What the manifest does not declare is inlined from source.
    external: Object.keys({ ...dependencies, ...peerDependencies }),
    bundle: true,
    format: "esm",
    platform: bin ? "node" : "neutral",
    target: "es2022",
    loader: { ".img": "binary" },
    // Inlines constants, which bundling turns into variables that V8 cannot fold.
    minifySyntax: true,
    logLevel: "warning",
  });
}

function emitTypes(libraries: Member[]): void {
  const out = mkdtempSync(join(tmpdir(), "pc-types-"));
  try {
    const tsc = join(root, "node_modules/typescript/bin/tsc");
    const flags = "--noEmit false --declaration --emitDeclarationOnly --noCheck --rootDir .".split(" ");
    execFileSync(process.execPath, [tsc, ...flags, "--outDir", out], { cwd: root, stdio: "inherit" });
    for (const { path } of libraries) {
      cpSync(join(out, path, "src"), join(root, path, "dist"), { recursive: true });
    }
  } finally {
    rmSync(out, { recursive: true });
  }
}

const { values, positionals } = parseArgs({
  options: { "no-types": { type: "boolean" } },
  allowPositionals: true,
});
const unknown = positionals.find((id) => !members.some((member) => member.id === id));
if (unknown) throw new Error(`No package or app is called "${unknown}"`);
const chosen = members.filter(({ id }) => positionals.length === 0 || positionals.includes(id));
await Promise.all(chosen.map(bundle));
const libraries = chosen.filter(({ manifest }) => manifest.exports);
if (!values["no-types"] && libraries.length > 0) emitTypes(libraries);
