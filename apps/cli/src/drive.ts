/** Runs the machine in slices, so that output flows and Ctrl-C is noticed. Slicing never changes a result. */
import type { Machine, StopReason } from "@pc/machine";
import { drained, type Sink } from "./sink.js";
import { hostMs } from "./terminal.js";

/** These bound the host time, and the output, of one slice. */
const SLICE_CYCLES = 1_000_000;
const SLICE_SECONDS = 0.02;
/** Node handles signals only between turns of its event loop. */
const TURN_MS = 25;
/** How long after a signal the readers of pipes have to take the rest. */
const GRACE_MS = 3000;
/** A shell's exit code for a signal is 128 plus its number. */
const SIGNALS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

export interface Ending {
  stop: StopReason;
  /** The exit code, if a signal cut the run short. */
  interrupted?: number;
}

/** Signals stay caught for the rest of the process, which has files to complete. */
function catchSignals(listener: (exitCode: number) => void): void {
  for (const [signal, exitCode] of Object.entries(SIGNALS)) {
    process.on(signal, () => {
      listener(exitCode);
      setTimeout(() => process.removeAllListeners(signal).kill(process.pid, signal), GRACE_MS);
    });
  }
}

/** Keeps pace with the slowest of `outputs`, and gives up when one of them fails. */
export async function drive(
  machine: Machine,
  cycles: number,
  until: string | undefined,
  outputs: Sink[],
  afterSlice: () => void,
): Promise<Ending> {
  let interrupted: number | undefined;
  let wake: ((value?: unknown) => void) | undefined;
  catchSignals((exitCode) => {
    interrupted = exitCode;
    wake?.();
  });
  const slice = Math.min(SLICE_CYCLES, Math.ceil(SLICE_SECONDS * machine.chipset.cpuHz));
  let turnEnds = hostMs() + TURN_MS;
  for (let left = cycles; ; left -= slice) {
    const stop = machine.run({ cycles: Math.min(left, slice), until });
    afterSlice();
    if (stop !== "time" || left <= slice) return { stop };
    if (hostMs() < turnEnds && !outputs.some((sink) => sink.drained)) continue;
    for (const sink of outputs) sink.flush();
    await new Promise((resolve) => {
      wake = resolve;
      drained(outputs).then(() => setImmediate(resolve));
    });
    if (interrupted || outputs.some((sink) => sink.failure)) return { stop, interrupted };
    turnEnds = hostMs() + TURN_MS;
  }
}
