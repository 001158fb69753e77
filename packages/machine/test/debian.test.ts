import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Machine } from "@pc/machine";
import { expect, test } from "vitest";
import { need } from "../../../test/support/needs.js";
import { PIT_HZ } from "./guest.js";

function grubDisk(context, script) {
  const mkimage = need(context, "grub-mkimage", "Debian's grub-common");
  const bootSector = need(context, "/usr/lib/grub/i386-pc/boot.img", "Debian's grub-pc-bin");
  const folder = mkdtempSync(join(tmpdir(), "pc-grub-"));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const [config, core] = ["grub.cfg", "core.img"].map((name) => join(folder, name));
  writeFileSync(config, script);
  const options = ["-d", dirname(bootSector), "-O", "i386-pc", "-p", "/", "-c", config];
  execFileSync(mkimage, [...options, "-o", core, "biosdisk", "echo", "play"]);
  return Buffer.concat([readFileSync(bootSector), readFileSync(core)], 1 << 20);
}

test("GRUB plays its notes at the right pitches and lengths, then takes a command", (context) => {
  const pc = new Machine(grubDisk(context, "play 480 440 1 880 1 0 2 660 4\n"), { cpuHz: 10_000_000 });
  pc.waitFor("grub rescue>");
  const { tones } = pc;
  expect(tones.map(({ hz }) => Math.round(PIT_HZ / hz))).toEqual([2711, 1355, 1807]);
  // A beat is 125 of GRUB's milliseconds, and it waits for up to one more. It takes 65,535 pulses for 55.
  const millisecond = 65_535 / PIT_HZ / 55;
  const times = [...tones.map(({ seconds }) => seconds), tones[2].start - tones[1].start];
  for (const [i, beats] of [1, 1, 4, 3].entries()) {
    expect(times[i] / millisecond).toBeGreaterThan(125 * beats - 0.5);
    expect(times[i] / millisecond).toBeLessThan(125 * beats + 2.5);
  }

  pc.type("echo Typed_OK\n");
  pc.waitFor(/^Typed_OK$/m);
});

test("grub-invaders moves with the arrow keys, and its shot is heard", (context) => {
  const image = readFileSync(need(context, "/boot/invaders.exec", "Debian's grub-invaders"));
  const play = (keys) => {
    const pc = new Machine(image, { cpuHz: 2_000_000 });
    pc.type(keys);
    expect(pc.run({ seconds: 1.5 })).toBe("time");
    expect(pc.screen.join("")).toContain("-*-");
    return { ship: pc.screen[24].indexOf("/ \\"), tones: pc.tones };
  };
  const [idle, left, right] = ["", "{Left 300ms}{Space}", "{Right 300ms}"].map(play);
  expect(left.ship).toBeLessThan(idle.ship);
  expect(right.ship).toBeGreaterThan(idle.ship);
  expect(idle.tones).toEqual([]);
  // The shot is a falling run of short notes.
  const pitches = left.tones.slice(0, 5).map(({ hz }) => hz);
  expect(new Set(pitches).size).toBe(5);
  expect(pitches).toEqual(pitches.toSorted((a, b) => b - a));
});
