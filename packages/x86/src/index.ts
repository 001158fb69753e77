export { Cpu } from "./cpu.js";
export { hostCallBytes } from "./host-call.js";
export type { Registers, SegmentName } from "./registers.js";
export type {
  AccessSize,
  CodeAddress,
  CpuHost,
  CpuOptions,
  CpuStop,
  DeliveryChain,
  DeliveryFailure,
  Fault,
  FaultReason,
  InterruptSource,
  PhysicalMemory,
  RunResult,
} from "./types.js";
