/** The 8042 at ports 0x60 and 0x64, and the keyboard behind it, on IRQ1. There is no mouse. */
import type { Timer } from "@pc/scheduler";
import type { System } from "../system.js";
import { toSet2 } from "./keys.js";

/** The controller's command byte. */
const enum Control {
  Interrupt = 0x01,
  SystemFlag = 0x04,
  KeyboardOff = 0x10,
  MouseOff = 0x20,
  Translate = 0x40,
}

const ACK = 0xfa;
const QUEUE_LENGTH = 64;
/** A byte's time on the wire. */
const BYTE_SECONDS = 0.001;

export class Keyboard {
  /** The output buffer holds a byte that has not been read. */
  full = false;
  /** The guest has looked for a byte while there was none. The typist clears it. */
  polled = false;
  private readonly system: System;
  private readonly timer: Timer;
  private output = 0;
  private readonly scanCodes: number[] = [];
  /** Answers to commands, which come at once and ahead of any scan code. */
  private replies: number[] = [];
  private control: number = Control.Interrupt | Control.SystemFlag | Control.MouseOff | Control.Translate;
  private scanning = true;
  private scanSet = 2;
  /** Takes the next byte written to port 0x60, for a command that has a parameter. */
  private parameter: ((value: number) => void) | undefined = undefined;

  constructor(system: System) {
    this.system = system;
    const { bus, scheduler } = system.chipset;
    this.timer = scheduler.createTimer(() => {
      if (this.sending) this.present(this.scanCodes.shift() ?? 0);
    });
    bus.attach({
      name: "8042 data",
      base: 0x60,
      read8: () => this.readData(),
      write8: (_, value) => this.writeData(value),
    });
    bus.attach({
      name: "8042 control",
      base: 0x64,
      read8: () => {
        this.polled ||= !this.full;
        return 0x18 | (this.control & Control.SystemFlag) | +this.full;
      },
      write8: (_, value) => this.controllerCommand(value),
    });
  }

  /** A key pressed now would reach the output buffer next. */
  get idle(): boolean {
    return this.clear && this.scanning && this.scanCodes.length === 0;
  }

  /** A scan code is on its way to the output buffer. */
  get sending(): boolean {
    return this.clear && this.scanCodes.length > 0;
  }

  get mayInterrupt(): boolean {
    return (this.control & Control.Interrupt) !== 0;
  }

  /** Queues one key's codes, given in set 1. A full keyboard drops them. */
  send(codes: readonly number[]): void {
    if (!this.scanning || this.scanCodes.length >= QUEUE_LENGTH) return;
    this.scanCodes.push(...(this.control & Control.Translate || this.scanSet === 1 ? codes : toSet2(codes)));
    this.update();
  }

  private get clear(): boolean {
    return !this.full && !(this.control & Control.KeyboardOff);
  }

  private present(byte: number): void {
    this.output = byte;
    this.full = true;
    this.update();
  }

  private update(): void {
    const { system, timer } = this;
    system.setIrq(1, this.full && this.mayInterrupt);
    if (!this.sending) timer.cancel();
    else if (timer.deadline === Infinity) timer.armIn(system.cyclesIn(BYTE_SECONDS));
  }

  private reply(...bytes: number[]): void {
    if (this.replies.length < QUEUE_LENGTH) this.replies.push(...bytes);
    if (!this.full) this.nextReply();
  }

  private nextReply(): void {
    const byte = this.replies.shift();
    if (byte !== undefined) this.present(byte);
  }

  private readData(): number {
    const { output } = this;
    this.polled ||= !this.full;
    this.full = false;
    this.update();
    this.nextReply();
    return output;
  }

  private writeData(value: number): void {
    const { parameter } = this;
    this.parameter = undefined;
    if (parameter) parameter(value);
    else this.keyboardCommand(value);
    this.update();
  }

  private controllerCommand(command: number): void {
    const { system } = this;
    const outputPort = (value: number): void => {
      system.cpu.a20 = (value & 2) !== 0;
      if (!(value & 1)) system.unsupported("reboot through the keyboard controller");
    };
    this.parameter = undefined;
    if (command === 0x20) this.reply(this.control);
    else if (command === 0x60) this.parameter = (value) => this.setControl(value);
    else if (command === 0xa9 || command === 0xab) this.reply(command === 0xab ? 0 : 0xff);
    else if (command === 0xaa) this.reply(0x55);
    else if (command === 0xad) this.setControl(this.control | Control.KeyboardOff);
    else if (command === 0xae) this.setControl(this.control & ~Control.KeyboardOff);
    else if (command === 0xc0) this.reply(0x80);
    else if (command === 0xd0) this.reply(system.cpu.a20 ? 0xcf : 0xcd);
    else if (command === 0xd1) this.parameter = outputPort;
    else if (command === 0xd2) this.parameter = (value) => this.reply(value);
    else if (command === 0xd3 || command === 0xd4) this.parameter = () => {};
    else if (command === 0xdd || command === 0xdf) outputPort(command);
    else if (command >= 0xf0 && !(command & 1)) outputPort(system.cpu.a20 ? 2 : 0);
  }

  private setControl(value: number): void {
    this.control = value;
    this.update();
  }

  private keyboardCommand(command: number): void {
    const translated = (this.control & Control.Translate) !== 0;
    this.control &= ~Control.KeyboardOff;
    this.replies = [];
    if (command < 0xed || command === 0xee) {
      this.reply(command === 0xee ? command : 0xfe);
      return;
    }
    this.reply(ACK);
    if (command === 0xed || command === 0xf3) this.parameter = () => this.reply(ACK);
    else if (command === 0xf0) {
      this.parameter = (set) => {
        this.reply(ACK);
        if (set === 0) this.reply(translated ? 0x45 - 2 * this.scanSet : this.scanSet);
        else if (set <= 2) this.scanSet = set;
        else this.system.unsupported(`keyboard scan code set ${set}`);
      };
    } else if (command === 0xf2) this.reply(0xab, translated ? 0x41 : 0x83);
    else if (command >= 0xf4 && command <= 0xf6) this.scanning = command !== 0xf5;
    else if (command === 0xff) {
      this.scanCodes.length = 0;
      this.scanning = true;
      this.scanSet = 2;
      this.reply(0xaa);
    }
  }
}
