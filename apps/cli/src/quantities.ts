/** Durations, rates, sizes and dates. Each error's message goes on from the name and text of the value. */
import { Failure } from "./failure.js";
import { NUMBER, normalise, parseNumber } from "./numbers.js";

type Units = [RegExp, number][];

/** In nanoseconds, which keeps every factor whole. */
const TIME: Units = [
  [/^(ns|(n|nano)sec(ond)?s?)$/i, 1],
  [/^([uμ]s|([uμ]|micro)sec(ond)?s?)$/i, 1e3],
  [/^(ms|(m|milli)sec(ond)?s?)$/i, 1e6],
  [/^(s|sec(ond)?s?)$/i, 1e9],
  [/^(m|min(ute)?s?)$/i, 60e9],
  [/^(h|hrs?|hours?)$/i, 3600e9],
  [/^(d|days?)$/i, 86400e9],
];

const RATE: Units = [
  [/^(hz|hertz)?$/i, 1],
  [/^(k|khz|kilohertz)$/i, 1e3],
  [/^(m|mhz|megahertz)$/i, 1e6],
  [/^(g|ghz|gigahertz)$/i, 1e9],
];

const SIZE: Units = [
  [/^k(i?b)?$/i, 2 ** 10],
  [/^m(i?b)?$/i, 2 ** 20],
  [/^g(i?b)?$/i, 2 ** 30],
];

function factorOf(unit: string, units: Units): number | undefined {
  return units.find(([name]) => name.test(unit))?.[1];
}

export function isUnit(word: string): boolean {
  return word !== "" && factorOf(normalise(word), [...TIME, ...RATE, ...SIZE]) !== undefined;
}

interface Term {
  value: number;
  unit: string;
}

/** The numbers in a text, each with the word after it. None if anything else is there. */
function termsOf(text: string): Term[] {
  const clean = normalise(text).replace(/^\+/, "");
  if (/^- ?[\d.,]/.test(clean)) throw new Failure("cannot be negative");
  const matches = [...clean.matchAll(new RegExp(String.raw`(${NUMBER}) ?(\p{L}*) ?`, "guy"))];
  if (matches.map(([whole]) => whole).join("") !== clean) return [];
  return matches.map(([, number, unit]) => ({ value: parseNumber(number), unit }));
}

/** Seconds, from "2s", "500 ms" or "1min 30s". */
export function parseDuration(text: string): number {
  const terms = termsOf(text);
  if (terms.length === 1) {
    const [{ value, unit }] = terms;
    if (value === 0 && unit === "") return 0;
    if (unit === "") throw new Failure(`is ambiguous without a unit: write ${value}s or ${value}ms`);
    if (/^m$/i.test(unit)) throw new Failure(`is ambiguous: write ${value}ms or ${value}min`);
  }
  const factors = terms.map(({ unit }) => factorOf(unit, TIME) ?? Number.NaN);
  if (terms.length === 0 || !factors.every((factor, i) => factor < (factors[i - 1] ?? Infinity))) {
    throw new Failure("is not a duration: write a number and ns, us, ms, s, min or h, as in 500ms");
  }
  return terms.reduce((sum, { value }, i) => sum + value * factors[i], 0) / 1e9;
}

/** Hertz, from "440", "1 kHz" or "4.77MHz". A bare number below `leastBare` is taken for a forgotten unit. */
export function parseRate(text: string, leastBare = 0): number {
  const terms = termsOf(text);
  const factor = terms.length === 1 ? factorOf(terms[0].unit, RATE) : undefined;
  if (factor === undefined) {
    throw new Failure("is not a rate: write a number and Hz, kHz, MHz or GHz, as in 440Hz or 25MHz");
  }
  const [{ value, unit }] = terms;
  if (value === 0) throw new Failure("must be above zero");
  if (unit === "mHz" || unit === "m") {
    throw new Failure(`is ambiguous, since a small m means milli: write ${value}MHz or ${value / 1000}Hz`);
  }
  if (unit === "" && value < leastBare) {
    throw new Failure(`is ambiguous without a unit: write ${value}MHz or ${value}Hz`);
  }
  return value * factor;
}

/** Hertz, from a rate or from the duration of one period. */
export function parseRateOrPeriod(text: string): number {
  const unit = termsOf(text)[0]?.unit ?? "";
  const isPeriod = factorOf(unit, TIME) !== undefined && factorOf(unit, RATE) === undefined;
  return isPeriod ? 1 / parseDuration(text) : parseRate(text);
}

/** Bytes, from "32MB". As in QEMU, the units are powers of 1024. */
export function parseSize(text: string): number {
  const terms = termsOf(text);
  const factor = terms.length === 1 ? factorOf(terms[0].unit, SIZE) : undefined;
  if (factor === undefined) throw new Failure("is not a size: write a number and KB, MB or GB, as in 32MB");
  return terms[0].value * factor;
}

/** Year first only: 01/02/2024 is two different days. */
export function parseDate(text: string): Date {
  const match = /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d))?Z?)?$/i.exec(normalise(text));
  if (!match) throw new Failure("is not a date: write it as 2024-12-31 or 2024-12-31T23:59:58, with no zone");
  const [year, month, day, hour, minute, second] = match.slice(1).map((part = "0") => part.padStart(2, "0"));
  const iso = `${year}-${month}-${day}T${hour}:${minute}:${second}.000Z`;
  const date = new Date(iso);
  if (date.toJSON() !== iso) throw new Failure("is not on the calendar or the clock");
  if (Number(year) < 1900) throw new Failure("is before the year 1900");
  return date;
}
