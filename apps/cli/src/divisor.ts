import { frequencyOf, millisecondsPerTick, reloadFor } from "@pc/pit/arithmetic";
import { Failure } from "./failure.js";
import { parseRateOrPeriod } from "./quantities.js";
import { hex, table } from "./text.js";

/** Lets "18Hz" mean the slowest rate, which is 18.2 Hz. */
const REACH = 1.02;

/** What `pc divisor` prints. */
export function explainDivisor(text: string): string[] {
  const wanted = parseRateOrPeriod(text);
  const [slowest, fastest] = [frequencyOf(65536), frequencyOf(2)];
  if (wanted < slowest / REACH) {
    throw new Failure(
      `is too slow: the PIT's slowest rate is ${slowest.toFixed(4)} Hz (divisor 65536, written as 0). ` +
        "Tick faster and count the ticks",
    );
  }
  if (wanted > fastest * REACH) {
    throw new Failure(`is too fast: the PIT's fastest rate is ${fastest.toFixed(2)} Hz (divisor 2)`);
  }
  const divisor = reloadFor(wanted);
  const hz = frequencyOf(divisor);
  const error = hz / wanted - 1;
  const count = divisor & 0xffff;
  const { whole, fraction } = millisecondsPerTick(divisor);
  const drift = `${Math.abs(error * 1e6).toFixed(1)} ppm ${error < 0 ? "slow" : "fast"}`;
  return table([
    ["Divisor", `${divisor} (${count === 0 ? "written as 0" : hex(count, 4)})`],
    ["Bytes", `${hex(count & 0xff, 2)}, then ${hex(count >> 8, 2)}`],
    [
      "Real rate",
      `${hz.toFixed(hz < 100 ? 4 : 2)} Hz (${drift}, ${Math.abs(error * 86400).toFixed(1)} s a day)`,
    ],
    ["Period", `${(1000 / hz).toFixed(6)} ms (${hex(whole, 8)}.${hex(fraction, 8).slice(2)} in 32.32)`],
  ]);
}
