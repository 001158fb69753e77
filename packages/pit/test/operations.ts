import fc from "fast-check";

export const SEEDED = { seed: 8254, numRuns: 600 };

const channel = fc.integer({ min: 0, max: 2 });
const byte = fc.integer({ min: 0, max: 255 });
// Small counts reach their edges soon; 0x99 and 0xFA are the ends of BCD.
const countByte = fc.oneof(
  { weight: 6, arbitrary: fc.nat(9) },
  fc.constantFrom(0, 0, 0x10, 0x99, 0xfa),
  byte,
);

export const model = fc.constantFrom("8253", "8254");

/** Calls on a PIT, as `[method, ...arguments]`. */
export const operations = fc.array(
  fc.oneof(
    { weight: 2, arbitrary: fc.tuple(fc.constant("write"), fc.constant(3), byte) },
    { weight: 5, arbitrary: fc.tuple(fc.constant("write"), channel, countByte) },
    { weight: 3, arbitrary: fc.tuple(fc.constant("read"), fc.nat(3)) },
    { weight: 3, arbitrary: fc.tuple(fc.constant("setGate"), channel, fc.boolean()) },
    { weight: 6, arbitrary: fc.tuple(fc.constant("advance"), fc.nat(12)) },
    { weight: 1, arbitrary: fc.tuple(fc.constant("advance"), fc.nat(1500)) },
    { weight: 1, arbitrary: fc.tuple(fc.constant("skipPulse"), channel) },
  ),
  { minLength: 30, maxLength: 120 },
);

export function call(pit, [method, ...args]) {
  const result = pit[method](...args);
  return method === "read" ? result : undefined;
}
