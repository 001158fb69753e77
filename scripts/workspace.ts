import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root: string = fileURLToPath(new URL("..", import.meta.url));

interface Manifest {
  name: string;
  private?: boolean;
  bin?: Record<string, string>;
  exports?: Record<string, { default: string }>;
  dependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

export interface Member {
  /** The folder's name: `pit`. */
  id: string;
  /** Relative to the root: `packages/pit`. */
  path: string;
  manifest: Manifest;
}

export const members: Member[] = ["packages", "apps"].flatMap((group) =>
  readdirSync(join(root, group))
    .filter((id) => existsSync(join(root, group, id, "package.json")))
    .map((id) => ({
      id,
      path: `${group}/${id}`,
      manifest: JSON.parse(readFileSync(join(root, group, id, "package.json"), "utf8")) as Manifest,
    })),
);

/** The source of an output that a manifest names: `./dist/x.js` is built from `src/x.ts`. */
export function sourceOf(member: Member, output: string): string {
  return join(root, member.path, "src", `${basename(output, ".js")}.ts`);
}
