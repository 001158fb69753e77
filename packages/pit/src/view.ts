/** The datasheet's modes. A control word's 6 and 7 are 2 and 3. */
export const Mode = {
  InterruptOnTerminalCount: 0,
  OneShot: 1,
  RateGenerator: 2,
  SquareWave: 3,
  SoftwareStrobe: 4,
  HardwareStrobe: 5,
} as const;
export type Mode = (typeof Mode)[keyof typeof Mode];

/** A control word's RW bits. */
export const Access = { Unprogrammed: 0, Lsb: 1, Msb: 2, LsbThenMsb: 3 } as const;
export type Access = (typeof Access)[keyof typeof Access];

/** What a debugger sees of a channel. Registers are raw: in BCD, 0x100 is a hundred. */
export interface ChannelView {
  mode: Mode;
  access: Access;
  bcd: boolean;
  out: boolean;
  gate: boolean;
  /** The counting element. */
  count: number;
  /** The count register. */
  reload: number;
  /** The pulses that `reload` stands for: 0 is 65536 or 10000, and BCD is decoded. */
  divisor: number;
  /** Pulses per cycle of OUT while mode 2 or 3 is running, else 0. A new count shows once it loads. */
  period: number;
  nullCount: boolean;
  /** A whole count has been written since the control word. */
  armed: boolean;
  /** The next data byte written, or read, is the second of two. */
  writeMsb: boolean;
  readMsb: boolean;
  /** OUT's rising edges since power-on or reset. */
  rises: number;
  latchedCount: number | null;
  latchedStatus: number | null;
}
