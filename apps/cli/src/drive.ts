/** Runs the machine in slices, so that output flows and Ctrl-C is noticed. Slicing never changes a result. */
import type { Machine, StopReason } from "@pc/machine";
import { hostMs } from "./terminal.js";

/** Some tens of milliseconds of the host's time, when the guest is busy. */
const SLICE_CYCLES = 1_000_000;
/** Node handles signals only between turns of its event loop. */
const TURN_MS = 25;
/** A shell's exit code for a signal is 128 plus its number. */
const SIGNALS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

export interface Ending {
  stop: StopReason;
  /** The exit code, if a signal cut the run short. */
  interrupted?: number;
}

/** `afterSlice` returns false to give up. Signals stay caught afterwards, while the files are completed. */
export async function drive(
  machine: Machine,
  cycles: number,
  until: string | undefined,
  afterSlice: () => boolean,
): Promise<Ending> {
  let interrupted: number | undefined;
  for (const [signal, exitCode] of Object.entries(SIGNALS)) {
    process.on(signal, () => {
      interrupted = exitCode;
    });
  }
  const slice = Math.min(SLICE_CYCLES, machine.chipset.cpuHz);
  let turnEnds = hostMs() + TURN_MS;
  for (let left = cycles; ; left -= slice) {
    const stop = machine.run({ cycles: Math.min(left, slice), until });
    if (!afterSlice() || stop !== "time" || left <= slice) return { stop };
    if (hostMs() < turnEnds) continue;
    await new Promise(setImmediate);
    if (interrupted) return { stop, interrupted };
    turnEnds = hostMs() + TURN_MS;
  }
}
