/**
 * Port 0x61: the AT's system control port, or port B of the XT's 8255 with port C at 0x62.
 *
 *   bit 0 ----------------> GATE2
 *   bit 1 --+-- AND ------> speaker
 *   OUT2 ---+-------------> bit 5 (XT: of 0x62)
 *   OUT1 ---- flip-flop --> bit 4 (AT only)
 *
 * There are no parity or channel errors, and the XT's switches read as 0.
 */
import {
  checkBoolean,
  checkHeader,
  checkInteger,
  checkKeys,
  checkOneOf,
  type Limits,
  MAX_SAFE,
  pickState,
  readState,
} from "@pc/check";
import { EventEmitter } from "eventemitter3";

export interface Port61Options {
  /** Default "at". */
  board?: "at" | "xt";
  /** Stamps the speaker's changes, in any unit. Default: always 0. */
  now?: () => number;
}

export interface Port61Events {
  gate2: (level: boolean) => void;
  speaker: (level: boolean, time: number) => void;
}

interface State {
  latch: number;
  out2: boolean;
  refresh: boolean;
}

export interface Port61Snapshot extends State {
  kind: "port61";
  version: 1;
  board: "at" | "xt";
}

/** The part of `PortBus` that the port uses. */
interface Bus {
  attach(device: {
    name: string;
    base: number;
    size: number;
    read8(port: number): number;
    write8(port: number, value: number): void;
  }): () => void;
}

const LIMITS: Limits<State> = { latch: 0xff, out2: true, refresh: true };

export class Port61 extends EventEmitter<Port61Events> {
  readonly board: "at" | "xt";
  private readonly now: () => number;
  private state: State = { latch: 0, out2: false, refresh: false };
  /** The speaker's level as listeners know it. */
  private told = false;

  constructor(options: Port61Options = {}) {
    super();
    checkKeys("options", options, ["board", "now"]);
    const { board = "at", now = (): number => 0 } = options;
    checkOneOf("board", board, ["at", "xt"]);
    checkOneOf("typeof now", typeof now, ["function"]);
    this.board = board;
    this.now = now;
  }

  get gate2(): boolean {
    return (this.state.latch & 1) !== 0;
  }

  get speakerData(): boolean {
    return (this.state.latch & 2) !== 0;
  }

  get speaker(): boolean {
    return this.speakerData && this.state.out2;
  }

  /** Maps 0x61, and 0x62 on the XT. Returns a function that detaches them. */
  attach(bus: Bus): () => void {
    return bus.attach({
      name: "port 0x61",
      base: 0x61,
      size: this.board === "xt" ? 2 : 1,
      read8: (port) => this.read(port),
      write8: (port, value) => this.write(port, value),
    });
  }

  /** Reading disturbs nothing. */
  read(port: number): number {
    this.#checkPort(port);
    const { latch, out2, refresh } = this.state;
    if (port === 0x62) return (this.speaker ? 0x10 : 0) | (out2 ? 0x20 : 0);
    return this.board === "xt" ? latch : (latch & 0x0f) | (refresh ? 0x10 : 0) | (out2 ? 0x20 : 0);
  }

  write(port: number, value: number): void {
    this.#checkPort(port);
    if ((value & 0xff) !== value) checkInteger("value", value, 0, 0xff);
    if (port === 0x62) return;
    const changed = this.state.latch ^ value;
    this.state.latch = value;
    if (changed & 1) this.emit("gate2", this.gate2);
    this.#tell();
  }

  setOut2(level: boolean): void {
    checkBoolean("level", level);
    this.state.out2 = level;
    this.#tell();
  }

  /** Each rise of OUT1 asks for a memory refresh, and flips bit 4. */
  refresh(rises = 1): void {
    if (rises >>> 0 !== rises) checkInteger("rises", rises, 0, MAX_SAFE);
    if (rises & 1) this.state.refresh = !this.state.refresh;
  }

  reset(): void {
    this.state.refresh = false;
    this.write(0x61, 0);
  }

  snapshot(): Port61Snapshot {
    return { kind: "port61", version: 1, board: this.board, ...pickState(this.state, LIMITS) };
  }

  /** Takes a snapshot whole or, with an error, not at all. Emits nothing. */
  restore(snapshot: unknown): void {
    checkHeader(snapshot, { kind: "port61", version: 1, board: this.board });
    this.state = readState("snapshot", snapshot, LIMITS);
    this.told = this.speaker;
  }

  #checkPort(port: number): void {
    if (port !== 0x61) checkInteger("port", port, 0x61, this.board === "xt" ? 0x62 : 0x61);
  }

  #tell(): void {
    if (this.speaker === this.told) return;
    this.told = !this.told;
    if (this.listenerCount("speaker") > 0) this.emit("speaker", this.told, this.now());
  }
}
