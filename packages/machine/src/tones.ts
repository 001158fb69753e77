import type { Chipset } from "@pc/chipset";
import type { Tone } from "./types.js";

/** Programs use a higher pitch as a rest. */
export const HIGHEST_AUDIBLE_HZ = 20_000;
const CAP = 10_000;
/** A longer silence between two equal pitches is meant. */
const LONGEST_GAP = 0.001;

/** Turns the speaker's changes of frequency into notes as a listener would count them. */
export class ToneLog {
  private readonly chipset: Chipset;
  private readonly done: Tone[] = [];
  private omitted = 0;
  /** The latest note, which the next may still prolong. */
  private last: Tone | undefined = undefined;
  private hz = 0;
  private since = 0;

  constructor(chipset: Chipset) {
    this.chipset = chipset;
    chipset.on("tone", (hz, seconds) => this.change(hz, seconds));
  }

  list(): { tones: Tone[]; omitted: number } {
    const all = [...this.done, ...this.latest(this.chipset.seconds)];
    const tones = all.slice(0, CAP).map((tone) => ({ ...tone }));
    return { tones, omitted: this.omitted + all.length - tones.length };
  }

  private change(hz: number, seconds: number): void {
    const latest = this.latest(seconds);
    this.last = latest.pop();
    if (this.done.length < CAP) this.done.push(...latest);
    else this.omitted += latest.length;
    this.hz = hz;
    this.since = seconds;
  }

  /** `last`, and the wave now on the speaker as if it ended at `end`: as one note if it only prolongs `last`. */
  private latest(end: number): Tone[] {
    const { last, hz, since } = this;
    if (last?.hz === hz && since - (last.start + last.seconds) < Math.min(1 / hz, LONGEST_GAP)) {
      return [{ start: last.start, seconds: end - last.start, hz }];
    }
    const notes = last ? [last] : [];
    // Less than one period has no pitch. Setting a note up makes such waves.
    if (hz <= HIGHEST_AUDIBLE_HZ && (end - since) * hz >= 1)
      notes.push({ start: since, seconds: end - since, hz });
    return notes;
  }
}
