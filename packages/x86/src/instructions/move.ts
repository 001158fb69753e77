/** Moves, exchanges and extensions. */
import { Reg, Shadow } from "../constants.js";
import type { Core } from "../core.js";
import { conditionHolds, readFlags } from "../flags.js";
import type { Op } from "../op.js";
import {
  getRegister,
  offsetOf,
  read,
  readDstForUpdate,
  readPart,
  readSrc,
  setRegister,
  signExtend,
  writeDst,
  writeDstWord,
  writeSrc,
} from "../operands.js";
import { loadSegment } from "../segments.js";

export function nop(): void {}

/** MOV and MOVZX. */
export function mov(core: Core, op: Op): void {
  writeDst(core, op, readSrc(core, op));
}

export function movsx(core: Core, op: Op): void {
  writeDst(core, op, signExtend(readSrc(core, op), op.srcSize));
}

/** The source is read, and can fault, whatever the condition. */
export function cmov(core: Core, op: Op): void {
  const value = readSrc(core, op);
  if (conditionHolds(op.variant, readFlags(core))) writeDst(core, op, value);
}

export function lea(core: Core, op: Op): void {
  writeDst(core, op, offsetOf(core, op));
}

export function xchg(core: Core, op: Op): void {
  const old = readDstForUpdate(core, op);
  writeDst(core, op, readSrc(core, op));
  writeSrc(core, op, old);
}

export function bswap(core: Core, op: Op): void {
  const value = core.regs[op.dst];
  const swapped = (value << 24) | ((value & 0xff00) << 8) | ((value >> 8) & 0xff00) | (value >>> 24);
  writeDst(core, op, op.size === 4 ? swapped : 0);
}

/** CBW and CWDE. */
export function extendAccumulator(core: Core, op: Op): void {
  setRegister(core, Reg.EAX, op.size, signExtend(core.regs[Reg.EAX], op.size >> 1));
}

/** CWD and CDQ. */
export function extendIntoEdx(core: Core, op: Op): void {
  setRegister(core, Reg.EDX, op.size, signExtend(core.regs[Reg.EAX], op.size) >> 31);
}

export function xlat(core: Core, op: Op): void {
  const offset = (core.regs[Reg.EBX] + getRegister(core, Reg.EAX, 1)) & op.addressMask;
  setRegister(core, Reg.EAX, 1, read(core, op.segment, offset, 1));
}

/** After MOV SS and POP SS nothing interrupts, so that the next instruction can load ESP. */
export function loadSegmentWithShadow(core: Core, index: number, selector: number): void {
  const segment = core.segments[index];
  loadSegment(core, segment, selector);
  if (segment.isStack) core.shadow = Shadow.InterruptsAndTraps;
}

export function movToSegment(core: Core, op: Op): void {
  loadSegmentWithShadow(core, op.variant, readSrc(core, op));
}

export function movFromSegment(core: Core, op: Op): void {
  writeDstWord(core, op, core.segments[op.variant].selector);
}

/** LDS, LES, LFS, LGS and LSS. */
export function loadFarPointer(core: Core, op: Op): void {
  const offset = readPart(core, op, 0, op.size);
  loadSegment(core, core.segments[op.variant], readPart(core, op, op.size, 2));
  writeDst(core, op, offset);
}
