import { encodeWav, wavData, wavHeader } from "@pc/speaker";
import { expect, test } from "vitest";

test("the header is that of 16-bit mono PCM", () => {
  const header = Buffer.from(wavHeader(48_000, 1000));
  const text = (at) => header.toString("latin1", at, at + 4);
  expect(header.length).toBe(44);
  expect([0, 8, 12, 36].map(text)).toEqual(["RIFF", "WAVE", "fmt ", "data"]);
  expect([4, 16, 24, 28, 40].map((at) => header.readUInt32LE(at))).toEqual([2036, 16, 48_000, 96_000, 2000]);
  expect([20, 22, 32, 34].map((at) => header.readUInt16LE(at))).toEqual([1, 1, 2, 16]);
});

test("an unknown length, or one past 4 GB, is stated as the largest that fits", () => {
  const header = Buffer.from(wavHeader(48_000));
  expect([4, 40].map((at) => header.readUInt32LE(at))).toEqual([2 ** 32 - 2, 2 ** 32 - 38]);
  expect(wavHeader(48_000, 2 ** 40)).toEqual(wavHeader(48_000));
});

test("samples are rounded and clamped, low byte first", () => {
  const data = Buffer.from(wavData(Float32Array.of(0, 1, -1, 0.25, -0.25, 7, -7, Number.NaN)));
  const values = Array.from({ length: 8 }, (_, i) => data.readInt16LE(2 * i));
  expect(values).toEqual([0, 32767, -32767, 8192, -8192, 32767, -32767, 0]);
});

test("a file streamed in chunks, with its header rewritten, equals one encoded whole", () => {
  const samples = Float32Array.from({ length: 100 }, (_, i) => Math.sin(i));
  const file = Buffer.concat([
    wavHeader(8000),
    wavData(samples.subarray(0, 33)),
    wavData(samples.subarray(33)),
  ]);
  file.set(wavHeader(8000, 100));
  expect(file.equals(encodeWav(samples, 8000))).toBe(true);
});

test("a wrong argument is named", () => {
  expect(() => wavHeader(0)).toThrow("sampleRate");
  expect(() => wavHeader(48_000, -1)).toThrow("sampleCount");
  expect(() => wavData(undefined)).toThrow("samples");
});
