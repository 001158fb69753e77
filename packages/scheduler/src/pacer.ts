import { checkKeys, refuse } from "@pc/check";

export interface PacerOptions {
  /** Cycles in one second of the caller's clock. */
  cpuHz: number;
  /** A longer gap between two calls is a suspension, and is not made up. Default 100. */
  maxGapMs?: number;
}

function checkPositive(name: string, value: number): void {
  if (!(Number.isFinite(value) && value > 0)) refuse(name, "a positive number", value);
}

/** Turns readings of a clock, such as `performance.now()`, into cycles to run. */
export class Pacer {
  private readonly cpuHz: number;
  private readonly maxGapMs: number;
  private lastMs = Number.NaN;
  private lastGapMs = 0;
  private fraction = 0;

  constructor(options: PacerOptions) {
    checkKeys("options", options, ["cpuHz", "maxGapMs"]);
    const { cpuHz, maxGapMs = 100 } = options;
    checkPositive("cpuHz", cpuHz);
    checkPositive("maxGapMs", maxGapMs);
    this.cpuHz = cpuHz;
    this.maxGapMs = maxGapMs;
  }

  /**
   * Whole cycles owed since the last call; 0 on the first. A suspension counts as one gap of the usual
   * length, so there is no burst after it, and a host that is always slow still moves.
   */
  cyclesDue(nowMs: number): number {
    if (!Number.isFinite(nowMs)) refuse("nowMs", "a finite number", nowMs);
    let gapMs = nowMs > this.lastMs ? nowMs - this.lastMs : 0;
    if (gapMs > this.maxGapMs) gapMs = Math.max(this.lastGapMs, this.maxGapMs / 10);
    this.lastMs = nowMs;
    this.lastGapMs = gapMs;
    const due = (gapMs * this.cpuHz) / 1000 + this.fraction;
    const cycles = Math.floor(due);
    this.fraction = due - cycles;
    return cycles;
  }
}
