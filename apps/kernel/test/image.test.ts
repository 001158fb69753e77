import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { kernelImage } from "@pc/kernel";
import { expect, test } from "vitest";
import { need } from "../../../test/support/needs.js";

test("the committed image is what NASM makes of the source", (context) => {
  const nasm = need(context, "nasm", "Debian's nasm");
  const folder = mkdtempSync(join(tmpdir(), "pc-kernel-"));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const output = join(folder, "kernel.img");
  execFileSync(nasm, ["-Werror", "-o", output, "kernel.asm"], { cwd: new URL("../asm", import.meta.url) });
  expect(new Uint8Array(readFileSync(output))).toEqual(kernelImage);
});
