/** Loads a Multiboot 1 kernel with its modules and information structure, and enters it. */
import type { Cpu } from "@pc/x86";
import { GDT_ADDRESS, LOW_MEMORY_END, memoryMap } from "../bios/rom.js";
import { hex } from "../hex.js";
import type { Config } from "../options.js";
import { ImageError } from "./error.js";
import type { Kernel } from "./kernel.js";

const MIB = 1 << 20;
const LOADER_MAGIC = 0x2badb002;
/** Where GRUB puts the information: out of the way of a heap that starts at the kernel's end. */
const INFO_ADDRESS = 0x10000;
const INFO_SIZE = 120;

const enum Has {
  Memory = 0x001,
  CommandLine = 0x004,
  Modules = 0x008,
  MemoryMap = 0x040,
  LoaderName = 0x200,
  Framebuffer = 0x1000,
}

function pageAfter(address: number): number {
  return Math.ceil(address / 4096) * 4096;
}

function checkFits(what: string, start: number, size: number, memorySize: number, remedy: string): void {
  const end = start + size;
  if (end <= LOW_MEMORY_END || (start >= MIB && end <= memorySize)) return;
  const memory = `RAM is the first 639 KiB, and from 1 to ${+(memorySize / MIB).toFixed(2)} MiB`;
  const cause = `${what} at 0x${hex(start, 8)}-0x${hex(end, 8)} is outside memory: ${memory}`;
  throw new ImageError("outside-memory", cause, remedy);
}

function cString(text: string): number[] {
  // Percent-encoding is the one UTF-8 encoder in the language itself. It refuses lone surrogates.
  const encoded = encodeURIComponent(text.replace(/\p{Cs}/gu, "\ufffd")).match(/%..|./g) ?? [];
  return [...encoded.map((unit) => (unit.length > 1 ? Number(`0x${unit.slice(1)}`) : unit.charCodeAt(0))), 0];
}

/** The information structure, then the lists and strings that it points to. */
function buildInfo(base: number, kernel: Kernel, config: Config, moduleAddresses: number[]): Uint8Array {
  const { memorySize, modules } = config;
  const map = memoryMap(memorySize).flatMap((range) => [20, ...range]);
  const mapAt = base + INFO_SIZE;
  const modulesAt = mapAt + 4 * map.length;
  const stringsAt = modulesAt + 16 * modules.length;
  const strings: number[] = [];
  const addString = (text: string): number => {
    const address = stringsAt + strings.length;
    for (const byte of cString(text)) strings.push(byte);
    return address;
  };

  const info = new Array<number>(INFO_SIZE / 4).fill(0);
  const set = (offset: number, ...words: number[]): unknown =>
    info.splice(offset / 4, words.length, ...words);
  const flags = Has.Memory | Has.CommandLine | Has.Modules | Has.MemoryMap | Has.LoaderName;
  set(0, flags | (kernel.wantsVideo ? Has.Framebuffer : 0), LOW_MEMORY_END >> 10, (memorySize - MIB) >> 10);
  set(16, addString(config.commandLine), modules.length, modulesAt);
  set(44, 4 * map.length, mapAt);
  set(64, addString("pc"));
  // A loader may answer any request for video with text: 16 bits a cell, type 2.
  if (kernel.wantsVideo) set(88, 0xb8000, 0, 160, 80, 25, 0x0210);
  const list = modules.flatMap(({ bytes, commandLine = "" }, i) => {
    return [moduleAddresses[i], moduleAddresses[i] + bytes.length, addString(commandLine), 0];
  });

  const bytes = new Uint8Array(stringsAt - base + strings.length);
  const view = new DataView(bytes.buffer);
  for (const [i, word] of [...info, ...map, ...list].entries()) view.setUint32(4 * i, word, true);
  bytes.set(strings, stringsAt - base);
  return bytes;
}

export function loadMultiboot(cpu: Cpu, kernel: Kernel, config: Config): void {
  const { memory, registers } = cpu;
  let free = MIB;
  for (const { address, bytes, size } of kernel.segments) {
    const remedy = "Link it to load at 1 MiB (`. = 1M`, with `AT()` for a higher half), or add memory";
    checkFits("A kernel segment", address, size, memory.size, remedy);
    memory.load(address, bytes);
    // Above the BIOS's data, memory is zero already.
    const zeros = Math.min(address + size, 0x500) - (address + bytes.length);
    if (zeros > 0) memory.load(address + bytes.length, new Uint8Array(zeros));
    free = Math.max(free, pageAfter(address + size));
  }
  const append = (what: string, bytes: Uint8Array): number => {
    const address = free;
    checkFits(what, address, bytes.length, memory.size, "Add memory");
    memory.load(address, bytes);
    free = pageAfter(address + bytes.length);
    return address;
  };
  const modules = config.modules.map(({ bytes }, i) => append(`Module ${i}`, bytes));

  const info = buildInfo(INFO_ADDRESS, kernel, config, modules);
  const infoEnd = INFO_ADDRESS + info.length;
  const taken = kernel.segments.some(
    ({ address, size }) => address < infoEnd && address + size > INFO_ADDRESS,
  );
  if (taken || infoEnd > LOW_MEMORY_END) {
    registers.ebx = append("The boot information", buildInfo(free, kernel, config, modules));
  } else {
    memory.load(INFO_ADDRESS, info);
    registers.ebx = INFO_ADDRESS;
  }
  cpu.enterProtectedMode(GDT_ADDRESS);
  registers.eax = LOADER_MAGIC;
  registers.esp = 0x7c00;
  registers.eip = kernel.entry;
}
