import { Chipset } from "@pc/chipset";

export const CPU_HZ = 25_000_000;
/** Cycles in 1 µs. */
export const MICROSECOND = 25;
/** Cycles in one period of count 1193, rounded up. */
export const TICK = 24_997;

export function afterBios(): Chipset {
  const pc = new Chipset({ cpuHz: CPU_HZ });
  pc.applyBiosDefaults();
  return pc;
}

/** Channel 0 in mode 2 at 1 kHz. */
export function setKilohertz(write: (port: number, value: number) => void): void {
  write(0x43, 0x34);
  write(0x40, 0xa9);
  write(0x40, 0x04);
}

export function ticking(): Chipset {
  const pc = afterBios();
  setKilohertz((port, value) => pc.bus.write8(port, value));
  return pc;
}
