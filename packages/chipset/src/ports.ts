/** Port decoding: each access first brings its chip up to date, then follows its effects along the wires. */
import type { PortBus, PortDevice } from "@pc/bus";
import type { Wiring } from "./wiring.js";

abstract class Ports implements PortDevice {
  readonly name: string;
  readonly base: number;
  readonly size: number;
  readonly mirror: PortDevice["mirror"];
  protected readonly board: Wiring;

  constructor(board: Wiring, name: string, base: number, size: number, mirror?: PortDevice["mirror"]) {
    this.board = board;
    this.name = name;
    this.base = base;
    this.size = size;
    this.mirror = board.config.mirrors ? mirror : undefined;
  }
}

class TimerPorts extends Ports {
  read8(port: number): number {
    const { board } = this;
    if (port === 0x41 && board.config.noChannel1) return 0xff;
    board.sync();
    return board.pit.read(port & 3);
  }

  write8(port: number, value: number): void {
    const { board } = this;
    const channel = port === 0x43 ? value >> 6 : port & 3;
    if (channel === 1 && board.config.noChannel1) return;
    board.sync();
    board.pit.write(port & 3, value);
    if (channel === 3) return;
    if (port === 0x43 && (value & 0x30) === 0) {
      if (!board.config.latchDropsPulse) return;
      board.pit.skipPulse(channel);
    }
    board.touched(channel);
  }
}

class InterruptPorts extends Ports {
  read8(port: number): number {
    const { board } = this;
    const value = board.pic.read(port);
    // A poll acknowledges too.
    if (board.pic.takenIrq === 0) board.irq0.acknowledged();
    board.interrupted();
    return value;
  }

  write8(port: number, value: number): void {
    const { board } = this;
    board.pic.write(port, value);
    // ICW1 forgets requests, so the ticks owed go too.
    if (port === 0x20 && value & 0x10) board.irq0.restart(0);
    board.interrupted();
  }
}

class ControlPorts extends Ports {
  read8(port: number): number {
    this.board.catchUp();
    return this.board.port61.read(port);
  }

  write8(port: number, value: number): void {
    const { board } = this;
    board.sync();
    board.port61.write(port, value);
    board.pit.setGate(2, board.port61.gate2);
    board.touched(2);
  }
}

export function attachPorts(bus: PortBus, board: Wiring): void {
  const at = board.config.board === "at";
  bus.attach(new TimerPorts(board, board.config.pitModel, 0x40, 4, { last: 0x5f }));
  bus.attach(new InterruptPorts(board, "8259A", 0x20, 2, { last: 0x3f }));
  if (at) bus.attach(new InterruptPorts(board, "8259A slave", 0xa0, 2, { last: 0xbf }));
  if (board.config.elcr) bus.attach(new InterruptPorts(board, "ELCR", 0x4d0, at ? 2 : 1));
  bus.attach(
    new ControlPorts(board, "port 0x61", 0x61, at ? 1 : 2, at ? undefined : { last: 0x6f, every: 4 }),
  );
}
