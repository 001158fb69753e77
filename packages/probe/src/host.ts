/** What only the emulator knows. Every method is optional, and must disturb nothing. Addresses are linear. */
export interface ProbeHost {
  /** The instruction that is accessing a port or, in an acknowledge, the one interrupted. */
  address?(): number;
  /** Such as "timer_handler+0x1c". */
  symbol?(address: number): string | undefined;
  /** If `address()` lies in a wrapper such as `outb`, the instruction that called it. */
  caller?(): number | undefined;
  /** The guest is not blamed for what the BIOS does. */
  isBios?(address: number): boolean;
  protectedMode?(): boolean;
  /** EFLAGS.IF */
  interruptsEnabled?(): boolean;
  /** The cycle of the latest CLI that found interrupts on; 0 if there was none. */
  disabledAt?(): number;
  /** Whether the CPU is in HLT or at a jump to itself. */
  parked?(): boolean;
  /** Where the IVT or IDT now sends a vector. */
  handlerAddress?(vector: number): number | undefined;
  /** Calls `listener` when delivering an interrupt has faulted, until the returned function is called. */
  onDeliveryFault?(listener: (fault: DeliveryFault) => void): () => void;
}

/** An interrupt or exception that the CPU could not deliver, and what followed. */
export interface DeliveryFault {
  idt: { base: number; limit: number };
  /** Each attempt in order: the first is the interrupt itself, the rest are the faults it led to. */
  failures: readonly {
    vector: number;
    /** "external" for an IRQ. */
    source: string;
    gateAddress: number;
    /** The exception that the attempt raised. docs/diagnostics.md lists the reasons. */
    fault: { vector: number; reason: string; selector?: number | undefined; address?: number | undefined };
  }[];
  /** The vector whose handler was entered in the end; undefined after a triple fault. */
  delivered?: number | undefined;
}
