/** The flags of `pc run`. */
import type { Board } from "@pc/chipset";
import { CODES, type Code } from "@pc/probe";
import { type Flag, type FlagTable, parseArguments } from "./arguments.js";
import { Failure } from "./failure.js";
import { normalise } from "./numbers.js";
import { parseDate, parseDuration, parseRate, parseSize } from "./quantities.js";

/** Times are in seconds. */
export interface RunFlags {
  for: number;
  until?: string;
  keys?: string[];
  cpuHz?: number;
  board?: Board;
  quirk?: string[];
  memory?: number;
  date?: Date;
  append?: string;
  module?: string[];
  json?: boolean;
  wav?: string;
  cone?: boolean;
  png?: string;
  strict?: boolean;
  allow?: Code[];
  trace?: boolean;
  traceFile?: string;
  vcd?: string;
  from?: number;
  to?: number;
  refresh?: boolean;
}

const DEFAULT_SECONDS = 10;

function parseLimit(text: string): number {
  const seconds = parseDuration(text);
  if (seconds === 0) throw new Failure("must be above zero");
  return seconds;
}

function parseCpuHz(text: string): number {
  const hz = Math.round(parseRate(text, 10_000));
  if (hz < 1 || hz > 1e12) throw new Failure("must be from 1Hz to 1000GHz");
  return hz;
}

function parseMemory(text: string): number {
  const bytes = parseSize(text);
  if (bytes < 2 ** 20 || bytes > 2 ** 30) throw new Failure("must be from 1MB to 1GB");
  return Math.ceil(bytes / 4096) * 4096;
}

function nonEmpty(text: string): string {
  if (text === "") throw new Failure("is empty");
  return text;
}

function oneOf<T extends string>(choices: readonly T[]): (text: string) => T {
  return (text) => {
    const choice = choices.find((name) => name === normalise(text).toLowerCase());
    if (!choice) throw new Failure(`is unknown: choose from ${choices.join(", ")}`);
    return choice;
  };
}

/** "a,b" is two. A comma before a digit stays, in case it is a decimal comma; "8253" is the exception. */
function splitList(text: string): string[] {
  return normalise(text).split(/ ?, ?(?=\D|8253$|8253,)/);
}

/** The machine judges the quirks, but takes a time only in its plainest form. */
function parseQuirks(text: string): string[] {
  const plain = (_: string, name: string, time: string): string =>
    `${name}=${parseDuration(time).toFixed(9)}s`;
  return splitList(text).map((quirk) => quirk.replace(/^(spurious-irq(?:7|15))[=@:](.*)$/i, plain));
}

function parseUntil(text: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new Failure("is a second text to wait for: give only one");
  return nonEmpty(text);
}

function valued<T>(value: string, help: string, parse: Flag<T>["parse"]): Flag<T> {
  return { value, help, parse };
}

function toggle(help: string): Flag<boolean> {
  return { help, parse: () => true };
}

export const RUN_FLAGS: FlagTable<RunFlags> = {
  for: valued("TIME", `stop after this long: 2s, 500ms (default: ${DEFAULT_SECONDS}s)`, parseLimit),
  until: valued("TEXT", "stop when this text is on the screen or the console", parseUntil),
  keys: valued("TEXT", "type this; takes \\n, {Ctrl+c}, {Up 300ms}, {wait 1s}", (text) => [text]),
  cpuHz: valued("RATE", "instructions in a second (default: 25MHz)", parseCpuHz),
  board: valued("at|xt", "the XT has one PIC and an 8253 (default: at)", oneOf(["at", "xt"])),
  quirk: valued("NAME", "add a fault of real boards, listed below; repeatable", parseQuirks),
  memory: valued("SIZE", "RAM (default: 128MB)", parseMemory),
  date: valued("DATE", "the CMOS clock at boot (default: 2000-01-01T00:00:00)", parseDate),
  append: valued("TEXT", "a Multiboot kernel's command line", String),
  module: valued("FILE", 'a Multiboot module, or "FILE ARGUMENTS"; repeatable', (text) => [text]),
  json: toggle("print the report as one JSON object"),
  wav: valued("FILE", "record the speaker, 48 kHz mono", nonEmpty),
  cone: toggle("make the recording sound like a small paper cone"),
  png: valued("FILE", "save the final screen", nonEmpty),
  strict: toggle("fail if there is a warning"),
  allow: valued("CODE", "silence a diagnostic, listed below; repeatable", (text) =>
    splitList(text).map(oneOf(CODES)),
  ),
  trace: toggle("log port accesses, interrupts and EOIs in words"),
  traceFile: valued("FILE", "write that log to a file", nonEmpty),
  vcd: valued("FILE", "record the pins and the PIC's registers, for GTKWave", nonEmpty),
  from: valued("TIME", "start the trace and the VCD here", parseDuration),
  to: valued("TIME", "end them here", parseDuration),
  refresh: toggle("include channel 1, the memory refresh, in them"),
};

/** Refuses flags that contradict each other, or that would silently do nothing. */
function checkTogether(flags: RunFlags): void {
  const { from = 0, to = Infinity } = flags;
  const idle = (["from", "to", "refresh"] as const).find((name) => flags[name] !== undefined);
  if (idle && !(flags.trace || flags.traceFile || flags.vcd)) {
    throw new Failure(
      `--${idle} applies to --trace and --vcd: add one of them (--for sets the run's length)`,
    );
  }
  if (flags.cone && !flags.wav) throw new Failure("--cone applies to --wav: add --wav FILE");
  if (to < from) throw new Failure(`--to (${to}s) is before --from (${from}s)`);
  if (from >= flags.for) {
    throw new Failure(`--from (${from}s) is not before the run's end (${flags.for}s): give a longer --for`);
  }
}

export function parseRun(args: string[]): { image: string | undefined; flags: RunFlags } {
  const { values, words } = parseArguments(args, RUN_FLAGS);
  if (values.trace && /\.(txt|log|trace)$/i.test(words.at(-1) ?? "")) {
    throw new Failure(`--trace takes no value: write --trace-file ${words.at(-1)}`);
  }
  if (words.length > 1) {
    throw new Failure(`give one image, not "${words.join('" and "')}": put quotes round a value with spaces`);
  }
  const flags = { for: DEFAULT_SECONDS, ...values };
  checkTogether(flags);
  return { image: words[0], flags };
}
