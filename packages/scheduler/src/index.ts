export { ClockConverter } from "./clock-converter.js";
export { Pacer, type PacerOptions } from "./pacer.js";
export { Scheduler } from "./scheduler.js";
export type { Timer } from "./timer.js";
