import { CP437 } from "./video/cp437.js";

/** Characters kept. */
const CAP = 1 << 18;

/** The guest's console bytes as text: UTF-8 where they are that, and code page 437 where they are not. */
export class ConsoleLog {
  /** Characters written so far. */
  length = 0;
  /** A ring, made at the first write. */
  private ring = new Uint16Array(0);
  /** The start of a UTF-8 sequence. */
  private partial: number[] = [];
  private readonly onText: (text: string) => void;

  constructor(onText: (text: string) => void) {
    this.onText = onText;
  }

  get omitted(): number {
    return Math.max(0, this.length - CAP);
  }

  write(byte: number): void {
    const text = this.decode(byte);
    if (text === "") return;
    if (this.length === 0) this.ring = new Uint16Array(CAP);
    for (let i = 0; i < text.length; i++) this.ring[this.length++ % CAP] = text.charCodeAt(i);
    this.onText(text);
  }

  /** The last `count` characters, or all that are kept. */
  text(count = CAP): string {
    let text = "";
    for (let at = Math.max(this.length - count, this.omitted); at < this.length; ) {
      const start = at % CAP;
      const part = this.ring.subarray(start, start + Math.min(this.length - at, 4096));
      text += Reflect.apply(String.fromCharCode, undefined, part);
      at += part.length;
    }
    return text;
  }

  private decode(byte: number): string {
    const { partial } = this;
    if (partial.length > 0 && byte >> 6 !== 2) return this.asCp437() + this.decode(byte);
    if (byte < 0x80) return String.fromCharCode(byte);
    partial.push(byte);
    const length = Math.clz32(~partial[0] << 24);
    if (length < 2 || length > 4) return this.asCp437();
    if (partial.length < length) return "";
    const point = partial.reduce((sum, next) => (sum << 6) | (next & 0x3f)) & ((2 << (5 * length)) - 1);
    const valid = point >= [0x80, 0x800, 0x10000][length - 2] && point <= 0x10ffff && point >> 11 !== 0x1b;
    if (!valid) return this.asCp437();
    partial.length = 0;
    return String.fromCodePoint(point);
  }

  private asCp437(): string {
    return this.partial.splice(0).reduce((text, byte) => text + CP437[byte], "");
  }
}
