import { expect, test } from "vitest";
import { decode, encode, PRESETS } from "../src/bench/setup.js";
import { simulate } from "../src/bench/timing.js";

/** OUT after pulses 1, 2, 3 and so on. */
function waveform(setup) {
  const [, ...slots] = simulate(setup).slots;
  return slots.map(({ pins }) => (pins[0].out ? "‾" : "_")).join("");
}

function counts(query) {
  return simulate(decode(query)).slots.map(({ count }) => count);
}

// The count is written after pulse 1. Worked from the datasheet's rules.
test.for([
  [0, "____________‾‾‾‾‾‾"],
  [1, "‾‾____‾‾‾_______‾‾"],
  [2, "‾‾‾‾_‾‾‾_‾‾‾‾‾‾‾_‾"],
  [3, "‾‾‾‾__‾‾‾__‾‾‾_‾‾‾"],
  [4, "‾‾‾‾‾_‾‾‾‾‾‾‾_‾‾‾‾"],
  [5, "‾‾‾‾‾‾_‾‾‾‾‾‾‾‾_‾‾"],
])("the preset for mode %i draws %s", ([mode, expected]) => {
  expect(waveform(PRESETS[mode])).toBe(expected);
});

test("the two chips count an odd square wave differently", () => {
  expect(counts("chip=8254&mode=3&count=5&pulses=6")).toEqual([undefined, undefined, 4, 2, 0, 4, 2]);
  expect(counts("chip=8253&mode=3&count=5&pulses=6")).toEqual([undefined, undefined, 5, 4, 2, 5, 2]);
});

test("a BCD count is written as decimal digits", () => {
  expect(counts("mode=0&count=100&bcd=1&pulses=3").slice(2)).toEqual([0x100, 0x99]);
});

test("a long count is drawn as its two ends", () => {
  const { slots } = simulate(decode("mode=0&count=0&pulses=65540"));
  expect(slots.length).toBeLessThan(20);
  expect(slots.find(({ pins }) => pins[0].out).pulse).toBe(1 + 65_536 + 1);
});

test("the longest run of the fastest wave keeps only its end", () => {
  const { slots } = simulate(decode("mode=3&count=2&pulses=200000"));
  expect(slots.map(({ pulse }) => pulse)).toEqual(Array.from({ length: 120 }, (_, i) => 199_881 + i));
});

test("a set-up survives its URL", () => {
  const rewrite = { ...PRESETS[0], chip: "8253", bcd: true, actions: [{ pulse: 3, count: 0 }, { pulse: 3 }] };
  for (const setup of [...PRESETS, rewrite]) expect(decode(encode(setup))).toEqual(setup);
});

test.for([
  ["mode=6", "mode must be a whole number from 0 to 5"],
  ["chip=8255", "chip must be"],
  ["count=1.5", "count must be"],
  ["count=", "count must be"],
  ["bcd=1&count=10000", "count must be a whole number from 0 to 9999"],
  ["pulses=1e12", "pulses must be"],
  ["do=<b>", "do must be a list"],
  ["pulses=5&do=6g", "pulse must be a whole number from 1 to 5"],
  [`do=${"1g,".repeat(100)}1g`, "at most 100"],
])("a wrong link is refused, with the field's name (%#)", ([query, message]) => {
  expect(() => decode(query)).toThrow(message);
});
