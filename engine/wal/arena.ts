/**
 * One log's bytes in shared memory, at the offsets they have in its file. The memtable indexes
 * them in place, and the Worker flushes them from here, so a write is encoded once.
 */
export class Arena {
  length = 0;

  constructor(public bytes: Uint8Array) {}

  static allocate(capacity: number): Arena {
    return new Arena(new Uint8Array(new SharedArrayBuffer(capacity)));
  }

  /** Makes room for `count` bytes after `length`. Holders of the old `bytes` can go on reading. */
  reserve(count: number): void {
    const needed = this.length + count;
    if (needed <= this.bytes.length) return;
    const { bytes } = Arena.allocate(needed + Math.ceil(this.length / 2));
    bytes.set(this.view());
    this.bytes = bytes;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}
