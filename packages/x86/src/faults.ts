import { Vector } from "./constants.js";
import type { Fault, FaultReason } from "./types.js";

/** Thrown to abandon an instruction. It is no Error, because a stack trace would cost more than the fault. */
export class Exception implements Fault {
  constructor(
    readonly vector: number,
    readonly reason: FaultReason,
    public errorCode: number | undefined = undefined,
    readonly selector: number | undefined = undefined,
    readonly address: number | undefined = undefined,
  ) {}
}

/** Thrown when the guest needs something that this CPU lacks. */
export class Unsupported {
  constructor(readonly feature: string) {}
}

export function invalidOpcode(): never {
  throw new Exception(Vector.UD, "instruction");
}

export function generalProtection(reason: FaultReason): never {
  throw new Exception(Vector.GP, reason, 0);
}

export function selectorFault(vector: Vector, reason: FaultReason, selector: number): never {
  throw new Exception(vector, reason, selector & 0xfffc, selector);
}
