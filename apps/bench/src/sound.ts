/** From port writes to 48 kHz PCM. */
import type { Chipset } from "@pc/chipset";
import { Speaker } from "@pc/speaker";
import { afterBios, CPU_HZ } from "./board.js";
import { type Row, realTime, timed, verify } from "./measure.js";

/** `play` makes 10 ms of sound. */
function toPcm(work: string, target: number, setUp: number[][], play: (pc: Chipset) => void): Row {
  return {
    work,
    beside: "real time",
    target,
    prepare() {
      const pc = afterBios();
      const speaker = new Speaker({ sampleRate: 48_000 });
      const samples = new Float32Array(512);
      speaker.connect(pc);
      for (const [port, value] of setUp) pc.bus.write8(port, value);
      const ours = timed(10, (seconds) => {
        let count = 0;
        for (let i = 0; i < 100 * seconds; i++) {
          play(pc);
          count += speaker.readInto(samples);
        }
        verify("there is sound", Math.abs(count - 48_000 * seconds) < 2 && Math.max(...samples) > 0.05);
      });
      return { ours, theirs: realTime };
    },
  };
}

/** A 1 kHz sine, as 16 pulse widths. */
const WIDTHS = Uint8Array.from({ length: 16 }, (_, i) => 37 + 30 * Math.sin((i * Math.PI) / 8));

function pulseWidths({ bus, scheduler }: Chipset): void {
  for (let i = 0; i < 160; i++) {
    bus.write8(0x42, WIDTHS[i & 15]);
    // 1562.5 cycles a sample.
    scheduler.advance(1562 + (i & 1));
  }
}

export const soundRows: Row[] = [
  toPcm(
    "A 1 kHz note to 48 kHz PCM",
    500,
    [
      [0x43, 0xb6],
      [0x42, 0xa9],
      [0x42, 0x04],
      [0x61, 3],
    ],
    (pc) => pc.scheduler.advance(CPU_HZ / 100),
  ),
  toPcm(
    "16 kHz pulse-width audio to 48 kHz PCM",
    100,
    [
      [0x43, 0x90],
      [0x61, 3],
    ],
    pulseWidths,
  ),
];
