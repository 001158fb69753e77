import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../scripts/workspace.js";

/** The examples' `cpu`: it programs a 1 kHz timer, then idles for a second and ends each interrupt. */
const CPU = `
const cpu = {
  cycles: 0, vectors: [], interruptsEnabled: true, writes: [[0x43, 0x34], [0x40, 0xa9], [0x40, 0x04]],
  get running() { return this.cycles < 25_000_000; },
  step() {
    if (this.writes.length > 0) this.ports.write8(...this.writes.shift());
    this.cycles += 100;
    return 100;
  },
  interrupt(vector) { this.vectors.push(vector); this.writes.push([0x20, 0x20]); },
};`;

/** Runs a page's TypeScript blocks as one module, after `stage`. `expression; // => value` is an assertion. */
async function runExamples(page, stage = "") {
  const blocks = [...readFileSync(join(root, page), "utf8").matchAll(/^```ts\n(.*?)^```/gms)].map(
    (match) => match[1],
  );
  const code = blocks.join("\n").replace(/^( *)(.+); +\/\/ => (.+)$/gm, "$1expect($2).toEqual($3);");
  const file = join(root, ".cache/examples", `${page}.ts`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `import { expect } from "vitest";${CPU}${stage}\n${code}\nexport { cpu };`);
  return import(file);
}

test.for(["README.md", "docs/embedding.md"])(
  "the host loop in %s takes 1,000 ticks in a second",
  async (page) => {
    const { cpu } = await runExamples(page);
    expect(cpu.vectors).toEqual(Array(1000).fill(8));
  },
);

test("the examples in the package reference give what they say", async () => {
  expect.hasAssertions();
  await runExamples("docs/packages.md");
});

test("the examples for sound give what they say, and write ten seconds of WAV", async () => {
  const wav = join(root, ".cache/examples/out.wav");
  const { button } = await runExamples(
    "docs/sound.md",
    `export const button = {}, path = ${JSON.stringify(wav)};`,
  );
  const file = readFileSync(wav);
  expect([file.length, file.readUInt32LE(40)]).toEqual([44 + 960_000, 960_000]);
  await expect(button.onclick()).rejects.toThrow("needs a browser");
});

test("every link between pages leads somewhere, and the README lists every page", () => {
  const pages = readdirSync(join(root, "docs"))
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`);
  const links = (page) =>
    [...readFileSync(join(root, page), "utf8").matchAll(/\]\((?!https?:)([^)#]+)/g)].map((match) =>
      join(dirname(page), match[1]),
    );
  expect(["README.md", ...pages].flatMap(links).filter((link) => !existsSync(join(root, link)))).toEqual([]);
  expect(links("README.md")).toEqual(expect.arrayContaining(pages));
});
