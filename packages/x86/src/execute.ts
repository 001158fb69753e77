/** The outer loop: time, interrupts, faults, and the instructions that the fast loop hands back. */
import { Reg, Shadow, Vector } from "./constants.js";
import type { Core } from "./core.js";
import { Kind, runFast } from "./fast/loop.js";
import { isFastLoopReady } from "./fast/rehearsal.js";
import { Exception, Unsupported } from "./faults.js";
import { Flag } from "./flags.js";
import { deliver } from "./interrupts.js";
import type { Op } from "./op.js";
import type { RunResult } from "./types.js";

const enum Limit {
  /** Keeps counts small integers, and lets the engine swap in better code for the fast loop now and then. */
  Burst = 1 << 11,
}

const DR6_SINGLE_STEP = 0x4000;

export function execute(core: Core, cycles: number): RunResult {
  if (core.running) throw new Error("The CPU is already running: a host method cannot start another run");
  core.deadline = core.cycles + cycles;
  core.running = true;
  try {
    let thrown = attempt(core, undefined);
    while (thrown instanceof Exception) thrown = attempt(core, thrown);
    if (thrown) stopUnsupported(core, thrown.feature);
  } finally {
    core.running = false;
    core.executing = undefined;
  }
  if (core.stop) return core.stop.kind;
  return core.halted && !interruptDue(core) ? "halted" : "budget";
}

/** Delivers the last attempt's fault, then runs on. Returns what cut it short, with that instruction undone. */
function attempt(core: Core, fault: Exception | undefined): Exception | Unsupported | undefined {
  try {
    if (fault) {
      core.executing = undefined;
      core.shadow = Shadow.None;
      core.cycles++;
      deliver(core, fault.vector, "exception", fault);
    }
    dispatch(core);
    return undefined;
  } catch (thrown) {
    if (core.executing) {
      core.eip = core.executing.eip;
      core.regs[Reg.ESP] = core.espBefore;
    }
    if (thrown instanceof Exception || thrown instanceof Unsupported) return thrown;
    throw thrown;
  }
}

function stopUnsupported(core: Core, feature: string): void {
  const address = core.codeAddress();
  const bytes = [...core.mmu.peekBytes(address.linear | 0, core.executing?.length ?? 0)];
  core.stop = { kind: "unsupported", address, bytes, feature };
}

function interruptDue(core: Core): boolean {
  return (core.flags & Flag.IF) !== 0 && core.shadow === Shadow.None && core.host.intr;
}

function dispatch(core: Core): void {
  while (core.cycles < core.deadline && core.stop === undefined) {
    if (interruptDue(core)) {
      deliver(core, core.host.acknowledge() & 0xff, "external");
      // Delivery takes no time, so a stuck INTR must not be able to keep the handler from starting.
      core.shadow = Shadow.Interrupts;
      continue;
    }
    if (core.halted) return;

    const tracing = (core.flags & Flag.TF) !== 0;
    // What a shadow holds off can only become due in a host method, and those end the fast loop.
    const single = tracing || (core.shadow !== Shadow.None && (core.flags & Flag.IF) !== 0 && core.host.intr);
    const left = core.deadline - core.cycles;
    let budget = single ? 1 : left < Limit.Burst ? left | 0 : Limit.Burst;
    let op = core.unfinished ?? core.code.fetch(core.eip);
    core.shadow = Shadow.None;
    if (op.kind > Kind.General && !tracing && isFastLoopReady(core.host)) {
      const before = core.instructions;
      op = runFast(core, op, budget);
      budget -= (core.instructions - before) | 0;
      if (budget === 0 || op.kind < Kind.General) continue;
      // One that crosses a page has a second mapping to check.
      if (op.kind === Kind.General && op.epoch !== core.code.epoch) continue;
    }
    core.burst = budget;
    core.trapPending = tracing;
    runHandler(core, op);
  }
}

function runHandler(core: Core, op: Op): void {
  core.executing = op;
  core.espBefore = core.regs[Reg.ESP];
  core.unfinished = undefined;
  core.eip = op.nextEip;
  op.run(core, op);
  core.executing = undefined;
  core.cycles++;
  if (core.unfinished === undefined) core.instructions++;
  if (core.trapPending && core.shadow !== Shadow.InterruptsAndTraps) {
    core.dr[6] |= DR6_SINGLE_STEP;
    deliver(core, Vector.DB, "exception", new Exception(Vector.DB, "instruction"));
  }
}
