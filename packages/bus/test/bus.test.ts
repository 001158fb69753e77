import { PortBus } from "@pc/bus";
import { expect, test } from "vitest";

/** A device that reads back the low byte of the port, and logs its writes. */
function withDevice(extra = {}) {
  const [bus, writes] = [new PortBus(), []];
  const device = { name: "echo", base: 0x10, size: 4, read8: (port) => port, ...extra };
  device.write8 = (port, value) => writes.push([port, value]);
  return { bus, writes, detach: bus.attach(device) };
}

test("unmapped ports read as all ones and ignore writes", () => {
  const bus = new PortBus();
  bus.write32(0xffff, 0);
  expect([bus.read8(0), bus.read16(0xffff), bus.read32(0x1234)]).toEqual([0xff, 0xffff, 0xffffffff]);
});

test("a wide access is bytes on consecutive ports, low first", () => {
  const { bus, writes } = withDevice();
  expect([bus.read16(0x11), bus.read32(0x12)]).toEqual([0x1211, 0xffff1312]);
  bus.write32(0x0f, 0xddccbbaa | 0);
  expect(writes.flat()).toEqual([0x10, 0xbb, 0x11, 0xcc, 0x12, 0xdd]);
});

test("a wide access wraps from the last port to the first", () => {
  expect(withDevice({ base: 0 }).bus.read16(0xffff)).toBe(0x00ff);
});

test("a 16-bit device takes a word whole, and a doubleword as two", () => {
  const words = [];
  const { bus, writes } = withDevice({ read16: (port) => 0xab00 + port, write16: (...w) => words.push(w) });
  bus.write32(0x10, 0x12345678);
  expect([words.flat(), writes]).toEqual([[0x10, 0x5678, 0x12, 0x1234], []]);
  expect(bus.read32(0x10)).toBe(0xab12ab10);
});

test("a mirror reaches the device at its own port", () => {
  const { bus } = withDevice({ size: 2, mirror: { last: 0x1c, every: 4 } });
  expect([0x15, 0x16, 0x1c, 0x1d].map((port) => bus.read8(port))).toEqual([0x11, 0xff, 0x10, 0xff]);
});

test("a clash names both devices and maps nothing; detaching frees the ports", () => {
  const { bus, detach } = withDevice();
  const rival = { name: "rival", base: 0x0e, size: 3, read8: () => 1 };
  expect(() => bus.attach(rival)).toThrow('"rival" clashes with "echo" at port 0x10');
  expect(bus.read8(0x0e)).toBe(0xff);
  detach();
  bus.attach(rival);
  expect([bus.read8(0x10), bus.read8(0x11), new PortBus().read8(0x10)]).toEqual([1, 0xff, 0xff]);
});

test("a watcher sees a word access and then its bytes, until it leaves", () => {
  const { bus } = withDevice();
  const seen = [];
  const hooks = ["wide", "beforeWrite", "afterWrite", "beforeRead", "afterRead"];
  const leave = bus.watch(
    Object.fromEntries(hooks.map((hook) => [hook, (...a) => seen.push(`${hook} ${a}`)])),
  );
  bus.write16(0x10, 0x0201);
  bus.read8(0x13);
  leave();
  bus.read8(0x13);
  expect(seen.join("; ")).toBe(
    "wide 16,2,513; beforeWrite 16,1,1; afterWrite 16,1,1; beforeWrite 17,2,1; afterWrite 17,2,1; " +
      "beforeRead 19,1; afterRead 19,19,1",
  );
});

test.for([
  [/port .* not 65536/, (bus) => bus.read8(0x10000)],
  [/port .* not NaN/, (bus) => bus.write16(Number.NaN, 0)],
  [/value .* not 256/, (bus) => bus.write8(0x10, 256)],
  [/value .* not -1/, (bus) => bus.write16(0x10, -1)],
  [/device.size/, (bus) => bus.attach({ name: "long", base: 0xffff, size: 2 })],
  [/device.read8 must be a function/, (bus) => bus.attach({ name: "value", base: 0, read8: 0xff })],
  [/device.name/, (bus) => bus.attach({ base: 0 })],
])("a mistake is named and reaches no device: %s", ([message, mistake]) => {
  const { bus, writes } = withDevice();
  expect(() => mistake(bus)).toThrow(message);
  expect(writes).toEqual([]);
});
