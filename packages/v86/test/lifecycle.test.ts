import { install, withFastPolling } from "@pc/v86";
import { describe, expect, test } from "vitest";
import { busy, countTicks, dead, idle, ticks } from "./guests.js";
import { create, loaded, start, wasmFile } from "./harness.js";

function expectTicking(machine) {
  const { got, due } = countTicks(machine, 200);
  expect(Math.abs(got - due)).toBeLessThanOrEqual(1.5);
}

/** Leaves a note sounding, a latch half read and a count half written. */
async function saveMidway() {
  const machine = await start(idle());
  machine.run(50);
  machine.out(0x43, 0xb6);
  machine.out(0x42, 0x00, 0x10);
  machine.out(0x61, 0x03);
  machine.out(0x43, 0x80);
  machine.in(0x42);
  machine.out(0x42, 0x55);
  return { machine, state: await machine.emulator.save_state(), snapshot: machine.chipset.snapshot() };
}

describe("a saved state", () => {
  test("resumes exactly in the same emulator", async () => {
    const { machine, state, snapshot } = await saveMidway();
    machine.run(123);
    await machine.emulator.restore_state(state);
    expect(machine.chipset.snapshot()).toEqual(snapshot);
    expectTicking(machine);
  });

  test("resumes exactly as initial_state, under another clock, with its note", async () => {
    const { state, snapshot } = await saveMidway();
    const machine = await start({ ...idle(), initial_state: { buffer: state }, startMs: 1e6 });
    expect(machine.chipset.snapshot()).toEqual(snapshot);
    expectTicking(machine);
    expect(Math.max(...machine.speaker.read())).toBeGreaterThan(0.2);
  });

  test("resumes exactly when install comes after initial_state was restored", async () => {
    const { state, snapshot } = await saveMidway();
    const machine = await start({ ...idle(), initial_state: { buffer: state }, ours: false });
    const { chipset } = await install(machine.emulator);
    expect(chipset.snapshot()).toEqual(snapshot);
    expectTicking(machine);
  });

  test("keeps the ticks that are owed", async () => {
    const first = await start(idle());
    first.run(20);
    first.skip(300);
    first.in(0x61);
    const state = await first.emulator.save_state();
    const machine = await start({ ...idle(), initial_state: { buffer: state } });
    expect(Math.abs(countTicks(machine, 100).got - 400)).toBeLessThanOrEqual(1);
  });

  test("from stock v86 keeps its tick rate", async () => {
    const stock = await start({ ...idle(), ours: false });
    stock.run(50);
    const machine = await start({ ...idle(), initial_state: { buffer: await stock.emulator.save_state() } });
    expect(machine.chipset.peekChannel(0)).toMatchObject({ mode: 2, divisor: 1193 });
    expectTicking(machine);
  });

  test("runs in stock v86, and comes back with what the guest changed there", async () => {
    const { state } = await saveMidway();
    const stock = await start({ ...idle(), initial_state: { buffer: state }, ours: false });
    expect(countTicks(stock, 200).got).toBeGreaterThan(190);
    stock.out(0x43, 0x36);
    stock.out(0x40, 0x00, 0x00);
    const machine = await start({ ...idle(), initial_state: { buffer: await stock.emulator.save_state() } });
    expect(machine.chipset.peekChannel(0)).toMatchObject({ mode: 3, divisor: 65536 });
  });

  test.for([
    ['"version":1', '"version":9', /version 9 is newer/],
    ['"version":1', '"version":}', /timer's part of this v86 state is damaged/],
  ])("with %s changed to %s is refused", async ([from, to, message]) => {
    const { machine, state, snapshot } = await saveMidway();
    const bytes = Buffer.from(state);
    bytes.write(to, bytes.indexOf(from));
    await expect(machine.emulator.restore_state(state)).rejects.toThrow(message);
    expect(machine.chipset.snapshot()).toEqual(snapshot);
  });
});

test("a restart silences the speaker, and the rebooted guest gets its ticks", async () => {
  const { machine } = await saveMidway();
  machine.emulator.restart();
  expect(machine.chipset.peekChannel(2).armed).toBe(false);
  expect(machine.in(0x61) & 3).toBe(0);
  machine.run(10);
  expect(ticks(machine)).toBeLessThan(12);
  expectTicking(machine);
});

test("a reboot by the guest resets the chips too", async () => {
  const { machine } = await saveMidway();
  machine.out(0x64, 0xfe);
  expect(machine.chipset.peekChannel(2).armed).toBe(false);
});

test("install takes over from a guest that is already running", async () => {
  const machine = await start({ ...busy(), mips: 60, ours: false });
  machine.run(20);
  await install(machine.emulator);
  expectTicking(machine);
});

describe("install refuses", () => {
  test.for([undefined, null, {}, "v86"])("%j for an emulator", async (emulator) => {
    await expect(install(emulator)).rejects.toThrow("emulator must be the result of new V86");
  });

  test.for([
    [{ samplerate: 1 }, /samplerate/],
    [{ sampleRate: -1 }, /sampleRate/],
    [{ output: {} }, /output.write/],
    [{ output: { sampleRate: 44_100, write() {} }, sampleRate: 48_000 }, /the output's 44100/],
  ])("the options %j", async ([options, message]) => {
    await expect(install({ add_listener() {} }, options)).rejects.toThrow(message);
  });

  test("to run twice", async () => {
    await expect(install((await start(dead())).emulator)).rejects.toThrow("already been called");
  });

  test("a build that lacks a hook, and leaves it as it was", async () => {
    const { emulator, cpu } = await start({ ...dead(), ours: false });
    const { pit } = cpu.devices;
    cpu.reboot_internal = undefined;
    await expect(install(emulator)).rejects.toThrow(
      /Unknown v86 build: it has no .*reboot_internal.*0\.5\.462/,
    );
    expect(cpu.devices.pit).toBe(pit);
  });

  test("a build with another PIT, as soon as it has loaded", async () => {
    const emulator = create(dead());
    emulator.add_listener("emulator-ready", () => {
      emulator.v86.cpu.devices.pit.get_state = () => [];
    });
    const done = loaded(emulator);
    await expect(install(emulator)).rejects.toThrow("Unknown v86 build: its PIT's state has another layout");
    await done;
  });
});

describe("withFastPolling", () => {
  test.for(["v86.wasm", "v86-fallback.wasm", "v86-debug.wasm"])("makes a valid copy of %s", (name) => {
    const wasm = wasmFile(name);
    expect(WebAssembly.validate(withFastPolling(wasm, 100_000))).toBe(true);
    expect(wasm.equals(wasmFile(name))).toBe(true);
  });

  test("refuses what is not v86.wasm, and an interval out of range", () => {
    expect(() => withFastPolling("v86.wasm")).toThrow("the bytes of v86.wasm");
    expect(() => withFastPolling(Buffer.from("<!doctype html>"))).toThrow("no WebAssembly");
    expect(() => withFastPolling(wasmFile().subarray(0, 1000))).toThrow("Unknown v86 build");
    expect(() => withFastPolling(wasmFile(), 0)).toThrow("instructions");
  });
});
