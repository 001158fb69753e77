import { Chipset } from "@pc/chipset";
import { Speaker } from "@pc/speaker";

export const PIT_HZ = 3579545 / 3;

/** A chipset with a speaker connected. `write("43<b6 61<03")` writes hexadecimal bytes to ports. */
export function board(clock = { cpuHz: 24_000_000 }, options = {}) {
  const pc = new Chipset(clock);
  const speaker = new Speaker(options);
  const disconnect = speaker.connect(pc);
  const write = (accesses) => {
    for (const access of accesses.split(" "))
      pc.bus.write8(...access.split("<").map((hex) => parseInt(hex, 16)));
  };
  const wait = (seconds) => pc.scheduler.advance(Math.round(seconds * pc.cpuHz));
  const play = (divisor) =>
    write(`43<b6 42<${(divisor & 0xff).toString(16)} 42<${(divisor >> 8).toString(16)} 61<03`);
  const listen = (seconds) => {
    wait(seconds);
    return speaker.read();
  };
  return { pc, speaker, disconnect, write, wait, play, listen };
}

export const peak = (samples) => samples.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

export const join = (chunks) => new Float32Array(Uint8Array.from(Buffer.concat(chunks.map(bytes))).buffer);

export const bytes = (samples) => Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength);

/** Far quicker than `toEqual`, and it tells 0 from -0. */
export const identical = (a, b) => bytes(a).equals(bytes(b));
