import { expect, test } from "vitest";
import { parseByte } from "../src/numbers.js";
import { parseDate, parseDuration, parseRate, parseSize } from "../src/quantities.js";

test.each([
  ["2s", 2],
  ["500 ms", 0.5],
  ["1.5S", 1.5],
  ["250MS", 0.25],
  [" .5 sec ", 0.5],
  ["2 seconds", 2],
  ["+2s", 2],
  ["1,5s", 1.5],
  ["0,500s", 0.5],
  ["1.500s", 1.5],
  ["500\u00a0ms", 0.5],
  ["1\u202f500\u202fms", 1.5],
  ["\ufeff2s\r", 2],
  ["1_500ms", 1.5],
  ["1'500ms", 1.5],
  ["1,500,000us", 1.5],
  ["1.500.000 \u00b5s", 1.5],
  ["1,500.5ms", 1.5005],
  ["1.500,5ms", 1.5005],
  ["40\u03bcs", 40e-6],
  ["838ns", 838e-9],
  ["１．５ｓ", 1.5],
  ["５００㎳", 0.5],
  ["1e3ms", 1],
  ["1e\u22123s", 0.001],
  ["2min", 120],
  ["1m30s", 90],
  ["1h 30min", 5400],
])("the duration %j is %d s", (text, seconds) => {
  expect(parseDuration(text)).toBe(seconds);
});

test.each([
  ["2", /ambiguous.*2s or 2ms/],
  ["5m", /ambiguous.*5ms or 5min/],
  ["1,500ms", /ambiguous.*1500 or 1\.500/],
  ["-1s", /negative/],
  ["\u22121s", /negative/],
  ["1.2.3s", /separator/],
  ["1 5s", /separator/],
  ["1,50,0s", /separator/],
  ["1e999s", /too large/],
  ...["", "s", "10²s", "2Hz", "2s 3s", "1min 30", "0x10s", "NaNs", "Infinity", "2s!"].map((text) => [
    text,
    /not a duration/,
  ]),
])("the duration %j is refused", (text, reason) => {
  expect(() => parseDuration(text)).toThrow(reason);
});

test.each([
  ["440", 440],
  ["440 hz", 440],
  ["1kHz", 1000],
  ["1K", 1000],
  ["4.77MHz", 4_770_000],
  ["4,77 mhz", 4_770_000],
  ["4.772MHZ", 4_772_000],
  ["25M", 25_000_000],
  ["25,000,000", 25_000_000],
  ["25e6", 25_000_000],
  ["２５㎒", 25_000_000],
  ["1GHz", 1e9],
])("the rate %j is %d Hz", (text, hz) => {
  expect(parseRate(text)).toBeCloseTo(hz, 6);
});

test.each([
  ["25mHz", /ambiguous.*25MHz or 0\.025Hz/],
  ["4,772MHz", /ambiguous/],
  ["0Hz", /above zero/],
  ["2s", /not a rate/],
  ["fast", /not a rate/],
])("the rate %j is refused", (text, reason) => {
  expect(() => parseRate(text)).toThrow(reason);
});

test.each([
  "0xB6",
  "0XB6",
  "b6",
  "0B6h",
  "$B6",
  "182",
  "0b10110110",
  "0b1011_0110",
  "1011 0110",
  "10110110b",
])("%j is the byte 0xB6", (text) => {
  expect(parseByte(text).value).toBe(0xb6);
});

test.each(["0x100", "256", "-1", "1.5", "0x", "0xZZ", "", "0x36 0x34"])("%j is no byte", (text) => {
  expect(() => parseByte(text)).toThrow(/byte/);
});

test("sizes are in powers of 1024, and need a unit", () => {
  expect(["32M", "32 mb", "32MiB", "32768K"].map(parseSize)).toEqual(Array(4).fill(32 << 20));
  expect(() => parseSize("32")).toThrow(/not a size/);
});

test("a date is year first, real, and in no time zone", () => {
  expect(parseDate("2024-02-29 23:59:58").getTime()).toBe(Date.UTC(2024, 1, 29, 23, 59, 58));
  expect(parseDate("2024/2/9").getTime()).toBe(Date.UTC(2024, 1, 9));
  for (const text of [
    "2023-02-29",
    "2024-01-01T24:00",
    "01/02/2024",
    "2024-01-01T00:00+02:00",
    "1899-12-31",
  ]) {
    expect(() => parseDate(text), text).toThrow(/^is /);
  }
});
