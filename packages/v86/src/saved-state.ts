/**
 * The PIT's part of a v86 state image. It has stock v86's layout, so images move both ways.
 *
 * The exact state rides as JSON behind the four latch bytes. Stock v86 keeps those extra bytes without
 * looking at them, so they survive a restore that comes before `install`.
 */
import type { Chipset } from "@pc/chipset";
import type { StockState } from "./internals.js";

export interface ExactState {
  chipset: unknown;
  ticksOwed: number;
}

const CHANNELS = [0, 1, 2];
const LATCH = 4;
const LATCH_BYTES = 4;

/** Changes when stock v86 has used its PIT, and so made the exact state stale. */
function fingerprint(state: StockState): string {
  return state.map((field) => Array.from({ length: 3 }, (_, channel) => field[channel])).join();
}

export function writeState(chipset: Chipset, ticksOwed: number, nowMs: number): StockState {
  const views = CHANNELS.map((channel) => chipset.peekChannel(channel));
  // Stock v86 cannot hold 65536, and takes 65535 for it.
  const state: StockState = [
    Uint8Array.from(views, ({ access, writeMsb }) => +(access !== 2 && !writeMsb)),
    Uint8Array.from(views, ({ armed, mode, out }) => +(armed && !(mode === 0 && out))),
    Uint8Array.from(views, ({ mode }) => mode),
    Uint8Array.from(views, ({ access }) => access),
    new Uint8Array(LATCH_BYTES),
    new Uint16Array(3),
    Uint16Array.from(views, ({ divisor }) => Math.min(divisor, 0xffff)),
    new Float64Array(3).fill(nowMs),
    Uint16Array.from(views, ({ count }) => count || 0xffff),
  ];
  const json = JSON.stringify({ stock: fingerprint(state), chipset: chipset.snapshot(), ticksOwed });
  state[LATCH] = Uint8Array.from("\0".repeat(LATCH_BYTES) + json, (character) => character.charCodeAt(0));
  return state;
}

/** Nothing if stock v86 wrote the image, or has run on from it. */
export function readExactState(state: StockState): ExactState | undefined {
  const bytes = Array.from(state[LATCH]).slice(LATCH_BYTES);
  if (bytes.length === 0) return undefined;
  let saved: ExactState & { stock: string };
  try {
    saved = JSON.parse(bytes.map((byte) => String.fromCharCode(byte)).join(""));
  } catch (cause) {
    throw new RangeError("The timer's part of this v86 state is damaged", { cause });
  }
  return saved.stock === fingerprint(state) ? saved : undefined;
}

/** Programs the chips as the guest had programmed stock v86's PIT. Each count starts again. */
export function adoptStockState({ bus }: Chipset, state: StockState): void {
  const [nextIsLow, enabled, mode, access, , , reload] = state;
  // Stock v86 has no gate, so channel 2 was counting. It does not save whether the speaker was on.
  if (access[2] !== 0) bus.write8(0x61, 0x01);
  for (const channel of CHANNELS) {
    if (access[channel] === 0) continue;
    const periodic = mode[channel] >> 1 === 1;
    const count = periodic && reload[channel] === 0xffff ? 0 : reload[channel];
    const port = 0x40 + channel;
    bus.write8(0x43, (channel << 6) | (access[channel] << 4) | (mode[channel] << 1));
    if (enabled[channel]) {
      if (access[channel] & 1) bus.write8(port, count & 0xff);
      if (access[channel] & 2) bus.write8(port, count >> 8);
    }
    if (access[channel] === 3 && !nextIsLow[channel]) bus.write8(port, reload[channel] & 0xff);
  }
}
