import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { need } from "../../../../test/support/needs.js";

export const guests = fileURLToPath(new URL("../guests/", import.meta.url));

/** The path of a file that is deleted when the test ends. */
export function scratch(context, name: string) {
  const folder = mkdtempSync(join(tmpdir(), "pc-x86-"));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}

/** Returns the path of the flat image. */
export function assemble(context, source: string) {
  const image = scratch(context, "image.bin");
  execFileSync(need(context, "nasm", "Debian's nasm"), ["-f", "bin", "-i", guests, "-o", image, source]);
  return image;
}

/** What a Multiboot image prints to port 0xE9 in QEMU. */
export function qemuConsole(context, image: string) {
  const qemu = need(context, "qemu-system-i386", "Debian's qemu-system-x86");
  const flags =
    "-accel tcg -nodefaults -display none -no-reboot -debugcon stdio -device isa-debug-exit,iobase=0xf4";
  return spawnSync(qemu, [...flags.split(" "), "-kernel", image], { encoding: "latin1", timeout: 50_000 })
    .stdout;
}
