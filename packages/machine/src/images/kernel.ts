/** Reads where a Multiboot 1 kernel wants to be loaded, from its ELF headers or its address fields. */
import { ImageError } from "./error.js";

export interface Segment {
  address: number;
  bytes: Uint8Array;
  /** With the zeros that follow the bytes. */
  size: number;
}

export interface Kernel {
  kind: "multiboot";
  segments: Segment[];
  entry: number;
  wantsVideo: boolean;
}

const MAGIC = 0x1badb002;
const MAGIC_2 = 0xe85250d6;
const SEARCHED = 8192;
const VIDEO_FLAG = 4;
const ADDRESS_FLAG = 0x10000;
const PT_LOAD = 1;
const PT_NOTE = 4;

/** Little-endian fields of a file. One that lies past the end is an `ImageError`. */
export class Fields {
  private readonly view: DataView;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  need(offset: number, length: number): void {
    const size = this.view.byteLength;
    if (offset + length <= size) return;
    const cause = `The kernel is cut short: its headers call for ${offset + length} bytes, and it has ${size}`;
    throw new ImageError("cut", cause, "Build or copy it again");
  }

  u16(offset: number): number {
    this.need(offset, 2);
    return this.view.getUint16(offset, true);
  }

  u32(offset: number): number {
    this.need(offset, 4);
    return this.view.getUint32(offset, true);
  }

  words(offset: number, count: number): number[] {
    return Array.from({ length: count }, (_, i) => this.u32(offset + 4 * i));
  }

  /** The offsets below `end`, `step` apart, that hold `word`: the first few. */
  find(word: number, end: number, step: number): number[] {
    const found: number[] = [];
    const last = Math.min(end, this.view.byteLength) - 4;
    for (let at = 0; at <= last && found.length < 16; at += step) {
      if (this.view.getUint32(at, true) === word) found.push(at);
    }
    return found;
  }
}

export function hasMultibootMagic(bytes: Uint8Array): boolean {
  const file = new Fields(bytes);
  return [MAGIC, MAGIC_2].some((magic) => file.find(magic, SEARCHED, 4).length > 0);
}

function bad(cause: string, remedy: string): ImageError {
  return new ImageError("bad-multiboot", cause, remedy);
}

function findHeader(file: Fields): number {
  const candidates = file.find(MAGIC, SEARCHED, 4);
  const header = candidates.find((at) => file.words(at, 3).reduce((sum, word) => sum + word) >>> 0 === 0);
  if (header !== undefined) return header;
  if (file.find(MAGIC_2, 4 * SEARCHED, 4).length > 0) {
    const remedy = "Add a Multiboot 1 header (magic 0x1BADB002), or boot it from a GRUB disk";
    throw new ImageError("not-multiboot", "The kernel has only a Multiboot 2 header", remedy);
  }
  if (candidates.length > 0)
    throw bad("The Multiboot header's checksum is wrong", "Set it to -(magic + flags)");
  const [astray] = file.find(MAGIC, 1 << 22, 1);
  const cause =
    astray === undefined
      ? "The ELF has no Multiboot header"
      : `The Multiboot header is at file offset ${astray}, where no loader looks`;
  const remedy =
    "Put one, aligned to 4 bytes, in the first 8 KiB: list its section first in the linker script";
  throw new ImageError("not-multiboot", cause, remedy);
}

function fromAddressFields(bytes: Uint8Array, file: Fields, header: number): [Segment[], number] {
  const [headerAddress, address, loadEnd, bssEnd, entry] = file.words(header + 12, 5);
  const offset = header - (headerAddress - address);
  const length = loadEnd === 0 ? bytes.length - offset : loadEnd - address;
  if (offset < 0 || offset > header || length < 0 || (bssEnd !== 0 && bssEnd < address + length)) {
    const remedy = "Keep load_addr <= header_addr <= load_end_addr <= bss_end_addr, all inside the file";
    throw bad("The Multiboot header's address fields contradict each other", remedy);
  }
  file.need(offset, length);
  const size = Math.max(length, bssEnd - address);
  return [[{ address, bytes: bytes.subarray(offset, offset + length), size }], entry];
}

function fromElf(bytes: Uint8Array, file: Fields): [Segment[], number] {
  const [entry, table] = file.words(24, 2);
  const count = file.u16(44);
  if (file.u16(16) !== 2 && file.u16(16) !== 3) {
    throw bad("The ELF is an object file, not a linked kernel", "Link it with `ld -m elf_i386`");
  }
  if (count === 0 || count > 256 || file.u16(42) !== 32) {
    throw bad("The ELF's program headers are damaged", "Link it again");
  }
  const headers = Array.from({ length: count }, (_, i) => {
    const [type, offset, virtual, address, length, size] = file.words(table + 32 * i, 6);
    return { type, offset, virtual, address, length, size };
  });
  const notes = headers.filter(({ type }) => type === PT_NOTE);
  const segments: Segment[] = [];
  let physicalEntry = entry;
  for (const { type, offset, virtual, address, length, size } of headers) {
    if (type !== PT_LOAD || size === 0) continue;
    if (length > size) throw bad("An ELF segment is larger in the file than in memory", "Link it again");
    if (length > 0) file.need(offset, length);
    // `ld -Ttext` leaves the ELF's own headers and notes at Linux's address, or just under the code.
    const inside = notes.filter((note) => note.offset >= offset && note.offset < offset + length);
    const paperwork = inside.reduce((sum, note) => sum + note.length, offset === 0 ? table + 32 * count : 0);
    if (size === paperwork) continue;
    const skip = offset === 0 && address === 0xff000 && length > 0x1000 ? 0x1000 : 0;
    const part = bytes.subarray(offset + skip, offset + length);
    segments.push({ address: address + skip, bytes: part, size: size - skip });
    // A higher-half kernel is entered with paging off.
    if (entry >= virtual && entry < virtual + size) physicalEntry = entry - virtual + address;
  }
  if (segments.reduce((sum, part) => sum + part.bytes.length, 0) > 2 * bytes.length) {
    throw bad("The ELF's segments load the same bytes over and over", "Link it again");
  }
  return [segments, physicalEntry];
}

function checkElf32(bytes: Uint8Array, file: Fields): void {
  const remedy = "Build it with `gcc -m32` and `ld -m elf_i386`";
  if (bytes[4] === 2)
    throw new ImageError("elf-64", "The image is a 64-bit ELF, and the CPU is 32-bit", remedy);
  file.need(0, 52);
  if (bytes[4] !== 1 || file.u16(18) !== 3) {
    throw new ImageError("foreign-format", "The ELF is for another processor than the 386", remedy);
  }
  // A file cut before its Multiboot header is cut, not headerless.
  fromElf(bytes, file);
}

export function readKernel(bytes: Uint8Array, elf: boolean): Kernel {
  const file = new Fields(bytes);
  // With address fields the container does not matter, as in QEMU and GRUB.
  const placed = file.find(MAGIC, SEARCHED, 4).some((at) => bytes[at + 6] & (ADDRESS_FLAG >> 16));
  if (elf && !placed) checkElf32(bytes, file);
  const header = findHeader(file);
  const flags = file.u32(header + 4);
  if (flags & 0xfff8)
    throw bad("The Multiboot header requires features that do not exist", "Clear flag bits 3-15");
  if (!elf && !(flags & ADDRESS_FLAG)) {
    throw bad(
      "The kernel is not an ELF and gives no load addresses",
      "Link it as an ELF, or set header flag bit 16",
    );
  }
  const [segments, entry] =
    flags & ADDRESS_FLAG ? fromAddressFields(bytes, file, header) : fromElf(bytes, file);
  if (!segments.some(({ address, size }) => entry >= address && entry < address + size)) {
    throw bad("The kernel's entry point is outside what it loads", "Check ENTRY in the linker script");
  }
  return { kind: "multiboot", segments, entry, wantsVideo: (flags & VIDEO_FLAG) !== 0 };
}
