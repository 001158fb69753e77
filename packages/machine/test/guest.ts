/** Guests small enough to write as machine code, so that these tests need no assembler. */
import { Machine } from "@pc/machine";

export const PIT_HZ = 3579545 / 3;

export const word = (value) => [value & 0xff, (value >> 8) & 0xff];
export const dword = (value) => [...word(value), ...word(value >> 16)];
export const ascii = (text) => [...Buffer.from(text, "latin1")];

export const CLI = 0xfa;
export const STI = 0xfb;
export const HLT = 0xf4;
export const IRET = 0xcf;
export const STOP = [CLI, HLT];
export const SPIN = [0xeb, 0xfe];
export const int = (vector) => [0xcd, vector];
export const EOI = [0xb0, 0x20, 0xe6, 0x20];
/** out 0xE9, al */
export const LOG_AL = [0xe6, 0xe9];

const REGISTERS = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];
export const mov = (values) =>
  Object.entries(values).flatMap(([name, value]) => [0xb8 + REGISTERS.indexOf(name), ...word(value)]);
export const out = (port, ...values) =>
  values.flatMap((value) =>
    port > 0xff ? [...mov({ dx: port }), 0xb0, value, 0xee] : [0xb0, value, 0xe6, port],
  );
export const inAl = (port) => (port > 0xff ? [...mov({ dx: port }), 0xec] : [0xe4, port]);
/** mov word [address], value; and inc word [address] */
export const store = (address, value) => [0xc7, 0x06, ...word(address), ...word(value)];
export const increment = (address) => [0xff, 0x06, ...word(address)];

export const flat = (...code) => code.flat(Infinity);
export const forever = (...code) => flat(code, 0xeb, -flat(code).length - 2);
export const SLEEP = forever(STI, HLT);
export const wait = (microseconds) =>
  flat(mov({ ax: 0x8600, cx: microseconds >>> 16, dx: microseconds }), int(0x15));
export const print = (text) =>
  ascii(text).flatMap((code) => flat(mov({ ax: 0x0e00 | code, bx: 15 }), int(0x10)));
export const timer = (control, count) => flat(out(0x43, control), out(0x40 + (control >> 6), ...word(count)));
export const note = (count) => flat(timer(0xb6, count), out(0x61, 3));

/** Points a vector at a handler that follows in line: call past it; pop word [vector]. */
export const hook = (vector, ...handler) =>
  flat(0xe8, word(flat(handler).length), handler, 0x8f, 0x06, word(4 * vector), store(4 * vector + 2, 0));

export function bootSector(...code) {
  const bytes = flat(code);
  if (bytes.length > 510) throw new Error("The code does not fit in a boot sector");
  const sector = new Uint8Array(512);
  sector.set(bytes);
  sector.set([0x55, 0xaa], 510);
  return sector;
}

export const boot = (code, options = {}) =>
  new Machine(bootSector(code), { memorySize: 2 << 20, ...options });

/** Runs more code on a machine that is in real mode, to its end, and returns the registers. */
export function execute(pc, ...code) {
  pc.cpu.memory.load(0x1000, flat(code, STOP));
  pc.cpu.registers.cs = 0;
  pc.cpu.registers.eip = 0x1000;
  const stop = pc.run();
  const { registers } = pc.cpu;
  return { ...registers, stop, carry: (registers.eflags & 1) !== 0, zero: (registers.eflags & 0x40) !== 0 };
}

export function bios(pc, vector, registers) {
  Object.assign(pc.cpu.registers, registers);
  return execute(pc, int(vector));
}

export const input = (pc, port) => execute(pc, inAl(port)).al;

export const multibootHeader = (flags = 0, ...fields) =>
  [0x1badb002, flags, -(0x1badb002 + flags), ...fields].flatMap(dword);

/** An ELF with one segment: a Multiboot header, then the code, which is the entry. */
export function elf(
  code,
  { address = 0x100000, virtual = address, bss = 0, header = multibootHeader() } = {},
) {
  const body = flat(header, code);
  return Uint8Array.from(
    flat(
      ascii("\x7fELF\x01\x01\x01".padEnd(16, "\0")),
      [2, 3].map(word),
      [1, virtual + header.length, 52, 0, 0].map(dword),
      [52, 32, 1, 40, 0, 0].map(word),
      [1, 84, virtual, address, body.length, body.length + bss, 7, 4].map(dword),
      body,
    ),
  );
}

/** Mulberry32: whole numbers below a bound. */
export function seeded(seed) {
  return (bound) => {
    seed = (seed + 0x6d2b79f5) | 0;
    let t = Math.imul(seed ^ (seed >>> 15), seed | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) % bound;
  };
}
