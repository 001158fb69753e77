/** Boot sectors small enough to write as bytes. */

const STI = [0xfb];
const CLI = [0xfa];
const HLT = [0xf4];
const SLEEP = [...STI, ...HLT, 0xeb, 0xfd];
const SPIN = [0xeb, 0xfe];

function sector(...code: number[][]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(512);
  bytes.set(code.flat());
  bytes.set([0x55, 0xaa], 510);
  return bytes;
}

/** mov al, value; out port, al */
function out(port: number, ...values: number[]): number[] {
  return values.flatMap((value) => [0xb0, value, 0xe6, port]);
}

function program(channel: number, mode: number, count: number): number[] {
  return [
    ...out(0x43, (channel << 6) | 0x30 | (mode << 1)),
    ...out(0x40 + channel, count & 0xff, count >> 8),
  ];
}

/** Each character goes to port 0xE9, and to INT 10h's teletype. */
export function printer(text: string): Uint8Array<ArrayBuffer> {
  return sector(
    ...[...text].map((char) => [...out(0xe9, char.charCodeAt(0)), 0xb4, 0x0e, 0xcd, 0x10]),
    SLEEP,
  );
}

export function tone(count: number): Uint8Array<ArrayBuffer> {
  return sector(program(2, 3, count), out(0x61, 3), SLEEP);
}

/** Channel 0 in mode 2, served by the BIOS. */
export function ticker(count: number): Uint8Array<ArrayBuffer> {
  return sector(program(0, 2, count), SLEEP);
}

/** Prints each key: INT 16h, then INT 10h. */
export const echo: Uint8Array<ArrayBuffer> = sector([
  0xb4, 0, 0xcd, 0x16, 0xb4, 0x0e, 0xcd, 0x10, 0xeb, 0xf6,
]);

/** Sends an EOI with nothing in service, then ticks at 40 kHz. */
export const strayEoi: Uint8Array<ArrayBuffer> = sector(CLI, out(0x20, 0x20), program(0, 2, 30), SLEEP);

export const halter: Uint8Array<ArrayBuffer> = sector(CLI, HLT);
export const spinner: Uint8Array<ArrayBuffer> = sector(CLI, SPIN);

/** xor al, 2; out 0x61, al, for ever: about a million writes and edges a second. */
export const toggler: Uint8Array<ArrayBuffer> = sector([0x34, 0x02, 0xe6, 0x61, 0xeb, 0xfa]);
