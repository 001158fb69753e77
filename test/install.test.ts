/** Installs the project outside the checkout, as its users do. */
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { members, root } from "../scripts/workspace.js";

const wanted = process.env.CI === "true";
const published = members.filter(({ manifest }) => !manifest.private);
const entryPoints = published.flatMap(({ id, manifest }) =>
  Object.keys(manifest.exports ?? {}).map((sub) => id + sub.slice(1)),
);
const tool = (name) => join(root, "node_modules/.bin", name);
// What the package manager running these tests has set must not reach the ones under test.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([key]) => !/^(npm_(package|lifecycle|config_verify)|pnpm_|INIT_CWD|NODE_PATH)/.test(key),
  ),
);

async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

let scratch = "";
const clone = () => join(scratch, "clone");

/** Makes a project that installs `specs`, type-checks it strictly, and runs it and `pc`. */
async function expectUsable(name, scope, specs) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  writeFileSync(
    join(project, "main.ts"),
    `${entryPoints.map((entry, i) => `export * as entry${i} from "${scope}/${entry}";`).join("\n")}
    import { Chipset } from "${scope}/chipset";
    import { Scheduler } from "${scope}/scheduler";
    const pc = new Chipset({ cyclesPerPulse: 4 });
    pc.applyBiosDefaults();
    pc.on("out0", (level, seconds) => console.log(level satisfies boolean, Math.round(seconds * pc.pitHz)));
    pc.scheduler.advance(4 * 65537);
    console.log(pc.acknowledge(), pc.scheduler instanceof Scheduler);
    // @ts-expect-error The types are real, not any.
    export const wrong = () => pc.bus.write8("0x43");`,
  );
  await run(project, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...specs);
  await run(project, tool("tsc"), "--strict", "--module", "nodenext", "--target", "es2022", "main.ts");
  expect(await run(project, process.execPath, "main.js")).toBe("false 32769\ntrue 65537\n8 true\n");
  const report = await run(
    project,
    join(project, "node_modules/.bin/pc"),
    "run",
    "--until",
    "1000 Hz",
    "--json",
    "--png",
    "screen.png",
  );
  expect(JSON.parse(report).stop).toBe("text");
  expect(existsSync(join(project, "screen.png"))).toBe(true);
}

describe("installs", { timeout: 300_000 }, () => {
  beforeAll(async () => {
    if (!wanted) return;
    scratch = mkdtempSync(join(tmpdir(), "pc-install-"));
    const files = await run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
    for (const file of files.split("\0")) {
      if (file && existsSync(join(root, file))) cpSync(join(root, file), join(clone(), file));
    }
    await run(clone(), "git", "init", "-q");
    await run(clone(), "git", "add", "-A");
    await run(
      clone(),
      "git",
      "-c",
      "user.name=test",
      "-c",
      "user.email=test@example.com",
      "commit",
      "-qm",
      "Test",
    );
  });
  afterAll(() => scratch && rmSync(scratch, { recursive: true }));
  const online = (context) => wanted || context.skip("needs the npm registry and a minute: set CI=true");

  test("npm installs the repository from a git URL", async (context) => {
    online(context);
    await expectUsable("from-git", "pc-timer", [`git+file://${clone()}`]);
  });

  test("npm installs the packed tarballs, which publint and attw accept", async (context) => {
    online(context);
    const folder = join(scratch, "tarballs");
    await run(clone(), "pnpm", "install", "--frozen-lockfile", "--prefer-offline");
    const filters = published.flatMap(({ manifest }) => ["--filter", manifest.name]);
    await run(clone(), "pnpm", ...filters, "pack", "--pack-destination", folder);
    const tarballs = readdirSync(folder).map((file) => join(folder, file));
    expect(tarballs).toHaveLength(published.length);
    await expectUsable("from-tarballs", "@pc", tarballs);

    await run(clone(), "pnpm", "pack", "--pack-destination", folder);
    for (const file of readdirSync(folder)) {
      await run(folder, tool("publint"), "--strict", file);
      // The command has no types to check.
      if (!file.startsWith("pc-cli")) await run(folder, tool("attw"), "--profile", "esm-only", file);
    }
  });
});
