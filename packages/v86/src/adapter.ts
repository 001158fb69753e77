/** A chipset in the shape of v86's PIT device: it follows v86's clock, and drives v86's IRQ0. */
import { checkInteger } from "@pc/check";
import { Chipset, REPLAY_BACKLOG } from "@pc/chipset";
import type { Cpu, PitDevice, StockState } from "./internals.js";
import { Irq0Wire } from "./irq0.js";
import { adoptStockState, readExactState, writeState } from "./saved-state.js";

const PORTS = [0x40, 0x41, 0x42, 0x43, 0x61];
/** A longer gap in v86's clock is a suspension, and is not made up. */
const MAX_GAP_MS = 1000;
/** Pulses that writes may put the chips ahead of v86's clock. */
const MAX_LEAD = 16;

export class Adapter implements PitDevice {
  /** One cycle is one pulse. Its own PIC is left unused. */
  readonly chipset = new Chipset({ cyclesPerPulse: 1 });
  private readonly irq0: Irq0Wire;
  private readonly nowMs: () => number;
  private lastMs = 0;
  /** Pulses that v86's clock has had and the chips have not. Negative while they lead. */
  private credit = 0;

  constructor(cpu: Cpu, nowMs: () => number) {
    this.irq0 = new Irq0Wire(cpu);
    this.nowMs = nowMs;
    this.chipset.on("out0", (level) => {
      if (level) this.irq0.rises++;
    });
    this.resume();
  }

  attach(io: Cpu["io"]): void {
    const { bus } = this.chipset;
    for (const port of PORTS) {
      const reads = [bus.read8, bus.read16, bus.read32].map((read) => (): number => {
        this.catchUp();
        return read.call(bus, port);
      });
      const writes = [bus.write8, bus.write16, bus.write32].map((write, size) => (value: number): void => {
        this.catchUp();
        // Ticks owed for channel 0's old programming would only mislead the guest.
        if (port === 0x43 && (value & 0xff) < 0x40 && value & 0x30) this.irq0.clear();
        write.call(bus, port, (value & (-1 >>> (32 - (8 << size)))) >>> 0);
        // On the ISA bus a count has loaded by the next access. v86's clock may not have moved at all.
        if (this.credit > -MAX_LEAD) this.spend(1);
      });
      io.register_read(port, this, ...reads);
      io.register_write(port, this, ...writes);
    }
  }

  timer(nowMs: number): number {
    this.advanceTo(nowMs);
    this.irq0.deliver();
    // v86 may be on a virtual clock that jumps by this much, so never land short of the edge.
    return ((this.chipset.cyclesUntilEdge(0) - Math.floor(this.credit)) * 1000) / this.chipset.cpuHz;
  }

  get_state(): StockState {
    const owed = Math.min(this.irq0.owed + this.irq0.rises, REPLAY_BACKLOG);
    return writeState(this.chipset, owed, this.nowMs());
  }

  set_state(state: StockState): void {
    const exact = readExactState(state);
    if (exact) {
      checkInteger("ticksOwed", exact.ticksOwed, 0, REPLAY_BACKLOG);
      this.chipset.restore(exact.chipset);
    } else {
      this.reset();
      adoptStockState(this.chipset, state);
    }
    this.irq0.clear();
    this.irq0.owed = exact?.ticksOwed ?? 0;
    this.resume();
  }

  reset(): void {
    this.chipset.reset();
    // SeaBIOS never starts the refresh channel, yet guests time delays by its bit in port 0x61.
    this.chipset.bus.write8(0x43, 0x54);
    this.chipset.bus.write8(0x41, 18);
    this.irq0.clear();
  }

  /** Goes on from the clock's present reading: the time since the last one did not pass for the guest. */
  resume(): void {
    this.lastMs = this.nowMs();
    this.credit = 0;
  }

  advanceTo(nowMs: number): void {
    const gapMs = nowMs - this.lastMs;
    this.lastMs = nowMs;
    if (gapMs > 0 && gapMs <= MAX_GAP_MS) this.credit += (gapMs * this.chipset.cpuHz) / 1000;
    if (this.credit >= 1) this.spend(Math.floor(this.credit));
  }

  /** A port access is one more chance to deliver a tick. */
  private catchUp(): void {
    this.advanceTo(this.nowMs());
    this.irq0.deliver();
  }

  private spend(pulses: number): void {
    this.credit -= pulses;
    this.chipset.scheduler.advance(pulses);
  }
}
