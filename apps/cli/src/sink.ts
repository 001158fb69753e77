import { writeSync } from "node:fs";
import { causeOf, Exit, Failure } from "./failure.js";

const BUFFERED_CHARACTERS = 1 << 15;

/**
 * Somewhere to write. Writes block, so a slow reader slows the run and nothing piles up in memory.
 * They never throw, because they are made from inside the guest's port accesses: ask `failure` afterwards.
 */
export class Sink {
  readonly fd: number;
  readonly name: string;
  failure: Failure | undefined;
  private text = "";

  constructor(fd: number, name: string) {
    this.fd = fd;
    this.name = name;
  }

  /** Held back until `flush`, or until there is plenty. */
  print(text: string): void {
    this.text += text;
    if (this.text.length >= BUFFERED_CHARACTERS) this.flush();
  }

  printLines(lines: string[]): void {
    for (const line of lines) this.print(`${line}\n`);
    this.flush();
  }

  flush(): void {
    if (this.text === "") return;
    this.write(Buffer.from(this.text));
    this.text = "";
  }

  /** Appends, or overwrites at `position`. */
  write(bytes: Uint8Array, position?: number): void {
    let done = 0;
    while (done < bytes.length && !this.failure) {
      try {
        done += writeSync(this.fd, bytes, done, undefined, position === undefined ? null : position + done);
      } catch (error) {
        // Another process that shares the pipe may have made it non-blocking.
        if ((error as NodeJS.ErrnoException).code === "EAGAIN") pause();
        else this.failure = new Failure(`cannot write ${this.name}: ${causeOf(error)}`, Exit.OutputFailed);
      }
    }
  }
}

function pause(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
}

export const stdout: Sink = new Sink(1, "standard output");
export const stderr: Sink = new Sink(2, "standard error");
