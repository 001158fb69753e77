import { Chipset } from "@pc/chipset";
import { CODES, Probe, recordVcd, trace } from "@pc/probe";
import fc from "fast-check";
import { expect, test } from "vitest";
import { play, REMAP, TICK } from "./rig.js";

const hex = (number) => number.toString(16);
const port = fc.constantFrom(
  0x20,
  0x21,
  0xa0,
  0xa1,
  0x40,
  0x41,
  0x42,
  0x43,
  0x43,
  0x60,
  0x61,
  0x62,
  0x47,
  0x4d0,
);
const byte = fc.oneof(
  fc.nat(255),
  fc.constantFrom(0, 1, 2, 3, 4, 0x0c, 0x11, 0x20, 0x30, 0x34, 0x36, 0xb0, 0xb6),
);
const steps = (longest) =>
  fc.array(
    fc.oneof(
      { weight: 6, arbitrary: fc.tuple(port, byte).map(([to, value]) => `${hex(to)}<${hex(value)}`) },
      { weight: 2, arbitrary: port.map((from) => `${hex(from)}>`) },
      { weight: 3, arbitrary: fc.oneof(fc.nat(40), fc.nat(longest)).map((cycles) => `+${cycles}`) },
      {
        weight: 3,
        arbitrary: fc.constantFrom("ack", "ack 20<20", "^1", "v1", "^2", "v2", "^7", "v7", REMAP, TICK),
      },
      fc.constantFrom("word", "reset", "save", "restore"),
    ),
    { maxLength: 120, size: "max" },
  );
const boards = fc.record({
  board: fc.constantFrom("at", "xt"),
  cpuHz: fc.constantFrom(500_000, 4_772_727, 25_000_000),
  lateTicks: fc.constantFrom("drop", "hold", "replay"),
  mirrors: fc.boolean(),
  elcr: fc.boolean(),
  quirks: fc.record({ latchDropsPulse: fc.boolean(), noChannel1: fc.boolean() }),
});

/** Returns all that a CPU could see. `slice` cuts up the passing of time. */
function drive(pc, script, afterStep, slice = (step) => step) {
  pc.applyBiosDefaults();
  let saved = pc.snapshot();
  const seen = [];
  for (const step of script) {
    if (step === "word") pc.bus.write16(0x42, pc.bus.read16(0x40));
    else if (step === "reset") pc.reset();
    else if (step === "save") saved = pc.snapshot();
    else if (step === "restore") pc.restore(saved);
    else seen.push(...play(pc, slice(step)));
    seen.push(pc.intr, afterStep());
  }
  return [seen, pc.snapshot()];
}

test("a probe changes nothing that a host can see, the scheduler's next event included", () => {
  const property = fc.property(boards, steps(400_000), (options, script) => {
    const [bare, probed] = [new Chipset(options), new Chipset(options)];
    const probe = new Probe(probed);
    trace(probed, () => {});
    const ask = () => probe.diagnostics("halted") && probe.summary() && probed.scheduler.cyclesUntilNext();
    expect(drive(probed, script, ask)).toEqual(drive(bare, script, () => bare.scheduler.cyclesUntilNext()));
  });
  fc.assert(property, { seed: 8259, numRuns: 150 });
});

test("results depend neither on how time is sliced nor on how often they are asked for", () => {
  const halve = (step) => (step[0] === "+" ? `+${step.slice(1) >> 1} +${(Number(step) + 1) >> 1}` : step);
  const property = fc.property(boards, steps(400_000), (options, script) => {
    const results = [false, true].map((sliced) => {
      const pc = new Chipset(options);
      const probe = new Probe(pc);
      drive(pc, script, () => sliced && probe.diagnostics("halted"), sliced ? halve : undefined);
      return [probe.diagnostics("time"), probe.summary()];
    });
    expect(results[1]).toEqual(results[0]);
    expect(JSON.parse(JSON.stringify(results[0]))).toEqual(results[0]);
    for (const { message } of results[0][0]) expect(message).not.toMatch(/undefined|NaN|Infinity|\n/);
    for (const { latency } of results[0][1].interrupts) expect(latency.min).toBeGreaterThanOrEqual(0);
  });
  fc.assert(property, { seed: 8254, numRuns: 200 });
});

test("a VCD changes nothing that a guest can see, and its time never runs back", () => {
  const property = fc.property(boards, steps(2000), (options, script) => {
    const [bare, recorded] = [new Chipset(options), new Chipset(options)];
    let text = "";
    const end = recordVcd(recorded, (piece) => (text += piece), { refresh: true });
    expect(drive(recorded, script, () => 0)).toEqual(drive(bare, script, () => 0));
    end();
    const times = text.match(/^#.*/gm).map((stamp) => Number(stamp.slice(1)));
    expect(times.every((time, i) => i === 0 || time > times[i - 1])).toBe(true);
  });
  fc.assert(property, { seed: 1364, numRuns: 60 });
});

test("a guest that makes every mistake at a new address each time gets a short list", () => {
  const pc = new Chipset();
  let address = 0;
  const probe = new Probe(pc, { address: () => address++, protectedMode: () => true });
  const script = fc.sample(steps(400_000), { seed: 61, numRuns: 500 }).flat();
  drive(
    pc,
    script.filter((step) => step !== "restore"),
    () => 0,
  );
  const diagnostics = probe.diagnostics("halted");
  expect(diagnostics.reduce((sum, { count }) => sum + count, 0)).toBeGreaterThan(1000);
  expect(diagnostics.length).toBeLessThan(4 * CODES.length);
  for (const { message } of diagnostics) expect(message.length).toBeLessThan(600);
});
