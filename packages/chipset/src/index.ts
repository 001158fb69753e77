export { Chipset } from "./chipset.js";
export type { ChipsetEvents } from "./events.js";
export { REPLAY_BACKLOG } from "./irq0.js";
export type { Board, ChipsetOptions, LateTicks, Quirks } from "./options.js";
export type { ChipsetSnapshot } from "./snapshot.js";
