/** Chooses the window that the analyser shows. */
import type { History } from "./history.js";
import type { Picture, SignalName } from "./rows.js";

export interface View {
  /** The left edge, in guest seconds; null follows the machine. */
  start: number | null;
  span: number;
  /** In pixels. */
  width: number;
  trigger: SignalName | null;
}

/** A picture that crosses the screen in less wall time than this is a blur, and needs a trigger. */
const READABLE_SECONDS = 0.5;
/** Where boot, the trigger and the present stand, as shares of the width. */
const BOOT_AT = 0.02;
const TRIGGER_AT = 0.1;
const NOW_AT = 0.85;

/** `speed` is guest seconds per wall second: 0 while paused. */
export function frame(history: History, view: View, now: number, speed: number): Picture {
  const { span, width } = view;
  const picture = (start: number, origin?: Picture["origin"]): Picture => ({
    start,
    span,
    origin,
    rows: history.rows({ start, span }, width, now),
  });
  if (view.start !== null) return picture(view.start);

  if (span < READABLE_SECONDS * speed) {
    const latest = now - (1 - TRIGGER_AT) * span;
    const rise = view.trigger && history.waves[view.trigger].lastRise(latest);
    // Like an oscilloscope on "auto", it runs free when the trigger has gone quiet.
    return rise && latest - rise < READABLE_SECONDS * speed
      ? picture(rise - TRIGGER_AT * span, { name: "trigger", seconds: rise })
      : picture(now - NOW_AT * span, { name: "now", seconds: now });
  }
  // Whole pixels, or edges would shimmer as they scroll.
  const step = span / width;
  return picture(Math.floor(Math.max(now - NOW_AT * span, -BOOT_AT * span) / step) * step);
}
