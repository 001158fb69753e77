/** The npm package v86, on a virtual clock. */
import { createRequire } from "node:module";

export interface V86Cpu {
  io: {
    port_read8(port: number): number;
    port_write8(port: number, value: number): void;
    register_write(port: number, device: null, ...handlers: (() => void)[]): void;
  };
  devices: { pit: { timer(nowMs: number, noIrq: boolean): number } };
}

export interface V86 {
  v86: { cpu: V86Cpu };
  add_listener(event: string, listener: (value: number) => void): void;
  run(): void;
  destroy(): Promise<void>;
}

/** What v86 takes for the time. Its run loop yields only if that moves, so each reading can add `step`. */
export const virtual: { ms: number; step: number } = { ms: 0.5, step: 0 };

export async function startV86(options: object = {}): Promise<V86> {
  // v86 binds this function as it loads.
  performance.now = () => {
    if (virtual.step > 0) virtual.ms += virtual.step;
    return virtual.ms;
  };
  const { V86 } = (await import("v86")) as unknown as { V86: new (options: object) => V86 };
  const wasm_path = createRequire(import.meta.url).resolve("v86/build/v86.wasm");
  const emulator = new V86({ wasm_path, autostart: false, disable_speaker: true, ...options });
  await new Promise((loaded) => emulator.add_listener("emulator-loaded", loaded));
  return emulator;
}
