/** A counter as the bus sees it: control word, byte pointers, output latch (OL) and status latch. */
import type { Limits } from "@pc/check";
import { MAX_SAFE } from "@pc/check";
import { Counter, M } from "./counter.js";
import type { Access, ChannelView } from "./view.js";

const enum Rw {
  Unprogrammed,
  Lsb,
  Msb,
  Both,
}

export interface CounterState {
  control: number;
  ce: number;
  cr: number;
  loaded: number;
  ol: number;
  status: number;
  rises: number;
  out: boolean;
  gate: boolean;
  nullCount: boolean;
  loading: boolean;
  counting: boolean;
  expired: boolean;
  skip: boolean;
  armed: boolean;
  writeMsb: boolean;
  readMsb: boolean;
  countLatched: boolean;
  statusLatched: boolean;
}

export const LIMITS: Limits<CounterState> = {
  control: 0x3f,
  ce: 0xffff,
  cr: 0xffff,
  loaded: 0xffff,
  ol: 0xffff,
  status: 0xff,
  rises: MAX_SAFE,
  out: true,
  gate: true,
  nullCount: true,
  loading: true,
  counting: true,
  expired: true,
  skip: true,
  armed: true,
  writeMsb: true,
  readMsb: true,
  countLatched: true,
  statusLatched: true,
};

export class Channel extends Counter implements CounterState {
  /** The chip's pulse that this counter has been run up to. */
  pulse = 0;
  control = 0;
  ol = 0;
  status = 0;
  armed = false;
  writeMsb = false;
  readMsb = false;
  countLatched = false;
  statusLatched = false;

  decode(control: number): void {
    this.control = control;
    this.mode = (control >> 1) & (control & 4 ? 3 : 7);
    this.bcd = (control & 1) === 1;
  }

  /** A control word resets all but CE, and sets OUT without waiting for CLK. */
  program(control: number): void {
    this.decode(control);
    this.cr = 0;
    this.nullCount = true;
    this.loading = this.counting = this.armed = false;
    this.writeMsb = this.readMsb = this.countLatched = this.statusLatched = false;
    this.drive(this.mode !== M.TerminalCount);
  }

  write(value: number): void {
    const rw: Rw = this.control >> 4;
    if (rw === Rw.Unprogrammed) return;
    if (this.mode === M.TerminalCount) this.out = this.loading = this.counting = false;
    if (rw === Rw.Both) {
      this.cr = this.writeMsb ? (this.cr & 0xff) | (value << 8) : (this.cr & 0xff00) | value;
      this.writeMsb = !this.writeMsb;
      if (this.writeMsb) return;
    } else this.cr = rw === Rw.Lsb ? value : value << 8;
    // A running periodic mode takes a new count at its next reload; modes 1 and 5 at a trigger.
    if (this.periodic ? !this.armed : !this.triggered) this.loading = true;
    this.nullCount = this.armed = true;
  }

  read(): number {
    if (this.statusLatched) {
      this.statusLatched = false;
      return this.status;
    }
    const count = this.countLatched ? this.ol : this.ce;
    const rw: Rw = this.control >> 4;
    const msb = rw === Rw.Msb || this.readMsb;
    this.readMsb = rw === Rw.Both && !msb;
    if (!this.readMsb) this.countLatched = false;
    return msb ? count >> 8 : count & 0xff;
  }

  latchCount(): void {
    if (!this.countLatched) this.ol = this.ce;
    this.countLatched = true;
  }

  latchStatus(): void {
    if (!this.statusLatched) this.status = (this.out ? 0x80 : 0) | (this.nullCount ? 0x40 : 0) | this.control;
    this.statusLatched = true;
  }

  setGate(level: boolean): void {
    // A rising edge is remembered until the next pulse, however brief. Modes 0 and 4 have no trigger.
    if (level && !this.gate && this.armed && this.mode & 3) this.loading = true;
    // GATE low stops a periodic count and lifts OUT at once, without waiting for CLK.
    if (!level && this.periodic) this.drive(true);
    this.gate = level;
  }

  view(): ChannelView {
    const { mode, bcd, out, gate, nullCount, armed, writeMsb, readMsb } = this;
    return {
      mode,
      access: (this.control >> 4) as Access,
      bcd,
      out,
      gate,
      count: this.ce,
      reload: this.cr,
      divisor: this.divisor(this.cr),
      period: this.periodic && armed && gate ? this.divisor(this.loading ? this.cr : this.loaded) : 0,
      nullCount,
      armed,
      writeMsb,
      readMsb,
      latchedCount: this.countLatched ? this.ol : null,
      latchedStatus: this.statusLatched ? this.status : null,
    };
  }
}
