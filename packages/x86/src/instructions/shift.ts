/** Shifts and rotates. For counts above 1, where OF is undefined, it is that of the last one-bit step. */
import { Reg } from "../constants.js";
import type { Core } from "../core.js";
import { carry, setCarryAndOverflow, setResult } from "../flags.js";
import type { Op } from "../op.js";
import { maskOf, readDstForUpdate, readSrc, signExtend, writeDst } from "../operands.js";

/** In the order of their encoding, in which the even ones go left. */
export const enum Shift {
  Rol,
  Ror,
  Rcl,
  Rcr,
  Shl,
  Shr,
  Sal,
  Sar,
}

function finish(core: Core, op: Op, result: number, cf: number, left: boolean): void {
  const top = 8 * op.size - 1;
  setCarryAndOverflow(core, cf & 1, ((result >> top) ^ (left ? cf : result >> (top - 1))) & 1);
  writeDst(core, op, result);
}

export function shift(core: Core, op: Op): void {
  const count = readSrc(core, op) & 31;
  const value = readDstForUpdate(core, op);
  if (count === 0) return;
  const bits = 8 * op.size;
  const turn = count & (bits - 1);
  let result = value;
  let cf = carry(core);
  switch (op.variant) {
    case Shift.Rol:
      result = (value << turn) | (value >>> (bits - turn));
      cf = result;
      break;
    case Shift.Ror:
      result = (value >>> turn) | (value << (bits - turn));
      cf = result >> (bits - 1);
      break;
    case Shift.Rcl:
      for (let i = 0; i < count; i++) {
        const out = (result >> (bits - 1)) & 1;
        result = (result << 1) | cf;
        cf = out;
      }
      break;
    case Shift.Rcr:
      for (let i = 0; i < count; i++) {
        const out = result & 1;
        result = (result >>> 1) | (cf << (bits - 1));
        cf = out;
      }
      break;
    case Shift.Shr:
      result = value >>> count;
      cf = value >> (count - 1);
      break;
    case Shift.Sar:
      result = signExtend(value, op.size) >> count;
      cf = signExtend(value, op.size) >> (count - 1);
      break;
    default:
      result = value << count;
      cf = (value << (count - 1)) >> (bits - 1);
  }
  if (op.variant >= Shift.Shl) setResult(core, op.size, result, 0);
  finish(core, op, result, cf, (op.variant & 1) === 0);
}

/** SHLD, and with `variant` 1 SHRD. */
export function doubleShift(core: Core, op: Op): void {
  const count = (op.third === Reg.Zero ? op.imm : core.regs[op.third]) & 31;
  const value = readDstForUpdate(core, op);
  if (count === 0) return;
  const fill = readSrc(core, op);
  const left = op.variant === 0;
  // Words are shifted as dst:src:dst, which is what Intel's CPUs give for the undefined counts above 16.
  const narrow = op.size === 2;
  let result: number;
  let cf: number;
  if (left) {
    const first = narrow ? (value << 16) | fill : value;
    const shifted = (first << count) | ((narrow ? value << 16 : fill) >>> (32 - count));
    result = narrow ? shifted >>> 16 : shifted;
    cf = first >> (32 - count);
  } else {
    const first = narrow ? (fill << 16) | value : value;
    result = ((first >>> count) | ((narrow ? value : fill) << (32 - count))) & maskOf(op.size);
    cf = first >> (count - 1);
  }
  setResult(core, op.size, result, 0);
  finish(core, op, result, cf, left);
}
