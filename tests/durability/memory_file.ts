import { Buffer } from "node:buffer";
import { VolatileMap } from "./volatile_map.ts";

const SIZE = -1;

/**
 * The contents of one file. Blocks are never changed in place, so clones share them. A block that
 * is short or missing reads as zeros.
 */
export class MemoryFile extends VolatileMap {
  constructor(blockBytes, durable?) {
    super(durable);
    this.blockBytes = blockBytes;
  }

  get size() {
    return this.current.get(SIZE) ?? 0;
  }

  read(buffer, position) {
    const count = Math.max(0, Math.min(buffer.length, this.size - position));
    buffer.fill(0, 0, count);
    this.#eachBlock(position, count, (index, from, to, done) => {
      const block = this.current.get(index);
      if (block?.length > from) buffer.set(block.subarray(from, to), done);
    });
    return count;
  }

  write(bytes, position) {
    this.#eachBlock(position, bytes.length, (index, from, to, done) => {
      const old = this.current.get(index) ?? [];
      // Pooled memory: an ArrayBuffer for each write would be most of a crash test's time.
      const block = Buffer.allocUnsafe(Math.max(to, old.length)).fill(0);
      block.set(old);
      block.set(bytes.subarray(done, done + to - from), from);
      this.set(index, block, true);
    });
    if (position + bytes.length > this.size) this.set(SIZE, position + bytes.length);
    return bytes.length;
  }

  truncate(size) {
    for (const [index, block] of this.current) {
      const keptBytes = size - index * this.blockBytes;
      if (index === SIZE || keptBytes >= block.length) continue;
      this.set(index, keptBytes > 0 ? block.subarray(0, keptBytes) : undefined);
    }
    this.set(SIZE, size);
  }

  afterPowerLoss(random, survival) {
    const file = new MemoryFile(this.blockBytes, this.survivors(random, survival));
    // Blocks that reached the disk ahead of the size belong to no file.
    file.truncate(file.size);
    file.sync();
    return file;
  }

  #eachBlock(position, count, visit) {
    for (let done = 0; done < count;) {
      const from = (position + done) % this.blockBytes;
      const to = Math.min(this.blockBytes, from + count - done);
      visit(Math.floor((position + done) / this.blockBytes), from, to, done);
      done += to - from;
    }
  }
}
