/** Keeps text from a guest, a file or the command line from acting on a terminal. */

/** C0, DEL and C1, the Unicode line separators, and the marks that reorder text. */
const CONTROLS = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

function hexOf(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, "0");
}

/** One line, with each control character spelt out: ESC becomes `\x1b`. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (c) => (c > "\xff" ? `\\u${hexOf(c, 4)}` : `\\x${hexOf(c, 2)}`));
}

/** `JSON.stringify` escapes only C0. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(CONTROLS, (c) => (c === "\n" ? c : `\\u${hexOf(c, 4)}`));
}

export function hex(value: number, digits: number): string {
  return `0x${value.toString(16).toUpperCase().padStart(digits, "0")}`;
}

/** With the unit that suits its size: "2.500 s", "838 ns". */
export function duration(seconds: number): string {
  if (seconds >= 0.9999995 || seconds === 0) return `${seconds.toFixed(3)} s`;
  if (seconds >= 999.995e-6) return `${(seconds * 1e3).toFixed(3)} ms`;
  return seconds >= 999.5e-9 ? `${(seconds * 1e6).toFixed(2)} µs` : `${(seconds * 1e9).toFixed(0)} ns`;
}

/** Lines whose columns are as wide as their widest cell. */
export function table(rows: string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [i, cell] of row.slice(0, -1).entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length);
  }
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
