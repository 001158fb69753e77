/** One boot of one machine, with every instrument attached. */
import { type Frame, Machine, type StopReason } from "@pc/machine";
import { formatSummary, Probe, type SignalName, type TraceEntry, trace, watchSignals } from "@pc/probe";
import { Speaker } from "@pc/speaker";
import { History } from "../history/history.js";
import type { MarkName } from "../history/rows.js";
import type { Wave } from "../history/wave.js";
import { SignalRecording, SoundRecording } from "./recordings.js";
import { type Hardware, SAMPLE_RATE, type Screen, type Status, type Step } from "./types.js";

const MARK_ROWS: Partial<Record<TraceEntry["kind"], MarkName>> = {
  acknowledge: "Acknowledge",
  eoi: "EOI",
  write: "Port write",
};

/** How long a step waits for an interrupt: longer than the slowest tick. */
const INTERRUPT_WAIT_SECONDS = 0.25;
const CONSOLE_CHARACTERS = 4000;

function samePixels(a: Frame, b: Frame): boolean {
  const left = new Int32Array(a.pixels.buffer);
  const right = new Int32Array(b.pixels.buffer);
  let i = 0;
  while (i < left.length && left[i] === right[i]) i++;
  return i === left.length && i === right.length;
}

export class Rig {
  readonly machine: Machine;
  readonly history = new History();
  readonly sound = new SoundRecording();
  readonly signals = new SignalRecording();
  private readonly probe: Probe;
  private readonly speaker = new Speaker({ sampleRate: SAMPLE_RATE });
  private shown: { frame: Frame; text: string } | undefined;
  /** The frame before that one, to be drawn over. */
  private spare: Frame | undefined;
  private reason: StopReason = "time";

  /** Throws what `Machine` does for a bad image or quirk. */
  constructor(image: Uint8Array, hardware: Hardware) {
    this.machine = new Machine(image, hardware);
    const { chipset, probeHost } = this.machine;
    this.probe = new Probe(chipset, probeHost);
    this.speaker.connect(chipset);

    const { waves, marks } = this.history;
    const rows: Partial<Record<SignalName, Wave>> = {
      out0: waves.OUT0,
      out2: waves.OUT2,
      gate2: waves.GATE2,
      speaker: waves.Speaker,
      irqLines: waves.IRQ0,
      intr: waves.INT,
      isr: waves["In service"],
    };
    watchSignals(chipset, (name, value, seconds) => {
      rows[name]?.set((name === "irqLines" ? value & 1 : value) !== 0, seconds);
      this.signals.add(name, value, seconds);
    });
    // Refresh is drawn but not recorded: it would crowd everything else out of the VCD.
    waves.OUT1.set(chipset.peekChannel(1).out, 0);
    chipset.on("out1", (level, seconds) => waves.OUT1.set(level, seconds));
    const mark = ({ kind, seconds, text }: TraceEntry): void => {
      const row = MARK_ROWS[kind];
      if (row) marks[row].push({ seconds, text });
    };
    trace(chipset, mark, { reads: false, refresh: true });
  }

  /** Whether the latest run ended before its time. A key may yet wake a halted CPU. */
  get stopped(): boolean {
    return this.reason !== "time" && this.reason !== "condition";
  }

  run(cycles: number): void {
    this.reason = this.machine.run({ cycles });
  }

  /** Returns false if it waited for an interrupt and none came. */
  step(step: Step): boolean {
    const { machine } = this;
    if (step === "pulse") {
      const cyclesPerPulse = machine.chipset.cpuHz / machine.chipset.pitHz;
      const pulse = (): number => Math.floor(machine.cycles / cyclesPerPulse);
      const from = pulse();
      // A cycle at a time, since a run first makes up for what the last one overshot.
      do this.run(1);
      while (pulse() === from && !this.stopped);
      return true;
    }
    if (step === "instruction") {
      this.reason = machine.step();
      return true;
    }
    this.reason = machine.runToInterrupt({ seconds: INTERRUPT_WAIT_SECONDS });
    return this.reason !== "time";
  }

  /** The samples since the last call. They also go into the recording. */
  listen(): Float32Array<ArrayBuffer> {
    const samples = this.speaker.read();
    this.sound.add(samples);
    return samples;
  }

  /** Undefined if it is as it was last time. */
  screen(): Screen | undefined {
    const { machine, shown } = this;
    const { columns, rows, text } = machine.cells();
    const frame = machine.render(this.spare);
    const same = shown?.text === text && samePixels(shown.frame, frame);
    this.spare = shown?.frame;
    this.shown = { frame, text };
    return same ? undefined : { frame, cells: { columns, rows, text } };
  }

  status(pace: number): Status {
    const { machine } = this;
    const { chipset, cpu } = machine;
    const diagnostics = this.probe.diagnostics(this.stopped ? this.reason : undefined);
    for (const { cycle } of diagnostics) this.history.pin(cycle / chipset.cpuHz);
    return {
      board: chipset.board,
      pitModel: chipset.pitModel,
      cpuHz: chipset.cpuHz,
      pitHz: chipset.pitHz,
      seconds: machine.seconds,
      stop: this.stopped ? { reason: this.reason, message: this.explainStop() } : undefined,
      pace,
      cpu: {
        address: cpu.linearAddress,
        symbol: machine.symbolAt(cpu.linearAddress),
        halted: cpu.halted,
        interrupts: cpu.interruptsEnabled,
      },
      channels: [0, 1, 2].map((channel) => chipset.peekChannel(channel)),
      pics: chipset.peekPics(),
      port61: chipset.peekPort61(),
      diagnostics,
      served: formatSummary({ ...this.probe.summary(), channels: [] }),
      console: machine.console.slice(-CONSOLE_CHARACTERS),
    };
  }

  private explainStop(): string {
    if (this.reason === "halted") return "The CPU has halted, and no timer will wake it. Time stands still.";
    const { detail, exitStatus } = this.machine.report();
    return detail?.message ?? `The guest has exited with status ${exitStatus}.`;
  }
}
