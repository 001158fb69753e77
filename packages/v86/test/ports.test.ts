import fc from "fast-check";
import { expect, test } from "vitest";
import { strongestHz } from "../../speaker/test/spectrum.js";
import { dead } from "./guests.js";
import { start } from "./harness.js";

function readBack(machine) {
  machine.out(0x43, 0xb4);
  machine.out(0x42, 0x34, 0x12);
  machine.out(0x43, 0xc8);
  return [machine.in(0x42), machine.in(0x42), machine.in(0x42)];
}

/** OUT2 after 100 ms with the gate low, then 50 and 60 ms after it has risen. The count lasts 54.9 ms. */
function oneShot(machine) {
  machine.out(0x61, 0x00);
  machine.out(0x43, 0xb0);
  machine.out(0x42, 0xff, 0xff);
  const out2After = (ms) => {
    machine.skip(ms);
    return (machine.in(0x61) >> 5) & 1;
  };
  const closed = out2After(100);
  machine.out(0x61, 0x01);
  return [closed, out2After(50), out2After(10)];
}

function beep(machine) {
  machine.out(0x43, 0xb6);
  machine.out(0x42, 2711 & 0xff, 2711 >> 8);
  machine.out(0x61, 0x03);
}

test("read-back gives status and count, which stock v86 does not", async () => {
  expect(readBack(await start(dead()))).toEqual([0xb4, 0x34, 0x12]);
  expect(readBack(await start({ ...dead(), ours: false }))[0]).not.toBe(0xb4);
});

test("channel 2 waits for its gate, which in stock v86 it does not", async () => {
  expect(oneShot(await start(dead()))).toEqual([0, 0, 1]);
  expect(oneShot(await start({ ...dead(), ours: false }))).toEqual([1, 1, 1]);
});

test("the refresh bit flips every 18 pulses with no help from the BIOS", async () => {
  const machine = await start(dead());
  let flips = 0;
  for (let us = 0, last = machine.in(0x61); us < 1509; us++) {
    machine.skip(0.001);
    const value = machine.in(0x61);
    flips += ((value ^ last) >> 4) & 1;
    last = value;
  }
  expect(Math.abs(flips - 100)).toBeLessThanOrEqual(1);
});

test("a storm of writes cannot make the chips run fast", async () => {
  const machine = await start(dead());
  for (let i = 0; i < 10_000; i++) machine.out(0x43, 0x00);
  machine.run(100);
  machine.in(0x40);
  expect(machine.chipset.seconds).toBeCloseTo(0.1, 4);
});

test("a wide access is split over consecutive ports", async () => {
  const machine = await start(dead());
  machine.cpu.io.port_write16(0x42, 0x9400);
  expect(machine.chipset.peekChannel(2)).toMatchObject({ mode: 2, access: 1 });
  expect(machine.cpu.io.port_read16(0x43)).toBe(0xffff);
});

test("no access to the ports throws", async () => {
  const machine = await start(dead());
  const access = fc.tuple(
    fc.constantFrom(0x40, 0x41, 0x42, 0x43, 0x61),
    fc.constantFrom(8, 16, 32),
    fc.integer(),
  );
  for (const [port, bits, value] of fc.sample(access, { seed: 86, numRuns: 3000 })) {
    machine.cpu.io[`port_write${bits}`](port, value);
    machine.skip(0.01);
    expect(machine.cpu.io[`port_read${bits}`](port)).toBeLessThan(2 ** bits);
  }
});

test("an output gets a note in small chunks, even from a CPU that has stopped for good", async () => {
  const chunks = [];
  const output = { sampleRate: 44_100, write: (samples) => chunks.push(samples) };
  const machine = await start({ ...dead(), ours: { output } });
  beep(machine);
  machine.run(500);
  expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThan(0.006 * 44_100);
  const samples = Float32Array.from(chunks.flatMap((chunk) => [...chunk]));
  expect(strongestHz(samples, 44_100)).toBeCloseTo(440.1, 0);
});

test("with no output, v86's own oscillator is told of each note", async () => {
  const machine = await start(dead());
  const heard = [];
  for (const event of ["update", "enable", "disable"]) {
    machine.emulator.add_listener(`pcspeaker-${event}`, (value) => heard.push(value ?? event));
  }
  beep(machine);
  machine.out(0x61, 0x00);
  expect(heard).toEqual([[3, 2711], "enable", "disable"]);
});
