/** Sequences that broke the sound of other emulators. */
import { describe, expect, test } from "vitest";
import { board, identical, PIT_HZ, peak } from "./board.js";
import { amplitudeAt, decibels, LOBE, spectrum, strongestHz } from "./spectrum.js";

test("rewriting a count with no control word leaves the wave unbroken", () => {
  const [steady, rewritten] = [board(), board()];
  for (const { write } of [steady, rewritten]) write("43<b6 42<00 42<10 61<03");
  for (let i = 0; i < 500; i++) {
    rewritten.wait(0.001);
    rewritten.write("42<00 42<10");
  }
  const samples = steady.listen(0.5);
  expect(strongestHz(samples, 48_000)).toBeCloseTo(PIT_HZ / 0x1000, 1);
  expect(identical(rewritten.listen(0), samples)).toBe(true);
});

test("count 1 in mode 3 is a low buzz near 18.2 Hz", () => {
  const { write, listen } = board();
  write("43<b6 61<03 42<01 42<00");
  const samples = listen(3);
  expect(strongestHz(samples, 48_000)).toBeCloseTo(18.2, 1);
  expect(peak(samples)).toBeGreaterThan(0.4);
});

describe.for([
  { mode: "mode 0", start: "43<90 61<03", trigger: [] },
  { mode: "mode 1", start: "43<92", trigger: [0x02, 0x03] },
])("a 1 kHz sine sent as pulse widths in $mode", ({ start, trigger }) => {
  const PERIOD = 75;

  function send(depth) {
    const { pc, write, listen } = board({ cyclesPerPulse: 4 });
    write(start);
    for (let i = 0; i < 16_000; i++) {
      pc.bus.write8(0x42, Math.round(37 + depth * Math.sin((2 * Math.PI * 1000 * i * PERIOD) / PIT_HZ)));
      for (const value of trigger) pc.bus.write8(0x61, value);
      pc.scheduler.advance(4 * PERIOD);
    }
    return spectrum(listen(0), 48_000);
  }

  test.for([15, 30])("comes back as that sine, at a depth of %d pulses", (depth) => {
    const heard = send(depth);
    const sine = amplitudeAt(heard, 1000);
    expect(Math.abs(decibels(sine / ((0.5 * depth) / PERIOD)))).toBeLessThan(0.6);
    const rest = heard.bins.filter(
      (_, i) => i * heard.binHz < 8000 && Math.abs(i - 1000 / heard.binHz) > LOBE,
    );
    // Pulses that all start on the beat have a second harmonic of their own: pi * 1 kHz * depth, 8% here.
    expect(peak(rest) / sine).toBeLessThan((1.2 * Math.PI * 1000 * depth) / PIT_HZ);
  });
});

test("a short beep on a fast CPU keeps its place and length inside one slice", () => {
  const { write, wait, listen } = board({ cpuHz: 3e9 });
  wait(0.002);
  write("43<b6 42<a9 42<04 61<03");
  wait(0.0098);
  write("61<00");
  const samples = listen(0.005);
  const rises = [...samples.keys()].filter((i) => i > 3 && samples[i] - samples[i - 3] > 0.4);
  const starts = rises.filter((i) => !rises.includes(i - 1));
  expect(starts.map((i) => Math.round((i - 16) / 48))).toEqual([2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
});

test("bit 1 toggled by hand is a note", () => {
  const { write, wait, listen } = board();
  write("43<b6");
  for (let i = 0; i < 600; i++) {
    write(i & 1 ? "61<00" : "61<02");
    wait(1 / 1200);
  }
  expect(strongestHz(listen(0), 48_000)).toBeCloseTo(600, 1);
});

test.for([2, 3, 18, 59])("the ultrasonic count %d is silent, and schedules nothing", (divisor) => {
  const { pc, play, listen } = board();
  play(divisor);
  listen(0.3);
  expect(pc.scheduler.cyclesUntilNext()).toBe(Infinity);
  expect(peak(listen(1e6))).toBe(0);
});
