/**
 * One Intel 8259A.
 *
 *              +-------------------+
 *   IR0-IR7 -> | IRR > IMR > ISR   | -> INT
 *   D0-D7  <-> | priority resolver | <- INTA
 *   A0      -> +-------------------+ <-> CAS0-CAS2
 *
 * An acknowledge is one step, and always answers as in 8086 mode.
 */
import type { Limits } from "@pc/check";
import type { ChipView } from "./view.js";

const enum Icw1 {
  IC4 = 0x01,
  SNGL = 0x02,
  LTIM = 0x08,
  Marker = 0x10,
}

const enum Icw4 {
  AEOI = 0x02,
  SFNM = 0x10,
}

const enum Ocw2 {
  EOI = 0x20,
  SL = 0x40,
  R = 0x80,
}

const enum Ocw3 {
  RIS = 0x01,
  RR = 0x02,
  P = 0x04,
  Marker = 0x08,
  SMM = 0x20,
  ESMM = 0x40,
}

export const NONE = -1;

export interface ChipState extends Omit<ChipView, "int"> {
  /** Inputs that have been low since they were last acknowledged. */
  edgeArmed: number;
  /** INT is up with no request behind it. */
  glitch: boolean;
}

/** @internal */
export const LIMITS: Limits<ChipState> = {
  lines: 0xff,
  irr: 0xff,
  isr: 0xff,
  imr: 0xff,
  icw1: 0xff,
  icw2: 0xff,
  icw3: 0xff,
  icw4: 0xff,
  nextIcw: 4,
  highest: 7,
  elcr: 0xff,
  specialMask: true,
  rotateInAutoEoi: true,
  readIsr: true,
  poll: true,
  edgeArmed: 0xff,
  glitch: true,
};

export class Chip implements ChipState {
  lines = 0;
  irr = 0;
  isr = 0;
  /** The datasheet leaves power-on undefined. A masked chip stays quiet until it is set up. */
  imr = 0xff;
  icw1 = 0;
  icw2 = 0;
  icw3 = 0;
  icw4 = 0;
  nextIcw = 0;
  highest = 0;
  elcr = 0;
  specialMask = false;
  rotateInAutoEoi = false;
  readIsr = false;
  poll = false;
  edgeArmed = 0xff;
  glitch = false;
  int = false;
  /** The level that the latest acknowledge or read put in service. */
  taken: number = NONE;
  private readonly master: boolean;
  /** ICW1's LTIM bit, or 0 where an ELCR overrides it. */
  private readonly ltim: number;

  constructor(master: boolean, hasElcr: boolean) {
    this.master = master;
    this.ltim = hasElcr ? 0 : Icw1.LTIM;
  }

  /** The inputs that ICW3 gives to slaves. */
  get slaves(): number {
    return this.master && !(this.icw1 & Icw1.SNGL) ? this.icw3 : 0;
  }

  vector(level: number): number {
    return (this.icw2 & 0xf8) | (level & 7);
  }

  setLine(line: number, level: boolean): void {
    const bit = 1 << line;
    if (level) this.lines |= bit;
    else {
      this.lines &= ~bit;
      this.edgeArmed |= bit;
    }
    this.resolve();
  }

  retrigger(line: number): void {
    this.lines |= 1 << line;
    this.edgeArmed |= 1 << line;
    this.resolve();
  }

  /** Returns the level taken. NONE is a spurious interrupt, which leaves ISR alone. */
  acknowledge(): number {
    const level = this.#take();
    if (level === NONE) this.glitch = false;
    else if (this.icw4 & Icw4.AEOI) this.#endInterrupt(level, this.rotateInAutoEoi);
    this.resolve();
    return level;
  }

  read(a0: number): number {
    this.taken = NONE;
    if (!this.poll) return a0 ? this.imr : this.readIsr ? this.isr : this.irr;
    const level = this.#take();
    this.poll = false;
    this.resolve();
    return level === NONE ? 0 : 0x80 | level;
  }

  write(a0: number, value: number): void {
    if (a0) this.#writeData(value);
    else if (value & Icw1.Marker) this.#writeIcw1(value);
    else if (value & Ocw3.Marker) this.#writeOcw3(value);
    else this.#writeOcw2(value);
    this.resolve();
  }

  /** Brings IRR and INT up to date. A request lasts only while its line is high; a poll freezes IRR. */
  resolve(): void {
    const levelTriggered = this.icw1 & this.ltim ? 0xff : this.elcr;
    if (!this.poll) this.irr = this.lines & (this.edgeArmed | levelTriggered);
    const requests = this.irr & ~this.imr;
    this.int = (requests !== 0 && (this.isr === 0 || this.#winner() !== NONE)) || this.glitch;
  }

  /** The highest-priority level among `levels`. */
  #first(levels: number): number {
    if (levels === 0) return NONE;
    const rotated = ((levels << 8) | levels) >> this.highest;
    return (31 - Math.clz32(rotated & -rotated) + this.highest) & 7;
  }

  /** In special mask mode, a masked level in service blocks nothing and takes no non-specific EOI. */
  #inService(): number {
    return this.specialMask ? this.isr & ~this.imr : this.isr;
  }

  #winner(): number {
    const requests = this.irr & ~this.imr;
    const serving = this.#inService();
    const level = this.#first(requests | serving);
    // Special fully nested mode lets a slave in service interrupt again.
    const blocked = this.icw4 & Icw4.SFNM ? serving & ~this.slaves : serving;
    return level !== NONE && ((requests & ~blocked) >> level) & 1 ? level : NONE;
  }

  #take(): number {
    const level = this.#winner();
    if (level !== NONE) {
      const bit = 1 << level;
      this.isr |= bit;
      this.irr &= ~bit;
      this.edgeArmed &= ~(bit & this.lines);
    }
    this.taken = level;
    return level;
  }

  #endInterrupt(level: number, rotate: boolean): void {
    this.isr &= ~(1 << level);
    if (rotate) this.highest = (level + 1) & 7;
  }

  #writeIcw1(value: number): void {
    this.icw1 = value;
    this.nextIcw = 2;
    this.imr = this.isr = this.highest = 0;
    // The slave address becomes 7.
    if (!this.master) this.icw3 = 7;
    if (!(value & Icw1.IC4)) this.icw4 = 0;
    this.specialMask = this.rotateInAutoEoi = this.readIsr = this.poll = this.glitch = false;
    // A line that is already high needs a new edge.
    this.edgeArmed = ~this.lines & 0xff;
  }

  #writeData(value: number): void {
    const icw = this.nextIcw;
    if (icw === 2) this.icw2 = value;
    else if (icw === 3) this.icw3 = value;
    else if (icw === 4) this.icw4 = value;
    else this.imr = value;
    if (icw === 2 && !(this.icw1 & Icw1.SNGL)) this.nextIcw = 3;
    else this.nextIcw = (icw === 2 || icw === 3) && this.icw1 & Icw1.IC4 ? 4 : 0;
  }

  #writeOcw2(value: number): void {
    const rotate = (value & Ocw2.R) !== 0;
    if (value & Ocw2.EOI) {
      const level = value & Ocw2.SL ? value & 7 : this.#first(this.#inService());
      if (level !== NONE) this.#endInterrupt(level, rotate);
    } else if (!(value & Ocw2.SL)) this.rotateInAutoEoi = rotate;
    else if (rotate) this.highest = (value + 1) & 7;
  }

  #writeOcw3(value: number): void {
    if (value & Ocw3.ESMM) this.specialMask = (value & Ocw3.SMM) !== 0;
    if (value & Ocw3.RR) this.readIsr = (value & Ocw3.RIS) !== 0;
    this.poll = (value & Ocw3.P) !== 0;
  }
}
