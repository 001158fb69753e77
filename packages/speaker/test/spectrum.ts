/** Spectra for tests. The window's side lobes lie far below anything that they measure. */

/** A tone spreads over this many bins on each side. */
export const LOBE = 8;

/** The seven-term Blackman-Harris window. */
const WINDOW = [
  0.27105140069342, -0.43329793923448, 0.21812299954311, -0.06592544638803, 0.01081174209837,
  -0.00077658482522, 0.00001388721735,
];

function fft(re, im) {
  const n = re.length;
  for (let i = 1, j = 0; i < n; i++) {
    let bit = n >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) [re[i], re[j]] = [re[j], re[i]];
  }
  for (let half = 1; half < n; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = -Math.sin((Math.PI * k) / half);
      for (let a = k, b = k + half; b < n; a += 2 * half, b += 2 * half) {
        const x = re[b] * cos - im[b] * sin;
        const y = re[b] * sin + im[b] * cos;
        re[b] = re[a] - x;
        im[b] = im[a] - y;
        re[a] += x;
        im[a] += y;
      }
    }
  }
}

const windows = new Map();

/** The amplitude in each bin, over the last 2^n samples. */
export function spectrum(samples, sampleRate) {
  const n = 2 ** Math.floor(Math.log2(samples.length));
  if (!windows.has(n)) {
    const at = (_, i) => WINDOW.reduce((sum, term, k) => sum + term * Math.cos((2 * Math.PI * k * i) / n), 0);
    windows.set(n, new Float64Array(n).map(at));
  }
  const re = windows.get(n).map((weight, i) => weight * samples[samples.length - n + i]);
  const im = new Float64Array(n);
  fft(re, im);
  const bins = re.slice(0, n / 2).map((x, i) => (2 * Math.hypot(x, im[i])) / (n * WINDOW[0]));
  return { bins, binHz: sampleRate / n };
}

export const decibels = (ratio) => 20 * Math.log10(ratio);

export function amplitudeAt({ bins, binHz }, hz) {
  const bin = Math.round(hz / binHz);
  return Math.max(...bins.subarray(Math.max(bin - 1, 0), bin + 2));
}

export function strongestHz(samples, sampleRate) {
  const { bins, binHz } = spectrum(samples, sampleRate);
  const peak = bins.reduce((best, value, i) => (value > bins[best] ? i : best), 1);
  const [a, b, c] = bins.slice(peak - 1, peak + 2).map(Math.log);
  return (peak + (a - c) / (2 * (a - 2 * b + c))) * binHz;
}

/** How far under the note, in dB, the strongest thing below 20 kHz lies that is not one of its harmonics. */
export function aliasRejection(samples, sampleRate, hz) {
  const { bins, binHz } = spectrum(samples, sampleRate);
  let worst = 0;
  for (let bin = 0; bin < bins.length && bin * binHz < 20_000; bin++) {
    const harmonic = Math.max(Math.round((bin * binHz) / hz), 1) * hz;
    if (Math.abs(bin - harmonic / binHz) > LOBE) worst = Math.max(worst, bins[bin]);
  }
  return decibels(amplitudeAt({ bins, binHz }, hz) / worst);
}
