export { Pic8259, PicCascade, type PicOptions, type PicSnapshot } from "./controller.js";
export type { ChipView } from "./view.js";
