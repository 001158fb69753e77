import type { Machine } from "@pc/machine";
import { Probe } from "@pc/probe";
import { boot } from "./boot.js";
import { drive } from "./drive.js";
import { Exit, Failure } from "./failure.js";
import { Files } from "./files.js";
import { parseRun } from "./flags.js";
import { openOutputs, type Sinks, startRecorders, textSink } from "./outputs.js";
import { gather, judge, type RunReport } from "./report.js";
import { drained, stdout } from "./sink.js";
import { summarize } from "./summary.js";
import { colourRows, isSmartTerminal, Progress } from "./terminal.js";
import { printableJson } from "./text.js";

/** The machine's clock stops at 2^51 cycles. */
const MOST_CYCLES = 2 ** 50;

function cyclesIn(seconds: number, cpuHz: number): number {
  const most = Math.floor(MOST_CYCLES / cpuHz);
  if (seconds > most) throw new Failure(`--for is too long: at this CPU rate the most is ${most}s`);
  return Math.max(1, Math.round(seconds * cpuHz));
}

function printSummary(report: RunReport, machine: Machine, sinks: Sinks): void {
  const sink = textSink(sinks);
  const coloured = !process.env.NO_COLOR && isSmartTerminal(sink);
  sink.printLines(summarize(report, coloured ? colourRows(machine.cells()) : undefined));
}

/** `pc run`. Gives the exit code, or throws a `Failure`. */
export async function run(args: string[]): Promise<number> {
  const { image, flags } = parseRun(args);
  const files = new Files();
  const machine = boot(image, flags, files);
  const cycles = cyclesIn(flags.for, machine.chipset.cpuHz);
  const sinks = openOutputs(image, flags, files);
  const progress = new Progress(flags.for, [sinks.trace, sinks.vcd]);
  const outputs = [...Object.values(sinks), stdout].filter((sink) => sink !== undefined);
  const outputFailure = (): Failure | undefined => outputs.find((sink) => sink.failure)?.failure;

  const probe = new Probe(machine.chipset, machine.probeHost);
  const recorders = startRecorders(machine, sinks, flags, files);
  const ending = await drive(machine, cycles, flags.until, outputs, () => {
    for (const recorder of recorders) recorder.drain?.();
    progress.update(machine.seconds);
  });
  progress.clear();
  for (const recorder of recorders) await recorder.finish();
  for (const sink of outputs) sink.flush();
  await drained(outputs);

  const report = gather(machine, probe, ending, flags);
  if (!outputFailure()) {
    if (flags.json) stdout.printLines([printableJson(report)]);
    else printSummary(report, machine, sinks);
  }
  await stdout.drained;
  if (ending.interrupted) return ending.interrupted;
  const failure = outputFailure() ?? judge(report, flags);
  if (failure) throw failure;
  return report.exitStatus ?? Exit.Ok;
}
