/** Single bits, and single flags. */
import { AH, Reg } from "../constants.js";
import type { Core } from "../core.js";
import {
  carry,
  conditionHolds,
  Flag,
  overflow,
  readFlags,
  setCarryAndOverflow,
  setResult,
  writeFlags,
} from "../flags.js";
import type { Op } from "../op.js";
import {
  getRegister,
  offsetOf,
  read,
  readDst,
  readForUpdate,
  readSrc,
  setRegister,
  signExtend,
  write,
  writeDst,
} from "../operands.js";

export const enum BitAction {
  Test,
  Set,
  Reset,
  Complement,
}

function change(action: BitAction, value: number, bit: number): number {
  return action === BitAction.Set ? value | bit : action === BitAction.Reset ? value & ~bit : value ^ bit;
}

/** BT, BTS, BTR and BTC. */
export function bitTest(core: Core, op: Op): void {
  const { size, segment } = op;
  const number = signExtend(readSrc(core, op), size);
  const bit = 1 << (number & (8 * size - 1));
  const writes = op.variant !== BitAction.Test;
  let value: number;
  if (op.dst === Reg.Memory) {
    // A bit number in a register is signed, and reaches beyond the operand.
    const offset = offsetOf(core, op, op.src === Reg.Zero ? 0 : (number >> 3) & -size);
    value = writes ? readForUpdate(core, segment, offset, size) : read(core, segment, offset, size);
    if (writes) write(core, segment, offset, size, change(op.variant, value, bit));
  } else {
    value = readDst(core, op);
    if (writes) writeDst(core, op, change(op.variant, value, bit));
  }
  setCarryAndOverflow(core, value & bit ? 1 : 0, overflow(core));
}

/** BSF, and with `variant` 1 BSR. A zero source leaves the destination alone. */
export function bitScan(core: Core, op: Op): void {
  const value = readSrc(core, op);
  setResult(core, op.size, value, 0);
  if (value !== 0) writeDst(core, op, 31 - Math.clz32(op.variant === 1 ? value : value & (~value + 1)));
}

export function setcc(core: Core, op: Op): void {
  writeDst(core, op, conditionHolds(op.variant, readFlags(core)) ? 1 : 0);
}

/** CLC, STC and CMC. */
export function changeCarry(core: Core, op: Op): void {
  setCarryAndOverflow(core, change(op.variant, carry(core), 1), overflow(core));
}

/** CLD and STD. */
export function changeDirection(core: Core, op: Op): void {
  core.flags = change(op.variant, core.flags, Flag.DF);
}

export function lahf(core: Core): void {
  setRegister(core, AH, 1, readFlags(core));
}

export function sahf(core: Core): void {
  writeFlags(core, getRegister(core, AH, 1), Flag.Arithmetic & 0xff);
}

export function salc(core: Core): void {
  setRegister(core, Reg.EAX, 1, carry(core) * 0xff);
}
