import { QUIRKS } from "@pc/machine";
import { CODES } from "@pc/probe";
import { Exit } from "./failure.js";
import { table } from "./text.js";

export const PROGRAM_HELP: string = `
Examples:
  pc run --for 4s                 watch the built-in tiny kernel
  pc run kernel.elf --until done  boot your own
  pc run --help                   every flag, quirk and exit code
  pc divisor 440Hz
  pc decode 0x36`;

function section(title: string, rows: string[][]): string {
  return `\n${title}:\n${table(rows)
    .map((line) => `  ${line}`)
    .join("\n")}`;
}

export function runHelp(): string {
  const codes = Array.from({ length: Math.ceil(CODES.length / 4) }, (_, row) =>
    CODES.slice(4 * row, 4 * row + 4),
  );
  return [
    section(
      "Quirks",
      QUIRKS.map(({ usage, description }) => [usage, description]),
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
