import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { recordVcd, VcdWriter, watchSignals } from "@pc/probe";
import { expect, test } from "vitest";
import { need } from "../../../test/support/needs.js";
import { REMAP, rig, TICK } from "./rig.js";

/** Ticks at pulses 1001 and 2001, the first of them served, and a square wave of 600 pulses. */
const SCRIPT = "43<b6 42<58 42<02 +400 61<03 +3644 ack +156 20<20 +4200";

const ns = (pulse) => Math.round((pulse * 3e9) / 3579545);

function record(options) {
  const { pc, play } = rig();
  let text = "";
  play(`${REMAP} ${TICK}`);
  const end = recordVcd(pc, (piece) => (text += piece), options);
  play(SCRIPT);
  end();
  return text;
}

/** Each variable's changes, as [time, value]. */
function parse(text) {
  const declared = [...text.matchAll(/\$var wire 1 (\S+) (.*) \$end/g)];
  const names = new Map(declared.map(([, id, name]) => [id, name.replace(" ", "")]));
  const changes = Object.fromEntries([...names.values()].map((name) => [name, []]));
  let time = 0;
  for (const line of text.slice(text.indexOf("$enddefinitions")).split("\n")) {
    const [, bit, id] = /^([01x])(\S+)$/.exec(line) ?? [];
    if (line[0] === "#") time = Number(line.slice(1));
    else if (id) changes[names.get(id)].push([time, Number(bit)]);
  }
  return changes;
}

/** A signal that starts at `first` and flips at each pulse. */
const wave = (first, ...pulses) => [0, ...pulses].map((pulse, i) => [ns(pulse), first ^ (i & 1)]);

const EXPECTED = {
  OUT0: wave(1, 1000, 1001, 2000, 2001),
  IRQ0: wave(1, 1000, 1001, 2000, 2001),
  INT: wave(0, 1001, 1011, 2001),
  "IRR[0]": wave(0, 1001, 1011, 2001),
  "ISR[0]": wave(0, 1011, 1050),
  "IMR[0]": wave(0),
  "IMR[15]": wave(1),
  GATE2: wave(0, 100),
  OUT2: wave(1, 401, 701, 1001, 1301, 1601, 1901),
  SPEAKER: wave(0, 100, 401, 701, 1001, 1301, 1601, 1901),
  IRQ15: wave(0),
};

function scratch(context, text) {
  const cwd = mkdtempSync(join(tmpdir(), "pc-vcd-"));
  context.onTestFinished(() => rmSync(cwd, { recursive: true }));
  writeFileSync(join(cwd, "run.vcd"), text);
  return { cwd, encoding: "utf8", stdio: "pipe" };
}

test("every edge is at its exact time", () => {
  expect(parse(record())).toMatchObject(EXPECTED);
});

test("GTKWave's converters read the same edges", (context) => {
  const [vcd2fst, fst2vcd] = ["vcd2fst", "fst2vcd"].map((tool) => need(context, tool, "Debian's gtkwave"));
  const options = scratch(context, record());
  execFileSync(vcd2fst, ["run.vcd", "run.fst"], options);
  expect(parse(execFileSync(fst2vcd, ["run.fst"], options))).toMatchObject(EXPECTED);
});

test("sigrok measures the speaker's pitch", (context) => {
  const sigrok = need(context, "sigrok-cli", "Debian's sigrok-cli");
  const flags = "-I vcd -i run.vcd -P timing:data=OUT2:edge=rising -A timing=time".split(" ");
  const periods = execFileSync(sigrok, flags, scratch(context, record())).trim().split("\n");
  // 600 pulses.
  expect(periods).toEqual(Array(2).fill(expect.stringMatching(/502\.857 .s \(1\.989 kHz\)/)));
});

test("the refresh channel is left out unless asked for", () => {
  expect(parse(record()).OUT1).toBeUndefined();
  expect(parse(record({ refresh: true })).OUT1.slice(0, 5)).toEqual(wave(1, 18, 19, 36, 37));
});

test("a window starts with each signal's value then, and ends on time", () => {
  const text = record({ from: 0.00085, to: 0.001 });
  expect(parse(text)).toMatchObject({
    "ISR[0]": [
      [850_000, 1],
      [ns(1050), 0],
    ],
    OUT2: [[850_000, 0]],
  });
  expect(text.endsWith("#1000000\n")).toBe(true);
});

test("a window that the run never reaches has no values", () => {
  expect(parse(record({ from: 5 })).OUT0).toEqual([[5e9, Number.NaN]]);
});

test("a history of samples gives the file that streaming gives", () => {
  const { pc, play, probe } = rig();
  const history = [];
  probe.detach();
  play(`${REMAP} ${TICK}`);
  const detach = watchSignals(pc, (...change) => history.push(change));
  play(SCRIPT);
  detach();
  let text = "";
  const writer = new VcdWriter((piece) => (text += piece));
  for (const change of history) writer.change(...change);
  writer.end(pc.seconds);
  expect(text).toBe(record());
  expect(pc.eventNames()).toEqual([]);
});

test("a wrong change is refused by name", () => {
  const writer = new VcdWriter(() => {});
  expect(() => writer.change("out3", 1, 0)).toThrow("name must be");
  expect(() => writer.change("out0", 1.5, 0)).toThrow("value must be");
  expect(() => writer.change("out0", 1, -1)).toThrow("seconds must be");
});
