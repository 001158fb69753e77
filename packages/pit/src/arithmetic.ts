/** `@pc/pit/arithmetic`: the sums that a kernel does to program the timer. */
import { checkInteger, refuse } from "@pc/check";

/** The exact frequency of `reload`, correctly rounded. 0 and 65536 both mean 65536. */
export function frequencyOf(reload: number): number {
  checkInteger("reload", reload, 0, 65536);
  return 3579545 / (3 * (reload || 65536));
}

/**
 * The reload value whose frequency is nearest to `hz`, from 2 (1 is illegal in modes 2 and 3) to 65536,
 * which is written to the chip as 0.
 */
export function reloadFor(hz: number): number {
  if (!(Number.isFinite(hz) && hz > 0)) refuse("hz", "a positive number", hz);
  const n = Math.min(Math.max(Math.floor(3579545 / (3 * hz)), 2), 65535);
  // Is `hz` below the mean of the frequencies of n and n + 1? Exact for whole `hz`.
  return 6 * hz * n * (n + 1) < 3579545 * (2 * n + 1) ? n + 1 : n;
}

/** Milliseconds per tick in 32.32 fixed point, rounded to nearest. */
export function millisecondsPerTick(reload: number): { whole: number; fraction: number } {
  checkInteger("reload", reload, 0, 65536);
  const scaled = (reload || 65536) * 3000;
  const fraction = Math.round(((scaled % 3579545) * 2 ** 32) / 3579545);
  return { whole: Math.floor(scaled / 3579545), fraction };
}
