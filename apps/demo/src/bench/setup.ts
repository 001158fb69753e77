/** A bench set-up: everything needed to draw its diagram again, and its form in a URL. */
import type { PitModel } from "@pc/pit";

/** Happens after CLK pulse number `pulse`. With no `count` it toggles GATE. */
export interface Action {
  pulse: number;
  count?: number;
}

export interface Setup {
  chip: PitModel;
  mode: number;
  bcd: boolean;
  /** Written after pulse 1; the control word goes in before that pulse. */
  count: number;
  /** GATE's level at the start. */
  gate: boolean;
  /** In time order. */
  actions: Action[];
  pulses: number;
}

/** Three of the longest periods. */
export const MAX_PULSES = 200_000;
export const MAX_ACTIONS = 100;

export function maxCount(bcd: boolean): number {
  return bcd ? 9999 : 0xffff;
}

function preset(mode: number, count: number, gate: boolean, actions: Action[]): Setup {
  return { chip: "8254", mode, bcd: false, count, gate, actions, pulses: 18 };
}

function toggles(...pulses: number[]): Action[] {
  return pulses.map((pulse) => ({ pulse }));
}

/** One for each mode, chosen to show what its gate does. */
export const PRESETS: readonly Setup[] = [
  preset(0, 8, true, toggles(5, 8)),
  preset(1, 4, false, toggles(2, 3, 9, 10, 12, 13)),
  preset(2, 4, true, toggles(11, 13)),
  preset(3, 5, true, toggles(15, 17)),
  preset(4, 4, true, [{ pulse: 10, count: 3 }]),
  preset(5, 4, false, toggles(2, 3, 9, 10, 11, 12)),
];

/** Adds an action in its place, after any others of the same pulse. */
export function withAction(setup: Setup, action: Action): Setup {
  return { ...setup, actions: [...setup.actions, action].sort((a, b) => a.pulse - b.pulse) };
}

/** "chip=8254&mode=4&count=4&bcd=0&gate=1&pulses=18&do=5g,10w3" */
export function encode({ chip, mode, count, bcd, gate, pulses, actions }: Setup): string {
  const script = actions.map(
    (action) => action.pulse + (action.count === undefined ? "g" : `w${action.count}`),
  );
  const query = `chip=${chip}&mode=${mode}&count=${count}&bcd=${+bcd}&gate=${+gate}&pulses=${pulses}`;
  return script.length > 0 ? `${query}&do=${script.join(",")}` : query;
}

/** Throws a RangeError that names the field, unless `text` is a whole number in the range. */
export function wholeNumber(name: string, text: string, low: number, high: number): number {
  const value = /^(\d+|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : Number.NaN;
  if (!(value >= low && value <= high)) {
    throw new RangeError(`${name} must be a whole number from ${low} to ${high}`);
  }
  return value;
}

/** A field that is left out takes a default. A wrong one throws a RangeError that names it. */
export function decode(query: string): Setup {
  const fields = new URLSearchParams(query);
  const field = (name: string, fallback: number, low: number, high: number): number =>
    wholeNumber(name, fields.get(name) ?? String(fallback), low, high);
  const bcd = field("bcd", 0, 0, 1) === 1;
  const pulses = field("pulses", 18, 1, MAX_PULSES);
  const script = fields.get("do")?.split(",") ?? [];
  if (script.length > MAX_ACTIONS) throw new RangeError(`do takes at most ${MAX_ACTIONS} actions`);
  const actions = script.map((text): Action => {
    const [, pulse, count] = /^(\d+)(?:g|w(\d+))$/.exec(text) ?? [];
    if (pulse === undefined) throw new RangeError("do must be a list of actions, such as 5g,10w3");
    return {
      pulse: wholeNumber("an action's pulse", pulse, 1, pulses),
      ...(count && { count: wholeNumber("an action's count", count, 0, maxCount(bcd)) }),
    };
  });
  return {
    chip: field("chip", 8254, 8253, 8254) === 8253 ? "8253" : "8254",
    mode: field("mode", 3, 0, 5),
    bcd,
    count: field("count", 4, 0, maxCount(bcd)),
    gate: field("gate", 1, 0, 1) === 1,
    actions: actions.sort((a, b) => a.pulse - b.pulse),
    pulses,
  };
}
