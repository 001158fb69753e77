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

function textOf(cells: Uint8Array | Uint16Array): string {
  const codes: number[] = [];
  for (const cell of cells) codes.push(CP437.charCodeAt(cell & 0xff));
  return String.fromCharCode(...codes);
}

export function readCells(vga: Vga): Cells {
  const { graphics, columns, rows } = vga;
  const cells = visibleCells(vga);
  const attributes = Uint8Array.from(cells, (cell) => cell >> 8);
  return { graphics, columns, rows, text: textOf(cells), attributes, cursor: cursorOf(vga) };
}

/** The screen's rows as text. A run looks thousands of times a second, so only those that change are redone. */
export class ScreenText {
  /** With their trailing spaces, and without. */
  readonly whole: string[] = [];
  readonly trimmed: string[] = [];
  private readonly vga: Vga;
  private codes: Uint8Array[] = [];

  constructor(vga: Vga) {
    this.vga = vga;
  }

  /** Returns whether anything has changed. */
  update(): boolean {
    const { vga } = this;
    const { columns, rows, textAddress } = vga;
    const { bytes } = vga.memory;
    const reshaped = this.codes.length !== rows || this.codes[0].length !== columns;
    if (reshaped) {
      this.codes = Array.from({ length: rows }, () => new Uint8Array(columns));
      this.whole.length = this.trimmed.length = 0;
    }
    let changed = false;
    const step = pitch(vga);
    for (let row = 0, start = firstCell(vga); row < rows; row++, start += step) {
      const codes = this.codes[row];
      let same = !reshaped;
      for (let i = 0; i < columns; i++) {
        const code = bytes[textAddress + 2 * ((start + i) & CELL_MASK)];
        if (code === codes[i]) continue;
        codes[i] = code;
        same = false;
      }
      if (same) continue;
      changed = true;
      this.whole[row] = textOf(codes);
      this.trimmed[row] = this.whole[row].trimEnd();
    }
    return changed;
  }
}

export function readRows(vga: Vga): string[] {
  const text = new ScreenText(vga);
  text.update();
  return text.trimmed;
}
