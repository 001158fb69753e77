/** What the downloads hold: the end of the run, in rings of a fixed size. */
import { type SignalName, VcdWriter } from "@pc/probe";
import { encodeWav } from "@pc/speaker";
import { SAMPLE_RATE, VCD_CHANGES, WAV_SECONDS } from "./types.js";

export class SoundRecording {
  private readonly ring = new Float32Array(WAV_SECONDS * SAMPLE_RATE);
  private written = 0;

  add(samples: Float32Array): void {
    for (const sample of samples) this.ring[this.written++ % this.ring.length] = sample;
  }

  toWav(): Blob {
    const { ring, written } = this;
    const length = Math.min(written, ring.length);
    const samples = new Float32Array(length).map((_, i) => ring[(written - length + i) % ring.length]);
    return new Blob([encodeWav(samples, SAMPLE_RATE)], { type: "audio/wav" });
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

  toVcd(now: number): Blob {
    const parts: string[] = [];
    const writer = new VcdWriter((text) => parts.push(text));
    for (const [name, value] of this.initial) writer.change(name, value, this.start);
    for (let i = Math.max(0, this.written - VCD_CHANGES); i < this.written; i++) {
      const index = i % VCD_CHANGES;
      writer.change(this.names[index], this.values[index], this.times[index]);
    }
    writer.end(now);
    return new Blob([parts.join("")], { type: "text/plain" });
  }
}
