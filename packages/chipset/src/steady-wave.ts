import { MAX_SAFE } from "@pc/check";
import { type ChannelView, Mode } from "@pc/pit";
import type { ClockConverter, Scheduler } from "@pc/scheduler";

/**
 * An OUT that repeats unchanged, followed straight from the scheduler: one division an edge, where going
 * through pulses and the counter takes three. Times are whole units, `perCycle` of them to a cycle.
 */
export class SteadyWave {
  level = false;
  /** Cycles to the next edge. */
  untilEdge = 0;
  private readonly scheduler: Scheduler;
  private perCycle = 0;
  private period = 0;
  private high = 0;
  /** Time since the last rise, as of `cycle`. */
  private position = 0;
  private cycle = 0;

  constructor(scheduler: Scheduler) {
    this.scheduler = scheduler;
  }

  /** Starts from a channel that is up to date, and is `pulsesUntilEdge` from its next edge. */
  start(channel: ChannelView, pulsesUntilEdge: number, clock: ClockConverter): void {
    const { period, mode, out } = channel;
    const high = period - (mode === Mode.SquareWave ? period >> 1 : 1);
    this.perCycle = clock.ticks;
    this.period = period * clock.cycles;
    this.high = high * clock.cycles;
    this.position = ((out ? high : period) - pulsesUntilEdge) * clock.cycles + clock.remainder;
    this.cycle = this.scheduler.now;
  }

  /** Moves to the present and returns the rises on the way, or -1 if it cannot: no wave, or terms past 2^53. */
  follow(): number {
    const { period } = this;
    const now = this.scheduler.now;
    let position = this.position + (now - this.cycle) * this.perCycle;
    if (!(period > 0 && period <= MAX_SAFE && position <= MAX_SAFE)) return -1;
    const rises = position < period ? 0 : position < 2 * period ? 1 : Math.floor(position / period);
    position -= rises * period;
    this.cycle = now;
    this.position = position;
    this.level = position < this.high;
    this.untilEdge = Math.ceil(((position < this.high ? this.high : period) - position) / this.perCycle);
    return rises;
  }
}
