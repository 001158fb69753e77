import { readFileSync } from "node:fs";

/** The cases of a file in `vectors/`. The variable `PIT_VECTORS` or `PIC_VECTORS` may name another file. */
export function vectors(chip: "pit" | "pic") {
  const file =
    process.env[`${chip.toUpperCase()}_VECTORS`] ?? new URL(`../../vectors/${chip}.jsonl`, import.meta.url);
  return readFileSync(file, "utf8")
    .split("\n")
    .filter((line) => line.trim())
    .map((line) => JSON.parse(line));
}
