/** A counter as the bus sees it: control word, byte pointers, output latch (OL) and status latch. */
import { type Limits, MAX_SAFE } from "@pc/check";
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
  latchedCount: number | null;
  latchedStatus: number | null;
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
}

/** @internal */
export const LIMITS: Limits<CounterState> = {
  control: 0x3f,
  ce: 0xffff,
  cr: 0xffff,
  loaded: 0xffff,
  latchedCount: [0xffff],
  latchedStatus: [0xff],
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
};

export class Channel extends Counter implements CounterState {
  /** The chip's pulse that this counter has been run up to. */
  pulse = 0;
  control = 0;
  latchedCount: number | null = null;
  latchedStatus: number | null = null;
  armed = false;
  writeMsb = false;
  readMsb = false;

  decode(control: number): void {
    this.control = control;
    this.mode = (control >> 1) & (control & 4 ? 3 : 7);
    this.bcd = (control & 1) === 1;
  }

  /** A control word resets all but CE, and sets OUT without waiting for CLK. */
  program(control: number): void {
    this.decode(control);
    this.cr = this.coast = 0;
    this.nullCount = true;
    this.loading = this.counting = this.armed = this.writeMsb = this.readMsb = false;
    this.latchedCount = this.latchedStatus = null;
    this.drive(this.mode !== M.TerminalCount);
  }

  write(value: number): void {
    const rw: Rw = this.control >> 4;
    if (rw === Rw.Unprogrammed) return;
    this.coast = 0;
    if (this.mode === M.TerminalCount) this.out = this.loading = this.counting = false;
    if (rw === Rw.Both) {
      if (this.writeMsb === false) {
        this.cr = (this.cr & 0xff00) | value;
        this.writeMsb = true;
        return;
      }
      this.cr = (this.cr & 0xff) | (value << 8);
      this.writeMsb = false;
    } else this.cr = rw === Rw.Lsb ? value : value << 8;
    // A running periodic mode takes a new count at its next reload; modes 1 and 5 at a trigger.
    if (this.periodic ? !this.armed : !this.triggered) this.loading = true;
    this.nullCount = this.armed = true;
  }

  read(): number {
    const status = this.latchedStatus;
    if (status !== null) {
      this.latchedStatus = null;
      return status;
    }
    const count = this.latchedCount ?? this.ce;
    const rw: Rw = this.control >> 4;
    if (rw === Rw.Both && this.readMsb === false) {
      this.readMsb = true;
      return count & 0xff;
    }
    this.readMsb = false;
    this.latchedCount = null;
    return rw >= Rw.Msb ? count >> 8 : count & 0xff;
  }

  /** Takes read-back's COUNT and STATUS bits, which are active low. An unread latch keeps its value. */
  latch(command: number): void {
    if (!(command & 0x20)) this.latchedCount ??= this.ce;
    if (!(command & 0x10))
      this.latchedStatus ??= (this.out ? 0x80 : 0) | (this.nullCount ? 0x40 : 0) | this.control;
  }

  setGate(level: boolean): void {
    // A rising edge is remembered until the next pulse, however brief. Modes 0 and 4 have no trigger.
    if (level && !this.gate && this.armed && this.mode & 3) this.loading = true;
    // GATE low stops a periodic count and lifts OUT at once, without waiting for CLK.
    if (!level && this.periodic) this.drive(true);
    this.gate = level;
    this.coast = 0;
  }

  view(): ChannelView {
    return {
      mode: this.mode,
      access: (this.control >> 4) as Access,
      bcd: this.bcd,
      out: this.out,
      gate: this.gate,
      count: this.ce,
      reload: this.cr,
      divisor: this.divisor(this.cr),
      period:
        this.periodic && this.armed && this.gate ? this.divisor(this.loading ? this.cr : this.loaded) : 0,
      nullCount: this.nullCount,
      armed: this.armed,
      writeMsb: this.writeMsb,
      readMsb: this.readMsb,
      rises: this.rises,
      latchedCount: this.latchedCount,
      latchedStatus: this.latchedStatus,
    };
  }
}
