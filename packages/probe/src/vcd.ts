/** Value Change Dump (IEEE 1364) output, in nanoseconds. Only each signal's latest value is kept. */
import { checkInteger, refuse } from "@pc/check";
import type { Chipset } from "@pc/chipset";
import { checkChipset, checkFunction } from "./board.js";
import { type SignalName, watchSignals } from "./signals.js";
import { readWindow, type TimeWindow } from "./window.js";

/** A VCD variable: `width` bits of a signal, from bit `shift` up. */
interface Variable {
  readonly signal: SignalName;
  readonly label: string;
  readonly width: number;
  readonly shift: number;
  readonly id: string;
}

function wire(signal: SignalName, label = signal.toUpperCase(), shift = 0): Omit<Variable, "id"> {
  return { signal, label, width: 1, shift };
}

const VARIABLES: readonly Variable[] = [
  ...(["out0", "out1", "out2", "gate2", "speaker"] as const).map((signal) => wire(signal)),
  ...Array.from({ length: 16 }, (_, line) => wire("irqLines", `IRQ${line}`, line)),
  wire("intr", "INT"),
  ...(["irr", "isr", "imr"] as const).map((signal) => ({ ...wire(signal), width: 16 })),
].map((variable, index) => ({ ...variable, id: String.fromCharCode(0x61 + index) }));

function dump({ width, shift, id }: Variable, value: number | undefined): string {
  const bits = value === undefined ? "x" : ((value >> shift) & ((1 << width) - 1)).toString(2);
  return width === 1 ? `${bits}${id}\n` : `b${bits.padStart(width, bits === "x" ? "x" : "0")} ${id}\n`;
}

function nanoseconds(seconds: number): number {
  if (!(Number.isFinite(seconds) && seconds >= 0)) refuse("seconds", "a time, 0 or more", seconds);
  return Math.round(seconds * 1e9);
}

/**
 * Turns changes, given in time order, into VCD text. `write` gets it in small pieces.
 *
 *   const vcd = new VcdWriter((text) => parts.push(text), { from: 0.5 });
 *   for (const { name, value, seconds } of history) vcd.change(name, value, seconds);
 *   vcd.end(now);
 */
export class VcdWriter {
  private readonly write: (text: string) => void;
  private readonly variables: readonly Variable[];
  private readonly signals = new Map<SignalName, { value: number | undefined; variables: Variable[] }>();
  private readonly to: number;
  /** The file's first time: that of the window or of the first change, whichever is later. */
  private start: number;
  private state: "empty" | "gathering" | "writing" | "ended" = "empty";
  /** The latest time written. */
  private time = 0;

  constructor(write: (text: string) => void, options: TimeWindow = {}) {
    checkFunction("write", write);
    const { from, to, refresh } = readWindow(options);
    this.write = write;
    this.start = nanoseconds(from);
    this.to = Math.round(to * 1e9);
    this.variables = VARIABLES.filter(({ signal }) => refresh || signal !== "out1");
    for (const { signal } of VARIABLES) {
      const variables = this.variables.filter((variable) => variable.signal === signal);
      this.signals.set(signal, { value: undefined, variables });
    }
  }

  /** A change before the window sets the starting value; one after it is dropped. */
  change(name: SignalName, value: number, seconds: number): void {
    const signal = this.signals.get(name) ?? refuse("name", "a signal's name", name);
    checkInteger("value", value, 0, 0xffff);
    const time = nanoseconds(seconds);
    if (this.state === "ended" || time > this.to) return;
    if (this.state === "empty") {
      this.start = Math.max(this.start, time);
      this.state = "gathering";
    }
    if (this.state === "gathering" && time > this.start) this.begin();
    const changed = signal.value === undefined ? -1 : signal.value ^ value;
    signal.value = value;
    if (this.state !== "writing") return;
    let text = "";
    for (const variable of signal.variables) {
      if ((changed >> variable.shift) & ((1 << variable.width) - 1)) text += dump(variable, value);
    }
    if (text) this.write(this.stamp(time) + text);
  }

  /** Completes the file, which lasts until `seconds` or the window's end. Later calls do nothing. */
  end(seconds: number): void {
    const time = Math.min(nanoseconds(seconds), this.to);
    if (this.state === "ended") return;
    if (this.state !== "writing") {
      // A window that the run never reached has nothing to show.
      if (time < this.start) for (const signal of this.signals.values()) signal.value = undefined;
      this.begin();
    }
    if (time > this.time) this.write(this.stamp(time));
    this.state = "ended";
  }

  private begin(): void {
    const declarations = this.variables.map(
      ({ label, width, id }) =>
        `$var wire ${width} ${id} ${label}${width > 1 ? ` [${width - 1}:0]` : ""} $end\n`,
    );
    const values = this.variables.map((variable) => dump(variable, this.signals.get(variable.signal)?.value));
    this.state = "writing";
    this.time = this.start;
    this.write(`$timescale 1 ns $end\n$scope module pc $end\n${declarations.join("")}$upscope $end\n`);
    this.write(`$enddefinitions $end\n#${this.start}\n$dumpvars\n${values.join("")}$end\n`);
  }

  /** Time in a VCD never runs back. */
  private stamp(time: number): string {
    if (time <= this.time) return "";
    this.time = time;
    return `#${time}\n`;
  }
}

/**
 * Streams a chipset's signals to `write` as VCD text. The returned function completes the file and detaches.
 * If a restored snapshot turns time back, the file carries on from its latest change.
 */
export function recordVcd(
  chipset: Chipset,
  write: (text: string) => void,
  options: TimeWindow = {},
): () => void {
  checkChipset(chipset);
  const writer = new VcdWriter(write, options);
  let latest = 0;
  let offset = 0;
  const restored = (): void => {
    offset = Math.max(offset, latest - chipset.seconds);
  };
  // Ahead of `watchSignals`, which reports the restored registers.
  chipset.on("restore", restored);
  const record = (name: SignalName, value: number, seconds: number): void => {
    latest = seconds + offset;
    writer.change(name, value, latest);
  };
  const unwatch = watchSignals(chipset, record, { refresh: options.refresh ?? false });
  return () => {
    unwatch();
    chipset.off("restore", restored);
    writer.end(chipset.seconds + offset);
  };
}
