/** How each signal that can be listened to is read, and when it can next change by itself. */
import type { Pic8259, PicCascade } from "@pc/pic8259";
import { type ChannelView, Mode, type Pit } from "@pc/pit";
import type { Port61 } from "@pc/port61";
import type { ChipsetEvents } from "./events.js";

export interface Parts {
  readonly pit: Pit;
  readonly pic: Pic8259 | PicCascade;
  readonly port61: Port61;
  readonly pitHz: number;
}

export type SignalName = Exclude<
  keyof ChipsetEvents,
  "acknowledge" | "irq" | "biosDefaults" | "reset" | "restore"
>;

export interface Signal {
  read(parts: Parts): boolean | number;
  /** In pulses. Left out where only an access or an edge of OUT0 can change it. */
  untilChange?(parts: Parts): number;
}

/** 59 pulses is 20.2 kHz. */
const ULTRASONIC_PERIOD = 59;

function isSteadyUltrasound({ period, divisor }: ChannelView): boolean {
  return period === divisor && period <= ULTRASONIC_PERIOD;
}

function out(channel: number): Signal {
  return { read: ({ pit }) => pit.out(channel), untilChange: ({ pit }) => pit.pulsesUntilEdge(channel) };
}

export const SIGNALS: Record<SignalName, Signal> = {
  out0: out(0),
  out1: out(1),
  out2: out(2),
  gate2: { read: ({ port61 }) => port61.gate2 },
  speaker: {
    read: ({ port61 }) => port61.speaker,
    untilChange: ({ pit, port61 }) => (port61.speakerData ? pit.pulsesUntilEdge(2) : Infinity),
  },
  sound: {
    read({ pit, port61 }) {
      if (!port61.speakerData) return 0;
      const channel = pit.peek(2);
      if (!isSteadyUltrasound(channel)) return +port61.speaker;
      return 1 - (channel.mode === Mode.SquareWave ? channel.period >> 1 : 1) / channel.period;
    },
    untilChange: ({ pit, port61 }) =>
      port61.speakerData && !isSteadyUltrasound(pit.peek(2)) ? pit.pulsesUntilEdge(2) : Infinity,
  },
  tone: {
    read({ pit, port61, pitHz }) {
      if (!port61.speakerData) return 0;
      const { mode, period } = pit.peek(2);
      return mode === Mode.SquareWave && period > 0 ? pitHz / period : 0;
    },
    untilChange({ pit, port61 }) {
      if (!port61.speakerData) return Infinity;
      // A count written with no control word loads at the next edge.
      const { period, divisor } = pit.peek(2);
      return period > 0 && period !== divisor ? pit.pulsesUntilEdge(2) : Infinity;
    },
  },
  irqLines: { read: ({ pic }) => pic.lines },
  intr: { read: ({ pic }) => pic.intr },
};
