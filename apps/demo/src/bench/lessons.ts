/** What each mode does, and what its gate does. */
export const LESSONS: readonly { out: string; gate: string; use: string }[] = [
  {
    out: "Goes low with the control word, and high N + 1 pulses after the count is written. It then stays high while the counter wraps.",
    gate: "Low pauses the count. High resumes it.",
    use: "One timeout at a time, as in a tickless kernel, and sampled sound on the speaker.",
  },
  {
    out: "Goes low on the pulse after a trigger, and stays low for N pulses.",
    gate: "A rising edge is the trigger. Another one starts the N pulses again. The level does not matter.",
    use: "Only on channel 2: the gates of channels 0 and 1 are tied high, so they never rise.",
  },
  {
    out: "Goes low for one pulse in every N, while the count is 1.",
    gate: "Low stops the count and lifts OUT at once. A rising edge starts a new period.",
    use: "The tick of most kernels, and memory refresh on channel 1.",
  },
  {
    out: "High for half of N pulses and low for the other half; an odd N is high for one pulse more. The count goes down in twos, and the 8253 and 8254 count an odd N differently.",
    gate: "Low stops the count and lifts OUT at once. A rising edge starts a new period.",
    use: "Tones on the speaker, and the BIOS's 18.2 Hz tick.",
  },
  {
    out: "Goes low for one pulse, N + 1 pulses after the count is written. Only a new count brings another.",
    gate: "Low pauses the count. High resumes it.",
    use: "One timeout at a time, as with mode 0.",
  },
  {
    out: "Goes low for one pulse, N + 1 pulses after a trigger.",
    gate: "A rising edge is the trigger. Another one starts the wait again. The level does not matter.",
    use: "Rarely used, and only on channel 2, whose gate software can move.",
  },
];
