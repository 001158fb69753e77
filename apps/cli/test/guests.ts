/** Guests small enough to write as bytes. */
export const CLI = [0xfa];
export const STI = [0xfb];
export const HALT = [...CLI, 0xf4];
export const SPIN = [0xeb, 0xfe];
export const FSIN = [0xd9, 0xfe];
/** LIDT from the zeros at 0x7D00, then INT 3. */
export const TRIPLE_FAULT = [...CLI, 0x2e, 0x0f, 0x01, 0x1e, 0x00, 0x7d, 0xcc];

/** MOV AL, byte and OUT port, AL for each byte. */
export function out(port, ...bytes) {
  return bytes.flatMap((byte) => [0xb0, byte, 0xe6, port]);
}

export function say(text) {
  return out(0xe9, ...Buffer.from(text, "latin1"));
}

export function bootSector(...code) {
  const sector = Buffer.alloc(512);
  sector.set(code.flat());
  sector.writeUInt16LE(0xaa55, 510);
  return sector;
}

/** A Multiboot kernel in the a.out form, loaded at 1 MiB. */
export function multiboot(...code) {
  const [magic, flags, base] = [0x1badb002, 1 << 16, 0x100000];
  const header = Uint32Array.of(magic, flags, -(magic + flags), base, base, 0, 0, base + 32);
  return Buffer.concat([new Uint8Array(header.buffer), Buffer.from(code.flat())]);
}
