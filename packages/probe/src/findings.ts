import type { Code, Severity } from "./diagnostic.js";

/** When and where something happened. */
export interface Moment {
  readonly cycle: number;
  readonly address: number | null;
}

export type Words = readonly [what: string, fix: string];

export interface Finding {
  readonly code: Code;
  /** Tells apart the findings of one code: a channel, a chip or a line. Rules use few, which bounds memory. */
  readonly subject: number;
  readonly severity: Severity;
  readonly at: Moment;
  /** Default 1. */
  readonly count?: number;
  /** Called at once or, for a repeat, never. */
  words(): Words;
}

export interface Entry {
  readonly code: Code;
  readonly severity: Severity;
  readonly at: Moment;
  readonly words: Words;
  count: number;
}

/** One entry for each code and subject. It tells of the first warning or, failing that, the first note. */
export class Findings {
  private readonly entries = new Map<string, Entry>();

  add(finding: Finding): void {
    const { code, subject, severity, at, count = 1 } = finding;
    const key = `${code} ${subject}`;
    const old = this.entries.get(key);
    if (old && (old.severity === "warning" || severity === "note")) old.count += count;
    else
      this.entries.set(key, { code, severity, at, words: finding.words(), count: count + (old?.count ?? 0) });
  }

  copy(): Findings {
    const copy = new Findings();
    for (const [key, entry] of this.entries) copy.entries.set(key, { ...entry });
    return copy;
  }

  dropAfter(cycle: number): void {
    for (const [key, { at }] of this.entries) if (at.cycle > cycle) this.entries.delete(key);
  }

  /** The earliest first. */
  list(): Entry[] {
    return [...this.entries.values()].sort((a, b) => a.at.cycle - b.at.cycle);
  }
}
