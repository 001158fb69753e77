/** Multiplication and division, with 64-bit values held in two halves. */
import { AH, Reg, Vector } from "../constants.js";
import type { Core } from "../core.js";
import { Exception } from "../faults.js";
import { setCarryAndOverflow, setResult } from "../flags.js";
import type { Op } from "../op.js";
import { getRegister, maskOf, readDst, readSrc, setRegister, signExtend, writeDst } from "../operands.js";

export function divideError(): never {
  throw new Exception(Vector.DE, "instruction");
}

/** The register that holds the upper half of a product or dividend. */
function upperHalf(size: number): number {
  return size === 1 ? AH : Reg.EDX;
}

function widen(value: number, size: number, signed: boolean): number {
  return signed ? signExtend(value, size) : value >>> 0;
}

function setProductFlags(core: Core, size: number, low: number, overflowed: boolean): void {
  setResult(core, size, low, 0);
  if (overflowed) setCarryAndOverflow(core, 1, 1);
}

/** MUL, and with `variant` 1 the one-operand IMUL. */
export function multiplyWide(core: Core, op: Op): void {
  const { size } = op;
  const signed = op.variant === 1;
  const a = widen(getRegister(core, Reg.EAX, size), size, signed);
  const b = widen(readSrc(core, op), size, signed);
  const low = Math.imul(a, b);
  // The double's error is far below 2^32, so rounding finds the exact upper half.
  const high = size === 4 ? Math.round((a * b - (low >>> 0)) / 2 ** 32) | 0 : low >> (8 * size);
  setRegister(core, Reg.EAX, size, low);
  setRegister(core, upperHalf(size), size, high);
  setProductFlags(core, size, low, a * b !== widen(low & maskOf(size), size, signed));
}

/** IMUL with two operands, and with `variant` 1 with three. */
export function imul(core: Core, op: Op): void {
  const a = signExtend(op.variant === 1 ? op.imm : readDst(core, op), op.size);
  const b = signExtend(readSrc(core, op), op.size);
  const low = Math.imul(a, b);
  writeDst(core, op, low);
  setProductFlags(core, op.size, low, a * b !== signExtend(low, op.size));
}

/** DIV, and with `variant` 1 IDIV. The flags, which are undefined, are kept. */
export function divide(core: Core, op: Op): void {
  const { size } = op;
  const signed = op.variant === 1;
  const radix = 1 << (4 * size);
  const range = radix * radix;
  const divisor = widen(readSrc(core, op), size, signed);
  let high = widen(getRegister(core, upperHalf(size), size), size, signed);
  let low = getRegister(core, Reg.EAX, size) >>> 0;
  const negative = high < 0;
  if (negative) {
    high = low === 0 ? -high : -high - 1;
    low = low === 0 ? 0 : range - low;
  }
  const magnitude = Math.abs(divisor);
  if (high >= magnitude) divideError();

  // Long division in two digits keeps every value exact in a double.
  const upper = high * radix + Math.floor(low / radix);
  const upperDigit = Math.floor(upper / magnitude);
  const lower = (upper - upperDigit * magnitude) * radix + (low & (radix - 1));
  const lowerDigit = Math.floor(lower / magnitude);
  const remainder = lower - lowerDigit * magnitude;
  const quotient = (upperDigit * radix + lowerDigit) * (negative === divisor < 0 ? 1 : -1);
  if (signed && (quotient >= range / 2 || quotient < -range / 2)) divideError();
  setRegister(core, Reg.EAX, size, quotient | 0);
  setRegister(core, upperHalf(size), size, (negative ? -remainder : remainder) | 0);
}
