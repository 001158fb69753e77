import { frequencyOf, millisecondsPerTick, reloadFor } from "@pc/pit/arithmetic";
import { expect, test } from "vitest";

const abs = (n) => (n < 0n ? -n : n);
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

test("no reload value gives a frequency nearer to the one asked for", () => {
  // The error of reload r is |3579545 - 3 r hz| / 3r.
  const nearer = (a, b, hz) => abs(3579545n - 3n * a * hz) * b < abs(3579545n - 3n * b * hz) * a;
  const rates = [...range(19, 60_000), ...range(480_000, 500_000)];
  const wrong = rates.filter((hz) => {
    const reload = BigInt(reloadFor(hz));
    return nearer(reload + 1n, reload, BigInt(hz)) || nearer(reload - 1n, reload, BigInt(hz));
  });
  expect(wrong).toEqual([]);
});

test("frequencies out of reach give the nearest legal reload value", () => {
  expect([0.001, 18, 600_000, 1e9].map((hz) => reloadFor(hz))).toEqual([65536, 65536, 2, 2]);
});

test("8000 Hz lies between the article's 8007.93 and 7954.544", () => {
  expect(reloadFor(8000)).toBe(149);
  expect(frequencyOf(149)).toBeCloseTo(8007.93, 2);
  expect(frequencyOf(150)).toBeCloseTo(7954.544, 3);
  expect(frequencyOf(0)).toBeCloseTo(18.2065, 4);
});

test("milliseconds per tick is within half a unit of the exact fraction, for every reload value", () => {
  const wrong = range(1, 65536).filter((reload) => {
    const { whole, fraction } = millisecondsPerTick(reload);
    const fixed = (BigInt(whole) << 32n) + BigInt(fraction);
    return fraction >= 2 ** 32 || 2n * abs(fixed * 3579545n - (BigInt(reload * 3000) << 32n)) > 3579545n;
  });
  expect(wrong).toEqual([]);
  expect(millisecondsPerTick(0)).toEqual(millisecondsPerTick(65536));
});

test("a wrong argument is named", () => {
  expect(() => reloadFor(0)).toThrow(/hz .* not 0/);
  expect(() => reloadFor(Number.NaN)).toThrow(/hz .* not NaN/);
  expect(() => frequencyOf(65537)).toThrow(/reload/);
  expect(() => millisecondsPerTick(1.5)).toThrow(/reload/);
});
