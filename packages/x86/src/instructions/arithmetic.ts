/** Addition, subtraction and logic. */
import { Reg } from "../constants.js";
import type { Core } from "../core.js";
import { carry, Flag, overflow, setCarryAndOverflow, setResult, writeFlags } from "../flags.js";
import type { Op } from "../op.js";
import {
  getRegister,
  offsetOf,
  readDst,
  readDstForUpdate,
  readForUpdate,
  readSrc,
  setRegister,
  write,
  writeDst,
  writeSrc,
} from "../operands.js";

/** The first eight are in the order of their encoding. */
export const enum Alu {
  Add,
  Or,
  Adc,
  Sbb,
  And,
  Sub,
  Xor,
  Cmp,
  Test,
  Inc,
  Dec,
  Not,
  Neg,
}

function add(core: Core, size: number, a: number, b: number, carryIn: number): number {
  const sum = (a + b + carryIn) | 0;
  setResult(core, size, sum, (a & b) | ((a | b) & ~sum));
  return sum;
}

export function subtract(core: Core, size: number, a: number, b: number, borrowIn: number): number {
  const difference = (a - b - borrowIn) | 0;
  setResult(core, size, difference, (~a & b) | ((~a | b) & difference));
  return difference;
}

function logic(core: Core, size: number, result: number): number {
  setResult(core, size, result, 0);
  return result;
}

function compute(core: Core, operation: Alu, size: number, a: number, b: number): number {
  const cf = carry(core);
  switch (operation) {
    case Alu.Add:
      return add(core, size, a, b, 0);
    case Alu.Adc:
      return add(core, size, a, b, cf);
    case Alu.Sub:
    case Alu.Cmp:
      return subtract(core, size, a, b, 0);
    case Alu.Sbb:
      return subtract(core, size, a, b, cf);
    case Alu.Neg:
      return subtract(core, size, 0, a, 0);
    case Alu.Or:
      return logic(core, size, a | b);
    case Alu.And:
    case Alu.Test:
      return logic(core, size, a & b);
    case Alu.Xor:
      return logic(core, size, a ^ b);
    case Alu.Not:
      return ~a;
    case Alu.Inc:
    case Alu.Dec: {
      const result = operation === Alu.Inc ? add(core, size, a, 1, 0) : subtract(core, size, a, 1, 0);
      setCarryAndOverflow(core, cf, overflow(core));
      return result;
    }
  }
}

export function alu(core: Core, op: Op): void {
  const keepsResult = op.variant !== Alu.Cmp && op.variant !== Alu.Test;
  const a = keepsResult ? readDstForUpdate(core, op) : readDst(core, op);
  const result = compute(core, op.variant, op.size, a, readSrc(core, op));
  if (keepsResult) writeDst(core, op, result);
}

export function xadd(core: Core, op: Op): void {
  const old = readDstForUpdate(core, op);
  const sum = add(core, op.size, old, readSrc(core, op), 0);
  // Memory goes first, since the source may be part of its address; a register last, since it may be both.
  if (op.dst === Reg.Memory) writeDst(core, op, sum);
  writeSrc(core, op, old);
  if (op.dst !== Reg.Memory) writeDst(core, op, sum);
}

export function cmpxchg(core: Core, op: Op): void {
  const old = readDstForUpdate(core, op);
  const equal = subtract(core, op.size, getRegister(core, Reg.EAX, op.size), old, 0) === 0;
  if (equal) writeDst(core, op, readSrc(core, op));
  else setRegister(core, Reg.EAX, op.size, old);
}

export function cmpxchg8b(core: Core, op: Op): void {
  const { regs } = core;
  const lowOffset = offsetOf(core, op);
  const highOffset = offsetOf(core, op, 4);
  const low = readForUpdate(core, op.segment, lowOffset, 4);
  const high = readForUpdate(core, op.segment, highOffset, 4);
  const equal = low === regs[Reg.EAX] && high === regs[Reg.EDX];
  if (equal) {
    write(core, op.segment, lowOffset, 4, regs[Reg.EBX]);
    write(core, op.segment, highOffset, 4, regs[Reg.ECX]);
  }
  regs[Reg.EAX] = low;
  regs[Reg.EDX] = high;
  writeFlags(core, equal ? Flag.ZF : 0, Flag.ZF);
}
