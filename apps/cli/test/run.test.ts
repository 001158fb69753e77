import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { decode } from "fast-png";
import { describe, expect, test } from "vitest";
import { bootSector, CLI, FSIN, HALT, multiboot, out, SPIN, STI, say, TRIPLE_FAULT } from "./guests.js";
import { workspace } from "./pc.js";

const CLK = 3579545 / 3;
const BEEP = [out(0x43, 0xb6), out(0x42, 0x98, 0x0a), out(0x61, 3)].flat();
/** Count 1 is illegal in mode 2. */
const CARELESS = [CLI, out(0x43, 0x34), out(0x40, 1, 0)].flat();

describe("the report", () => {
  test("with no image, the tiny kernel's screen, rates, interrupts and notes are shown", () => {
    const { status, stdout, stderr } = workspace().pc("run", "--for", "4s");
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout).toContain("All six parts done");
    expect(stdout).toContain("channel 0: mode 2, count 1193, 1000.15 Hz");
    expect(stdout).toMatch(/IRQ0: (3,?99\d|4,?000) interrupts, latency .*handler/);
    expect(stdout).toMatch(/658\.85 Hz +E5 +for 1(79|80)\.\d+ ms/);
    expect(stdout).toMatch(/Diagnostics ─+\nnone\n/);
  });

  test("--json prints one object", () => {
    const { json } = workspace({ guest: bootSector(say("hi\n"), BEEP, STI, [0xf4, 0xeb, 0xfd]) });
    expect(json("guest", "--for", "1s", "--cpu-hz", "4.77MHz")).toMatchObject({
      stop: "time",
      seconds: 1,
      cycles: 4_770_000,
      instructions: expect.any(Number),
      screen: Array(25).fill(""),
      console: "hi\n",
      irqs: [18, ...Array(15).fill(0)],
      tones: [
        { start: expect.closeTo(0, 3), seconds: expect.closeTo(1, 3), hz: expect.closeTo(CLK / 2712, 6) },
      ],
      diagnostics: [],
      channels: [{ mode: 3, divisor: 65536 }, { divisor: 18 }, { divisor: 2712 }],
      interrupts: [{ line: 0, count: 18 }],
    });
  });

  test("there is a time limit even if none is given", () => {
    expect(workspace().json()).toMatchObject({ stop: "time", seconds: 10 });
  });

  test("a unit may come as a word of its own", () => {
    expect(workspace().json("--for", "500", "ms", "--cpu-hz=8", "MHz").cycles).toBe(4_000_000);
  });

  test("two runs give identical bytes, and recording changes nothing", () => {
    const { pc, read } = workspace();
    const run = (...flags) => pc("run", "--for", "1s", "--keys", "2", "--json", ...flags).stdout;
    const record = (id) => {
      const kinds = ["wav", "vcd", "png", "trace-file"];
      const report = run(...kinds.flatMap((kind) => [`--${kind}`, `${id}.${kind}`]));
      return [report, ...kinds.map((kind) => read(`${id}.${kind}`).toString("latin1"))];
    };
    const first = record("a");
    expect(record("b")).toEqual(first);
    expect(run()).toBe(first[0]);
  });

  test("control sequences from the guest never come out raw", () => {
    const text = "\x1b]0;title\x07\x1b[2J\x9b31m\x7f\x08\rover";
    const { pc } = workspace({ guest: bootSector(say(text), out(0xe9, 0xc2, 0x9b), HALT) });
    for (const flags of [[], ["--json"], ["--until", "\x1b[never"]]) {
      const { stdout, stderr } = pc("run", "guest", ...flags);
      expect(stdout).toMatch(/\\(x|u00)1b\[2J/);
      expect(stdout + stderr).not.toMatch(/[^\n\P{Cc}]/u);
    }
  });
});

describe("the machine", () => {
  test("takes keys, a board and quirks", () => {
    const flags = [
      "--board",
      "XT",
      "--quirk",
      "spurious-irq7=0,25 Seconds,crystal=\u221220ppm",
      "--keys",
      "2",
    ];
    const { screen, channels } = workspace().json("--for", "1s", ...flags);
    expect(screen.join("\n")).toMatch(/XT board.*100 Hz: reload 11932.* 1 spurious/s);
    expect(channels[0].hz).toBeCloseTo((CLK / 11932) * (1 - 20e-6), 9);
  });

  test("takes a date", () => {
    const readCmos = (register) => [...out(0x70, register), 0xe4, 0x71, 0xe6, 0xe9];
    const { json } = workspace({ guest: bootSector(...[9, 8, 7, 4].map(readCmos), HALT) });
    expect(json("guest", "--date", "2041-12-31T23:00").console).toBe("\x41\x12\x31\x23");
  });

  test("gives a Multiboot kernel its command line and modules", () => {
    // LODSB and OUT 0xE9 up to a zero byte.
    const printEsi = [0xac, 0x84, 0xc0, 0x74, 0x04, 0xe6, 0xe9, 0xeb, 0xf7];
    const kernel = multiboot(
      [0x8b, 0x73, 16, ...printEsi], // MOV ESI, [EBX + cmdline]
      [0x8b, 0x5b, 24], // MOV EBX, [EBX + mods_addr]
      [0x8b, 0x33, ...printEsi], // the module's bytes
      [0x8b, 0x73, 8, ...printEsi], // its string
      HALT,
    );
    const { json } = workspace({ kernel, initrd: "<data>\0" });
    const report = json("kernel", "--append", "quiet=1", "--module", "initrd ro", "--memory", "4MB");
    expect(report.console).toBe("quiet=1<data>initrd ro");
  });
});

describe("the exit code", () => {
  test.each([
    ["is 0 when the CPU halts", [HALT], [], 0, "halted"],
    ["is 0 when the text appears", [say("ready"), SPIN], ["--until", "ready"], 0, "text"],
    ["is QEMU's after isa-debug-exit", [out(0xf4, 0x10)], [], 33, "exit"],
    ["is 4 if time runs out before the text", [SPIN], ["--until", "ready"], 4, "time"],
    ["is 4 if the guest exits before the text", [out(0xf4, 0x10)], ["--until", "ready"], 4, "exit"],
    ["is 0 after a warning", [CARELESS, SPIN], [], 0, "time"],
    ["is 6 after a warning with --strict", [CARELESS, SPIN], ["--strict"], 6, "time"],
    ["is 6 even if the guest exits", [CARELESS, out(0xf4, 0x10)], ["--strict"], 6, "exit"],
    ["is 8 after a triple fault", [TRIPLE_FAULT], [], 8, "triple-fault"],
    ["is 8 after an unsupported instruction", [FSIN], [], 8, "unsupported"],
  ])("%s", (_, code, flags, exitCode, stop) => {
    const { pc } = workspace({ guest: bootSector(...code) });
    const { status, stdout, stderr } = pc("run", "guest", "--for", "1ms", "--json", ...flags);
    expect([status, JSON.parse(stdout).stop]).toEqual([exitCode, stop]);
    expect(stderr).toMatch([4, 6, 8].includes(exitCode) ? /^pc: .*\n$/ : /^$/);
  });

  test("--allow takes a warning out of the report and of --strict", () => {
    const { pc } = workspace({ guest: bootSector(CARELESS, HALT) });
    expect(pc("run", "guest").stdout).toMatch(/^warning count-illegal: /m);
    const { status, stdout } = pc("run", "guest", "--strict", "--allow", "torn-read,count-illegal");
    expect(status).toBe(0);
    expect(stdout).not.toContain("count-illegal");
  });
});

describe("the outputs", () => {
  test("--wav is 48 kHz mono, as long as the run, at the note's pitch", () => {
    const { pc, read } = workspace({ guest: bootSector(BEEP, HALT), "a.wav": Buffer.alloc(1e6) });
    pc("run", "guest", "--for", "2s", "--wav", "a.wav");
    const wav = read("a.wav");
    expect([wav.readUInt16LE(22), wav.readUInt32LE(24), wav.readUInt32LE(40)]).toEqual([1, 48_000, 192_000]);
    expect(wav.length).toBe(44 + 192_000);
    const sample = (i) => wav.readInt16LE(44 + 2 * i);
    let rises = 0;
    for (let i = 48_000; i < 96_000; i++) if (sample(i - 1) < 0 && sample(i) >= 0) rises++;
    expect(Math.abs(rises - 440)).toBeLessThanOrEqual(1);
  });

  test("--png is the screen", () => {
    const { pc, read } = workspace();
    pc("run", "--for", "10ms", "--png", "a.png");
    const { width, height, data } = decode(new Uint8Array(read("a.png")));
    // The kernel's title bar is VGA blue.
    expect([width, height, ...data.subarray(0, 4)]).toEqual([640, 400, 0, 0, 0xaa, 0xff]);
  });

  test("--trace keeps to its window, and leaves standard output to --json", () => {
    const flags = ["--for", "50ms", "--trace", "--from", "20ms", "--to", "30ms"];
    const { pc } = workspace();
    const { stdout, stderr } = pc("run", "--json", ...flags);
    expect(JSON.parse(stdout).stop).toBe("time");
    expect(stderr.match(/IRQ0 acknowledged/g)).toHaveLength(10);
    expect(pc("run", ...flags).stdout.startsWith(stderr)).toBe(true);
  });

  test("--vcd has the refresh channel only when asked", () => {
    const { pc } = workspace();
    const vcd = (...flags) => pc("run", "--for", "1ms", "--vcd", "-", ...flags);
    expect(vcd().stdout).toMatch(/^\$timescale.* OUT0 .*#1000000\n$/s);
    expect(vcd().stdout).not.toContain("OUT1");
    expect(vcd("--refresh").stdout).toContain("OUT1");
    expect(vcd().stderr).toContain("Screen");
  });

  test("Ctrl-C leaves valid files and a report", async () => {
    const { start, read } = workspace();
    const files = ["--wav", "a.wav", "--vcd", "a.vcd", "--png", "a.png"];
    const { child, ended } = start("run", "--for", "1h", "--json", "--trace", "--to", "1ms", ...files);
    child.stderr.once("data", () => child.kill("SIGINT"));
    const report = JSON.parse(Buffer.concat(await child.stdout.toArray()).toString());
    expect([(await ended).status, report.stop]).toEqual([130, "interrupted"]);
    const wav = read("a.wav");
    expect(wav.readUInt32LE(40)).toBe(wav.length - 44);
    expect((wav.length - 44) / 96_000).toBeCloseTo(report.seconds, 4);
    expect(read("a.vcd").toString()).toMatch(/\n#1000000\n$/);
    expect(decode(new Uint8Array(read("a.png"))).width).toBe(640);
  });

  test("Ctrl-C completes the files and ends the process even if a reader has stalled", async () => {
    const { start, read } = workspace();
    const { child } = start("run", "--for", "1h", "--trace", "--wav", "a.wav");
    await once(child.stdout, "readable");
    await setTimeout(500);
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
    expect(read("a.wav").readUInt32LE(40)).toBe(read("a.wav").length - 44);
  });

  test("a pipe gets the same bytes as a file", () => {
    const { pc, read } = workspace();
    pc("run", "--for", "1s", "--vcd", "a.vcd");
    expect(pc("run", "--for", "1s", "--vcd", "-").stdout).toBe(read("a.vcd").toString());
  });

  test("a reader that stops holds the run back, and one that leaves ends it with one line", async () => {
    const { start, read } = workspace();
    const { child, ended } = start("run", "--for", "1h", "--trace", "--wav", "a.wav");
    await once(child.stdout, "readable");
    await setTimeout(500);
    child.stdout.destroy();
    expect(await ended).toEqual({
      status: 10,
      stderr: "pc: cannot write standard output: the reader closed the pipe\n",
    });
    // A guest second's trace is 200 KB, so a full pipe has stopped the guest within a few.
    const wav = read("a.wav");
    expect(wav.length / 96_000).toBeLessThan(5);
    expect(wav.readUInt32LE(40)).toBe(wav.length - 44);
  });
});

test("paths are from the user's folder under the checkout's own scripts, and under no others", () => {
  const { cwd, exec } = workspace({ guest: bootSector(say("root"), HALT) });
  mkdirSync(join(cwd, "user"));
  writeFileSync(join(cwd, "user/guest"), bootSector(say("user"), HALT));
  const found = (npm_package_name, npm_lifecycle_event) => {
    const env = { INIT_CWD: join(cwd, "user"), npm_package_name, npm_lifecycle_event };
    return JSON.parse(exec(["run", "guest", "--json"], { env }).stdout).console;
  };
  const { name } = JSON.parse(readFileSync(new URL("../../../package.json", import.meta.url), "utf8"));
  expect([found(name, "pc"), found(name, "demo")]).toEqual(["user", "user"]);
  expect([found(name, "test"), found("my-kernel", "pc")]).toEqual(["root", "root"]);
});
