export { Pit, type PitEvents, type PitModel, type PitOptions, type PitSnapshot } from "./pit.js";
export { Access, type ChannelView, Mode } from "./view.js";

/** The PC's CLK: a third of the NTSC colour burst. Rounded, as a double must be. */
export const PIT_HZ: number = 3579545 / 3;
