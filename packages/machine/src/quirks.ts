import { refuse } from "@pc/check";
import type { Board, Quirks } from "@pc/chipset";

export interface QuirkInfo {
  name: string;
  /** How it is written, with its value if it takes one. */
  usage: string;
  /** A form that can be passed as it stands. */
  example: string;
  description: string;
}

export interface ParsedQuirks {
  chipset: Quirks;
  spurious: { line: 7 | 15; seconds: number }[];
}

/** Late enough for a kernel to have set up its PIC. */
const SPURIOUS_SECONDS = 0.05;

function plain(name: string, description: string): QuirkInfo {
  return { name, usage: name, example: name, description };
}

function spurious(line: number): QuirkInfo {
  const name = `spurious-irq${line}`;
  const description = `One spurious IRQ${line} arrives at that guest time (default 50ms)`;
  return { name, usage: `${name}[=TIME]`, example: name, description };
}

/** The faults of real boards that a machine can be given. */
export const QUIRKS: readonly QuirkInfo[] = [
  {
    name: "crystal",
    usage: "crystal=PPM",
    example: "crystal=+20ppm",
    description: "The PIT's crystal is fast (+) or slow (-) by that many parts per million",
  },
  plain("latch-drops-pulse", "A counter latch command makes its counter miss a pulse"),
  plain("no-channel-1", "PIT channel 1 is missing, so the refresh bit of port 0x61 never flips"),
  plain("8253", "The PIT is an 8253, which has no read-back command"),
  spurious(7),
  spurious(15),
];

/** "1.5s", "250 ms" or "40us" in seconds; undefined for anything else. */
export function parseSeconds(text: string): number | undefined {
  const match = /^(\d{1,9}(?:\.\d+)?|\.\d+) *(s|ms|us|µs)$/i.exec(text);
  if (!match) return undefined;
  const unit = match[2].toLowerCase();
  return Number(match[1]) / (unit === "s" ? 1 : unit === "ms" ? 1e3 : 1e6);
}

function parseOne(text: string, board: Board, into: ParsedQuirks): void {
  const [, name, value] = /^([^=@:]*)(?:[=@:](.*))?$/s.exec(text.trim().toLowerCase()) ?? [];
  const fail = (problem: string): never => {
    throw new RangeError(`Quirk ${JSON.stringify(text)} ${problem}`);
  };
  if (!QUIRKS.some((quirk) => quirk.name === name)) {
    fail(`is unknown: choose from ${QUIRKS.map(({ usage }) => usage).join(", ")}`);
  }
  if (name === "crystal") {
    const ppm = Number(/^([+-]?\d+) *(?:ppm)?$/.exec(value ?? "")?.[1]);
    if (!(Math.abs(ppm) <= 500_000))
      fail("needs whole parts per million up to ±500000, as in crystal=-20ppm");
    into.chipset.crystalPpm = ppm;
  } else if (name.startsWith("spurious")) {
    const line = name.endsWith("7") ? 7 : 15;
    if (line === 15 && board === "xt") fail("needs the AT board: the XT has no IRQ15");
    const seconds = value === undefined ? SPURIOUS_SECONDS : parseSeconds(value);
    into.spurious.push({ line, seconds: seconds ?? fail(`needs a time with its unit, as in ${name}=250ms`) });
  } else if (value !== undefined) fail("takes no value");
  else if (name === "8253") into.chipset.pitModel = "8253";
  else if (name === "no-channel-1") into.chipset.noChannel1 = true;
  else into.chipset.latchDropsPulse = true;
}

export function parseQuirks(names: readonly string[], board: Board): ParsedQuirks {
  if (!Array.isArray(names) || names.some((name) => typeof name !== "string")) {
    refuse("quirks", "an array of names", names);
  }
  const parsed: ParsedQuirks = { chipset: {}, spurious: [] };
  for (const name of names) parseOne(name, board, parsed);
  return parsed;
}
