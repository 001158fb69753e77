/** Runs a set-up on a real `Pit`, and keeps what a timing diagram shows. */
import { Access, type ChannelView, Pit } from "@pc/pit";
import { hex } from "../format.js";
import type { Setup } from "./setup.js";

export interface Pins {
  gate: boolean;
  out: boolean;
  /** What was being written. */
  write?: string;
}

/** From one falling edge of CLK to the next. */
export interface Slot {
  pulse: number;
  /** The counting element, raw; undefined until a count has been loaded. */
  count: number | undefined;
  /** The pins after the pulse, then after each write or change of GATE. */
  pins: Pins[];
}

export interface Timing {
  /** Long quiet stretches are left out, and so is all but the end of a long run. */
  slots: Slot[];
  controlWord: number;
  view: ChannelView;
  untilEdge: number;
}

const MAX_SLOTS = 120;
/** A quiet stretch longer than this is cut down to its two ends. */
const LONGEST_QUIET = 24;
const QUIET_END = 3;

export function simulate(setup: Setup): Timing {
  const pit = new Pit({ model: setup.chip });
  const actions = [{ pulse: 1, count: setup.count }, ...setup.actions];
  const register = (count: number): number => (setup.bcd ? Number.parseInt(String(count), 16) : count);
  const wide = actions.some(({ count = 0 }) => register(count) > 0xff);
  const controlWord = ((wide ? Access.LsbThenMsb : Access.Lsb) << 4) | (setup.mode << 1) | +setup.bcd;
  let { gate } = setup;
  const pins = (write?: string): Pins => ({ gate, out: pit.out(0), write });

  pit.setGate(0, gate);
  const powerOn = pins();
  pit.write(3, controlWord);
  const slots: Slot[] = [{ pulse: 0, count: undefined, pins: [powerOn, pins(`CW ${hex(controlWord)}`)] }];
  let loaded = false;
  let next = 0;

  function clock(): void {
    pit.advance(1);
    const { count, nullCount } = pit.peek(0);
    loaded ||= !nullCount;
    const slot: Slot = { pulse: pit.pulse, count: loaded ? count : undefined, pins: [pins()] };
    while (actions[next]?.pulse === pit.pulse) {
      const written = actions[next++].count;
      if (written === undefined) {
        gate = !gate;
        pit.setGate(0, gate);
      } else {
        pit.write(0, register(written) & 0xff);
        if (wide) pit.write(0, register(written) >> 8);
      }
      slot.pins.push(pins(written === undefined ? undefined : `N = ${written}`));
    }
    slots.push(slot);
    if (slots.length === 2 * MAX_SLOTS) slots.splice(0, MAX_SLOTS);
  }

  while (pit.pulse < setup.pulses) {
    const stop = Math.min(actions[next]?.pulse ?? setup.pulses, setup.pulses);
    const end = Math.min(stop, pit.pulse + pit.pulsesUntilEdge(0));
    if (end - pit.pulse > LONGEST_QUIET) {
      for (let i = 0; i < QUIET_END; i++) clock();
      pit.advance(end - pit.pulse - QUIET_END);
    }
    while (pit.pulse < end) clock();
  }
  return {
    slots: slots.slice(-MAX_SLOTS),
    controlWord,
    view: pit.peek(0),
    untilEdge: pit.pulsesUntilEdge(0),
  };
}
