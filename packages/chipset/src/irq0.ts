/** The wire from OUT0 to IR0, and what it does for a host that looks at INT late. */
import type { Pic8259, PicCascade } from "@pc/pic8259";
import type { Pit } from "@pc/pit";
import type { LateTicks } from "./options.js";

/** The most ticks that `lateTicks: "replay"` owes at a time. More are dropped. */
export const REPLAY_BACKLOG = 10_000;

export const BACKLOG: Record<LateTicks, number> = { drop: 0, hold: 1, replay: REPLAY_BACKLOG };

export class Irq0Wire {
  /** Ticks not yet acknowledged. While any are, IR0 stays high. */
  owed = 0;
  /** OUT0's rising edges that have been passed on. */
  private rises = 0;
  private readonly backlog: number;
  private readonly pit: Pit;
  private readonly pic: Pic8259 | PicCascade;

  constructor(pit: Pit, pic: Pic8259 | PicCascade, lateTicks: LateTicks) {
    this.pit = pit;
    this.pic = pic;
    this.backlog = BACKLOG[lateTicks];
  }

  /** Catches up with OUT0. To a PIC that nobody looked at meanwhile, many periods are the same as one. */
  update(): void {
    const rises = this.pit.risingEdges(0);
    if (rises !== this.rises) {
      const unwanted = this.backlog > 1 && (this.pic.mask & 1) !== 0;
      if (this.backlog > 0 && !unwanted)
        this.owed = Math.min(this.owed + rises - this.rises, this.backlog) | 0;
      this.rises = rises;
      this.pic.setIrq(0, false);
    }
    this.pic.setIrq(0, this.owed > 0 || this.pit.out(0));
  }

  /** The next tick owed gets its edge at once; the one in service holds it back until the EOI. */
  acknowledged(): void {
    if (this.owed === 0) return;
    if (--this.owed > 0) this.pic.setIrq(0, false);
    this.update();
  }

  /** Starts again from the PIT as it is now. */
  restart(owed: number): void {
    this.owed = owed;
    this.rises = this.pit.risingEdges(0);
    this.update();
  }
}
