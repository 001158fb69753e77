import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { need } from "../../../test/support/needs.js";
import { Rig } from "./support/rig.js";
import { guests, scratch } from "./support/tools.js";

const benchGuest = fileURLToPath(new URL("../../../apps/bench/guest/", import.meta.url));
const FREESTANDING = [
  ..."-m32 -ffreestanding -fno-pie -fno-stack-protector -nostdlib -static -no-pie -lgcc".split(" "),
  "-Wl,-N,-Ttext-segment=0x100000,--build-id=none,--no-warn-rwx-segments",
];

function compile(context, source, flags) {
  const output = scratch(context, "program");
  const gcc = need(context, "gcc", "Debian's gcc-multilib");
  execFileSync(gcc, [source, "-I", benchGuest, "-DROUNDS=1", "-o", output, ...flags]);
  return output;
}

test.for([
  [
    `${guests}programs.c`,
    ["-O0", "-O2", "-O3 -fcf-protection -DPAGING", "-Os", "-O2 -mtune=i386 -march=i586"],
  ],
  [`${benchGuest}workload.c`, ["-O2 -DPAGING"]],
])("C built by gcc -m32 gives the results that it gives natively (%#)", ([source, builds], context) => {
  const native = execFileSync(compile(context, source, []), { encoding: "latin1" });
  expect(native).toMatch(/^\w+ [0-9a-f]{8}\n/);
  for (const flags of builds) {
    const image = readFileSync(compile(context, source, [...flags.split(" "), ...FREESTANDING]));
    expect(new Rig().elf(image).finish(), flags).toBe(native);
  }
});
