/** Slots of `core.regs`: the eight general registers in encoding order, then the interpreter's own. */
export const enum Reg {
  EAX,
  ECX,
  EDX,
  EBX,
  ESP,
  EBP,
  ESI,
  EDI,
  /** Always 0: the base or index that an address lacks, and the register that an immediate is added to. */
  Zero,
  /** Carries a value between the two halves of an instruction that accesses memory twice. */
  Temp,
  /** The arithmetic flags: see flags.ts. */
  Result,
  Carries,
  /** No register: an operand in memory. */
  Memory,
}

/** AH, as byte registers are encoded. */
export const AH = 4;

export const enum Seg {
  ES,
  CS,
  SS,
  DS,
  FS,
  GS,
}

export const enum CR0 {
  PE = 1,
  MP = 2,
  EM = 4,
  TS = 8,
  WP = 1 << 16,
  NW = 1 << 29,
  CD = 1 << 30,
  PG = 1 << 31,
}

export const enum CR4 {
  TSD = 4,
  PSE = 0x10,
  PAE = 0x20,
}

export const enum Vector {
  DE = 0,
  DB = 1,
  BP = 3,
  OF = 4,
  BR = 5,
  UD = 6,
  NM = 7,
  DF = 8,
  TS = 10,
  NP = 11,
  SS = 12,
  GP = 13,
  PF = 14,
}

/** What the last instruction holds off until the next one is done. */
export const enum Shadow {
  None,
  Interrupts,
  InterruptsAndTraps,
}

/** The state that decoding depends on, besides the bytes. */
export const enum Mode {
  Code32 = 1,
  Stack32 = 2,
  User = 4,
}

export const enum Bits {
  /** XOR with this makes a signed comparison order two int32 values as if they were unsigned. */
  Sign = 1 << 31,
  PageOffset = 0xfff,
  PageFrame = ~0xfff,
}
