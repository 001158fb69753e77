import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Rig } from "./support/rig.js";
import { assemble, guests, qemuConsole } from "./support/tools.js";

test.for([
  ["results and flags", "flags.asm"],
  ["faults, rings and paging", "protection.asm"],
])("%s agree with QEMU", ([, source], context) => {
  const image = assemble(context, guests + source);
  const expected = qemuConsole(context, image).split("\n");
  const actual = new Rig().flat(readFileSync(image), 0x100000).finish().split("\n");
  expect(expected.at(-2)).toBe("end");
  expect(
    actual.flatMap((line, n) => (line === expected[n] ? [] : [`ours ${line}`, `QEMU ${expected[n]}`])),
  ).toEqual([]);
});
