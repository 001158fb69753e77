import { Command } from "commander";
import manifest from "../package.json" with { type: "json" };
import { explainByte } from "./decode.js";
import { explainDivisor } from "./divisor.js";
import { Exit, Failure, reading } from "./failure.js";
import { addRunFlags, joinUnits, type RunFlags } from "./flags.js";
import { PROGRAM_HELP, runHelp } from "./help.js";
import { run } from "./run.js";
import { stderr, stdout } from "./sink.js";

/** Commander's complaint, as one of ours. */
function complain(text: string): never {
  const message = text.replace(/^error: /, "").replace(/\n(\(Did you mean .*)?$/gm, " $1");
  throw new Failure(message.includes("Did you mean") ? message.trim() : `${message.trim()} (see --help)`);
}

/** Runs a command line, and gives its exit code. */
export async function main(args: string[]): Promise<number> {
  let exitCode: number = Exit.Ok;
  const program = new Command("pc")
    .description("Run a PC kernel headless and repeatably, and see what it does with the timer.")
    .version(manifest.version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => stdout.print(text),
      writeErr: (text) => stderr.print(text),
      outputError: complain,
    })
    .addHelpText("after", PROGRAM_HELP);

  const runCommand = program
    .command("run")
    .summary("boot an image, and report its screen, interrupts, notes and mistakes")
    .description(
      "Boot an image, and report its screen, interrupts, notes and mistakes. All times are guest time.",
    )
    .argument("[image]", "boot sector, floppy, hard disk or Multiboot kernel (default: the tiny kernel)")
    .addHelpText("after", runHelp)
    .action(async (image: string | undefined, flags: RunFlags) => {
      exitCode = await run(image, flags);
    });
  addRunFlags(runCommand);

  const calculator = (name: string, explain: (text: string) => string[]): Command =>
    program
      .command(name)
      // So that "-5Hz" is refused as a value, not as a flag.
      .allowUnknownOption()
      .action((words: string[]) => stdout.printLines(reading(name, words.join(" "), explain)));
  calculator("divisor", explainDivisor)
    .description("find the PIT divisor nearest to a rate, and the rate it really gives")
    .argument("<rate...>", "a rate such as 440Hz, or a period such as 10ms");
  calculator("decode", explainByte)
    .description("put a PIT control word or status byte into words")
    .argument("<byte...>", "such as 0x36, 36h or 0b00110110");

  // `pnpm pc -- run` passes its "--" on.
  await program.parseAsync(joinUnits(args[0] === "--" ? args.slice(1) : args), { from: "user" });
  return exitCode;
}
