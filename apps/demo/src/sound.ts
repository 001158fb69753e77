import { WebAudioOutput } from "@pc/speaker/web-audio";
import { effect, signal } from "@preact/signals";
import { transfer } from "comlink";
import { SAMPLE_RATE } from "./engine/types.js";
import { attempt, engine, fileName } from "./session.js";

/** Browsers allow no sound until a click. */
export const sound = signal<"off" | "on" | "muted">("off");
export const volume = signal(0.5);

/** Under 60 ms with the browser's 10. On a busy computer, an unbroken tune matters more than a prompt one. */
const QUEUE = { queueSeconds: 0.045, maxQueueSeconds: 0.15 };

async function connect(): Promise<void> {
  const context = new AudioContext({ sampleRate: SAMPLE_RATE });
  const output = await WebAudioOutput.open({ context, volume: 0, ...QUEUE });
  effect(() => {
    // Squared, so that the slider's travel sounds even.
    output.volume = volume.value ** 2;
    output.muted = sound.value !== "on";
  });
  const port = output.createPort();
  await engine.playThrough(transfer(port, [port]));
  // The tiny kernel's tune is usually over by now, and the click should be answered.
  if (fileName.value === null) await engine.type("t");
}

export function toggleSound(): void {
  const first = sound.value === "off";
  sound.value = sound.value === "on" ? "muted" : "on";
  if (!first) return;
  const started = (): Promise<void> =>
    connect().catch((error) => {
      sound.value = "off";
      throw error;
    });
  void attempt(started, "Sound");
}
