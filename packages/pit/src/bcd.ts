/** Pulses until a BCD counter reaches 0. A digit above 9 keeps its value, as on the chip. */
export function bcdValue(count: number): number {
  return (count >> 12) * 1000 + ((count >> 8) & 15) * 100 + ((count >> 4) & 15) * 10 + (count & 15);
}

/** Counts down by `n` in one step. Each digit runs down from what it holds; a borrow leaves 9. */
export function bcdMinus(count: number, n: number): number {
  let result = 0;
  for (let shift = 0; shift < 16; shift += 4) {
    const digit = ((count >> shift) & 15) - n;
    n = digit < 0 ? Math.ceil(-digit / 10) : 0;
    result |= (digit + 10 * n) << shift;
  }
  return result;
}
