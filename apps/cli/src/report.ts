/** What a run found, and the exit code that follows from it. */
import type { Machine, Report, StopReason } from "@pc/machine";
import type { Diagnostic, Probe, Summary } from "@pc/probe";
import type { Ending } from "./drive.js";
import { Exit, Failure } from "./failure.js";
import type { RunFlags } from "./flags.js";
import { duration, plural } from "./text.js";

/** The object that `--json` prints. */
export interface RunReport extends Omit<Report, "stop">, Summary {
  stop: StopReason | "interrupted";
  diagnostics: Diagnostic[];
}

export function gather(machine: Machine, probe: Probe, ending: Ending, flags: RunFlags): RunReport {
  return {
    ...machine.report(),
    stop: ending.interrupted ? "interrupted" : ending.stop,
    diagnostics: probe.diagnostics(ending.stop).filter(({ code }) => !flags.allow?.includes(code)),
    ...probe.summary(),
  };
}

const ENDINGS: Record<RunReport["stop"], string> = {
  time: "time was up",
  text: "the text appeared",
  condition: "the condition was met",
  exit: "the guest exited",
  halted: "the CPU halted with nothing to wake it",
  "triple-fault": "the CPU triple-faulted",
  unsupported: "the guest used an unsupported feature",
  interrupted: "the run was interrupted",
};

/** "the guest exited with status 33 after 1.200 s" */
export function describeEnding({ stop, exitStatus, seconds }: RunReport): string {
  const status = exitStatus === undefined ? "" : ` with status ${exitStatus}`;
  return `${ENDINGS[stop]}${status} after ${duration(seconds)}`;
}

/** Why the run counts as failed, whatever status the guest gave. The gravest reason comes first. */
export function judge(report: RunReport, flags: RunFlags): Failure | undefined {
  if (report.detail) return new Failure(report.detail.message, Exit.Crashed);
  if (flags.until !== undefined && report.stop !== "text") {
    const hint = report.stop === "time" ? " (--for gives it longer)" : "";
    return new Failure(`"${flags.until}" never appeared: ${describeEnding(report)}${hint}`, Exit.UntilNotMet);
  }
  const warnings = report.diagnostics.filter(({ severity }) => severity === "warning");
  if (flags.strict && warnings.length > 0) {
    const codes = [...new Set(warnings.map(({ code }) => code))].join(", ");
    return new Failure(`--strict: ${plural(warnings.length, "warning")} (${codes})`, Exit.Warnings);
  }
  return undefined;
}
