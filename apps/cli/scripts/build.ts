/** One minified CommonJS file: Node starts it much sooner than an ES module of the same code. */
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import manifest from "../package.json" with { type: "json" };

function path(relative: string): string {
  return fileURLToPath(new URL(`../${relative}`, import.meta.url));
}

await build({
  entryPoints: [path("src/index.ts")],
  outfile: path(manifest.bin.pc),
  tsconfig: path("../../tsconfig.base.json"),
  external: Object.keys(manifest.dependencies),
  bundle: true,
  minify: true,
  format: "cjs",
  platform: "node",
  target: "es2022",
  loader: { ".img": "binary" },
  logLevel: "warning",
});
writeFileSync(path("dist/package.json"), '{ "type": "commonjs" }\n');
