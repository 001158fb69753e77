/** The parts of the PC, and the wires between the CPU and the rest. */
import { Chipset } from "@pc/chipset";
import { type AccessSize, Cpu, type CpuHost, type CpuStop } from "@pc/x86";
import { Bios } from "./bios/bios.js";
import { ROM } from "./bios/rom.js";
import { ConsoleLog } from "./console.js";
import { Ata } from "./devices/ata.js";
import { Cmos } from "./devices/cmos.js";
import { Keyboard } from "./devices/keyboard.js";
import { Serial } from "./devices/serial.js";
import { attachSystemPorts } from "./devices/system-ports.js";
import { Typist } from "./devices/typist.js";
import { Disk } from "./images/disk.js";
import type { Image } from "./images/identify.js";
import { loadMultiboot } from "./images/multiboot.js";
import type { Config } from "./options.js";
import { ToneLog } from "./tones.js";
import { Vga } from "./video/vga.js";
import { Wake } from "./wake.js";

/** A stop that is final. */
export type Ending = CpuStop | { kind: "exit"; status: number };

export class System implements CpuHost {
  /** The chipset's INT pin, copied whenever it may have changed, because the CPU reads it so often. */
  intr = false;
  ending: Ending | undefined = undefined;
  /** Called, from inside an instruction, when it has printed to the console or through the BIOS. */
  onPrint: (() => void) | undefined = undefined;
  onInterrupt: (() => void) | undefined = undefined;
  readonly irqs: number[] = new Array<number>(16).fill(0);
  readonly chipset: Chipset;
  readonly cpu: Cpu;
  readonly console: ConsoleLog;
  readonly tones: ToneLog;
  readonly vga: Vga;
  readonly keyboard: Keyboard;
  readonly cmos: Cmos;
  readonly bios: Bios;
  readonly typist: Typist;
  readonly wake: Wake;

  constructor(image: Image, config: Config, onConsole: (text: string) => void) {
    const { board, cpuHz, quirks, memorySize } = config;
    this.chipset = new Chipset({ board, cpuHz, quirks: quirks.chipset });
    this.cpu = new Cpu({ host: this, memorySize, rom: ROM, portCycles: Math.round(cpuHz / 1e6) });
    this.chipset.applyBiosDefaults();
    this.chipset.on("acknowledge", (_, line) => {
      if (line >= 0) this.irqs[line]++;
    });

    const disk = image.kind === "multiboot" ? undefined : new Disk(image);
    this.console = new ConsoleLog((text) => {
      this.onPrint?.();
      onConsole(text);
    });
    this.tones = new ToneLog(this.chipset);
    this.vga = new Vga(this);
    this.keyboard = new Keyboard(this);
    this.cmos = new Cmos(this, config.epoch, disk);
    this.bios = new Bios(this, disk);
    this.typist = new Typist(this);
    this.wake = new Wake(this, quirks.spurious);
    this.chipset.bus.attach(new Serial(this));
    if (disk) Ata.attach(this, disk);
    attachSystemPorts(this);

    if (image.kind === "multiboot") loadMultiboot(this.cpu, image, config);
    else if (config.commandLine !== "" || config.modules.length > 0) {
      throw new RangeError("A command line and modules need a Multiboot kernel, and this image is a disk");
    } else if (disk) this.bios.boot(disk);
  }

  acknowledge(): number {
    this.catchUp();
    const vector = this.chipset.acknowledge();
    this.intr = this.chipset.intr;
    this.wake.acknowledged();
    this.onInterrupt?.();
    return vector;
  }

  readPort(port: number, size: AccessSize): number {
    const { bus } = this.chipset;
    this.catchUp();
    const value = size === 1 ? bus.read8(port) : size === 2 ? bus.read16(port) : bus.read32(port);
    this.settle();
    return value;
  }

  writePort(port: number, size: AccessSize, value: number): void {
    const { bus } = this.chipset;
    this.catchUp();
    if (size === 1) bus.write8(port, value);
    else if (size === 2) bus.write16(port, value);
    else bus.write32(port, value);
    this.wake.wrote(port, size, value);
    this.settle();
  }

  hostCall(service: number): void {
    this.catchUp();
    this.bios.call(service);
    this.settle();
  }

  /** Brings the scheduler up to the CPU. */
  catchUp(): void {
    const { scheduler } = this.chipset;
    scheduler.advance(this.cpu.cycles - scheduler.now);
  }

  /** The whole cycles that a time takes, and at least one. */
  cyclesIn(seconds: number): number {
    return Math.min(Math.max(1, Math.round(seconds * this.chipset.cpuHz)), 2 ** 52);
  }

  /** The XT has no slave controller, so its upper lines lead nowhere. */
  setIrq(line: number, level: boolean): void {
    if (line < 8 || this.chipset.board === "at") this.chipset.setIrq(line, level);
  }

  exit(status: number): void {
    this.ending ??= { kind: "exit", status };
  }

  unsupported(feature: string, address = this.cpu.address, length = 1): void {
    const bytes = [...this.cpu.readLinear(address.linear, length)];
    this.ending ??= { kind: "unsupported", feature, address, bytes };
  }

  /** After an access, INT and the next event may both be different. */
  private settle(): void {
    const { chipset, cpu } = this;
    this.intr = chipset.intr;
    const ahead = cpu.cycles - chipset.scheduler.now;
    cpu.limitRun(this.ending ? 0 : Math.max(0, chipset.scheduler.cyclesUntilNext() - ahead));
  }
}
