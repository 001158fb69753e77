/** A literal, so that the bundler inlines it. */
export const MAX_SAFE = 0x1fffffffffffff;

/** Strings are quoted, so that "8254" and 8254 read differently. */
function show(value: unknown): string {
  return typeof value === "string" ? `"${value}"` : String(value);
}

export function refuse(name: string, wanted: string, value: unknown): never {
  throw new RangeError(`${name} must be ${wanted}, not ${show(value)}`);
}

export function checkInteger(name: string, value: unknown, min: number, max: number): void {
  if (!(Number.isInteger(value) && (value as number) >= min && (value as number) <= max)) {
    refuse(name, `an integer from ${min} to ${max}`, value);
  }
}

export function checkBoolean(name: string, value: unknown): void {
  if (typeof value !== "boolean") checkOneOf(name, value, [true, false]);
}

export function checkOneOf(name: string, value: unknown, choices: readonly unknown[]): void {
  if (!choices.includes(value)) refuse(name, choices.map(show).join(" or "), value);
}

/** Requires an object. With `keys`, a misspelt option is an error too. */
export function checkKeys(name: string, value: unknown, keys?: readonly string[]): void {
  if (!value || typeof value !== "object") refuse(name, "an object", value);
  if (keys) for (const key of Object.keys(value)) checkOneOf(`a key of ${name}`, key, keys);
}
