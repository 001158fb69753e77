/** Samples made and not yet read. It grows as needed, and keeps only the newest `limit`. */
export class SampleQueue {
  data = new Float32Array(0);
  head = 0;
  tail = 0;
  dropped = 0;
  readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** Adds `count` samples at the tail, and returns the index in `data` at which to write them. */
  extend(count: number): number {
    if (this.tail + count > this.data.length) {
      const kept = this.take(Infinity);
      const size = 2 * (kept.length + count);
      if (size > this.data.length) this.data = new Float32Array(size);
      this.data.set(kept);
      this.head = 0;
      this.tail = kept.length;
    }
    this.tail += count;
    const excess = this.tail - this.head - this.limit;
    if (excess > 0) {
      this.head += excess;
      this.dropped += excess;
    }
    return this.tail - count;
  }

  addSilence(count: number): void {
    const kept = Math.min(count, this.limit);
    this.dropped += count - kept;
    const start = this.extend(kept);
    this.data.fill(0, start, this.tail);
  }

  /** Removes up to `count` samples. The view is good until the next `extend`. */
  take(count: number): Float32Array<ArrayBuffer> {
    const start = this.head;
    this.head = Math.min(start + count, this.tail);
    return this.data.subarray(start, this.head);
  }
}
