/**
 * One counter's passage through time: the counting element (CE), the count register (CR), GATE and OUT.
 * `run` takes any number of pulses in one step.
 */
import { bcdMinus, bcdValue } from "./bcd.js";

/** `Mode` as constants that compile away. */
export const enum M {
  TerminalCount,
  OneShot,
  RateGenerator,
  SquareWave,
  SoftwareStrobe,
  HardwareStrobe,
}

export class Counter {
  mode: M = M.TerminalCount;
  bcd = false;
  ce = 0;
  cr = 0;
  /** What CR held at the last load. */
  loaded = 0;
  out = false;
  gate = true;
  nullCount = false;
  /** The next pulse loads CE from CR. */
  loading = false;
  counting = false;
  /** Modes 0, 1, 4 and 5 act on OUT only once per load. */
  expired = false;
  /** The next pulse is lost. */
  skip = false;
  /** Rising edges of OUT so far. */
  rises = 0;
  /** Fewer pulses than this change nothing but CE, in binary. Any access that matters zeroes it. */
  coast = 0;
  readonly #is8254: boolean;

  constructor(is8254: boolean) {
    this.#is8254 = is8254;
  }

  get periodic(): boolean {
    return this.mode >> 1 === 1;
  }

  /** Modes 1 and 5 heed GATE's rising edge and ignore its level. */
  get triggered(): boolean {
    return (this.mode & 3) === 1;
  }

  /** The pulses that a count stands for. */
  divisor(count: number): number {
    return this.#value(this.#legal(count));
  }

  drive(level: boolean): void {
    if (level === true && this.out === false) this.rises++;
    this.out = level;
  }

  run(n: number): void {
    if (n < this.coast) {
      this.coast -= n;
      this.ce = (this.ce - (this.mode === M.SquareWave ? 2 * n : n)) & 0xffff;
    } else this.#runFully(n);
  }

  #runFully(n: number): void {
    this.coast = 0;
    if (this.skip) {
      this.skip = false;
      if (--n === 0) return;
    }
    // A strobe lasts one pulse, whatever else happens.
    if (this.mode >= M.SoftwareStrobe) this.drive(true);
    if (this.loading === true) {
      this.loading = this.expired = false;
      this.counting = true;
      this.#load();
      if (this.mode === M.OneShot) this.out = false;
      if (--n === 0) return;
    }
    if (this.counting === false || (this.gate === false && !this.triggered)) return;
    if (this.periodic) this.#runPeriodic(n);
    else this.#runOnce(n);
    const uneven = this.mode === M.SquareWave ? this.ce & 1 : this.mode >= M.SoftwareStrobe && !this.out;
    if (!(this.bcd || uneven)) this.coast = this.#untilZero() - 1;
  }

  /** 0 stands for never, which keeps the result a small integer. */
  untilEdge(): number {
    const lead = this.skip ? 1 : 0;
    if (this.mode >= M.SoftwareStrobe && !this.out) return lead + 1;
    if (this.loading && this.mode === M.OneShot && this.out) return lead + 1;
    if (this.gate === false && !this.triggered) return 0;
    if (this.loading === true) {
      const divisor = this.divisor(this.cr);
      if (this.mode === M.SquareWave) return lead + 1 + ((divisor + 1) >> 1);
      return lead + (this.mode === M.RateGenerator ? divisor : divisor + 1);
    }
    if (this.counting === false || this.expired) return 0;
    // Only a damaged snapshot can make this 0, which would hang whoever steps from edge to edge.
    return lead + (this.#untilZero() - (this.mode === M.RateGenerator && this.out === true ? 1 : 0) || 1);
  }

  /** The illegal count 1 acts as 2 in mode 2, and as 0 in mode 3. */
  #legal(count: number): number {
    return count === 1 && this.periodic ? (this.mode === M.RateGenerator ? 2 : 0) : count;
  }

  #value(count: number): number {
    return this.bcd ? bcdValue(count) || 10000 : count || 65536;
  }

  #load(): void {
    const count = this.#legal(this.cr);
    this.loaded = count;
    // The 8254 counts an odd square wave from N - 1; the 8253 from N.
    this.ce = this.mode === M.SquareWave && this.#is8254 ? count & ~1 : count;
    this.nullCount = false;
  }

  /** Pulses until terminal count, or until a periodic mode reloads. */
  #untilZero(): number {
    const left = this.#value(this.ce);
    if (this.mode !== M.SquareWave) return left;
    // An odd count's high half is one pulse longer. The 8254 spends that pulse at 0.
    if (this.#is8254 && this.loaded & 1 && this.out) return this.ce ? (left >> 1) + 1 : 1;
    return (this.out ? left + 1 : left) >> 1;
  }

  #decrement(n: number): void {
    this.ce = this.bcd ? bcdMinus(this.ce, n) : (this.ce - n) & 0xffff;
  }

  #runOnce(n: number): void {
    const left = this.#untilZero();
    if (n >= left && !this.expired) {
      this.expired = true;
      this.out = false;
      this.drive(this.mode < M.SoftwareStrobe || n > left);
    }
    this.#decrement(n);
  }

  #runPeriodic(n: number): void {
    const square = this.mode === M.SquareWave;
    // At most twice round: whole periods are skipped after the first reload.
    for (let left = this.#untilZero(); n >= left; left = this.#untilZero()) {
      n -= left;
      this.#load();
      if (!square) this.out = false;
      this.drive(!this.out);
      const period = this.divisor(this.cr);
      if (n >= period) {
        const periods = Math.floor(n / period);
        this.rises += periods;
        n -= periods * period;
      }
    }
    if (n === 0) return;
    if (square) {
      // The 8253 evens an odd count on the first pulse: by 1 when high, by 3 when low.
      this.#decrement(2 * n + (this.ce & 1 ? (this.out ? -1 : 1) : 0));
    } else {
      this.#decrement(n);
      this.out = this.ce !== 1;
    }
  }
}
