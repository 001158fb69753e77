import { checkInteger, checkKeys, refuse } from "@pc/check";
import type { PortDevice } from "./device.js";

export interface Slot {
  readonly device: PortDevice;
  /** The port that the device knows, if this one is a mirror. */
  readonly port: number;
}

const OPEN_BUS: Slot = { device: { name: "", base: 0 }, port: 0 };
const EMPTY_PAGE: Slot[] = Array.from({ length: 256 }, () => OPEN_BUS);

/** Each address a device answers to, with the port that it stands for. */
function decode(device: PortDevice): [address: number, port: number][] {
  checkKeys("device", device);
  const { name, base, size = 1, mirror } = device;
  if (typeof name !== "string") refuse("device.name", "a string", name);
  // Caught here, or a guest's access would throw later.
  for (const [key, value] of Object.entries(device)) {
    if (/^(read|write)\d/.test(key) && value !== undefined && typeof value !== "function")
      refuse(`device.${key}`, "a function", value);
  }
  checkInteger("device.base", base, 0, 0xffff);
  checkInteger("device.size", size, 1, 0x10000 - base);
  const { last, every = size } = mirror ?? { last: base + size - 1 };
  checkInteger("device.mirror.last", last, base + size - 1, 0xffff);
  checkInteger("device.mirror.every", every, size, 0x10000);
  const ports: [number, number][] = [];
  for (let address = base; address <= last; address++) {
    const offset = (address - base) % every;
    if (offset < size) ports.push([address, base + offset]);
  }
  return ports;
}

/** Who answers at each port. Unused pages of 256 ports are shared, which keeps a bus to a few kilobytes. */
export class PortMap {
  private readonly pages: Slot[][] = EMPTY_PAGE.map(() => EMPTY_PAGE);

  /** Ports 0x00-0xFF, where the board's own chips are. */
  readonly low: Slot[] = [...EMPTY_PAGE];

  constructor() {
    this.pages[0] = this.low;
  }

  at(address: number): Slot {
    return this.pages[address >> 8][address & 0xff];
  }

  add(device: PortDevice): void {
    const ports = decode(device);
    for (const [address] of ports) {
      const slot = this.at(address);
      if (slot !== OPEN_BUS) {
        throw new Error(
          `"${device.name}" clashes with "${slot.device.name}" at port 0x${address.toString(16)}`,
        );
      }
    }
    for (const [address, port] of ports) {
      if (this.pages[address >> 8] === EMPTY_PAGE) this.pages[address >> 8] = [...EMPTY_PAGE];
      this.pages[address >> 8][address & 0xff] = { device, port };
    }
  }

  remove(device: PortDevice): void {
    for (const page of this.pages) {
      if (page === EMPTY_PAGE) continue;
      for (let i = 0; i < 256; i++) if (page[i].device === device) page[i] = OPEN_BUS;
    }
  }
}
