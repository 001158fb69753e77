import { QUIRKS } from "@pc/machine";
import { CODES } from "@pc/probe";
import { flagName } from "./arguments.js";
import { Exit } from "./failure.js";
import { RUN_FLAGS } from "./flags.js";
import { table } from "./text.js";

export const PROGRAM_HELP: string = `Usage: pc COMMAND

Run a PC kernel headless and repeatably, and see what it does with the timer.

Commands:
  run [IMAGE]   boot an image; report its screen, interrupts, notes and mistakes
  divisor RATE  find the PIT divisor nearest to a rate
  decode BYTE   put a PIT control word or status byte into words
  --version     print the version

Examples:
  pc run --for 4s                 watch the built-in tiny kernel
  pc run kernel.elf --until done  boot your own
  pc run --help                   every flag, quirk and exit code
  pc divisor 440Hz
  pc decode 0x36`;

export const DIVISOR_HELP: string = `Usage: pc divisor RATE

Find the PIT divisor nearest to a rate, and the rate that it really gives.
RATE is such as 440Hz or 1kHz, or a period such as 10ms.`;

export const DECODE_HELP: string = `Usage: pc decode BYTE

Put a byte into words, as a PIT control word and as a status byte.
BYTE is such as 0x36, 36h, 0b00110110 or 54.`;

const RUN_USAGE = `Usage: pc run [IMAGE] [FLAGS]

Boot an image, and report its screen, interrupts, notes and mistakes.
IMAGE is a boot sector, a floppy, a hard disk or a Multiboot kernel; without it
the tiny kernel runs. Times are guest time. A FILE of - is standard output.`;

function section(title: string, rows: string[][]): string {
  return `\n${title}:\n${table(rows)
    .map((line) => `  ${line}`)
    .join("\n")}`;
}

export function runHelp(): string {
  const codes = Array.from({ length: Math.ceil(CODES.length / 4) }, (_, row) =>
    CODES.slice(4 * row, 4 * row + 4),
  );
  const flags = Object.entries(RUN_FLAGS).map(([key, { value = "", help }]) => [
    `${flagName(key)} ${value}`,
    help,
  ]);
  return [
    RUN_USAGE,
    section("Flags", flags),
    section(
      "Quirks",
      QUIRKS.flatMap(({ usage, description }) => [[usage], [`    ${description}`]]),
    ),
    section("Diagnostic codes", codes),
    section("Exit codes", [
      [`${Exit.Ok}`, "success"],
      ["odd", "the guest wrote N to port 0xF4: 2 × N + 1, as in QEMU"],
      [`${Exit.BadInput}`, "a bad argument or image; no file was changed"],
      [`${Exit.UntilNotMet}`, "the text of --until never appeared"],
      [`${Exit.Warnings}`, "--strict, and there was a warning"],
      [`${Exit.Crashed}`, "a triple fault, or an unsupported CPU feature"],
      [`${Exit.OutputFailed}`, "an output could not be written to its end"],
      [`${Exit.Internal}`, "a fault in pc itself"],
      ["130", "Ctrl-C; the output files are complete up to that moment"],
    ]),
    section("Examples", [
      ['pc run kernel.elf --until "tests passed" --for 30s --strict'],
      ['pc run game.img --keys "{Left 300ms} " --wav game.wav --png game.png'],
      ["pc run boot.bin --trace --from 10ms --to 12ms"],
      ["pc run --board xt --cpu-hz 4.77MHz --quirk crystal=-20ppm --json"],
    ]),
  ].join("\n");
}
