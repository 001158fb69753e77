import type { Cpu, DeliveryChain } from "@pc/x86";
import { isBiosAddress } from "./bios/rom.js";
import type { SymbolTable } from "./images/symbols.js";

/** What an observer cannot learn from the chipset. Addresses are linear, and no method disturbs anything. */
export interface ProbeHost {
  /** The instruction now executing. */
  address(): number;
  symbol(address: number): string | undefined;
  isBios(address: number): boolean;
  protectedMode(): boolean;
  interruptsEnabled(): boolean;
  /** Where the IVT or IDT now sends a vector. */
  handlerAddress(vector: number): number | undefined;
  /** Listens until the returned function is called. */
  onDeliveryFault(listener: (chain: DeliveryChain) => void): () => void;
}

export function createProbeHost(cpu: Cpu, symbols: SymbolTable): ProbeHost {
  const listeners = new Set<(chain: DeliveryChain) => void>();
  const tell = (chain: DeliveryChain): void => {
    for (const listener of listeners) listener(chain);
  };
  return {
    address: () => cpu.linearAddress,
    symbol: (address) => symbols.describe(address),
    // With paging on, a kernel may have its own code at those addresses.
    isBios: (address) => isBiosAddress(address) && cpu.translate(address) === address,
    protectedMode: () => cpu.mode === "protected",
    interruptsEnabled: () => cpu.interruptsEnabled,
    handlerAddress: (vector) => cpu.handlerAddress(vector),
    onDeliveryFault(listener) {
      listeners.add(listener);
      cpu.onDeliveryFault = tell;
      return () => listeners.delete(listener);
    },
  };
}
