/** Upper-case digits, with no prefix. */
export function hex(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

/** The bytes of pairs of digits, which may have spaces between them. */
export function fromHex(text: string): number[] {
  return (text.match(/\w\w/g) ?? []).map((pair) => Number.parseInt(pair, 16));
}
