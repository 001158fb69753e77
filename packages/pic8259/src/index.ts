export type { ChipView } from "./chip.js";
export { Pic8259, PicCascade, type PicOptions, type PicSnapshot } from "./controller.js";
