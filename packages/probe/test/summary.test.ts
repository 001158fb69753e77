import { Chipset } from "@pc/chipset";
import { describeControl, describeStatus, formatSummary, noteName, Probe } from "@pc/probe";
import fc from "fast-check";
import { expect, test } from "vitest";
import { play, REMAP, rig, TICK } from "./rig.js";

const CPU_HZ = (4 * 3579545) / 3;
const cycles = (times) => times && Object.values(times).map((seconds) => Math.round(seconds * CPU_HZ));

test("each channel has its mode, divisor and real rate", () => {
  const { play, probe } = rig({ quirks: { crystalPpm: 1000 } });
  play("43<3e 40<9c 40<2e 43<71 41<00 41<00 43<b6");
  const hz = expect.closeTo((3579545 / 3 / 11932) * 1.001, 9);
  expect(probe.summary().channels).toEqual([
    { channel: 0, mode: 3, divisor: 11932, hz, text: "mode 3, count 11932, 100.10 Hz" },
    {
      channel: 1,
      mode: 0,
      divisor: 10000,
      hz: null,
      text: "mode 0, count 0 BCD (acts as 10000), once in 8.37 ms",
    },
    { channel: 2, mode: 3, divisor: null, hz: null, text: "mode 3, waiting for its count" },
  ]);
  expect(new Probe(new Chipset()).summary().channels[0]).toMatchObject({
    mode: null,
    divisor: null,
    hz: null,
  });
});

test("latency runs from the edge to the acknowledge, and handler time from there to the EOI", () => {
  const { play, probe } = rig();
  // The count loads on pulse 1, so OUT0 rises on pulses 1001 and 2001.
  play(`${REMAP} ${TICK} +4014 ack +100 20<20 +3920 ack +300 20<20`);
  const [{ line, count, latency, handler }] = probe.summary().interrupts;
  expect([line, count, cycles(latency), cycles(handler)]).toEqual([0, 2, [10, 20, 30], [100, 200, 300]]);
  expect(formatSummary(probe.summary()).slice(2)).toEqual([
    "channel 2: mode 3, count 1331, 896.46 Hz (A5 +32 cents), gate low",
    "IRQ0: 2 interrupts, latency 4.19 µs (max 6.29 µs), handler 41.90 µs (max 62.86 µs)",
  ]);
});

test("a device's latency leaves out the time it was masked, and a nested handler has its own time", () => {
  const { play, probe } = rig();
  play(`${REMAP} 21<f9 ^12 +500 a1<ef +7 ^12 ack +10 ^1 +3 ack +20 20<20 +5 a0<20 20<20`);
  const lines = probe
    .summary()
    .interrupts.map(({ line, latency, handler }) => [line, cycles(latency)[0], cycles(handler)[0]]);
  expect(lines).toEqual([
    [1, 3, 20],
    [12, 7, 38],
  ]);
});

test("auto-EOI has no handler time", () => {
  const { play, probe } = rig();
  play("20<11 21<20 21<04 21<03 ^3 ack");
  expect(probe.summary().interrupts).toMatchObject([{ line: 3, count: 1, handler: null }]);
});

test("IRQ0's latency is that from the edge which a listener sees, in every mode and at any CPU rate", () => {
  const control = fc.constantFrom("30", "34", "36", "38");
  const numbers = [fc.integer({ min: 2, max: 255 }), fc.integer({ min: 2e6, max: 1e8 }), fc.nat(30_000)];
  const property = fc.property(control, ...numbers, (word, count, cpuHz, late) => {
    const pc = new Chipset({ cpuHz, lateTicks: "hold" });
    const probe = new Probe(pc);
    play(pc, `43<${word} ${REMAP} 40<${count.toString(16)} 40<00`);
    let rose = -1;
    pc.on("out0", (level) => (rose = level ? pc.scheduler.now : rose));
    while (rose < 0) pc.scheduler.advance(pc.scheduler.cyclesUntilNext());
    play(pc, `+${late} ack`);
    expect(Math.round(probe.summary().interrupts[0].latency.max * cpuHz)).toBe(pc.scheduler.now - rose);
  });
  fc.assert(property, { seed: 40, numRuns: 200 });
});

test.each([
  [440, "A4"],
  [261.63, "C4"],
  [246.94, "B3"],
  [466.16, "A#4"],
  [1000, "B5 +21 cents"],
  [430, "A4 -40 cents"],
  [8.176, "C-1"],
])("%f Hz is %s", (hz, name) => expect(noteName(hz)).toBe(name));

test.each([
  [0x36, "channel 0: mode 3 (square wave), low byte then high byte, binary"],
  [0x5d, "channel 1: mode 2 (rate generator, written as 6), low byte only, BCD"],
  [0xa2, "channel 2: mode 1 (one-shot), high byte only, binary"],
  [0x86, "channel 2: latch the count"],
  [0xc2, "read-back (8254 only): latch count and status of channel 0"],
  [0xec, "read-back (8254 only): latch status of channels 1, 2"],
  [0xd0, "read-back (8254 only): latch count of no channel"],
])("control word %i is put into words", (byte, words) => expect(describeControl(byte)).toBe(words));

test("a status byte is put into words", () => {
  expect(describeStatus(0xb4)).toBe(
    "OUT high, count loaded, mode 2 (rate generator), low byte then high byte, binary",
  );
  expect(describeStatus(0x70)).toMatch(/^OUT low, null count.*mode 0/);
});

test("a wrong argument is refused by name", () => {
  expect(() => describeControl(256)).toThrow("byte must be");
  expect(() => describeStatus(-1)).toThrow("byte must be");
  expect(() => noteName(0)).toThrow("hz must be");
});
