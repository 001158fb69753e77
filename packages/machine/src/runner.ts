/**
 * The run loop: the CPU runs to the scheduler's next event, and HLT skips to it.
 *
 * What a run waits for is looked at only at moments that the guest fixes: on a grid of cycles, after it has
 * printed, and when it goes to sleep. So neither the end of a slice nor a listener's event can move a stop.
 */
import { checkInteger, MAX_SAFE, refuse } from "@pc/check";
import { Goal, LOOK_CYCLES } from "./goal.js";
import type { System } from "./system.js";
import type { RunLimit, StopReason, Until } from "./types.js";

const DEFAULT_SECONDS = 10;
/** In HLT only a function can change its answer. */
const IDLE_LOOK_CYCLES = 10 * LOOK_CYCLES;
/** Leaves room for the longest timer. */
const LAST_CYCLE = 2 ** 51;

function nextMultiple(cycle: number, of: number): number {
  return (Math.floor(cycle / of) + 1) * of;
}

export class Runner {
  stop: StopReason = "time";
  private readonly system: System;
  /** Where the last run was asked to end. An instruction may overshoot that, and the next run makes up for it. */
  private end = 0;
  /** What the last run was still waiting for when its time ran out. */
  private unmet: Goal | undefined = undefined;
  private running = false;
  /** Set from inside an instruction, to have the goal looked at when it ends. */
  private lookNow = false;

  constructor(system: System) {
    this.system = system;
  }

  run(limit: RunLimit, until: Until | undefined): StopReason {
    const cycles = this.cyclesOf(limit);
    if (until === undefined) return this.enter(cycles, undefined);
    const goal = this.unmet?.continuesAs(until) ?? new Goal(this.system, until);
    return this.enter(cycles, goal, "onPrint");
  }

  /** Whether `until` was met. */
  wait(limit: RunLimit, until: Until): boolean {
    const cycles = this.cyclesOf(limit);
    const goal = new Goal(this.system, until);
    return this.enter(cycles, goal, "onPrint") === goal.reason || goal.met();
  }

  runToInterrupt(limit: RunLimit): StopReason {
    return this.enter(this.cyclesOf(limit), new Goal(this.system, () => this.lookNow), "onInterrupt");
  }

  step(): StopReason {
    const { cpu, bios } = this.system;
    const waitEnd = cpu.halted ? bios.waitEnd() : 0;
    if (waitEnd === Infinity) return this.runToInterrupt({});
    // Exactly this far, whatever the last run overshot.
    const cycles = Math.round(cpu.cycles - this.end) + Math.max(1, waitEnd + 1 - cpu.cycles);
    return cpu.halted ? this.runToInterrupt({ cycles }) : this.enter(cycles, undefined);
  }

  private cyclesOf({ seconds, cycles }: RunLimit): number {
    if (cycles === undefined) {
      if (seconds !== undefined && !(Number.isFinite(seconds) && seconds >= 0)) {
        refuse("seconds", "a finite number from 0 up", seconds);
      }
      return (seconds ?? DEFAULT_SECONDS) * this.system.chipset.cpuHz;
    }
    if (seconds !== undefined) throw new RangeError("Give seconds or cycles, not both");
    checkInteger("cycles", cycles, 0, MAX_SAFE);
    return cycles;
  }

  private enter(cycles: number, goal: Goal | undefined, hook?: "onPrint" | "onInterrupt"): StopReason {
    const { system } = this;
    if (this.running) throw new Error("The machine cannot be run from inside one of its own runs");
    const end = Math.min(this.end + cycles, LAST_CYCLE);
    let stop: StopReason | undefined;
    this.running = true;
    this.lookNow = false;
    system.wake.forget();
    if (hook) {
      system[hook] = (): void => {
        this.lookNow = true;
        system.cpu.limitRun(0);
      };
    }
    try {
      stop = goal && goal !== this.unmet && goal.met() ? goal.reason : this.loop(Math.round(end), goal);
      this.stop = stop;
      return stop;
    } finally {
      this.end = stop === "time" ? end : system.cpu.cycles;
      this.unmet = stop === "time" ? goal : undefined;
      this.running = false;
      system.onPrint = system.onInterrupt = undefined;
    }
  }

  private loop(end: number, goal: Goal | undefined): StopReason {
    const { system } = this;
    const { cpu, chipset } = system;
    for (;;) {
      if (system.ending) return goal?.met() ? goal.reason : system.ending.kind;
      const now = cpu.cycles;
      const next = Math.min(end, now + chipset.scheduler.cyclesUntilNext());
      let look = Infinity;

      if (this.asleep()) {
        const waitEnd = system.bios.waitEnd();
        if (waitEnd <= now) {
          system.bios.endHalt();
          continue;
        }
        if (waitEnd === Infinity && !system.wake.expectsInterrupt() && !system.wake.sounding()) {
          system.vga.checkMode();
          if (!system.ending) return goal?.met() ? goal.reason : "halted";
          continue;
        }
        if (now >= end) return "time";
        if (goal?.reason === "condition") look = nextMultiple(now, IDLE_LOOK_CYCLES);
        cpu.idle(Math.min(next, look, waitEnd) - now);
        system.catchUp();
      } else {
        if (now >= end) return "time";
        if (goal) look = nextMultiple(now, LOOK_CYCLES);
        system.intr = chipset.intr;
        const result = cpu.run(Math.min(next, look) - now);
        if (result !== "budget" && result !== "halted") system.ending ??= cpu.stop;
        system.catchUp();
        if (goal && (this.lookNow || this.asleep())) look = 0;
      }

      if (goal && cpu.cycles >= look) {
        if (goal.met()) return goal.reason;
        this.lookNow = false;
      }
    }
  }

  private asleep(): boolean {
    const { cpu, chipset } = this.system;
    return cpu.halted && !(chipset.intr && cpu.interruptsEnabled);
  }
}
