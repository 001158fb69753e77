import { formatTraceEntry, trace } from "@pc/probe";
import { expect, test } from "vitest";
import { rig } from "./rig.js";

function traced(script, options = {}, board = {}) {
  const { pc, play } = rig(board);
  const entries = [];
  const detach = trace(pc, (entry) => entries.push(entry), options);
  play(script);
  detach();
  play("43<36 ack");
  return entries;
}

const words = (...args) => traced(...args).map(({ text }) => text);

test("the timer's accesses are put into words", () => {
  expect(words("43<36 40<9c 40<2e +8 43<c2 40> 40> 40> 40> 61<03 61>")).toEqual([
    "channel 0: mode 3 (square wave), low byte then high byte, binary",
    "channel 0: low byte of the count",
    "channel 0: mode 3, count 11932, 100.00 Hz",
    "read-back (8254 only): latch count and status of channel 0",
    "channel 0: status: OUT high, count loaded, mode 3 (square wave), low byte then high byte, binary",
    "channel 0: low byte of the latched count 11930",
    "channel 0: high byte of the latched count 11930",
    "channel 0: low byte of the unlatched count 11930",
    "port 0x61: GATE2 high, speaker data on",
    expect.stringMatching(/^port 0x61: GATE2 high, speaker data on, OUT2 high, refresh [01]$/),
  ]);
});

test("the PIC's accesses, interrupts and EOIs are put into words", () => {
  const entries = traced("a0<11 a1<28 a1<02 a1<01 a1<ef ^12 ack a0<0b a0> a0<64 20<20 20<20 ack 20<0c 20>");
  expect(entries.map(({ kind, text }) => `${kind} ${text}`)).toEqual([
    "write slave PIC: ICW1 (cascade, ICW4 follows)",
    "write slave PIC: ICW2 (vectors 0x28-0x2f)",
    "write slave PIC: ICW3 (slave number 2)",
    "write slave PIC: ICW4 (8086 mode)",
    "write slave PIC: mask (open: IRQ12)",
    "acknowledge IRQ12 acknowledged, vector 0x2c",
    "write slave PIC: OCW3 (read ISR)",
    "read slave PIC: ISR (in service: IRQ12)",
    "eoi slave PIC: specific EOI for IRQ12, ends IRQ12",
    "eoi master PIC: non-specific EOI, ends IRQ2",
    "eoi master PIC: non-specific EOI, ends nothing",
    "acknowledge spurious interrupt acknowledged, vector 0x0f",
    "write master PIC: OCW3 (poll)",
    "read master PIC: poll (no request)",
  ]);
});

test("the refresh channel and other devices are left out unless asked for, and reads can be", () => {
  const script = "43<54 41<12 41> 43<e4 80<01 21>";
  const ports = (options) => traced(script, options).map(({ port }) => port);
  expect(ports({})).toEqual([0x21]);
  expect(ports({ refresh: true, reads: false })).toEqual([0x43, 0x41, 0x43]);
  expect(ports({ otherPorts: true })).toEqual([0x80, 0x21]);
});

test("a window that opens in mid-sequence still knows what a byte means", () => {
  const script = "20<11 21<20 +4773 21<04 +4773 21<01";
  expect(words(script, { from: 0.001, to: 0.002 })).toEqual(["master PIC: ICW3 (slaves on IRQ2)"]);
});

test("an 8253 is said to ignore read-back", () => {
  expect(words("43<c2", {}, { board: "xt" })[0]).toMatch(/ignored by this 8253$/);
});

test("a line has the time, the access, the words and the address, and no control characters", () => {
  const host = { address: () => 0x7c10, symbol: () => "beep\x07" };
  expect(traced("+1193182 61<03", { host }).map(formatTraceEntry)).toEqual([
    " 0.250000070  out 0x61 0x03  port 0x61: GATE2 high, speaker data on  at 0x7c10 <beep?>",
  ]);
});

test("a wrong option is refused by name", () => {
  expect(() => traced("+1", { from: 2, to: 1 })).toThrow("to must be");
  expect(() => traced("+1", { from: Number.NaN })).toThrow("from must be");
  expect(() => traced("+1", { until: 1 })).toThrow("until");
});
