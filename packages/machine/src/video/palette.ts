/** The colours that a VGA BIOS loads into the DAC, as six-bit red, green and blue. */

/** The attribute controller's palette in text modes: the 16 colours among the EGA's 64. */
export const TEXT_PALETTE: readonly number[] = [0, 1, 2, 3, 4, 5, 20, 7, 56, 57, 58, 59, 60, 61, 62, 63];

const GREYS = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];

/** The five levels of each ring of 24 hues: three saturations at each of three brightnesses. */
const RINGS = [
  [0, 16, 31, 47, 63],
  [31, 39, 47, 55, 63],
  [45, 49, 54, 58, 63],
  [0, 7, 14, 21, 28],
  [14, 17, 21, 24, 28],
  [20, 22, 24, 26, 28],
  [0, 4, 8, 12, 16],
  [8, 10, 12, 14, 16],
  [11, 12, 13, 15, 16],
];

/** Bits 2-0 give two thirds of red, green and blue, and bits 5-3 one third. */
function egaColour(index: number): number[] {
  return [2, 1, 0].map((bit) => 42 * ((index >> bit) & 1) + 21 * ((index >> (bit + 3)) & 1));
}

export function textDac(): number[] {
  return Array.from({ length: 64 }, (_, index) => egaColour(index)).flat();
}

let graphics: number[] | undefined;

export function graphicsDac(): number[] {
  const level = (hue: number): number => Math.max(0, Math.min(hue % 24, 16 - (hue % 24), 4));
  graphics ??= [
    ...TEXT_PALETTE.map(egaColour),
    ...GREYS.map((grey) => [grey, grey, grey]),
    ...RINGS.flatMap((ring) =>
      Array.from({ length: 24 }, (_, i) => [i, i + 16, i + 8].map((hue) => ring[level(hue)])),
    ),
  ].flat();
  return graphics;
}
