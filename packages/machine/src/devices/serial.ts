/** COM1: a 16450 whose line is the console. It sends in no time, and receives only its own loopback. */
import type { PortDevice } from "@pc/bus";
import type { System } from "../system.js";

const enum Reg {
  Data,
  IER,
  IIR,
  LCR,
  MCR,
  LSR,
  MSR,
}

const DLAB = 0x80;
const LOOPBACK = 0x10;

export class Serial implements PortDevice {
  readonly name = "COM1";
  readonly base = 0x3f8;
  readonly size = 8;
  private readonly system: System;
  private readonly registers = new Uint8Array(8);
  private readonly divisor = Uint8Array.of(12, 0);
  private received = false;
  /** The transmitter's interrupt has not been seen yet. */
  private sent = false;

  constructor(system: System) {
    this.system = system;
  }

  read8(port: number): number {
    const { registers } = this;
    const index = port & 7;
    if (index <= Reg.IER && registers[Reg.LCR] & DLAB) return this.divisor[index];
    if (index === Reg.LSR) return this.received ? 0x61 : 0x60;
    if (index === Reg.MSR) {
      const mcr = registers[Reg.MCR];
      return mcr & LOOPBACK ? ((mcr & 0xc) << 4) | ((mcr & 1) << 5) | ((mcr & 2) << 3) : 0xb0;
    }
    const value = index === Reg.IIR ? this.cause() : registers[index];
    if (index === Reg.Data) this.received = false;
    if (index === Reg.IIR && value === 2) this.sent = false;
    this.updateIrq();
    return value;
  }

  write8(port: number, value: number): void {
    const { registers } = this;
    const index = port & 7;
    if (index <= Reg.IER && registers[Reg.LCR] & DLAB) this.divisor[index] = value;
    else if (index === Reg.Data) this.transmit(value);
    else if (index === Reg.IER) {
      if (value & ~registers[index] & 2) this.sent = true;
      registers[index] = value & 0x0f;
    } else registers[index] = value;
    this.updateIrq();
  }

  private transmit(value: number): void {
    this.sent = false;
    this.updateIrq();
    this.sent = true;
    if (this.registers[Reg.MCR] & LOOPBACK) {
      this.registers[Reg.Data] = value;
      this.received = true;
    } else this.system.console.write("serial", value);
  }

  /** IIR: 4 for data received, 2 for the transmitter empty, 1 for no interrupt. */
  private cause(): number {
    const enabled = this.registers[Reg.IER];
    return this.received && enabled & 1 ? 4 : this.sent && enabled & 2 ? 2 : 1;
  }

  private updateIrq(): void {
    this.system.setIrq(4, this.cause() !== 1);
  }
}
