import { Chipset } from "@pc/chipset";
import { describe, expect, test } from "vitest";
import { booted, io, record } from "./support.js";

const fail = () => {
  throw new Error("from a listener");
};

test("a listener that throws during a write does not stop the timer", () => {
  const pc = new Chipset({ cyclesPerPulse: 1 });
  io(pc.bus, "43<14 40<0a");
  pc.scheduler.advance(10);
  pc.once("out0", fail);
  expect(() => io(pc.bus, "43<14")).toThrow("from a listener");
  expect(pc.scheduler.cyclesUntilNext()).toBe(Infinity);

  io(pc.bus, "43<96 42<0a 61<01");
  pc.on("speaker", fail);
  expect(() => io(pc.bus, "61<03")).toThrow("from a listener");
  expect(pc.scheduler.cyclesUntilNext()).toBe(6);
});

describe("with 119 pulses in a cycle", () => {
  const OPTIONS = { cpuHz: 10_000, lateTicks: "replay" };
  function ticking() {
    const pc = booted(OPTIONS);
    io(pc.bus, "43<14 40<0a");
    return pc;
  }
  function undisturbed(cycles) {
    const pc = ticking();
    pc.scheduler.advance(cycles);
    return pc.snapshot();
  }

  test("a snapshot taken by a listener resumes identically", () => {
    const [pc, resumed] = [ticking(), new Chipset(OPTIONS)];
    pc.once("out0", () => resumed.restore(pc.snapshot()));
    pc.scheduler.advance(1);
    resumed.scheduler.advance(4);
    expect(resumed.snapshot()).toEqual(undisturbed(5));
  });

  test("a restore by a listener takes no pulses from the time it left", () => {
    const pc = ticking();
    pc.once("out0", () => pc.restore(undisturbed(50)));
    pc.scheduler.advance(1);
    expect(pc.snapshot()).toEqual(undisturbed(50));
  });

  test("a listener that throws loses no pulse and no tick", () => {
    const pc = ticking();
    pc.once("out0", fail);
    expect(() => pc.scheduler.advance(1)).toThrow("from a listener");
    expect(pc.snapshot()).toEqual(undisturbed(1));
  });

  test("a listener's write has the time of its edge", () => {
    const pc = ticking();
    const gate = record(pc, "gate2");
    pc.once("out0", () => io(pc.bus, "61<01"));
    pc.scheduler.advance(1);
    // Pulse 10 is a twelfth of the way through the cycle.
    expect(gate).toEqual([[true, 0]]);
  });
});
