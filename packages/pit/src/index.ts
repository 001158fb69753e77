export { frequencyOf, millisecondsPerTick, PIT_HZ, reloadFor } from "./arithmetic.js";
export { Pit, type PitEvents, type PitModel, type PitOptions, type PitSnapshot } from "./pit.js";
export { Access, type ChannelView, Mode } from "./view.js";
