/** The empty x87 socket. */
import { CR0, Reg, Vector } from "../constants.js";
import type { Core } from "../core.js";
import { Exception, Unsupported } from "../faults.js";
import type { Op } from "../op.js";

/** With a register form's ModR/M byte: FNENI, FNDISI, FNCLEX, FNINIT, FNSETPM and FNSTSW AX. */
const CONTROL_FORMS = [0x3e0, 0x3e1, 0x3e2, 0x3e3, 0x3e4, 0x7e0];
/** With a memory form's reg field: FLDCW, FNSTCW and FNSTSW. */
const CONTROL_MEMORY_FORMS = [0x128, 0x138, 0x538];

/**
 * Opcodes D8 to DF: `variant` has their low three bits, and `imm` the ModR/M byte. What a probe uses does
 * nothing, as on a 386 with no 387, so the probe finds its status word unwritten.
 */
export function x87(core: Core, op: Op): void {
  if (core.cr0 & (CR0.EM | CR0.TS)) throw new Exception(Vector.NM, "instruction");
  const form = (op.variant << 8) | op.imm;
  const harmless =
    op.src === Reg.Memory ? CONTROL_MEMORY_FORMS.includes(form & 0x738) : CONTROL_FORMS.includes(form);
  if (!harmless) throw new Unsupported("x87");
}

export function fwait(core: Core): void {
  if (core.cr0 & CR0.MP && core.cr0 & CR0.TS) throw new Exception(Vector.NM, "instruction");
}
