import { readFileSync } from "node:fs";
import { Chipset } from "@pc/chipset";
import { Speaker } from "@pc/speaker";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { board, identical, join, peak } from "./board.js";

const json = (value) => JSON.parse(JSON.stringify(value));

/** Port writes and waits, some long enough to fall silent. */
const script = fc.array(
  fc.record({
    access: fc.constantFrom("43<b6", "43<90", "43<92", "42<05", "42<40", "42<f0", "61<00", "61<02", "61<03"),
    cycles: fc.oneof(fc.nat(300), fc.nat(30_000), fc.nat(1_500_000)),
    cut: fc.double({ min: 0, max: 1, noNaN: true }),
  }),
  { minLength: 8, maxLength: 25 },
);
const CLOCK = { cpuHz: 4_000_001 };

function whole(steps, cone) {
  const { pc, speaker, write } = board(CLOCK, { cone });
  for (const { access, cycles } of steps) {
    write(access);
    pc.scheduler.advance(cycles);
  }
  return speaker.read();
}

test("the samples are the same however the stream is chunked", () => {
  const property = fc.property(script, fc.boolean(), (steps, cone) => {
    const { pc, speaker, write } = board(CLOCK, { cone });
    const chunks = [];
    for (const { access, cycles, cut } of steps) {
      write(access);
      pc.scheduler.advance(Math.floor(cycles * cut));
      const some = new Float32Array(Math.floor(cut * 700));
      chunks.push(some.subarray(0, speaker.readInto(some)));
      pc.scheduler.advance(cycles - Math.floor(cycles * cut));
    }
    return identical(join([...chunks, speaker.read()]), whole(steps, cone));
  });
  fc.assert(property, { seed: 61, numRuns: 60 });
});

test("a stream has one sample for each whole period of the sample rate", () => {
  const speaker = new Speaker();
  for (let hundredths = 1; hundredths <= 100; hundredths++) {
    speaker.advanceTo(hundredths / 100);
    expect(speaker.available).toBe(480 * hundredths);
  }
});

test("with nobody reading, only the newest samples are kept", () => {
  const [small, large] = [0.1, 10].map((bufferSeconds) => board(undefined, { bufferSeconds }));
  for (const { play, wait } of [small, large]) {
    play(1193);
    wait(5);
  }
  expect(small.speaker.dropped).toBe(5 * 48_000 - 4800);
  expect(identical(small.speaker.read(), large.speaker.read().subarray(-4800))).toBe(true);
});

test("a century in one step makes no more than the buffer holds", () => {
  const speaker = new Speaker();
  speaker.setLevel(1, 0);
  speaker.advanceTo(3e9);
  expect(speaker.available).toBe(480_000);
  expect(speaker.dropped).toBe(3e9 * 48_000 - 480_000);
  expect(peak(speaker.read())).toBe(0);
});

describe("connected", () => {
  test("the stream starts at the moment of connection, and ends at disconnection", () => {
    const pc = new Chipset({ cpuHz: 1e6 });
    const speaker = new Speaker();
    pc.scheduler.advance(5e6);
    const disconnect = speaker.connect(pc);
    pc.scheduler.advance(1e4);
    disconnect();
    pc.scheduler.advance(1e4);
    expect(speaker.available).toBe(480);
    expect(pc.eventNames()).toEqual([]);
  });

  test.for([
    ["a note", 1193],
    ["ultrasound", 20],
  ])("connecting just after %s has raised the line is the same as just before", ([, divisor]) => {
    const { pc, play, listen } = board();
    const late = new Speaker();
    play(divisor);
    late.connect(pc);
    expect(identical(listen(0.01), late.read())).toBe(true);
  });

  test("the stream goes on with no gap when the chipset is restored to an earlier or later time", () => {
    const { pc, play, listen } = board();
    play(1193);
    const early = pc.snapshot();
    listen(2);
    const late = pc.snapshot();
    for (const snapshot of [early, late]) {
      pc.restore(snapshot);
      const samples = listen(0.1);
      expect(samples.length).toBe(4800);
      expect(peak(samples.subarray(-100))).toBeGreaterThan(0.2);
    }
  });

  test("reset drops the past and keeps following", () => {
    const { speaker, play, wait, listen } = board();
    play(1193);
    wait(1);
    speaker.reset();
    expect(speaker.available).toBe(0);
    expect(peak(listen(0.1).subarray(-100))).toBeGreaterThan(0.2);
  });
});

test("after reset a speaker is as new", () => {
  const speaker = new Speaker();
  speaker.setLevel(1, 20);
  speaker.reset();
  expect(speaker.snapshot()).toEqual(new Speaker().snapshot());
  expect(speaker.dropped).toBe(0);
});

describe("a snapshot", () => {
  test("resumes identically in a new instance, restored before or after its chipset", () => {
    const property = fc.property(script, fc.boolean(), fc.boolean(), (steps, cone, speakerFirst) => {
      let at = board(CLOCK, { cone });
      const chunks = [];
      for (const { access, cycles } of steps) {
        at.write(access);
        at.pc.scheduler.advance(cycles);
        if (cycles > 1000) chunks.push(at.speaker.read());
        const next = board(CLOCK, { cone });
        for (const part of speakerFirst ? ["speaker", "pc"] : ["pc", "speaker"]) {
          next[part].restore(json(at[part].snapshot()));
        }
        at = next;
      }
      return identical(join([...chunks, at.speaker.read()]), whole(steps, cone));
    });
    fc.assert(property, { seed: 62, numRuns: 30 });
  });

  test("of version 1 still loads, with its edge pending", () => {
    const [restored, fresh] = [new Speaker(), new Speaker()];
    restored.restore(JSON.parse(readFileSync(new URL("fixtures/snapshot-v1.json", import.meta.url), "utf8")));
    fresh.setLevel(1, 0.00001);
    for (const speaker of [restored, fresh]) speaker.advanceTo(0.001);
    expect([...restored.read()]).toEqual([...fresh.read()].map((value) => expect.closeTo(value, 5)));
  });

  test.for([
    { kind: "pit" },
    { version: 2 },
    { sampleRate: 44_100 },
    { cone: true },
    { level: 2 },
    { seconds: null },
    { origin: 99 },
    { start: -1 },
    { ringing: 1e9 },
    { rises: [0] },
    { poles: [0, 0, 0, "0"] },
    { unread: [5] },
    { unread: undefined },
  ])("with %j is refused, and nothing changes", (damage) => {
    const speaker = new Speaker();
    speaker.setLevel(1, 0.001);
    const before = speaker.snapshot();
    const name = Object.keys(damage)[0];
    expect(() => speaker.restore({ ...new Speaker().snapshot(), ...damage })).toThrow(
      new RegExp(`snapshot.${name}`),
    );
    expect(speaker.snapshot()).toEqual(before);
  });
});

test.for([
  ["samplerate", () => new Speaker({ samplerate: 48_000 })],
  ["sampleRate", () => new Speaker({ sampleRate: "48000" })],
  ["cone", () => new Speaker({ cone: 1 })],
  ["bufferSeconds", () => new Speaker({ bufferSeconds: 0 })],
  ["level", (speaker) => speaker.setLevel(true, 2)],
  ["level", (speaker) => speaker.setLevel(1.5, 2)],
  ["seconds", (speaker) => speaker.setLevel(0, 0.0009)],
  ["seconds", (speaker) => speaker.advanceTo(Number.NaN)],
  ["seconds", (speaker) => speaker.advanceTo(Infinity)],
  ["samples", (speaker) => speaker.readInto(new Int16Array(8))],
  ["source", (speaker) => speaker.connect({})],
  ["snapshot", (speaker) => speaker.restore(null)],
  ["already connected", () => board().speaker.connect(new Chipset())],
])("a wrong call names %s, and changes nothing", ([name, call]) => {
  const speaker = new Speaker();
  speaker.setLevel(1, 0.001);
  const before = speaker.snapshot();
  expect(() => call(speaker)).toThrow(name);
  expect(speaker.snapshot()).toEqual(before);
});
