import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { type Member, root, sourceOf } from "./workspace.js";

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
  mkdirSync(join(root, ".cache"), { recursive: true });
  const out = mkdtempSync(join(root, ".cache/types-"));
  const project = {
    extends: join(root, "tsconfig.json"),
    // Checking is `pnpm typecheck`'s job.
    compilerOptions: {
      noEmit: false,
      noCheck: true,
      declaration: true,
      emitDeclarationOnly: true,
      rootDir: root,
      outDir: out,
    },
    include: libraries.map(({ path }) => join(root, path, "src")),
  };
  try {
    writeFileSync(join(out, "tsconfig.json"), JSON.stringify(project));
    execFileSync(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "-p", out], {
      stdio: "inherit",
    });
    for (const { path } of libraries)
      cpSync(join(out, path, "src"), join(root, path, "dist"), { recursive: true });
  } finally {
    rmSync(out, { recursive: true });
  }
}

export async function buildMembers(chosen: Member[], { types }: { types: boolean }): Promise<void> {
  await Promise.all(chosen.map(bundle));
  const libraries = chosen.filter(({ manifest }) => manifest.exports);
  if (types && libraries.length > 0) emitTypes(libraries);
}
