import { expect, test } from "vitest";
import { duration, moment, rate } from "../src/format.js";

test("times and rates take the unit that suits them", () => {
  const times = [0, 8.380952e-7, 0.00099999999, 0.0549254, 50].map((seconds) => duration(seconds));
  expect(times).toEqual(["0 s", "838.095 ns", "1 ms", "54.9254 ms", "50 s"]);
  const rates = [0.25, 18.2065, 66_287.9, 1_193_181.67].map(rate);
  expect(rates).toEqual(["0.25 Hz", "18.21 Hz", "66.288 kHz", "1.1932 MHz"]);
  expect([moment(1234.5678, 4), moment(2, 0)]).toEqual(["1234.567 8 s", "2 s"]);
});
