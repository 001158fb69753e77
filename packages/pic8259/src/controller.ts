/** One chip or two as the PC wires them: ports, pins, the cascade and snapshots. */
import {
  checkBoolean,
  checkHeader,
  checkInteger,
  checkKeys,
  checkOneOf,
  pickState,
  readState,
  refuse,
} from "@pc/check";
import { Chip, type ChipState, LIMITS, NONE } from "./chip.js";
import { ChipView } from "./view.js";

export interface PicOptions {
  /** Adds later chipsets' edge/level control register at 0x4D0 and 0x4D1, which overrides LTIM. */
  elcr?: boolean;
}

export interface PicSnapshot {
  kind: "pic8259";
  version: 1;
  elcr: boolean;
  /** The master first. */
  chips: ChipState[];
}

/** The part of `PortBus` that the chips use. */
interface Bus {
  attach(device: {
    name: string;
    base: number;
    size: number;
    read8(port: number): number;
    write8(port: number, value: number): void;
  }): () => void;
}

const ELCR = 0x4d0;
/** The master's input from the slave. */
const CASCADE = 2;

class Controller {
  private master: Chip;
  private slave: Chip | null;
  private taken: number = NONE;
  private readonly elcr: boolean;

  /** @internal */
  constructor(cascaded: boolean, options: PicOptions) {
    checkKeys("options", options, ["elcr"]);
    const { elcr = false } = options;
    checkBoolean("elcr", elcr);
    this.elcr = elcr;
    this.master = new Chip(true, elcr);
    this.slave = cascaded ? new Chip(false, elcr) : null;
  }

  /** The INT pin. */
  get intr(): boolean {
    return this.master.int;
  }

  /** The line that the latest `acknowledge` or `read` (a poll) took; -1 for none, or a spurious one. */
  get takenIrq(): number {
    return this.taken;
  }

  /** Maps the PC's ports, and returns a function that detaches them. */
  attach(bus: Bus): () => void {
    const read8 = (port: number): number => this.read(port);
    const write8 = (port: number, value: number): void => this.write(port, value);
    const attached: (() => void)[] = [];
    const detach = (): void => {
      for (const undo of attached) undo();
    };
    const map = (name: string, base: number, size: number): number =>
      attached.push(bus.attach({ name, base, size, read8, write8 }));
    try {
      map("8259A", 0x20, 2);
      if (this.slave) map("8259A slave", 0xa0, 2);
      if (this.elcr) map("ELCR", ELCR, this.#chips().length);
    } catch (clash) {
      detach();
      throw clash;
    }
    return detach;
  }

  /** Reads one of the PC's ports, for hosts that decode ports themselves. */
  read(port: number): number {
    const chip = this.#chipAt(port);
    this.taken = NONE;
    if (port >= ELCR) return chip.elcr;
    const value = chip.read(port & 1);
    if (chip.taken !== NONE) this.taken = chip === this.master ? chip.taken : chip.taken + 8;
    if (chip !== this.master) this.#cascade(chip);
    return value;
  }

  write(port: number, value: number): void {
    const chip = this.#chipAt(port);
    if ((value & 0xff) !== value) checkInteger("value", value, 0, 0xff);
    if (port < ELCR) chip.write(port & 1, value);
    else {
      // IRQ0, 1, 2, 8 and 13 are always edge-triggered.
      chip.elcr = value & (chip === this.master ? 0xf8 : 0xde);
      chip.resolve();
    }
    if (chip !== this.master) this.#cascade(chip);
  }

  /** With a slave, line 2 is the ISA bus's IRQ2 pin, which the AT wires to IRQ9. */
  setIrq(line: number, level: boolean): void {
    const { slave } = this;
    if ((line & (slave === null ? 7 : 15)) !== line) checkInteger("line", line, 0, slave ? 15 : 7);
    if (level !== true && level !== false) checkBoolean("level", level);
    if (slave === null || (line < 8 && line !== CASCADE)) this.master.setLine(line, level);
    else {
      slave.setLine(line === CASCADE ? 1 : line - 8, level);
      this.#cascade(slave);
    }
  }

  /** Takes a line low and high again: a new request, as from a device that only pulses. */
  retrigger(line: number): void {
    if ((line & 7) === line && line !== CASCADE) this.master.retrigger(line);
    else {
      this.setIrq(line, false);
      this.setIrq(line, true);
    }
  }

  /** One whole INTA sequence. Returns the vector: base + 7 if nothing is requesting. */
  acknowledge(): number {
    const { master, slave } = this;
    const level = master.acknowledge();
    this.taken = level;
    if (level === NONE || !((master.slaves >> level) & 1)) return master.vector(level);
    // The master leaves the data bus to the slave that it addresses. If none answers, the bus floats.
    if (slave === null || (slave.icw3 & 7) !== level) return 0xff;
    const slaveLevel = slave.acknowledge();
    this.taken = slaveLevel === NONE ? NONE : slaveLevel + 8;
    // The slave's INT dips during INTA, so that a second request gives the master a new edge.
    master.setLine(CASCADE, false);
    this.#cascade(slave);
    return slave.vector(slaveLevel);
  }

  /** Raises INT as noise would, so that an acknowledge finds no request and gives IRQ7 or IRQ15. */
  spuriousIrq(line: 7 | 15): void {
    checkOneOf("line", line, this.slave ? [7, 15] : [7]);
    const chip = this.#chips()[line >> 3];
    chip.glitch = true;
    chip.resolve();
    if (chip !== this.master) this.#cascade(chip);
  }

  /** IMR, with the slave's in the high byte. */
  get mask(): number {
    return this.master.imr | (this.slave === null ? 0 : this.slave.imr << 8);
  }

  /** The IR pins, with the slave's in the high byte. */
  get lines(): number {
    return this.master.lines | (this.slave === null ? 0 : this.slave.lines << 8);
  }

  /** Looks at each chip, the master first, without disturbing it. */
  peek(): ChipView[] {
    return this.#chips().map((chip) => new ChipView(chip));
  }

  /** Back to the power-on state. The IR pins belong to their devices and keep their levels. */
  reset(): void {
    this.#adopt(this.#chips().map(({ lines }) => ({ lines })));
  }

  snapshot(): PicSnapshot {
    const chips = this.#chips().map((chip) => pickState<ChipState>(chip, LIMITS));
    return { kind: "pic8259", version: 1, elcr: this.elcr, chips };
  }

  /** Takes a snapshot whole or, with an error, not at all. */
  restore(snapshot: unknown): void {
    checkHeader(snapshot, { kind: "pic8259", version: 1, elcr: this.elcr });
    const { chips } = snapshot as PicSnapshot;
    checkOneOf("snapshot.chips.length", chips?.length, [this.#chips().length]);
    this.#adopt(this.#chips().map((_, i) => readState(`snapshot.chips[${i}]`, chips[i], LIMITS)));
  }

  #adopt(states: Partial<ChipState>[]): void {
    const chips = states.map((state, i) => Object.assign(new Chip(i === 0, this.elcr), state));
    for (const chip of chips) chip.resolve();
    [this.master, this.slave = null] = chips;
    if (this.slave) this.#cascade(this.slave);
    this.taken = NONE;
  }

  #chips(): Chip[] {
    return this.slave ? [this.master, this.slave] : [this.master];
  }

  #cascade(slave: Chip): void {
    this.master.setLine(CASCADE, slave.int);
  }

  #chipAt(port: number): Chip {
    if (port === 0x20 || port === 0x21 || (this.elcr && port === ELCR)) return this.master;
    if (this.slave && (port === 0xa0 || port === 0xa1 || (this.elcr && port === ELCR + 1))) return this.slave;
    return refuse("port", "one of this controller's", port);
  }
}

/** One 8259A at port 0x20, as in the PC and XT. */
export class Pic8259 extends Controller {
  constructor(options: PicOptions = {}) {
    super(false, options);
  }
}

/** The AT's pair: the master at 0x20, and the slave at 0xA0 on the master's IR2. */
export class PicCascade extends Controller {
  constructor(options: PicOptions = {}) {
    super(true, options);
  }
}
