/** 16-bit mono WAV. A file is a header, then the data of any number of chunks. */
import { checkInteger, MAX_SAFE } from "@pc/check";
import { checkSamples } from "./checks.js";

const HEADER_BYTES = 44;
/** The most that RIFF's 32-bit sizes can state. Readers take it as "until the file ends". */
const MAX_SAMPLES = 0x7fffffed;

/** The 44 bytes that start a file. Leave out `sampleCount` while it is unknown, and rewrite them later. */
export function wavHeader(sampleRate: number, sampleCount: number = MAX_SAMPLES): Uint8Array<ArrayBuffer> {
  checkInteger("sampleRate", sampleRate, 1000, 2e6);
  checkInteger("sampleCount", sampleCount, 0, MAX_SAFE);
  const bytes = 2 * Math.min(sampleCount, MAX_SAMPLES);
  const words = [
    0x46464952, // "RIFF"
    bytes + HEADER_BYTES - 8,
    0x45564157, // "WAVE"
    0x20746d66, // "fmt "
    16,
    0x10001, // PCM, one channel
    sampleRate,
    2 * sampleRate,
    0x100002, // two bytes a frame, 16 bits a sample
    0x61746164, // "data"
    bytes,
  ];
  return new Uint8Array(HEADER_BYTES).map((_, i) => words[i >> 2] >> (8 * (i & 3)));
}

/** The bytes of some samples, to follow the header or earlier data. */
export function wavData(samples: Float32Array): Uint8Array<ArrayBuffer> {
  checkSamples(samples);
  const bytes = new Uint8Array(2 * samples.length);
  for (let i = 0; i < samples.length; i++) {
    // Math.round is several times slower.
    const value = Math.floor(Math.max(-1, Math.min(samples[i], 1)) * 0x7fff + 0.5);
    bytes[2 * i] = value;
    bytes[2 * i + 1] = value >> 8;
  }
  return bytes;
}

/** A whole file. */
export function encodeWav(samples: Float32Array, sampleRate: number): Uint8Array<ArrayBuffer> {
  const data = wavData(samples);
  const file = new Uint8Array(HEADER_BYTES + data.length);
  file.set(wavHeader(sampleRate, samples.length));
  file.set(data, HEADER_BYTES);
  return file;
}
