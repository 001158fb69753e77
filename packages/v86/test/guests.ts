/** A real-mode guest that counts 1 kHz ticks, in pieces of machine code. */
import { rom } from "./harness.js";

export const TICK_HZ = 3579545 / 3 / 1193;
const COUNTER = 0x500;
export const FLAGS = 0x504;

const out = (port, ...values) => values.flatMap((value) => [0xb0, value, 0xe6, port]); // mov al, n; out port, al

const HANDLER = [
  ...[0x66, 0xff, 0x06, COUNTER & 0xff, COUNTER >> 8], // inc dword [COUNTER]
  ...out(0x20, 0x20),
  0xcf, // iret
];

const SET_UP = [
  ...[0xeb, HANDLER.length, ...HANDLER], // jmp over it
  ...[0xbc, 0x00, 0x70], // mov sp, 0x7000
  ...[0x66, 0xc7, 0x06, 0x20, 0x00, 0x02, 0x00, 0x00, 0xf0], // mov dword [8 * 4], F000:0002
  ...[0x66, 0xc7, 0x06, COUNTER & 0xff, COUNTER >> 8, 0, 0, 0, 0], // mov dword [COUNTER], 0
  ...out(0x43, 0x34),
  ...out(0x40, 1193 & 0xff, 1193 >> 8),
  ...out(0x20, 0x11),
  ...out(0x21, 0x08, 0x04, 0x01, 0xfe),
  0xfb, // sti
];

export const busy = () => rom([...SET_UP, 0x43, 0xeb, 0xfd]); // inc bx; jmp back
export const idle = () => rom([...SET_UP, 0xf4, 0xeb, 0xfd]); // hlt; jmp back
export const polling = () => rom([...SET_UP, 0xe4, 0x61, 0xeb, 0xfc]); // in al, 0x61; jmp back
/** Takes its flags from the word at FLAGS. */
export const steered = () => rom([...SET_UP, 0xff, 0x36, FLAGS & 0xff, FLAGS >> 8, 0x9d, 0xeb, 0xf9]); // push; popf
export const dead = () => rom([0xfa, 0xf4]); // cli; hlt

export function ticks({ emulator }) {
  return Buffer.from(emulator.read_memory(COUNTER, 4)).readUInt32LE();
}

/** The ticks that the guest counts in `ms`, and those that the crystal makes. */
export function countTicks(machine, ms) {
  const before = ticks(machine);
  const due = (machine.run(ms) * TICK_HZ) / 1000;
  return { got: ticks(machine) - before, due };
}
