/** v86, headless and on a virtual clock: time is its instruction count, plus what it asks to sleep. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { install } from "@pc/v86";
import { need } from "../../../test/support/needs.js";

let clock = () => 0;
// v86 binds `performance.now` as it is imported.
const realNow = performance.now;
performance.now = () => clock();
const { V86 } = await import("v86");
performance.now = realNow;

export function wasmFile(name = "v86.wasm") {
  return readFileSync(createRequire(import.meta.url).resolve(`v86/build/${name}`));
}

export function file(bytes) {
  return { buffer: new Uint8Array(bytes).buffer };
}

export function seabios(context) {
  const read = (name) => file(readFileSync(need(context, `/usr/share/seabios/${name}`, "Debian's seabios")));
  return { bios: read("bios.bin"), vga_bios: read("vgabios-stdvga.bin") };
}

/** A BIOS of our own, so that most tests need only Node. `code` starts at F000:0000, with DS = SS = 0. */
export function rom(code) {
  const image = new Uint8Array(0x10000);
  image.set(code);
  image.set([0xea, 0x00, 0x00, 0x00, 0xf0], 0xfff0);
  // v86 cannot restore a state that has no hard disk.
  return { bios: file(image), hda: file(new Uint8Array(512)) };
}

export function create({ wasm = wasmFile(), ...options }) {
  return new V86({
    wasm_fn: async (imports) => (await WebAssembly.instantiate(wasm, imports)).instance.exports,
    memory_size: 16 << 20,
    disable_jit: true,
    ...options,
  });
}

export function loaded(emulator) {
  return new Promise((resolve) => emulator.add_listener("emulator-loaded", resolve));
}

/** `ours` is install's options, or false for stock v86. Only the newest machine may run. */
export async function start({ mips = 10, ours = {}, startMs = 0, ...options }) {
  let ms = startMs;
  let counted = 0;
  const emulator = create(options);
  clock = () => {
    const count = emulator.get_instruction_counter();
    // A restart sets the count back.
    if (count > counted) ms += (count - counted) / (mips * 1000);
    counted = count;
    return ms;
  };
  const [installed] = await Promise.all([ours && install(emulator, ours), loaded(emulator)]);
  const { cpu } = emulator.v86;
  const skip = (gapMs) => {
    ms += gapMs;
  };
  return {
    ...installed,
    emulator,
    cpu,
    skip,
    now: () => clock(),
    in: (port) => cpu.io.port_read8(port),
    out(port, ...values) {
      for (const value of values) cpu.io.port_write8(port, value);
    },
    /** Returns the milliseconds that really passed. */
    run(forMs, done = () => false) {
      const from = clock();
      while (clock() < from + forMs && !done()) {
        const sleepMs = cpu.main_loop();
        skip(Math.max(Math.min(sleepMs, from + forMs - clock()), 1e-4));
      }
      return clock() - from;
    },
  };
}
