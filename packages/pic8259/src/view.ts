import type { ChipView } from "./chip.js";

/**
 * A copy of a chip's registers. Neither it nor its array is a literal: when a caller keeps the latest copy,
 * as a probe does at each interrupt, V8 can take a literal for long-lived and make every one in old space.
 */
export class View implements ChipView {
  lines: number;
  irr: number;
  isr: number;
  imr: number;
  icw1: number;
  icw2: number;
  icw3: number;
  icw4: number;
  nextIcw: number;
  highest: number;
  elcr: number;
  specialMask: boolean;
  rotateInAutoEoi: boolean;
  readIsr: boolean;
  poll: boolean;
  int: boolean;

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
