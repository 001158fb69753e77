/** The queue between the emulator's clock and the sound card's. */

export interface PlayoutStatus {
  underruns: number;
  overruns: number;
  /** How long a sample has lately waited in the queue, on average. */
  queuedSeconds: number;
}

export interface Playout {
  readonly status: PlayoutStatus;
  push(samples: Float32Array): void;
  pull(output: Float32Array): void;
}

/**
 * Keeps `leastSeconds` queued on average, by playing up to 0.5% fast or slow. A source that stutters gets
 * a longer queue for a while, up to `mostSeconds`.
 *
 * The worklet is made from this function's source text. So it may use nothing outside itself, and holds
 * no class or named function, for which a bundler might call a helper of its own.
 */
export function createPlayout(sampleRate: number, leastSeconds: number, mostSeconds: number): Playout {
  const TAPS = 32;
  const PHASES = 256;
  const MAX_DRIFT = 0.005;
  /** With the average's time constant, this is critically damped. */
  const DRIFT_PER_SECOND_QUEUED = 0.5;
  const AVERAGE_SECONDS = 0.5;
  const FADE_SECONDS = 0.004;
  /** A longer silence is a pause, and says nothing of the source's steadiness. */
  const STUTTER_SECONDS = 0.1;
  const GROWTH = 1.5;
  /** Samples of queue given back for each one played: a millisecond a second. */
  const SHRINK = 0.001;

  // A windowed sinc: linear interpolation would bring back the aliases that the speaker removed.
  const sinc = new Float32Array((PHASES + 1) * TAPS).map((_, i) => {
    const x = (i % TAPS) - (TAPS / 2 - 1) - Math.floor(i / TAPS) / PHASES;
    const window = Math.exp(9 * (Math.sqrt(1 - ((2 * x) / TAPS) ** 2) - 1));
    return x === 0 ? 1 : (window * Math.sin(Math.PI * x)) / (Math.PI * x);
  });

  let target = leastSeconds * sampleRate;
  const ring = new Float32Array(2 ** Math.ceil(Math.log2(2 * mostSeconds * sampleRate + TAPS)));
  const mask = ring.length - 1;
  const status = { underruns: 0, overruns: 0, queuedSeconds: leastSeconds };
  let tail = 0;
  /** Samples from the playing position to the tail; not a whole number. */
  let queued = 0;
  /** Samples of output until playing starts. Infinity while there is nothing to play. */
  let wait = Infinity;
  /** Samples of output since the queue ran dry. */
  let dry = Infinity;
  // Every break in the stream is a fade from the value that was last put out.
  let last = 0;
  let held = 0;
  let fade = 1;

  return {
    status,

    push(samples: Float32Array): void {
      if (samples.length === 0) return;
      for (let i = Math.max(0, samples.length - ring.length); i < samples.length; i++) {
        ring[tail] = Math.max(-1, Math.min(samples[i], 1)) || 0;
        tail = (tail + 1) & mask;
      }
      queued += samples.length;
      if (dry < STUTTER_SECONDS * sampleRate) target = Math.min(GROWTH * target, mostSeconds * sampleRate);
      dry = Infinity;
      // Half a chunk of the usual size is only the swing about the mean.
      if (queued - Math.min(samples.length / 2, 0.6 * target) > 1.4 * target) {
        status.overruns++;
        queued = Math.floor(1.3 * target);
        wait = 0;
      } else if (wait === Infinity) {
        // Chunks of this size will then swing the queue evenly about its target.
        wait = Math.ceil(target - queued / 2);
      } else return;
      status.queuedSeconds = target / sampleRate;
      held = last;
      fade = 0;
    },

    pull(output: Float32Array): void {
      for (let i = 0; i < output.length; i++) {
        if (wait === 0 ? queued < TAPS : wait === 1) {
          if (wait === 0) {
            status.underruns++;
            dry = 0;
          }
          wait = wait === 0 ? Infinity : 0;
          held = last;
          fade = 0;
        }
        let value = 0;
        dry++;
        if (wait > 0) wait--;
        else if (queued >= TAPS) {
          const behind = Math.ceil(queued);
          const place = (behind - queued) * PHASES;
          const phase = Math.floor(place);
          for (let tap = 0, row = phase * TAPS; tap < TAPS; tap++, row++) {
            const weight = sinc[row] + (sinc[row + TAPS] - sinc[row]) * (place - phase);
            value += weight * ring[(tail - behind + tap) & mask];
          }
          status.queuedSeconds +=
            (queued / sampleRate - status.queuedSeconds) / (AVERAGE_SECONDS * sampleRate);
          target = Math.max(target - SHRINK, leastSeconds * sampleRate);
          const drift = (status.queuedSeconds - target / sampleRate) * DRIFT_PER_SECOND_QUEUED;
          queued -= 1 + Math.max(-MAX_DRIFT, Math.min(drift, MAX_DRIFT));
        }
        fade = Math.min(fade + 1 / (FADE_SECONDS * sampleRate), 1);
        last = held + (value - held) * fade * fade * (3 - 2 * fade);
        output[i] = last;
      }
    },
  };
}
