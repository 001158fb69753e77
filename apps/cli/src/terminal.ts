import { fstatSync } from "node:fs";
import type { Cells } from "@pc/machine";
import { type Sink, stderr } from "./sink.js";
import { printable } from "./text.js";

export async function isTerminal({ fd }: Sink): Promise<boolean> {
  // node:tty is slow to load, and files and pipes do not need it.
  return fstatSync(fd).isCharacterDevice() && (await import("node:tty")).isatty(fd);
}

/** Whether it is a terminal that understands escape sequences. */
export async function isSmartTerminal(sink: Sink): Promise<boolean> {
  return process.env.TERM !== "dumb" && (await isTerminal(sink));
}

/** The PC has blue in bit 0 and red in bit 2; ANSI has them the other way round. */
const ANSI_COLOUR = [0, 4, 2, 6, 1, 5, 3, 7];

function colourOf(attribute: number): string {
  const foreground = (attribute & 8 ? 90 : 30) + ANSI_COLOUR[attribute & 7];
  return `\x1b[${foreground};${40 + ANSI_COLOUR[(attribute >> 4) & 7]}m`;
}

/** The screen's rows in their own colours. */
export function colourRows({ text, attributes, columns, rows }: Cells): string[] {
  return Array.from({ length: rows }, (_, row) => {
    let line = "";
    for (let i = row * columns; i < (row + 1) * columns; i++) {
      if (line === "" || attributes[i] !== attributes[i - 1]) line += colourOf(attributes[i]);
      line += printable(text[i]);
    }
    return `${line}\x1b[0m`;
  });
}

const QUIET_MS = 400;
const REDRAW_MS = 100;

/** One line on standard error, rewritten in place. A short run never shows it. */
export class Progress {
  private readonly limit: number;
  private due = performance.now() + QUIET_MS;
  private shown = false;

  constructor(limit: number) {
    this.limit = limit;
  }

  update(seconds: number): void {
    if (performance.now() < this.due) return;
    this.due = performance.now() + REDRAW_MS;
    this.shown = true;
    const percent = Math.floor((100 * seconds) / this.limit);
    this.draw(`${seconds.toFixed(1)} of ${this.limit} guest seconds (${percent}%). Ctrl-C stops.`);
  }

  clear(): void {
    if (this.shown) this.draw("");
  }

  private draw(line: string): void {
    stderr.print(`\r${line}\x1b[K`);
    stderr.flush();
  }
}
