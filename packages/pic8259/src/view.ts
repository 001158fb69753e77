/** What a debugger sees of one chip: a copy of its registers. */
export class ChipView {
  /** The levels of the IR pins. */
  lines: number;
  irr: number;
  isr: number;
  imr: number;
  icw1: number;
  icw2: number;
  icw3: number;
  icw4: number;
  /** The ICW that the odd port takes next: 2, 3 or 4. With 0 it takes the mask. */
  nextIcw: number;
  /** The level with the highest priority. */
  highest: number;
  elcr: number;
  specialMask: boolean;
  rotateInAutoEoi: boolean;
  /** The even port reads ISR, not IRR. */
  readIsr: boolean;
  /** The next read is a poll. */
  poll: boolean;
  int: boolean;

  // Neither a view nor its array is a literal: when a caller keeps the latest view, as a probe does at
  // each interrupt, V8 can take a literal for long-lived and make every one in old space.
  constructor(chip: ChipView) {
    this.lines = chip.lines;
    this.irr = chip.irr;
    this.isr = chip.isr;
    this.imr = chip.imr;
    this.icw1 = chip.icw1;
    this.icw2 = chip.icw2;
    this.icw3 = chip.icw3;
    this.icw4 = chip.icw4;
    this.nextIcw = chip.nextIcw;
    this.highest = chip.highest;
    this.elcr = chip.elcr;
    this.specialMask = chip.specialMask;
    this.rotateInAutoEoi = chip.rotateInAutoEoi;
    this.readIsr = chip.readIsr;
    this.poll = chip.poll;
    this.int = chip.int;
  }
}
