import { refuse } from "@pc/check";
import type { System } from "./system.js";
import type { Until } from "./types.js";
import { ScreenText } from "./video/screen.js";

/** Too few cycles for a guest to scroll a line off the screen, and enough to make a look cheap. */
export const LOOK_CYCLES = 2500;
/** How far back into console text already seen a pattern can reach. */
const PATTERN_REACH = 512;

/** What a run waits for. It looks at the screen only after a change, and at the console's new text only. */
export class Goal {
  readonly reason: "text" | "condition";
  private readonly system: System;
  private until: Until;
  private readonly screen: ScreenText;
  private screenSeenAt = -Infinity;
  private consoleSeen = 0;

  constructor(system: System, until: Until) {
    const text = (typeof until === "string" && until !== "") || until instanceof RegExp;
    if (!text && typeof until !== "function") refuse("until", "some text, a RegExp or a function", until);
    this.system = system;
    this.screen = new ScreenText(system.vga);
    this.until = until;
    this.reason = text ? "text" : "condition";
  }

  /** This goal, if `until` asks for the same thing. A loop makes a new closure each time round. */
  continuesAs(until: Until): Goal | undefined {
    if (typeof until !== typeof this.until || String(until) !== String(this.until)) return undefined;
    this.until = until;
    return this;
  }

  met(): boolean {
    const { until, system } = this;
    if (typeof until === "function") return until();
    const literal = typeof until === "string";
    const found = (text: string): boolean => (literal ? text.includes(until) : text.search(until) >= 0);

    const fresh = system.console.length - this.consoleSeen;
    this.consoleSeen += fresh;
    if (fresh > 0) {
      const text = system.console.text(fresh + (literal ? 2 * until.length : PATTERN_REACH));
      if (found(text) || found(text.replaceAll("\r", ""))) return true;
      // A burst on the console is no reason to search the screen at each character.
      if (system.cpu.cycles < this.screenSeenAt + LOOK_CYCLES) return false;
    }
    const { screen } = this;
    this.screenSeenAt = system.cpu.cycles;
    // Text that has wrapped is found in the rows run together.
    return screen.update() && (found(screen.trimmed.join("\n")) || found(screen.whole.join("")));
  }
}
