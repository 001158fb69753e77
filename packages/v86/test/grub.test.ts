import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { need } from "../../../test/support/needs.js";
import { strongestHz } from "../../speaker/test/spectrum.js";
import { file, seabios, start } from "./harness.js";

function grubDisk(context, config) {
  const modules = "/usr/lib/grub/i386-pc";
  const boot = readFileSync(need(context, `${modules}/boot.img`, "Debian's grub-pc-bin"));
  const mkimage = need(context, "grub-mkimage", "Debian's grub-common");
  const folder = mkdtempSync(join(tmpdir(), "pc-grub-"));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "grub.cfg"), config);
  const flags = ["-d", modules, "-O", "i386-pc", "-p", "/", "-c", join(folder, "grub.cfg")];
  execFileSync(mkimage, [...flags, "-o", join(folder, "core.img"), "biosdisk", "echo", "play"]);
  return file(Buffer.concat([boot, readFileSync(join(folder, "core.img"))], 1 << 20));
}

test("GRUB boots under SeaBIOS and plays its notes, and again after a restart", async (context) => {
  const hda = grubDisk(context, "play 240 440 1 880 1\necho played\n");
  const machine = await start({ ...seabios(context), hda, memory_size: 32 << 20, mips: 5 });
  const { chipset, speaker, emulator } = machine;
  const screen = () => emulator.screen_adapter.get_text_screen().join("\n");
  let tones = [];
  chipset.on("tone", (hz, seconds) => tones.push({ hz, seconds }));

  for (const _ of ["boot", "restart"]) {
    // v86 finishes a disk read in a later turn.
    for (let ms = 0; ms < 9000 && !(tones.length > 1 && screen().includes("played")); ) {
      ms += machine.run(10);
      await new Promise(setImmediate);
    }
    expect(screen()).toContain("played");
    const samples = speaker.read();
    const first = Math.floor(chipset.seconds * 48_000) - samples.length;
    const notes = tones.flatMap((tone, i) => {
      const end = tones[i + 1]?.seconds;
      if (tone.hz === 0 || end - tone.seconds < 0.01) return [];
      const sound = samples.subarray(tone.seconds * 48_000 - first, end * 48_000 - first);
      return [{ hz: strongestHz(sound, 48_000), seconds: end - tone.seconds }];
    });
    // GRUB's divisors for 440 and 880 Hz; a beat at tempo 240 is a quarter of a second.
    expect(notes).toEqual(
      [2711, 1355].map((divisor) => ({
        hz: expect.closeTo(3579545 / 3 / divisor, 0),
        seconds: expect.closeTo(0.25, 2),
      })),
    );
    emulator.restart();
    tones = [];
  }
});
