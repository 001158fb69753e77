import { describeControl, describeStatus } from "@pc/probe";
import { parseByte } from "./numbers.js";
import { hex, table } from "./text.js";

/** What `pc decode` prints. Nothing in a byte says which of the two it is, so it gives both. */
export function explainByte(text: string): string[] {
  const { value, radix } = parseByte(text);
  const mayBeHex = radix === 10 && value >= 10 && value <= 99;
  const hint = mayBeHex ? ` (read as decimal; for hex write 0x${value})` : "";
  return table([
    ["Byte", `${hex(value, 2)} = 0b${value.toString(2).padStart(8, "0")} = ${value}${hint}`],
    ["Control word", describeControl(value)],
    ["Status byte", describeStatus(value)],
  ]);
}
