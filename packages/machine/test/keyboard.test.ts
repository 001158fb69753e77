import { describe, expect, test } from "vitest";
import * as g from "./guest.js";

const { boot, out, hook, forever, mov, int, wait, LOG_AL, SLEEP, STOP, EOI, IRET } = g;

const ECHO = forever(mov({ ax: 0 }), int(0x16), LOG_AL);
const OWN_HANDLER = hook(9, g.inAl(0x60), LOG_AL, EOI, IRET);
/** in al, 0x64; test al, 1; jz back */
const POLL = forever([0xe4, 0x64, 0xa8, 1, 0x74, 0xfa], g.inAl(0x60), LOG_AL);
const REINITIALISE_PIC = [out(0x20, 0x11), out(0x21, 8, 4, 1, 0xfd)];

/** The bytes that a guest logs as it is typed at. */
function logged(code, act, seconds = 2) {
  const pc = boot(code, { cpuHz: 1_000_000 });
  const bytes = [];
  pc.chipset.bus.watch({ afterWrite: (port, value) => port === 0xe9 && bytes.push(value) });
  if (typeof act === "string") pc.type(act);
  else act(pc);
  pc.run({ seconds });
  return Buffer.from(bytes);
}

describe("typed text", () => {
  test("every printable character comes back through INT 16h", () => {
    const text = String.fromCharCode(...Array.from({ length: 95 }, (_, i) => 32 + i));
    expect(logged(ECHO, text, 10).toString()).toBe(text);
  });

  test("escapes may be spelt out", () => {
    expect(logged(ECHO, "\n\r\n\\n\\t\\b\\e\\\\\\{Up}{Ctrl+c}{Enter}").toString()).toBe(
      "\r\r\r\t\b\x1b\\{Up}\x03\r",
    );
  });

  test.each([
    ["{Up}", 0x00, 0x4800],
    ["{Up}", 0x10, 0x48e0],
    ["{F1}", 0x00, 0x3b00],
    ["{Shift+F10}", 0x00, 0x5d00],
    ["{Alt+x}", 0x00, 0x2d00],
    ["{CapsLock}a", 0x00, 0x1e41],
    ["{NumLock}{Numpad7}", 0x00, 0x4737],
  ])("%s through function %i is IBM's code", (text, ah, ax) => {
    const pc = boot(STOP);
    pc.type(text);
    expect(g.bios(pc, 0x16, { ah }).ax).toBe(ax);
  });

  test("function 1 looks without taking", () => {
    const pc = boot(STOP);
    expect(g.bios(pc, 0x16, { ah: 1 }).zero).toBe(true);
    g.bios(pc, 0x16, { ah: 5, cx: 0x1e61 });
    expect(g.bios(pc, 0x16, { ah: 1 })).toMatchObject({ ax: 0x1e61, zero: false });
    expect(g.bios(pc, 0x16, { ah: 0 }).ax).toBe(0x1e61);
  });

  test("a slow reader loses nothing", () => {
    const text = "more keys than the buffer holds";
    expect(logged(forever(wait(700_000), mov({ ax: 0 }), int(0x16), LOG_AL), text, 30).toString()).toBe(text);
  });

  test.each([
    ["takes IRQ1", [OWN_HANDLER, SLEEP]],
    ["polls with interrupts off", [g.CLI, POLL]],
    ["takes IRQ1 after a long boot", [wait(1_000_000), g.CLI, OWN_HANDLER, REINITIALISE_PIC, SLEEP]],
    [
      "asks the BIOS once, then takes IRQ1",
      [mov({ ax: 0x100 }), int(0x16), wait(99_000), OWN_HANDLER, SLEEP],
    ],
    [
      "drains the controller, then takes IRQ1",
      [g.CLI, g.inAl(0x64), g.inAl(0x60), mov({ cx: 0 }), 0xe2, 0xfe, OWN_HANDLER, REINITIALISE_PIC, SLEEP],
    ],
  ])("reaches a guest that %s", (_, code) => {
    expect(logged(code, "aB{Left}").toString("hex")).toBe("1e9e2a30b0aae04be0cb");
  });

  test("a game that samples port 0x60 once a frame sees each code", () => {
    const seen = logged(forever(g.HLT, wait(100_000), g.inAl(0x60), LOG_AL), "ab", 3);
    expect([...new Set(seen)]).toEqual([0, 0x1e, 0x9e, 0x30, 0xb0]);
  });

  test("a real-mode handler on a remapped vector is not taken for the BIOS's", () => {
    const handler = hook(0x21, g.inAl(0x60), LOG_AL, EOI, IRET);
    const code = [g.CLI, handler, out(0x20, 0x11), out(0x21, 0x20, 4, 1, 0xfd), SLEEP];
    expect(logged(code, "ab", 0.2).toString("hex")).toBe("1e9e30b0");
  });

  test("a key is held, and a pause kept, for the time given", () => {
    const pc = boot([OWN_HANDLER, SLEEP]);
    const times = [];
    pc.chipset.on("acknowledge", (_, line) => line === 1 && times.push(pc.seconds));
    pc.type("{a 300ms}{wait 1s}b");
    pc.run({ seconds: 2 });
    expect([times[1] - times[0], times[2] - times[1]]).toEqual([
      expect.closeTo(0.3, 3),
      expect.closeTo(1.02, 3),
    ]);
  });

  test("keys that a sleeping guest will never take do not keep it from halting", () => {
    const pc = boot([hook(9, EOI, IRET), out(0x21, 0xfd), SLEEP]);
    pc.type("abc");
    expect([pc.run(), pc.irqs[1]]).toEqual(["halted", 1]);
  });

  test.each(["é", "{Upp}", "{wait}", "{Left 3}"])("%s is refused, and nothing is typed", (text) => {
    const typed = logged(ECHO, (pc) => expect(() => pc.type(`ok${text}`)).toThrow(/^Cannot type "/));
    expect(typed).toHaveLength(0);
  });
});

describe("the controller", () => {
  test("browser key codes arrive as set 1", () => {
    const bytes = logged([OWN_HANDLER, SLEEP], (pc) => {
      for (const code of ["KeyQ", "Digit0", "ArrowRight", "F12"]) pc.keyDown(code);
      expect([pc.keyUp("ControlRight"), pc.keyDown("AudioVolumeUp")]).toEqual([true, false]);
    });
    expect(bytes.toString("hex")).toBe("100be04d58e09d");
  });

  test("with translation off they are set 2", () => {
    expect(logged([g.CLI, out(0x64, 0x60), out(0x60, 0x24), POLL], "a{Up}").toString("hex")).toBe(
      "1cf01ce075e0f075",
    );
  });

  test.each([
    [out(0x64, 0xaa), "55"],
    [out(0x64, 0x20), "65"],
    [out(0x60, 0xff), "faaa"],
    [out(0x60, 0xf2), "faab41"],
    [out(0x60, 0xed, 2), "fafa"],
    [out(0x60, 0xee), "ee"],
  ])("command %# is answered", (command, reply) => {
    expect(logged([g.CLI, command, POLL], "", 0.01).toString("hex")).toBe(reply);
  });
});
