import { EMPTY } from "../encoding/bytes.ts";
import type { SegmentFiles } from "../io/segment_files.ts";
import { KIB } from "../limits.ts";
import { free } from "../memory/buffers.ts";
import { Frame } from "./frame.ts";

/** A larger buffer is kept only until `reset`. */
const MOST_KEPT_BYTES = 256 * KIB;

/** Reads frames from files into one buffer, where each lasts until the next is read. */
export class FrameReader {
  /** Holds bytes `start` to `end` of a file. */
  bytes: Uint8Array = EMPTY;
  private start = 0;
  private end = 0;
  private aheadStart = 0;
  private aheadEnd = 0;

  /** Has the next frame, if it is not here, read with all that lies between these two positions. */
  readAhead(start: number, end: number): void {
    this.aheadStart = start;
    this.aheadEnd = end;
  }

  /** Call this before turning to another file. */
  reset(): void {
    this.start =
      this.end =
      this.aheadStart =
      this.aheadEnd =
        0;
    if (this.bytes.length > MOST_KEPT_BYTES) this.replace(EMPTY);
  }

  /** Points `frame` at what lies between its position and `end` in file `id`. */
  read(files: SegmentFiles, id: number, frame: Frame, end: number): void {
    const { position } = frame;
    if (position < this.start || end > this.end) {
      const isAhead = this.aheadStart <= position && end <= this.aheadEnd;
      this.load(files, id, isAhead ? this.aheadStart : position, isAhead ? this.aheadEnd : end);
    }
    frame.unseal(this.bytes, position - this.start | 0, end - this.start | 0, id);
  }

  private load(files: SegmentFiles, id: number, start: number, end: number): void {
    const length = end - start;
    if (length > this.bytes.length) this.replace(new Uint8Array(2 ** Math.ceil(Math.log2(length))));
    this.start = this.end = 0;
    files.read(id, this.bytes.subarray(0, length), start);
    this.start = start;
    this.end = end;
  }

  private replace(bytes: Uint8Array): void {
    free(this.bytes);
    this.bytes = bytes;
  }
}

/** Reads the frame between two positions into memory of its own. */
export function readFrame(files: SegmentFiles, id: number, start: number, end: number): Frame {
  const frame = Object.assign(new Frame(), { path: files.path(id), position: start });
  const bytes = new Uint8Array(end - start);
  files.read(id, bytes, start);
  frame.unseal(bytes, 0, bytes.length, id);
  return frame;
}
