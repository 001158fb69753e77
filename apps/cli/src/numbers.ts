/** Numbers as people type them, in any country. What could mean two things is refused. */
import { Failure } from "./failure.js";

/** Folds full-width forms, the two micro signs, and every kind of space and minus. */
export function normalise(text: string): string {
  // Folding would turn 10² into 102.
  const folded = /\p{No}/u.test(text) ? text : text.normalize("NFKC");
  return folded
    .replace(/\p{Cf}/gu, "")
    .replace(/[−\p{Pd}]/gu, "-")
    .replace(/\s+/g, " ")
    .trim();
}

/** A loose match, for `parseNumber` to judge. */
export const NUMBER: string = String.raw`[.,]?\d(?:[\d.,_'’]| (?=\d))*(?:[eE][+-]?\d+)?`;

const PLAIN = /^(\d*)(?:[.,](\d*))?$/;
const GROUPED = /^([1-9]\d{0,2}([.,_'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;

/** A lone point is always the decimal point. A lone comma is too, unless three digits follow it. */
export function parseNumber(text: string): number {
  const [digits, exponent = "0"] = text.split(/e/i);
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) {
    throw new Failure(`is ambiguous: write ${digits.replace(",", "")} or ${digits.replace(",", ".")}`);
  }
  const plain = PLAIN.exec(digits);
  const grouped = GROUPED.exec(digits);
  const [whole, fraction = ""] = plain ? [plain[1], plain[2]] : [grouped?.[1], grouped?.[3]];
  if (whole === undefined) throw new Failure("has a separator out of place: write the number as in 1234.5");
  const value = Number(`${whole.replace(/\D/g, "")}.${fraction}e${exponent}`);
  if (!Number.isFinite(value)) throw new Failure("is too large");
  return value;
}

const BYTE_FORMS: [RegExp, number][] = [
  [/^(?:0x|\$)([\da-f]+)$/, 16],
  [/^([\da-f]+)h$/, 16],
  [/^(?:0b|%)([01]+)$/, 2],
  [/^([01]{2,})b$/, 2],
  [/^([01]{8})$/, 2],
  [/^(\d+)$/, 10],
  [/^([\da-f]{1,2})$/, 16],
];

/** A byte as C, an assembler or a datasheet writes it. */
export function parseByte(text: string): { value: number; radix: number } {
  const digits = normalise(text)
    .toLowerCase()
    .replace(/_/g, "")
    .replace(/^(0b|%)?[01 ]{9,}b?$/, (bits) => bits.replace(/ /g, ""));
  for (const [form, radix] of BYTE_FORMS) {
    const value = Number.parseInt(form.exec(digits)?.[1] ?? "", radix);
    if (value <= 0xff) return { value, radix };
    if (value > 0xff) throw new Failure("does not fit in a byte: give a value from 0x00 to 0xFF");
  }
  throw new Failure("is not a byte: write it as 0x36, 36h, 0b00110110 or 54");
}
