/** The screen as characters. */
import type { Cells } from "../types.js";
import { CP437 } from "./cp437.js";
import { Crtc, type Vga } from "./vga.js";

const CELL_MASK = 0x3fff;

function firstCell(vga: Vga): number {
  return vga.graphics ? 0 : vga.word(Crtc.Start);
}

/** Cells from one row to the next. */
function pitch(vga: Vga): number {
  return vga.graphics ? vga.columns : 2 * vga.crtc[Crtc.Offset];
}

/** The cells on show, each with its code in the low byte and its attribute in the high. */
export function visibleCells(vga: Vga): Uint16Array {
  const { columns, rows, textAddress } = vga;
  const cells = new Uint16Array(columns * rows);
  const { bytes } = vga.memory;
  for (let row = 0, i = 0; row < rows; row++) {
    const start = firstCell(vga) + row * pitch(vga);
    for (let cell = start; cell < start + columns; cell++) {
      const address = textAddress + 2 * (cell & CELL_MASK);
      cells[i++] = bytes[address] | (bytes[address + 1] << 8);
    }
  }
  return cells;
}

export function cursorOf(vga: Vga): Cells["cursor"] {
  const { crtc } = vga;
  const hidden =
    crtc[Crtc.CursorStart] & 0x20 || (crtc[Crtc.CursorStart] & 0x1f) > (crtc[Crtc.CursorEnd] & 0x1f);
  const cell = (vga.word(Crtc.Cursor) - firstCell(vga)) & CELL_MASK;
  const cursor = { column: cell % pitch(vga), row: Math.floor(cell / pitch(vga)) };
  return !hidden && !vga.graphics && cursor.column < vga.columns && cursor.row < vga.rows
    ? cursor
    : undefined;
}

function textOf(cells: Uint16Array): string {
  const codes = cells.map((cell) => CP437.charCodeAt(cell & 0xff));
  return Reflect.apply(String.fromCharCode, undefined, codes);
}

function rowsOf(text: string, columns: number): string[] {
  return Array.from({ length: text.length / columns }, (_, i) =>
    text.slice(i * columns, (i + 1) * columns).trimEnd(),
  );
}

export function readRows(vga: Vga): string[] {
  return rowsOf(textOf(visibleCells(vga)), vga.columns);
}

export function readCells(vga: Vga): Cells {
  const { graphics, columns, rows } = vga;
  const cells = visibleCells(vga);
  const attributes = Uint8Array.from(cells, (cell) => cell >> 8);
  return { graphics, columns, rows, text: textOf(cells), attributes, cursor: cursorOf(vga) };
}

/** Follows the screen's text for a run that looks thousands of times a second. */
export class ScreenWatch {
  private readonly vga: Vga;
  private readonly words: Int32Array;
  /** Video memory from the first cell on show to the last, at the last look. */
  private seen = new Int32Array(0);
  private layout = -1;

  constructor(vga: Vga) {
    this.vga = vga;
    const { bytes } = vga.memory;
    this.words = new Int32Array(bytes.buffer, bytes.byteOffset, 0x100000 / 4);
  }

  changed(): boolean {
    const { vga, words } = this;
    const first = firstCell(vga) & CELL_MASK;
    const span = (vga.rows - 1) * pitch(vga) + vga.columns;
    // A screen that wraps round video memory may show any of it.
    const wraps = first + span > CELL_MASK;
    const start = (vga.textAddress >> 2) + (wraps ? 0 : first >> 1);
    const length = wraps ? (CELL_MASK + 1) / 2 : (span >> 1) + 1;
    const layout = (vga.textAddress + first) * 0x10000 + span;
    const { seen } = this;
    if (layout === this.layout) {
      let i = 0;
      while (i < length && words[start + i] === seen[i]) i++;
      if (i === length) return false;
      seen.set(words.subarray(start, start + length));
    } else this.seen = words.slice(start, start + length);
    this.layout = layout;
    return true;
  }

  /** Tries the rows as lines, then as one line, for text that has wrapped. */
  shows(found: (text: string) => boolean): boolean {
    const text = textOf(visibleCells(this.vga));
    return found(rowsOf(text, this.vga.columns).join("\n")) || found(text);
  }
}
