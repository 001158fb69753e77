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

function channelOf(port: number, value: number): number {
  return port === 0x43 ? value >> 6 : port & 3;
}

class TimerPorts extends Ports {
  private readonly pit = this.board.pit;

  read8(port: number): number {
    if (!this.pit.isLatched(port & 3)) this.board.sync();
    return this.pit.read(port & 3);
  }

  write8(port: number, value: number): void {
    this.board.sync();
    if (this.pit.write(port & 3, value) === true) this.board.touched(channelOf(port, value));
  }
}

class FaultyTimerPorts extends TimerPorts {
  override read8(port: number): number {
    return port === 0x41 && this.board.config.noChannel1 ? 0xff : super.read8(port);
  }

  override write8(port: number, value: number): void {
    const { board } = this;
    const channel = channelOf(port, value);
    if (channel === 1 && board.config.noChannel1) return;
    super.write8(port, value);
    if (board.config.latchDropsPulse && port === 0x43 && channel < 3 && (value & 0x30) === 0) {
      board.pit.skipPulse(channel);
      board.touched(channel);
    }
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
    if (port === 0x20 && value & 0x10) board.irq0.forgive();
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
  const Timer = board.config.noChannel1 || board.config.latchDropsPulse ? FaultyTimerPorts : TimerPorts;
  bus.attach(new Timer(board, board.config.pitModel, 0x40, 4, { last: 0x5f }));
  bus.attach(new InterruptPorts(board, "8259A", 0x20, 2, { last: 0x3f }));
  if (at) bus.attach(new InterruptPorts(board, "8259A slave", 0xa0, 2, { last: 0xbf }));
  if (board.config.elcr) bus.attach(new InterruptPorts(board, "ELCR", 0x4d0, at ? 2 : 1));
  bus.attach(
    new ControlPorts(board, "port 0x61", 0x61, at ? 1 : 2, at ? undefined : { last: 0x6f, every: 4 }),
  );
}
