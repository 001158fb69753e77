import { Speaker, wavData } from "@pc/speaker";
import { describe, expect, test } from "vitest";
import { board, PIT_HZ, peak } from "./board.js";
import { aliasRejection, amplitudeAt, decibels, spectrum } from "./spectrum.js";

/** 10 kHz to 100 Hz in 40 equal ratios, and the notes whose third or fifth harmonic folds just under 20 kHz. */
const DIVISORS = [...Array.from({ length: 41 }, (_, i) => Math.round(119 * 100.27 ** (i / 40))), 127, 213];

function note(divisor, clock, options) {
  const { play, listen } = board(clock, options);
  play(divisor);
  return listen(0.9);
}

describe("every alias below 20 kHz is 85 dB under the note", () => {
  test("from 100 Hz to 10 kHz, also in a 16-bit WAV", async ({ annotate }) => {
    const worst = [Infinity, Infinity];
    for (const divisor of DIVISORS) {
      const samples = note(divisor);
      [samples, new Int16Array(wavData(samples).buffer)].forEach((form, i) => {
        worst[i] = Math.min(worst[i], aliasRejection(form, 48_000, PIT_HZ / divisor));
      });
    }
    await annotate(`worst: ${worst[0].toFixed(1)} dB, and ${worst[1].toFixed(1)} dB in a WAV`);
    expect(Math.min(...worst)).toBeGreaterThan(85);
  });

  test.for([{ cpuHz: 1000 }, { cpuHz: 1e6 }, { cyclesPerPulse: 4 }, { cpuHz: 33_333_333 }, { cpuHz: 4e9 }])(
    "with the clock %j",
    (clock) => {
      for (const divisor of [120, 1193]) {
        expect(aliasRejection(note(divisor, clock), 48_000, PIT_HZ / divisor)).toBeGreaterThan(85);
      }
    },
  );

  test.for([8000, 22_050, 44_100, 49_715.9, 96_000])("at a sample rate of %d", (sampleRate) => {
    const samples = note(1193, undefined, { sampleRate });
    const { bins, binHz } = spectrum(samples, sampleRate);
    expect(amplitudeAt({ bins, binHz }, 1000.15)).toBeCloseTo(1 / Math.PI, 1);
    expect(aliasRejection(samples, sampleRate, PIT_HZ / 1193)).toBeGreaterThan(85);
  });

  test("after a year of guest time", () => {
    const { pc, play, listen } = board();
    listen(365 * 86_400);
    expect(pc.seconds).toBe(365 * 86_400);
    play(120);
    expect(aliasRejection(listen(0.9), 48_000, PIT_HZ / 120)).toBeGreaterThan(85);
  });

  test("which sampling the line plainly is not", () => {
    const plain = Float32Array.from({ length: 32_768 }, (_, i) =>
      ((i / 48_000) * 1000.15) % 1 < 0.5 ? 1 : -1,
    );
    expect(aliasRejection(plain, 48_000, 1000.15)).toBeLessThan(45);
  });
});

test("a square wave's harmonics have the sizes of its Fourier series", () => {
  const heard = spectrum(note(1194), 48_000);
  for (const n of [1, 3, 5, 15]) {
    expect(Math.abs(decibels(amplitudeAt(heard, (n * PIT_HZ) / 1194) * n * Math.PI))).toBeLessThan(0.6);
  }
});

describe.for([false, true])("with cone: %s", (cone) => {
  test("a line that stays high decays to exact silence", () => {
    const speaker = new Speaker({ cone });
    speaker.setLevel(1, 0);
    speaker.advanceTo(1);
    const samples = speaker.read();
    expect(peak(samples)).toBeGreaterThan(0.25);
    expect(peak(samples.subarray(4800))).toBeLessThan(1e-5);
    expect(peak(samples.subarray(24_000))).toBe(0);
  });

  test("a lopsided wave has no DC", () => {
    const speaker = new Speaker({ cone });
    for (let ms = 0; ms < 1000; ms++) {
      speaker.setLevel(1, ms / 1000);
      speaker.setLevel(0, (ms + 0.9) / 1000);
    }
    const samples = speaker.read().subarray(24_000, 43_200);
    expect(Math.abs(samples.reduce((sum, value) => sum + value) / samples.length)).toBeLessThan(1e-6);
  });

  // The loudest line is high wherever the impulse response is positive: it reaches half the step's total variation.
  test.for([1000, 8000, 48_000, 192_000])("no line at all can clip at %d samples a second", (sampleRate) => {
    const phases = Array.from({ length: 16 }, (_, phase) => {
      const speaker = new Speaker({ sampleRate, cone });
      speaker.setLevel(1, (15 - phase) / 16 / sampleRate);
      speaker.advanceTo(0.3);
      return speaker.read();
    });
    let variation = 0;
    let last = 0;
    for (let i = 0; i < phases[0].length; i++) {
      for (const step of phases) {
        variation += Math.abs(step[i] - last);
        last = step[i];
      }
    }
    expect(variation / 2).toBeLessThan(0.9);
  });
});

test("the cone keeps the middle, and cuts bass and treble", () => {
  const gain = (divisor) => {
    const [plain, cone] = [false, true].map((on) => spectrum(note(divisor, undefined, { cone: on }), 48_000));
    return decibels(amplitudeAt(cone, PIT_HZ / divisor) / amplitudeAt(plain, PIT_HZ / divisor));
  };
  expect(gain(1193)).toBeGreaterThan(-2);
  expect(gain(11_932)).toBeLessThan(-15);
  expect(gain(75)).toBeLessThan(-15);
});
