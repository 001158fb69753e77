/**
 * The VGA's registers. Its memory is plain RAM, so it can show text and the 256-colour mode with chained
 * planes. The mode is read from the registers, whether the BIOS or the guest has set them.
 */
import type { Timer } from "@pc/scheduler";
import type { CodeAddress, PhysicalMemory } from "@pc/x86";
import { fromHex } from "../hex.js";
import type { System } from "../system.js";
import { graphicsDac, TEXT_PALETTE, textDac } from "./palette.js";

export const enum Crtc {
  LastColumn = 0x01,
  LastScanLine = 0x09,
  CursorStart,
  CursorEnd,
  Start,
  Cursor = 0x0e,
  Offset = 0x13,
}

export const GRAPHICS_ADDRESS = 0xa0000;
export const ATTRIBUTE_MODE = 0x10;
export const BLINK = 0x08;
/** The text that the BIOS has drawn in mode 13h is noted here, in ROM, so that it can be read back. */
const CAPTION_ADDRESS = 0xc8000;

const TEXT_CRTC = "5f 4f 50 82 55 81 bf 1f 00 4f 0d 0e 00 00 00 00 9c 8e 8f 28 1f 96 b9 a3 ff";
const GRAPHICS_CRTC = "5f 4f 50 82 54 80 bf 1f 00 41 00 00 00 00 00 00 9c 8e 8f 28 40 96 b9 a3 ff";

const LINE_HZ = 31_469;
const FRAME_LINES = 449;
const SHOWN_LINES = 400;
const RETRACE_LINE = 412;
/** A guest passes through odd modes as it loads a font or changes registers one by one. */
const SETTLE_SECONDS = 0.02;

export class Vga {
  readonly memory: PhysicalMemory;
  readonly crtc = new Uint8Array(256);
  readonly attribute = new Uint8Array(32);
  readonly dac = new Uint8Array(768);
  dacMask = 0xff;
  /** Glyphs that the guest has given to the BIOS. */
  readonly glyphs = new Map<number, Uint8Array>();
  private readonly system: System;
  private readonly settle: Timer;
  private changedAt: CodeAddress | undefined = undefined;
  private readonly sequencer = new Uint8Array(256);
  private readonly controller = new Uint8Array(256);
  /** The last byte written to each port, which for some is an index. */
  private readonly latches = new Uint8Array(0x20);
  private attributeIsNext = false;
  private dacRead = 0;
  private dacWrite = 0;

  constructor(system: System) {
    this.system = system;
    this.memory = system.cpu.memory;
    const { bus, scheduler } = system.chipset;
    this.settle = scheduler.createTimer(() => this.checkMode());
    // The monochrome ports at 0x3B4 and 0x3BA answer as the colour ones do.
    const indexOf = (port: number): number => (port < 0x3c0 ? port + 0x20 : port) - 0x3c0;
    bus.attach({
      name: "VGA",
      base: 0x3b4,
      size: 0x3db - 0x3b4,
      read8: (port) => this.read(indexOf(port)),
      write8: (port, value) => this.write(indexOf(port), value),
    });
  }

  get graphics(): boolean {
    return (this.controller[6] & 1) !== 0;
  }

  get columns(): number {
    return this.graphics || this.crtc[Crtc.LastColumn] < 40 ? 40 : 80;
  }

  get rows(): number {
    return !this.graphics && (this.crtc[Crtc.LastScanLine] & 0x1f) === 7 ? 50 : 25;
  }

  /** Where the 32 KiB of character cells are. */
  get textAddress(): number {
    if (this.graphics) return CAPTION_ADDRESS;
    return (this.controller[6] & 0x0c) === 0x08 ? 0xb0000 : 0xb8000;
  }

  word(register: Crtc): number {
    return (this.crtc[register] << 8) | this.crtc[register + 1];
  }

  setWord(register: Crtc, value: number): void {
    this.crtc.set([value >> 8, value], register);
  }

  /** Loads the registers of BIOS mode 0-3, 7 or 13h. */
  setMode(mode: number): void {
    const graphics = mode === 0x13;
    this.crtc.set(fromHex(graphics ? GRAPHICS_CRTC : TEXT_CRTC));
    if (mode < 2) {
      this.crtc[Crtc.LastColumn] = 39;
      this.crtc[Crtc.Offset] = 20;
    }
    this.sequencer.set(graphics ? [3, 1, 15, 0, 14] : [3, 0, 3, 0, 2]);
    this.controller.set(graphics ? [0x40, 5, 15, 255] : [0x10, mode === 7 ? 10 : 14, 15, 255], 5);
    this.attribute.set(graphics ? TEXT_PALETTE.map((_, i) => i) : TEXT_PALETTE);
    this.attribute.set(graphics ? [0x41, 0, 15, 0, 0] : [0x0c, 0, 15, 8, 0], ATTRIBUTE_MODE);
    this.latches[2] = graphics ? 0x63 : 0x67;
    this.dac.fill(0).set(graphics ? graphicsDac() : textDac());
    this.dacMask = 0xff;
    this.glyphs.clear();
  }

  /** Stops the machine if the guest has left the registers in a mode that cannot be shown. */
  checkMode(): void {
    const { changedAt, crtc } = this;
    if (!changedAt) return;
    this.changedAt = undefined;
    const width = crtc[Crtc.LastColumn] + 1;
    let feature: string | undefined;
    if (!this.graphics) feature = width === 40 || width === 80 ? undefined : `VGA text with ${width} columns`;
    else if (!(this.controller[5] & 0x40)) feature = "VGA 16-colour graphics";
    else if (!(this.sequencer[4] & 8)) feature = "VGA unchained graphics (mode X)";
    else if (width !== 80) feature = `VGA graphics ${4 * width} pixels wide`;
    if (feature) this.system.unsupported(feature, changedAt);
  }

  private status(): number {
    const lines = this.system.chipset.seconds * LINE_HZ;
    const line = lines % FRAME_LINES;
    const blank = line >= SHOWN_LINES || lines % 1 >= 0.8;
    return (line >= RETRACE_LINE ? 8 : 0) | +blank;
  }

  private read(port: number): number {
    const { latches } = this;
    switch (port) {
      case 0x01:
        return this.attribute[latches[0] & 0x1f];
      case 0x05:
        return this.sequencer[latches[4]];
      case 0x06:
        return this.dacMask;
      case 0x09:
        this.dacRead %= 768;
        return this.dac[this.dacRead++];
      case 0x0c:
        return latches[2];
      case 0x0f:
        return this.controller[latches[0x0e]];
      case 0x15:
        return this.crtc[latches[0x14]];
      case 0x1a:
        this.attributeIsNext = false;
        return this.status();
      default:
        return latches[port];
    }
  }

  private write(port: number, value: number): void {
    const { latches } = this;
    if (port === 0x00) {
      if (this.attributeIsNext) this.attribute[latches[0] & 0x1f] = value;
      else latches[0] = value;
      this.attributeIsNext = !this.attributeIsNext;
      return;
    }
    latches[port] = value;
    if (port === 0x06) this.dacMask = value;
    else if (port === 0x07) this.dacRead = 3 * value;
    else if (port === 0x08) this.dacWrite = 3 * value;
    else if (port === 0x09) {
      this.dacWrite %= 768;
      this.dac[this.dacWrite++] = value & 0x3f;
    } else if (port === 0x05) this.reshape(this.sequencer, latches[4], value);
    else if (port === 0x0f) this.reshape(this.controller, latches[0x0e], value);
    else if (port === 0x15 && latches[0x14] === Crtc.LastColumn)
      this.reshape(this.crtc, Crtc.LastColumn, value);
    else if (port === 0x15) this.crtc[latches[0x14]] = value;
  }

  /** Writes a register that may change the mode. */
  private reshape(registers: Uint8Array, index: number, value: number): void {
    const { system } = this;
    if (registers[index] === value) return;
    registers[index] = value;
    if (this.changedAt) return;
    this.changedAt = system.cpu.address;
    this.settle.armIn(system.cyclesIn(SETTLE_SECONDS));
  }
}
