import { refuse } from "@pc/check";
import type { System } from "./system.js";
import type { Until } from "./types.js";
import { ScreenWatch } from "./video/screen.js";

/** How far back into console text already seen a pattern can reach. */
const PATTERN_REACH = 512;

/** What a run waits for. It looks at the screen only after a change, and at the console's new text only. */
export class Goal {
  readonly reason: "text" | "condition";
  private readonly system: System;
  private until: Until;
  private screen: ScreenWatch | undefined = undefined;
  private consoleSeen = 0;

  constructor(system: System, until: Until) {
    const text = (typeof until === "string" && until !== "") || until instanceof RegExp;
    if (!text && typeof until !== "function") refuse("until", "some text, a RegExp or a function", until);
    this.system = system;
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
    }
    this.screen ??= new ScreenWatch(system.vga);
    return this.screen.changed() && this.screen.shows(found);
  }
}
