/** The BCD adjustments. For each pair, `variant` is 1 after an addition and -1 after a subtraction. */
import { Reg } from "../constants.js";
import type { Core } from "../core.js";
import { Flag, readFlags, setResult, writeFlags } from "../flags.js";
import type { Op } from "../op.js";
import { getRegister, setRegister } from "../operands.js";
import { divideError } from "./multiply.js";

function lowDigitOverflowed(core: Core): boolean {
  return (core.regs[Reg.EAX] & 15) > 9 || (readFlags(core) & Flag.AF) !== 0;
}

/** DAA and DAS. */
export function decimalAdjust(core: Core, op: Op): void {
  const al = getRegister(core, Reg.EAX, 1);
  const low = lowDigitOverflowed(core);
  const high = al > 0x99 || (readFlags(core) & Flag.CF) !== 0;
  const lowAdjusted = al + (low ? 6 * op.variant : 0);
  const result = lowAdjusted + (high ? 0x60 * op.variant : 0);
  setRegister(core, Reg.EAX, 1, result);
  setResult(core, 1, result, 0);
  writeFlags(core, (low ? Flag.AF : 0) | (high || lowAdjusted < 0 ? Flag.CF : 0), Flag.AF | Flag.CF);
}

/** AAA and AAS. */
export function asciiAdjust(core: Core, op: Op): void {
  const adjust = lowDigitOverflowed(core);
  setRegister(core, Reg.EAX, 2, (getRegister(core, Reg.EAX, 2) + (adjust ? 0x106 * op.variant : 0)) & 0xff0f);
  writeFlags(core, adjust ? -1 : 0, Flag.AF | Flag.CF);
}

export function aam(core: Core, op: Op): void {
  if (op.imm === 0) divideError();
  const al = getRegister(core, Reg.EAX, 1);
  setRegister(core, Reg.EAX, 2, ((al / op.imm) << 8) | (al % op.imm));
  setResult(core, 1, al % op.imm, 0);
}

export function aad(core: Core, op: Op): void {
  const ax = getRegister(core, Reg.EAX, 2);
  const al = (ax + (ax >> 8) * op.imm) & 0xff;
  setRegister(core, Reg.EAX, 2, al);
  setResult(core, 1, al, 0);
}
