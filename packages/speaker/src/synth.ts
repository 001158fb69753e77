/**
 * Edges in, samples out.
 *
 *   edge --> band-limited rises --> leaky sum (no DC) --> cone: high-pass, two low-passes --> queue
 *
 * Each sample goes through the same operations in the same order however time is sliced.
 */
import type { SampleQueue } from "./queue.js";
import { PHASES, stepTable, TAPS } from "./step.js";

const DC_HZ = 20;
const CONE_LOW_HZ = 250;
const CONE_HIGH_HZ = 5000;
/** By then an edge has decayed by 270 dB, and the rest is exact silence that needs no computing. */
const RING_SECONDS = 0.25;

export class Synth {
  /** Rises still to come, as a ring that starts at `next`. */
  readonly rises = new Float64Array(TAPS);
  next = 0;
  /** The four poles' outputs. */
  readonly poles = new Float64Array(4);
  /** Samples until silence. */
  ringing = 0;
  readonly ringLength: number;
  private readonly table = stepTable();
  private readonly cone: boolean;
  private readonly low: number;
  private readonly high: number;

  constructor(sampleRate: number, cone: boolean) {
    const pole = (hz: number): number => 1 - Math.exp((-2 * Math.PI * hz) / sampleRate);
    this.cone = cone;
    this.low = pole(cone ? CONE_LOW_HZ : DC_HZ);
    this.high = pole(CONE_HIGH_HZ);
    this.ringLength = TAPS + Math.ceil(sampleRate * RING_SECONDS);
  }

  /** Adds an edge that falls `fraction` of the way through the next sample. */
  edge(height: number, fraction: number): void {
    const { rises, table, next } = this;
    const phase = (fraction * PHASES) | 0;
    const late = height * (fraction * PHASES - phase);
    const early = height - late;
    for (let i = 0, row = phase * TAPS; i < TAPS; i++, row++) {
      rises[(next + i) & (TAPS - 1)] += early * table[row] + late * table[row + TAPS];
    }
    this.ringing = this.ringLength;
  }

  render(count: number, queue: SampleQueue): void {
    const { rises, poles, cone, low, high } = this;
    const live = Math.min(count, this.ringing) | 0;
    const start = queue.extend(live);
    const { data } = queue;
    let { next } = this;
    let line = poles[0];
    for (let i = 0; i < live; i++) {
      line = line * (1 - low) + rises[next];
      rises[next] = 0;
      next = (next + 1) & (TAPS - 1);
      if (cone) {
        poles[1] += (line - poles[1]) * low;
        poles[2] += (line - poles[1] - poles[2]) * high;
        poles[3] += (poles[2] - poles[3]) * high;
      }
      // Adding 0 turns -0, which JSON cannot hold, into 0.
      data[start + i] = Math.fround(cone ? poles[3] : line) + 0;
    }
    poles[0] = line;
    this.next = next;
    this.ringing -= live;
    if (this.ringing === 0) {
      poles.fill(0);
      queue.addSilence(count - live);
    }
  }
}
