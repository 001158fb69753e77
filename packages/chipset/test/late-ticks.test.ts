import { REPLAY_BACKLOG } from "@pc/chipset";
import { expect, test } from "vitest";
import { booted, io, serve } from "./support.js";

/** A square wave of 100 pulses, left for `periods` and then until the middle of a low half. */
function late(lateTicks, periods, setUp = "") {
  const pc = booted({ lateTicks });
  io(pc.bus, `43<16 40<64${setUp}`);
  pc.scheduler.advance(periods * 100 + 75);
  return pc;
}

test("in the low half the hardware has withdrawn the tick; hold keeps one; replay keeps all", () => {
  expect(["drop", "hold", "replay"].map((policy) => serve(late(policy, 5)))).toEqual([0, 1, 5]);
});

test("an acknowledge in mode 2's one low pulse gives IRQ7", () => {
  const pc = booted();
  io(pc.bus, "43<14 40<0a");
  pc.scheduler.advance(19);
  expect(pc.intr).toBe(true);
  pc.scheduler.advance(1);
  expect([pc.intr, pc.acknowledge()]).toEqual([false, 0x0f]);
});

test("a replayed tick waits for the EOI of the one before", () => {
  const pc = late("replay", 2);
  expect([pc.acknowledge(), pc.intr]).toEqual([8, false]);
  io(pc.bus, "20<20");
  expect(pc.intr).toBe(true);
});

test("the backlog is bounded", () => {
  expect(serve(late("replay", 1e9))).toBe(REPLAY_BACKLOG);
});

test("ticks that fall while IRQ0 is masked are not owed, but earlier ones still are", () => {
  const pc = late("replay", 3);
  io(pc.bus, "21<ff");
  pc.scheduler.advance(5000);
  io(pc.bus, "21<fe");
  expect(serve(pc)).toBe(3);
});

test("a poll takes a tick as an acknowledge does", () => {
  const pc = late("replay", 2);
  expect(io(pc.bus, "20<0c 20> 20<20 20<0c 20> 20<20 20<0c 20>")).toEqual([0x80, 0x80, 0]);
});

test("replay works under auto-EOI", () => {
  expect(serve(late("replay", 4, " 20<11 21<08 21<04 21<03"))).toBe(4);
});

test("ICW1 forgets the backlog, and later ticks still come", () => {
  const pc = late("replay", 4);
  io(pc.bus, "20<11 21<20 21<04 21<01");
  expect(serve(pc)).toBe(0);
  pc.scheduler.advance(200);
  expect(serve(pc)).toBe(2);
});
