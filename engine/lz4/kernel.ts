/**
 * One instance of the WebAssembly kernel, with a memory of fixed size:
 *
 *     | match table, in 64 KiB | input | output |
 */

import { KIB } from "../limits.ts";
import { KERNEL_BASE64 } from "./kernel_bytes.ts";

const PAGE_BYTES = 64 * KIB;
const INPUT_AT = PAGE_BYTES;
/** The kernel copies whole vectors, which may overrun what it reads and writes. */
const SPARE_BYTES = 64;

type Exports = {
  compress(start: number, end: number, output: number): number;
  expand(start: number, end: number, output: number, outputEnd: number): number;
};

let compiled: WebAssembly.Module | undefined;

export class Kernel {
  readonly output: Uint8Array;
  private readonly input: Uint8Array;
  private readonly outputAt: number;
  private readonly exports: Exports;

  /** Neither an input nor an output may be longer than `capacityBytes`. */
  constructor(readonly capacityBytes: number) {
    compiled ??= new WebAssembly.Module(
      Uint8Array.from(atob(KERNEL_BASE64), (character) => character.charCodeAt(0)),
    );
    const pages = Math.ceil((capacityBytes + SPARE_BYTES) / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: 1 + 2 * pages });
    this.exports = new WebAssembly.Instance(compiled, { env: { memory } }).exports as Exports;
    this.outputAt = INPUT_AT + pages * PAGE_BYTES;
    this.input = new Uint8Array(memory.buffer, INPUT_AT, capacityBytes);
    this.output = new Uint8Array(memory.buffer, this.outputAt, capacityBytes);
  }

  /** Writes a block at `output[at]`, and returns where in `output` it ends. */
  compress(source: Uint8Array, at: number): number {
    const { outputAt } = this;
    this.input.set(source);
    return this.exports.compress(INPUT_AT, INPUT_AT + source.length, outputAt + at) - outputAt;
  }

  /** Returns whether `block` expands to exactly `length` bytes, which `output` then begins with. */
  expand(block: Uint8Array, length: number): boolean {
    const { outputAt } = this;
    this.input.set(block);
    return this.exports.expand(INPUT_AT, INPUT_AT + block.length, outputAt, outputAt + length) !==
      0;
  }
}
