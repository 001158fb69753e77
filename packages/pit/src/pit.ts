/**
 * Intel 8253/8254 programmable interval timer.
 *
 *            +-----------+
 *   D0-D7 <->| counter 0 |<- GATE0   -> OUT0
 *   A0,A1  ->| counter 1 |<- GATE1   -> OUT1
 *   CLK    ->| counter 2 |<- GATE2   -> OUT2
 *            +-----------+
 *
 * Nothing ticks: a counter is brought up to date, in one step, when it is looked at.
 * The three counters share one CLK, as in the PC, and accesses fall between pulses.
 */
import {
  checkBoolean,
  checkHeader,
  checkInteger,
  checkKeys,
  checkOneOf,
  MAX_SAFE,
  pickState,
  readState,
} from "@pc/check";
import { EventEmitter } from "eventemitter3";
import { Channel, type CounterState, LIMITS } from "./channel.js";
import type { ChannelView } from "./view.js";

export type PitModel = "8253" | "8254";

export interface PitOptions {
  /** Default "8254". */
  model?: PitModel;
}

export interface PitEvents {
  /** OUT changed, at or after CLK pulse number `pulse`. */
  out: (channel: number, level: boolean, pulse: number) => void;
}

export interface PitSnapshot {
  kind: "pit";
  version: 1;
  model: PitModel;
  pulse: number;
  counters: CounterState[];
}

/** The part of `PortBus` that the chip uses. */
interface Bus {
  attach(device: {
    name: string;
    base: number;
    size: number;
    read8(port: number): number;
    write8(port: number, value: number): void;
  }): () => void;
}

export class Pit extends EventEmitter<PitEvents> {
  readonly model: PitModel;
  // Not `#now`: a private field starts out undefined, and V8 would box each double stored in it.
  private now = 0;
  #channels: Channel[];
  /** The OUT levels that listeners know, a bit each; -1 while there are none. */
  #told = -1;

  constructor(options: PitOptions = {}) {
    super();
    checkKeys("options", options, ["model"]);
    this.model = options.model ?? "8254";
    checkOneOf("model", this.model, ["8253", "8254"]);
    this.#channels = this.#powerOn();
  }

  /** CLK pulses so far. */
  get pulse(): number {
    return this.now;
  }

  /** Maps registers 0-3 from port `base`, and returns a function that detaches them. */
  attach(bus: Bus, base = 0x40): () => void {
    return bus.attach({
      name: this.model,
      base,
      size: 4,
      read8: (port) => this.read(port - base),
      write8: (port, value) => this.write(port - base, value),
    });
  }

  /** Registers 0-2 are the counters; 3 is control. Returns false if no OUT or coming edge can have moved. */
  write(register: number, value: number): boolean {
    if ((register & 3) !== register) checkInteger("register", register, 0, 3);
    if ((value & 0xff) !== value) checkInteger("value", value, 0, 0xff);
    if (register !== 3 || (value < 0xc0 && value & 0x30)) return this.#program(register, value);
    // The counter latch command is a read-back of one count.
    if (value < 0xc0) this.at(value >> 6).latch(0x10);
    else if (this.model === "8254") this.#readBack(value);
    return false;
  }

  /** Register 3 leaves the bus undriven. */
  read(register: number): number {
    if ((register & 3) !== register) checkInteger("register", register, 0, 3);
    if (register === 3) return 0xff;
    const channel = this.#channels[register];
    return (channel.latchedCount === null ? this.at(register) : channel).read();
  }

  /** Whether a register's count is latched, so that a host may read it without advancing the chip first. */
  isLatched(register: number): boolean {
    return typeof this.#channels[register]?.latchedCount === "number";
  }

  setGate(channel: number, level: boolean): void {
    checkBoolean("level", level);
    const heard = this.#heard();
    this.at(channel).setGate(level);
    if (heard) this.#tell();
  }

  out(channel: number): boolean {
    return this.at(channel).out;
  }

  advance(pulses: number): void {
    if (pulses >>> 0 !== pulses || pulses > MAX_SAFE - this.now)
      checkInteger("pulses", pulses, 0, MAX_SAFE - this.now);
    if (this.#heard()) this.#walk(pulses);
    else this.now += pulses;
  }

  /** Pulses until OUT next changes; Infinity if it never will by itself. */
  pulsesUntilEdge(channel: number): number {
    return this.at(channel).untilEdge() || Infinity;
  }

  /** How often OUT has risen since power-on or `reset`: edges can be counted with no listener. */
  risingEdges(channel: number): number {
    return this.at(channel).rises;
  }

  /** Makes one counter miss the next pulse, as on some faulty boards. */
  skipPulse(channel: number): void {
    const counter = this.at(channel);
    counter.skip = true;
    counter.coast = 0;
  }

  /** Whether a channel is in mode 2 or 3. Unlike `peek`, it allocates nothing. */
  isPeriodic(channel: number): boolean {
    return this.at(channel).periodic;
  }

  /** Looks at a channel without disturbing it. */
  peek(channel: number): ChannelView {
    return this.at(channel).view();
  }

  /** Back to the power-on state, with the gates high. `pulse` runs on. */
  reset(): void {
    const heard = this.#heard();
    this.#channels = this.#powerOn();
    if (heard) this.#tell();
  }

  snapshot(): PitSnapshot {
    return {
      kind: "pit",
      version: 1,
      model: this.model,
      pulse: this.now,
      counters: [0, 1, 2].map((i) => pickState<CounterState>(this.at(i), LIMITS)),
    };
  }

  /** Takes a snapshot whole or, with an error, not at all. Emits nothing. */
  restore(snapshot: unknown): void {
    checkHeader(snapshot, { kind: "pit", version: 1, model: this.model });
    const { pulse, counters } = snapshot as PitSnapshot;
    checkInteger("snapshot.pulse", pulse, 0, MAX_SAFE);
    this.#channels = this.#powerOn().map((channel, i) => {
      const state = readState(`snapshot.counters[${i}]`, counters?.[i], LIMITS);
      Object.assign(channel, state, { pulse }).decode(state.control);
      return channel;
    });
    this.now = pulse;
    this.#told = -1;
  }

  /** Goes from edge to edge, for as long as anyone listens. */
  #walk(pulses: number): void {
    while (pulses > 0 && this.#heard()) {
      const step = Math.min(
        pulses,
        this.pulsesUntilEdge(0),
        this.pulsesUntilEdge(1),
        this.pulsesUntilEdge(2),
      );
      this.now += step;
      pulses -= step;
      this.#tell();
    }
    this.now += pulses;
  }

  #powerOn(): Channel[] {
    return [0, 1, 2].map(() => new Channel(this.model === "8254"));
  }

  /** @internal A channel, brought up to date. The chipset reads several of its fields with one call. */
  at(index: number): Channel {
    if ((index & 3) !== index || index === 3) checkInteger("channel", index, 0, 2);
    const channel = this.#channels[index];
    if (channel.pulse !== this.now) {
      channel.run(this.now - channel.pulse);
      channel.pulse = this.now;
    }
    return channel;
  }

  #program(register: number, value: number): boolean {
    const heard = this.#heard();
    const channel = this.at(register === 3 ? value >> 6 : register);
    if (register === 3) channel.program(value & 0x3f);
    else channel.write(value);
    if (heard) this.#tell();
    return register === 3 || channel.armed;
  }

  #readBack(command: number): void {
    for (let i = 0; i < 3; i++) if (command & (2 << i)) this.at(i).latch(command);
  }

  /** Whether anyone listens. Call it before changing OUT: a new listener starts from the present levels. */
  #heard(): boolean {
    // eventemitter3's own tally spares each access a dictionary look-up.
    if ((this as { _eventsCount?: number })._eventsCount === 0) this.#told = -1;
    else if (this.#told < 0) this.#told = this.#levels();
    return this.#told >= 0;
  }

  #levels(): number {
    return +this.out(0) | (+this.out(1) << 1) | (+this.out(2) << 2);
  }

  #tell(): void {
    for (let i = 0; i < 3 && this.#told >= 0; i++) {
      const level = this.out(i);
      if (+level === ((this.#told >> i) & 1)) continue;
      this.#told ^= 1 << i;
      this.emit("out", i, level, this.now);
    }
  }
}
