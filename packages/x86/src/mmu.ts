import { Bits, CR0, CR4, Vector } from "./constants.js";
import type { Core } from "./core.js";
import { Exception } from "./faults.js";
import type { Memory } from "./memory.js";

/**
 * A kind of access, which is also its bit in a TLB entry. An entry is a page frame, these bits for what may go
 * straight to RAM, and the same bits shifted by `Allowed` for what paging allows, to ROM and open bus too.
 */
export const enum Access {
  Read = 1,
  Write = 2,
  UserRead = 4,
  UserWrite = 8,
  AnyRead = Read | UserRead,
  AnyWrite = Write | UserWrite,
  AnyUser = UserRead | UserWrite,
}

const enum Tlb {
  Allowed = 4,
  Capacity = 16384,
}

const enum Page {
  Present = 1,
  Writable = 2,
  User = 4,
  Accessed = 0x20,
  Dirty = 0x40,
  Large = 0x80,
}

/** Linear addresses to physical ones: paging, the A20 gate and the TLB. Addresses are int32. */
export class Mmu {
  /** An entry for each linear page, so there is no tag to compare. The untouched part takes no memory. */
  readonly tlb = new Int32Array(1 << 20);
  private readonly filled = new Int32Array(Tlb.Capacity);
  private filledCount = 0;
  private a20Mask = -1;

  constructor(
    private readonly core: Core,
    private readonly memory: Memory,
  ) {}

  get a20(): boolean {
    return this.a20Mask === -1;
  }

  setA20(on: boolean): void {
    if (on === this.a20) return;
    this.a20Mask = on ? -1 : ~(1 << 20);
    this.flush();
  }

  flush(): void {
    while (this.filledCount > 0) this.tlb[this.filled[--this.filledCount]] = 0;
    this.core.code.mappingChanged();
  }

  /** INVLPG. A 4 MB page has an entry for each 4 KB, so with those enabled everything goes. */
  flushPage(linear: number): void {
    if (this.core.cr4 & CR4.PSE) this.flush();
    this.tlb[linear >>> 12] = 0;
    this.core.code.mappingChanged();
  }

  read(linear: number, size: number, access: Access): number {
    const physical = this.direct(linear, size, access);
    if (physical >= 0) return this.memory.readRam(physical, size);
    const head = Math.min(size, 4096 - (linear & Bits.PageOffset));
    const low = this.memory.read(this.translate(linear, access), head);
    if (head === size) return low;
    return low | (this.memory.read(this.translate((linear + head) | 0, access), size - head) << (8 * head));
  }

  write(linear: number, size: number, value: number, access: Access): void {
    const physical = this.direct(linear, size, access);
    if (physical >= 0) {
      this.memory.writeRam(physical, size, value);
      return;
    }
    const head = Math.min(size, 4096 - (linear & Bits.PageOffset));
    const first = this.translate(linear, access);
    // Both pages are checked before either is written.
    if (head < size) {
      this.memory.write(this.translate((linear + head) | 0, access), size - head, value >> (8 * head));
    }
    this.memory.write(first, head, value);
  }

  /** The RAM address of `length` bytes in one page, if the TLB lets the access straight through; else -1. */
  direct(linear: number, length: number, access: Access): number {
    const entry = this.tlb[linear >>> 12];
    const offset = linear & Bits.PageOffset;
    return entry & access && offset + length <= 4096 ? (entry & Bits.PageFrame) | offset : -1;
  }

  /** The unsigned physical address, or a page fault. */
  translate(linear: number, access: Access): number {
    let entry = this.tlb[linear >>> 12];
    if (!((entry >> Tlb.Allowed) & access)) entry = this.fill(linear, access);
    return ((entry & Bits.PageFrame) | (linear & Bits.PageOffset)) >>> 0;
  }

  /** Translates by the tables alone, and sets no bit in them. */
  peek(linear: number): number | undefined {
    if (!(this.core.cr0 & CR0.PG)) return (linear & this.a20Mask) >>> 0;
    const directory = this.memory.read(this.entryAddress(this.core.cr3, linear >>> 22), 4);
    if (!(directory & Page.Present)) return undefined;
    const large = this.isLarge(directory);
    const page = large ? directory : this.memory.read(this.entryAddress(directory, linear >>> 12), 4);
    if (!(page & Page.Present)) return undefined;
    return ((frameOf(page, large, linear) | (linear & Bits.PageOffset)) & this.a20Mask) >>> 0;
  }

  peekBytes(linear: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (let i = 0; i < length; i++) {
      const physical = this.peek((linear + i) | 0);
      if (physical === undefined) return bytes.slice(0, i);
      bytes[i] = this.memory.read(physical, 1);
    }
    return bytes;
  }

  private fill(linear: number, access: Access): number {
    const paged = this.core.cr0 & CR0.PG;
    const found = paged ? this.walk(linear, access) : linear | Access.AnyRead | Access.AnyWrite;
    const frame = found & Bits.PageFrame & this.a20Mask;
    const allowed = found & (Access.AnyRead | Access.AnyWrite);
    let direct = frame >>> 0 < this.memory.size ? allowed : 0;
    if (this.memory.isRom(frame)) direct &= Access.AnyRead;
    const entry = frame | (allowed << Tlb.Allowed) | direct;

    const old = this.tlb[linear >>> 12];
    if (old === 0) {
      if (this.filledCount === Tlb.Capacity) this.flush();
      this.filled[this.filledCount++] = linear >>> 12;
    } else if ((old ^ entry) & (Bits.PageFrame | Access.AnyRead)) {
      this.core.code.mappingChanged();
    }
    this.tlb[linear >>> 12] = entry;
    return entry;
  }

  /** Returns the frame and the accesses allowed. Writes are held back until one has set the dirty bit. */
  private walk(linear: number, access: Access): number {
    const directoryAddress = this.entryAddress(this.core.cr3, linear >>> 22);
    const directory = this.memory.read(directoryAddress, 4);
    if (!(directory & Page.Present)) this.pageFault(linear, access, false);
    const large = this.isLarge(directory);
    const pageAddress = large ? directoryAddress : this.entryAddress(directory, linear >>> 12);
    const page = this.memory.read(pageAddress, 4);
    if (!large) this.setBits(directoryAddress, directory, Page.Accessed);
    if (!(page & Page.Present)) this.pageFault(linear, access, false);

    const rights = directory & page;
    let allowed: number = Access.Read;
    if (rights & Page.Writable || !(this.core.cr0 & CR0.WP)) allowed |= Access.Write;
    if (rights & Page.User) allowed |= rights & Page.Writable ? Access.AnyUser : Access.UserRead;
    if (!(allowed & access)) this.pageFault(linear, access, true);

    const used = access & Access.AnyWrite ? Page.Accessed | Page.Dirty : Page.Accessed;
    this.setBits(pageAddress, page, used);
    if (!((page | used) & Page.Dirty)) allowed &= Access.AnyRead;
    return frameOf(page, large, linear) | allowed;
  }

  private entryAddress(table: number, index: number): number {
    return (((table & Bits.PageFrame) | ((index & 0x3ff) << 2)) & this.a20Mask) >>> 0;
  }

  private isLarge(directory: number): boolean {
    return (directory & Page.Large) !== 0 && (this.core.cr4 & CR4.PSE) !== 0;
  }

  private setBits(address: number, entry: number, bits: number): void {
    if ((entry & bits) !== bits) this.memory.write(address, 1, entry | bits);
  }

  private pageFault(linear: number, access: Access, present: boolean): never {
    this.tlb[linear >>> 12] = 0;
    this.core.code.mappingChanged();
    this.core.cr2 = linear;
    const code = (present ? 1 : 0) | (access & Access.AnyWrite ? 2 : 0) | (access & Access.AnyUser ? 4 : 0);
    const reason = present ? "page-protection" : "page-not-present";
    throw new Exception(Vector.PF, reason, code, undefined, linear >>> 0);
  }
}

function frameOf(entry: number, large: boolean, linear: number): number {
  return large ? (entry & ~0x3fffff) | (linear & 0x3ff000) : entry & Bits.PageFrame;
}
