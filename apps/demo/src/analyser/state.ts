/** Where the analyser looks, and its two cursors. */
import { signal } from "@preact/signals";
import { clamp } from "../format.js";
import type { View } from "../history/framing.js";
import type { Picture, Window } from "../history/rows.js";

export const MIN_SPAN = 2e-6;
export const MAX_SPAN = 50;
/** The spans that the buttons go through: 1, 2, 5, 10 and so on. */
const SPANS = [-6, -5, -4, -3, -2, -1, 0, 1].flatMap((power) =>
  [1, 2, 5].map((n) => Number(`${n}e${power}`)),
);
const MOMENT_SPAN = 0.001;
const SNAP_PIXELS = 8;

export const view = signal<View>({ start: null, span: 0.005, width: 1, trigger: "OUT0" });
/** Guest seconds. */
export const cursors = signal<(number | null)[]>([null, null]);

export function change(changes: Partial<View>): void {
  view.value = { ...view.value, ...changes };
}

/** Goes back to the present. After a new boot the cursors mean nothing. */
export function follow(clearCursors = false): void {
  change({ start: null });
  if (clearCursors) cursors.value = [null, null];
}

/** Stops following, and keeps some of the window between boot and `now`. */
export function hold({ start, span }: Window, now: number): void {
  change({ start: clamp(start, -span * 0.9, now - span * 0.1), span });
}

/** The window of another span in which the point `anchor`, a share of the width, keeps its time. */
export function zoomed({ start, span }: Window, wanted: number, anchor: number): Window {
  const next = clamp(wanted, MIN_SPAN, MAX_SPAN);
  return { start: start + (span - next) * anchor, span: next };
}

export function nextSpan(span: number, direction: 1 | -1): number {
  const next = direction > 0 ? SPANS.find((s) => s > span * 1.01) : SPANS.findLast((s) => s < span / 1.01);
  return clamp(next ?? span, MIN_SPAN, MAX_SPAN);
}

export function setCursor(index: number, seconds: number): void {
  cursors.value = cursors.value.with(index, seconds);
}

export function showMoment(seconds: number, leastSpan: number): void {
  const span = SPANS.find((s) => s >= Math.max(leastSpan, MOMENT_SPAN)) ?? MAX_SPAN;
  change({ start: seconds - span * 0.4, span });
  cursors.value = [seconds, null];
}

/** The time at pixel `x`, or of an edge or mark close to it. One in row `row` wins over any other. */
export function snap({ start, span, rows }: Picture, x: number, row: number): number {
  for (const candidates of [rows.slice(row, row + 1), rows]) {
    for (let i = 0; i <= 2 * SNAP_PIXELS; i++) {
      const column = Math.floor(x) + (i % 2 ? -(i + 1) / 2 : i / 2);
      const found = candidates.find(({ edges }) => Number.isFinite(edges[column]));
      if (found) return found.edges[column];
    }
  }
  return start + (x / rows[0].edges.length) * span;
}

/** The nearest edge or mark in the picture on one side of `seconds`. Refresh is passed over. */
export function nextEdge({ rows }: Picture, seconds: number, direction: 1 | -1): number | undefined {
  const edges = rows.toSpliced(1, 1).flatMap((row) => [...row.edges]);
  const ahead = edges.filter((edge) => (edge - seconds) * direction > 1e-10);
  return ahead.sort((a, b) => (a - b) * direction)[0];
}
