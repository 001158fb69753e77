import { checkBoolean, checkInteger, checkKeys, checkOneOf } from "./arguments.js";

/** For each field of a saved state: its largest value, or `true` for a boolean. */
export type Limits<State> = { readonly [Key in keyof State]: State[Key] extends boolean ? true : number };

/** Copies the fields that `limits` names. */
export function pickState<State>(source: State, limits: Limits<State>): State {
  const state = {} as State;
  for (const key in limits) state[key] = source[key];
  return state;
}

/** Checks each field of untrusted data and returns a copy. */
export function readState<State>(name: string, data: unknown, limits: Limits<State>): State {
  checkKeys(name, data);
  const state = pickState(data as State, limits);
  for (const key in limits) {
    const limit: number | true = limits[key];
    if (limit === true) checkBoolean(`${name}.${key}`, state[key]);
    else checkInteger(`${name}.${key}`, state[key], 0, limit);
  }
  return state;
}

/** Requires a snapshot to be of the expected kind, version and configuration, in that order. */
export function checkHeader(data: unknown, expected: object, name = "snapshot"): void {
  checkKeys(name, data);
  for (const [key, value] of Object.entries(expected)) {
    const found = (data as Record<string, number>)[key];
    if (key === "version" && found > value)
      throw new RangeError(`${name} version ${found} is newer than this release`);
    checkOneOf(`${name}.${key}`, found, [value]);
  }
}
