/** Does some work and returns the nanoseconds that one unit of it took. */
export type Sample = () => number | Promise<number>;

export interface Row {
  work: string;
  beside: string;
  /** The least that `theirs / ours` should be; left out where the row only informs. */
  target?: number;
  /** Rounds after the warm-up. Default 15. */
  rounds?: number;
  prepare(): Contest | Promise<Contest>;
}

export interface Contest {
  ours: Sample;
  theirs: Sample;
}

export interface Result {
  ours: number;
  theirs: number;
  /** The lower quartile, the median and the upper quartile of `theirs / ours`. */
  ratio: [number, number, number];
}

/** Thrown when a row needs something that this machine lacks. */
export class Skip extends Error {}

export function nanoseconds(): number {
  return Number(process.hrtime.bigint());
}

/** Times `work`, which does `units` units a call. */
export function timed(units: number, work: (units: number) => unknown): () => number {
  return () => {
    const start = nanoseconds();
    work(units);
    return (nanoseconds() - start) / units;
  };
}

/** The other side of a row that is measured in guest seconds. */
export const realTime: Sample = () => 1e9;

/** A workload checks its own results, so that neither side can be fast by doing nothing. */
export function verify(what: string, holds: boolean): void {
  if (!holds) throw new Error(`The benchmark's own check failed: ${what}`);
}

export function quantile(values: number[], q: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(q * (values.length - 1))];
}

/** Runs the sides in turn, so that both meet the same noise. */
export async function compare(row: Row): Promise<Result> {
  const contest = await row.prepare();
  const { rounds = 15 } = row;
  const pairs: [ours: number, theirs: number][] = [];
  for (let round = -Math.ceil(rounds / 5); round < rounds; round++) {
    const pair: [number, number] = [await contest.ours(), await contest.theirs()];
    if (round >= 0) pairs.push(pair);
  }
  const median = (side: number): number =>
    quantile(
      pairs.map((pair) => pair[side]),
      0.5,
    );
  const ratios = pairs.map(([ours, theirs]) => theirs / ours);
  return {
    ours: median(0),
    theirs: median(1),
    ratio: [quantile(ratios, 0.25), quantile(ratios, 0.5), quantile(ratios, 0.75)],
  };
}

export function digits(value: number): string {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}
