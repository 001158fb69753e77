export { PortBus } from "./bus.js";
export type { BusWatcher, PortDevice } from "./device.js";
