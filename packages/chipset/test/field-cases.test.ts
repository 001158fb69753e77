/** Port sequences that broke other emulators. Those that need audio are with the speaker's tests. */
import { Chipset } from "@pc/chipset";
import { expect, test } from "vitest";
import { booted, io, record, serve, serveFor } from "./support.js";

test("mode 7 is mode 3: 50.16 interrupts a second", () => {
  const pc = booted({ cpuHz: 25e6 });
  io(pc.bus, "43<3e 40<ec 40<5c");
  expect(serveFor(pc, 100 * 25e6)).toBe(Math.floor((100 * 3579545) / 3 / 0x5cec));
});

test("count 0 is 65536", () => {
  const pc = booted();
  expect(io(pc.bus, "43<34 40<00 40<00 43<00 40> 40>")).toEqual([0, 0]);
  pc.scheduler.advance(2);
  expect(io(pc.bus, "43<00 40> 40>")).toEqual([0xff, 0xff]);
  expect([serveFor(pc, 65534), serveFor(pc, 1)]).toEqual([0, 1]);
});

test("setting up the PIC unmasks every line", () => {
  expect(io(booted().bus, "20<11 21<20 21<04 21<01 21>")).toEqual([0]);
});

test.for([1, 5, 1000])("the refresh bit flips every 18 pulses when read every %i", (gap) => {
  const pc = booted();
  const [first] = io(pc.bus, "61>");
  for (let pulse = gap; pulse < 200 * gap; pulse += gap) {
    pc.scheduler.advance(gap);
    expect(((io(pc.bus, "61> 61>")[1] ^ first) >> 4) & 1).toBe(Math.floor((pulse - 1) / 18) % 2);
  }
});

test("bit 5 rises 65,536 pulses after count 0xFFFF, and never with the gate low", () => {
  const out2After = (gate, pulses) => {
    const pc = booted();
    io(pc.bus, `61<0${gate} 43<b0 42<ff 42<ff`);
    pc.scheduler.advance(pulses);
    return pc.bus.read8(0x61) & 0x20;
  };
  expect([out2After(1, 65535), out2After(1, 65536), out2After(0, 1e9)]).toEqual([0, 0x20, 0]);
});

test("a count rewritten with no control word leaves the wave unbroken", () => {
  const pc = booted();
  io(pc.bus, "43<b6 42<00 42<10 61<03");
  const edges = record(pc, "speaker");
  for (let i = 0; i < 100; i++) {
    pc.scheduler.advance(333);
    io(pc.bus, "42<00 42<10");
  }
  expect(edges).toEqual(Array.from({ length: 16 }, (_, i) => [i % 2 === 1, 1 + 2048 * (i + 1)]));
});

test("count 1 in mode 3 is a buzz at 18.2 Hz", () => {
  const pc = booted();
  const [tones, edges] = [record(pc, "tone"), record(pc, "speaker")];
  io(pc.bus, "43<b6 61<03 42<01 42<00");
  pc.scheduler.advance(70_000);
  expect(tones).toEqual([[expect.closeTo(18.2065, 4), 0]]);
  expect(edges.map(([, cycle]) => cycle)).toEqual([0, 32769, 65537]);
});

test.for([
  ["0", "43<90 61<03", "", 1],
  ["1", "43<92", " 61<02 61<03", 0],
])("in mode %s each count is one pulse width", ([, setUp, trigger, load]) => {
  const pc = booted();
  io(pc.bus, `${setUp} 42<05${trigger}`);
  pc.scheduler.advance(75);
  const edges = record(pc, "speaker");
  for (const width of [10, 40, 70]) {
    io(pc.bus, `42<${width.toString(16)}${trigger}`);
    pc.scheduler.advance(75);
  }
  const widths = [0, 2, 4].map((i) => edges[i + 1][1] - edges[i][1] - load);
  expect(widths).toEqual([10, 40, 70]);
});

test("a write takes effect at its own cycle", () => {
  const pc = booted({ cpuHz: 1e9 });
  const edges = record(pc, "speaker");
  pc.scheduler.advance(123);
  io(pc.bus, "43<b6 42<a9 42<04 61<03");
  pc.scheduler.advance(4567);
  io(pc.bus, "61<00");
  expect(edges.flat()).toEqual([true, 123, false, 4690]);
});

test("with replay, a late host gets one interrupt for each wrap", () => {
  const pc = new Chipset({ cpuHz: 25e6, lateTicks: "replay" });
  pc.applyBiosDefaults();
  io(pc.bus, "43<34 40<9c 40<2e");
  let served = 0;
  for (let slice = 0; slice < 400; slice++) {
    pc.scheduler.advance(625_000);
    served += serve(pc);
  }
  expect(served).toBe(Math.floor((10 * 3579545) / 3 / 0x2e9c));
});
