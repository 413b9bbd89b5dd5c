import { KIB } from "../limits.ts";
import { copyBytes } from "../encoding/bytes.ts";

const SLAB_BYTES = 64 * KIB;

/**
 * Makes copies that share an `ArrayBuffer` with their neighbours, as Node's `Buffer` does: one of
 * their own would cost more than the rest of a cached get. No byte is ever handed out twice.
 */
export class Slab {
  private buffer = new ArrayBuffer(0);
  private bytes = new Uint8Array(this.buffer);
  private used = 0;

  copy(source: Uint8Array, start: number, end: number): Uint8Array<ArrayBuffer> {
    const length = end - start;
    // Not `slice`, which makes no copy of a Node Buffer.
    if (length > SLAB_BYTES / 4) return new Uint8Array(source.subarray(start, end));
    // Also true of a slab whose buffer a caller has transferred away, as its length is then 0.
    if (this.used + length >= this.bytes.length) {
      this.buffer = new ArrayBuffer(SLAB_BYTES);
      this.bytes = new Uint8Array(this.buffer);
      this.used = 0;
    }
    const at = this.used;
    this.used = copyBytes(source, start, end, this.bytes, at);
    return new Uint8Array(this.buffer, at, length);
  }
}
