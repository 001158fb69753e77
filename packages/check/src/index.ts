export { checkBoolean, checkInteger, checkKeys, checkOneOf, MAX_SAFE, refuse } from "./arguments.js";
export { checkHeader, type Limits, pickState, readState } from "./state.js";
