/**
 * Types queued keys when the guest is listening, as a person watching the screen would. A guest listens by
 * asking the BIOS, by polling the controller, or by taking IRQ1 itself with interrupts on.
 */
import type { Timer } from "@pc/scheduler";
import { KEY_BUFFER_SIZE } from "../bios/keyboard.js";
import type { System } from "../system.js";
import type { Stroke } from "./keys.js";

const LOOK_SECONDS = 0.002;
/** Looks that must find polling. Draining the controller or switching A20 is over sooner. */
const POLLING_LOOKS = 5;
/** Looks that must find a guest's handler able to run. Some kernels enable interrupts before they fill it in. */
const HANDLER_LOOKS = 5;
/** After this many, a guest that leaves IRQ1 to the BIOS and never asks gets a key anyway. */
const PATIENCE_LOOKS = 250;

export class Typist {
  private readonly system: System;
  private readonly timer: Timer;
  /** Keys still to type, the next one last. */
  private keys: Stroke[][] = [];
  /** What is left of the key being typed. */
  private strokes: Stroke[] = [];
  /** The key last typed for the BIOS, until it leaves the BIOS's buffer. */
  private unclaimed: Stroke[] | undefined = undefined;
  private pollingLooks = 0;
  private handlerLooks = 0;
  private idleLooks = 0;

  constructor(system: System) {
    this.system = system;
    this.timer = system.chipset.scheduler.createTimer(() => this.look());
  }

  add(keys: Stroke[][]): void {
    this.keys = keys.toReversed().concat(this.keys);
    if (this.timer.deadline !== Infinity) return;
    this.idleLooks = 0;
    this.timer.armIn(this.system.cyclesIn(LOOK_SECONDS));
  }

  /** Whether a stroke will come while the CPU sleeps with IRQ1 open. */
  mayType(): boolean {
    const { bios, keyboard } = this.system;
    if (!keyboard.idle) return false;
    if (this.strokes.length > 0) return true;
    if (this.unclaimed && !bios.ownsKeyboard && bios.keys.count > 0) return true;
    return this.keys.length > 0 && this.hasRoom();
  }

  /** The BIOS gets one key at a time, so that only one is at stake if a kernel takes over. */
  private hasRoom(): boolean {
    const { bios, cpu } = this.system;
    if (bios.ownsKeyboard) return bios.keys.count === 0;
    return cpu.mode === "protected" || bios.keys.count < KEY_BUFFER_SIZE;
  }

  private look(): void {
    const { system } = this;
    const seconds = system.keyboard.idle ? this.tryStroke() : undefined;
    if (this.strokes.length + this.keys.length > 0 || this.unclaimed || seconds !== undefined) {
      this.timer.armIn(system.cyclesIn(seconds ?? LOOK_SECONDS));
    }
  }

  /** Returns the time until the next stroke, if it made one. */
  private tryStroke(): number | undefined {
    const { bios, cpu, keyboard, wake } = this.system;
    const interruptible = cpu.interruptsEnabled && keyboard.mayInterrupt && wake.open(1);
    const { asked } = bios.keys;
    const polling = keyboard.polled && ++this.pollingLooks >= POLLING_LOOKS;
    const handling = interruptible && !bios.ownsKeyboard && ++this.handlerLooks >= HANDLER_LOOKS;
    const waited = ++this.idleLooks >= PATIENCE_LOOKS;
    keyboard.polled = bios.keys.asked = false;

    const midKey = this.strokes.length > 0;
    // A guest that polls behind the BIOS's back must see each code before the next replaces it.
    const followOn = midKey && this.pollingLooks === 0;
    const direct = polling || handling;
    if (!midKey) this.reclaim(handling || (polling && !interruptible));
    if (!(direct || asked || (interruptible && bios.ownsKeyboard && (waited || followOn)))) return undefined;
    if (!midKey) {
      if (!(polling || this.hasRoom())) return undefined;
      const key = this.keys.pop() ?? [];
      this.strokes = [...key];
      if (key.length > 1) this.unclaimed = direct ? undefined : key;
    }
    const stroke = this.strokes.shift();
    if (!stroke) return undefined;
    keyboard.send(stroke.codes);
    this.idleLooks = 0;
    return stroke.seconds;
  }

  /** A key that a boot loader left in the BIOS's buffer is typed again for the kernel that took over. */
  private reclaim(takenOver: boolean): void {
    const { keys } = this.system.bios;
    if (!this.unclaimed) return;
    if (keys.count > 0 && takenOver) {
      keys.clear();
      this.keys.push(this.unclaimed);
    }
    if (keys.count === 0) this.unclaimed = undefined;
  }
}
