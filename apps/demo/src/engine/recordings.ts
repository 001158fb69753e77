/**
 * What the downloads hold: the end of the run, in rings of a fixed size. A file is made from a copy, a piece
 * at a time, so that the machine and its sound run on meanwhile.
 */
import { type SignalName, VcdWriter } from "@pc/probe";
import { wavData, wavHeader } from "@pc/speaker";
import { SAMPLE_RATE, VCD_CHANGES, WAV_SECONDS } from "./types.js";

/** Each is a few milliseconds of work. */
const PIECE_SAMPLES = 2 * SAMPLE_RATE;
const PIECE_CHANGES = 5000;

function rest(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

export class SoundRecording {
  private readonly ring = new Float32Array(WAV_SECONDS * SAMPLE_RATE);
  private written = 0;

  add(samples: Float32Array): void {
    for (const sample of samples) this.ring[this.written++ % this.ring.length] = sample;
  }

  async toWav(): Promise<Blob> {
    const ring = this.ring.slice(0, this.written);
    const oldest = this.written % this.ring.length;
    const parts = [new Blob([wavHeader(SAMPLE_RATE, ring.length)])];
    for (const run of [ring.subarray(oldest), ring.subarray(0, oldest)]) {
      for (let i = 0; i < run.length; i += PIECE_SAMPLES) {
        await rest();
        parts.push(new Blob([wavData(run.subarray(i, i + PIECE_SAMPLES))]));
      }
    }
    return new Blob(parts, { type: "audio/wav" });
  }
}

export class SignalRecording {
  private readonly names = new Array<SignalName>(VCD_CHANGES);
  private readonly values = new Uint16Array(VCD_CHANGES);
  private readonly times = new Float64Array(VCD_CHANGES);
  private written = 0;
  /** Each signal's value, and the time, where the ring begins. */
  private readonly initial = new Map<SignalName, number>();
  private start = 0;

  add(name: SignalName, value: number, seconds: number): void {
    const index = this.written++ % VCD_CHANGES;
    if (this.written > VCD_CHANGES) {
      this.initial.set(this.names[index], this.values[index]);
      this.start = this.times[index];
    }
    this.names[index] = name;
    this.values[index] = value;
    this.times[index] = seconds;
  }

  async toVcd(now: number): Promise<Blob> {
    const { written } = this;
    const [names, values, times] = [this.names.slice(), this.values.slice(), this.times.slice()];
    const parts: Blob[] = [];
    let text = "";
    const writer = new VcdWriter((more) => {
      text += more;
    });
    for (const [name, value] of this.initial) writer.change(name, value, this.start);
    for (let i = Math.max(0, written - VCD_CHANGES); i < written; i++) {
      if (i % PIECE_CHANGES === 0) {
        parts.push(new Blob([text]));
        text = "";
        await rest();
      }
      const index = i % VCD_CHANGES;
      writer.change(names[index], values[index], times[index]);
    }
    writer.end(now);
    return new Blob([...parts, text], { type: "text/plain" });
  }
}
