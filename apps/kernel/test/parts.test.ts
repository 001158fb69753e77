import { kernelImage } from "@pc/kernel";
import { Machine } from "@pc/machine";
import { Probe } from "@pc/probe";
import { beforeAll, describe, expect, test } from "vitest";

const CLK = 3579545 / 3;
const TICK = 1193 / CLK;
const CHIME = [659, 831, 740, 494, 659, 740, 831, 659];
const DONE = "All six parts done";

/** Boots the kernel, and logs what it writes to the PIT. */
function boot(options) {
  const pc = new Machine(kernelImage, options);
  const probe = new Probe(pc.chipset, pc.probeHost);
  const writes = [];
  pc.chipset.bus.watch({
    afterWrite: (port, value) => {
      if (port >= 0x40 && port <= 0x43) writes.push({ port, value, seconds: pc.chipset.seconds });
    },
  });
  return { pc, probe, writes };
}

function numbers(pc, pattern) {
  const match = pattern.exec(pc.screen.join("\n"));
  expect(match, pc.screen.join("\n")).not.toBeNull();
  return match.slice(1).map(Number);
}

/** The uptime line, just after it has next been redrawn. */
function readUptime(pc) {
  const pattern = /Uptime ([\d.]+) ms, (\d+) ticks, (\d+) spurious/;
  const [before] = numbers(pc, pattern);
  while (pattern.exec(pc.screen.join("\n"))?.[1] === before.toFixed(6)) pc.run({ seconds: 0.001 });
  pc.run({ seconds: 0.001 });
  const [ms, ticks, spurious] = numbers(pc, pattern);
  return { ms, ticks, spurious };
}

describe.each([
  ["an AT", {}],
  ["a 4.77 MHz XT", { board: "xt", cpuHz: 4_772_727 }],
  ["a 4.77 MHz AT", { cpuHz: 4_772_727 }],
  ["a 100 MHz AT", { cpuHz: 100_000_000 }],
])("on %s", (_, options) => {
  const { pc, probe, writes } = boot(options);
  /** When channel 0 got its count. */
  let started = 0;

  beforeAll(() => {
    pc.waitFor(DONE, { seconds: 3 });
    pc.run({ seconds: 0.01 });
    started = writes.findLast(({ port }) => port === 0x40).seconds;
  });

  test("channel 0 ticks at 1000 Hz, and the uptime is the ticks times their 32.32 length", () => {
    expect(pc.screen.join("\n")).toContain("1000 Hz: reload 1193, really 1000.15 Hz, 0.999847 ms a tick");
    const { ms, ticks } = readUptime(pc);
    const length = ((1193n * 3000n) << 33n) / 3579545n;
    const micro = (BigInt(ticks) * ((length + 1n) >> 1n) * 1_000_000n) >> 32n;
    expect(ms).toBe(Number(micro) / 1e6);
    expect(pc.irqs[0]).toBe(Math.floor((pc.seconds - started) / TICK));
    expect(pc.irqs[0] - ticks).toBeLessThanOrEqual(2);
  });

  test("the latched count is that of the command's moment, and the status is the control word's", () => {
    const latched = writes.find(({ port, value }) => port === 0x43 && value === 0).seconds;
    // The first pulse loads the count.
    const pulses = Math.floor(latched * CLK) - Math.floor(started * CLK) - 1;
    expect(numbers(pc, /count (\d+) of 1193/)).toEqual([1193 - (pulses % 1193)]);
    const status = options.board === "xt" ? "the 8253 has no read-back" : "status 0xB4: mode 2, OUT 1";
    expect(pc.screen.join("\n")).toContain(status);
  });

  test("sleepers wake in the order of their times, and on time", () => {
    const { pc } = boot(options);
    const times = ["A 300 ms", "B woke after 100 ms", "C woke after 200 ms", "A woke after 300 ms"].map(
      (text) => {
        while (!pc.screen.join("\n").includes(text) && pc.seconds < 1) pc.run({ seconds: 0.0005 });
        return pc.seconds;
      },
    );
    for (const i of [1, 2, 3]) expect(Math.abs(times[i] - times[0] - 0.1 * i)).toBeLessThan(0.003);
  });

  test("three busy tasks take turns of three ticks", () => {
    expect(pc.screen.join("\n")).toContain(` ${"AAABBBCCC".repeat(4)} `);
  });

  test("a one-shot of 11932 pulses takes 10 ms", () => {
    const [ms] = numbers(pc, /11932 pulses took ([\d.]+) ms/);
    expect(ms).toBeGreaterThanOrEqual(10);
    expect(ms).toBeLessThan(10.04);
  });

  test("the tune has each note's nearest divisor, and its length", () => {
    expect(pc.tones.map(({ hz }) => Math.round(CLK / hz))).toEqual(CHIME.map((hz) => Math.round(CLK / hz)));
    for (const [i, { seconds }] of pc.tones.entries()) {
      expect(Math.abs(seconds - (i % 4 === 3 ? 0.38 : 0.18))).toBeLessThan(0.0015);
    }
  });

  test("COM1 gets each result as the screen shows it", () => {
    const results = [3, 6, 9, 12, 15, 18, 22].map((row) => pc.screen[row].trim());
    expect(pc.console).toBe(`${results.join("\r\n")}\r\n`);
  });

  test.each([
    ["1", 18, 65536],
    ["2", 100, 11932],
    ["3", 700, 1705],
    ["5", 8000, 149],
  ])("key %s ticks at %i Hz, and the uptime stays true through the tune", (key, hz, reload) => {
    const { pc, probe } = boot(options);
    pc.run({ seconds: 0.5 });
    pc.type(key);
    pc.waitFor(DONE, { seconds: 3 });
    expect(pc.screen[3]).toContain(`${hz} Hz: reload ${reload}, really ${(CLK / reload).toFixed(2)} Hz`);
    const before = pc.irqs[0];
    pc.run({ seconds: 1 });
    expect(Math.abs(pc.irqs[0] - before - CLK / reload)).toBeLessThan(1);
    expect(Math.abs(readUptime(pc).ms / 1000 - (pc.seconds - started))).toBeLessThan(0.003);
    expect(probe.diagnostics("time")).toEqual([]);
  });

  test("T plays the tune again, from its start if it is still playing", () => {
    const { pc, probe } = boot(options);
    pc.waitFor(DONE);
    pc.type("t{wait 300ms}t");
    pc.run({ seconds: 3 });
    const pitches = pc.tones.map(({ hz }) => Math.round(hz));
    expect(pitches).toEqual([...CHIME, 659, 831, ...CHIME]);
    expect(probe.diagnostics("time")).toEqual([]);
  });

  test("between ticks it sleeps", () => {
    const before = pc.report();
    pc.run({ seconds: 1 });
    expect(pc.report().instructions - before.instructions).toBeLessThan(35 * 1000);
  });

  test("it gives no diagnostic", () => {
    expect(probe.diagnostics("time")).toEqual([]);
  });
});

test("it finishes with no diagnostic on a board with every fault", () => {
  const faults = ["crystal=+20ppm", "latch-drops-pulse", "no-channel-1", "8253"];
  const { pc, probe } = boot({ quirks: [...faults, "spurious-irq7", "spurious-irq15=1s"] });
  pc.waitFor(DONE, { seconds: 3 });
  expect(pc.screen[0]).toContain("AT board, 8253 timer");
  expect(readUptime(pc).spurious).toBe(2);
  expect(pc.chipset.peekPics().map(({ isr }) => isr & ~1)).toEqual([0, 0]);
  expect(probe.diagnostics("time")).toEqual([]);
});
