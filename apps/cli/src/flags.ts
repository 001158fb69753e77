/** The flags of `pc run`. */
import type { Board } from "@pc/chipset";
import { CODES, type Code } from "@pc/probe";
import type { Command } from "commander";
import { Failure, reading } from "./failure.js";
import { normalise } from "./numbers.js";
import { isUnit, parseDate, parseDuration, parseRate, parseSize } from "./quantities.js";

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

export function addRunFlags(command: Command): void {
  /** A parser that returns a list makes its flag repeatable. */
  const valued = (usage: string, description: string, parse: (text: string) => unknown): void => {
    const [name] = usage.split(" ");
    command.option(usage, description, (text: string, earlier: unknown) => {
      const isFlag = command.options.some(({ long }) => long === text);
      if (isFlag) throw new Failure(`${name} needs a value before ${text}`);
      const value = reading(name, text, parse);
      if (Array.isArray(earlier)) return earlier.concat(value);
      if (name === "--until" && earlier) throw new Failure("--until takes one text: give it once");
      return value;
    });
  };

  command.optionsGroup("Run:");
  valued("--for <time>", `stop after this long: 2s, 500ms (default: ${DEFAULT_SECONDS}s)`, parseLimit);
  command.setOptionValue("for", DEFAULT_SECONDS);
  valued("--until <text>", "stop when this text is on the screen or the console", nonEmpty);
  valued("--keys <text>", "type this; takes \\n, {Ctrl+c}, {Up 300ms}, {wait 1s}", (text) => [text]);

  command.optionsGroup("Machine:");
  valued("--cpu-hz <rate>", "instructions in a second (default: 25MHz)", parseCpuHz);
  valued("--board <at|xt>", "the XT has one PIC and an 8253 (default: at)", oneOf(["at", "xt"]));
  valued("--quirk <name>", "add a fault of real boards, listed below; repeatable", splitList);
  valued("--memory <size>", "RAM (default: 128MB)", parseMemory);
  valued("--date <date>", "the CMOS clock at boot (default: 2000-01-01T00:00:00)", parseDate);
  valued("--append <text>", "a Multiboot kernel's command line", String);
  valued("--module <file>", 'a Multiboot module: FILE or "FILE ARGUMENTS"; repeatable', (text) => [text]);

  command.optionsGroup('Output (a file may be "-" for standard output):');
  command.option("--json", "print the report as one JSON object");
  valued("--wav <file>", "record the speaker, 48 kHz mono", nonEmpty);
  command.option("--cone", "make the recording sound like a small paper cone");
  valued("--png <file>", "save the final screen", nonEmpty);

  command.optionsGroup("Diagnostics:");
  command.option("--strict", "fail if there is a warning");
  valued("--allow <code>", "silence a diagnostic, listed below; repeatable", (text) =>
    splitList(text).map(oneOf(CODES)),
  );

  command.optionsGroup("Signals:");
  command.option("--trace", "log port accesses, interrupts and EOIs in words");
  valued("--trace-file <file>", "write that log to a file", nonEmpty);
  valued("--vcd <file>", "record the pins and the PIC's registers, for GTKWave", nonEmpty);
  valued("--from <time>", "start the trace and the VCD here", parseDuration);
  valued("--to <time>", "end them here", parseDuration);
  command.option("--refresh", "include channel 1, the memory refresh, in them");
}

/** Refuses flags that contradict each other, or that would silently do nothing. */
export function checkTogether(flags: RunFlags): void {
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

/** The shell splits `--for 500 ms` in two. */
export function joinUnits(args: string[]): string[] {
  const joined: string[] = [];
  for (const word of args) {
    const awaitsUnit = /(^| )--(for|from|to|cpu-hz|memory)[ =]\P{L}+$/u.test(joined.slice(-2).join(" "));
    joined.push(awaitsUnit && isUnit(word) ? `${joined.pop()} ${word}` : word);
  }
  return joined;
}
