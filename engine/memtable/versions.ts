import { grown } from "../encoding/bytes.ts";

/** Ends every chain. Its offset is 0, which lies before every limit and means "no entry". */
export const NO_VERSION = 0;

// The fields of a version.
const OFFSET = 0;
const PREVIOUS = 1;
const JUMP = 2;
const DEPTH = 3;
const FIELDS = 4;

/**
 * The overwritten entries that views may still see, as one chain for each key, newest first. Each
 * version also has a jump further down its chain. Jumps span 1, 3, 7, ... versions (Myers, 1983),
 * so an old snapshot finds its version of a hot key in a logarithmic number of steps.
 */
export class Versions {
  private fields: Uint32Array = new Uint32Array(FIELDS);
  private length = FIELDS;

  get memoryBytes(): number {
    return this.fields.byteLength;
  }

  /** Puts the entry at `offset` in front of the chain `previous`, and returns the new chain. */
  add(offset: number, previous: number): number {
    if (this.length === this.fields.length) this.fields = grown(this.fields, 0);
    const { fields, length: version } = this;
    const near = fields[previous + JUMP];
    const far = fields[near + JUMP];
    const depth = fields[previous + DEPTH];
    const areAlike = depth - fields[near + DEPTH] === fields[near + DEPTH] - fields[far + DEPTH];
    fields[version + OFFSET] = offset;
    fields[version + PREVIOUS] = previous;
    fields[version + JUMP] = areAlike ? far : previous;
    fields[version + DEPTH] = depth + 1;
    this.length += FIELDS;
    return version;
  }

  /** The offset of the chain's newest entry before `limit`, or 0. */
  before(version: number, limit: number): number {
    const { fields } = this;
    while (fields[version + OFFSET] >= limit) {
      const jump = fields[version + JUMP];
      version = fields[jump + OFFSET] >= limit ? jump : fields[version + PREVIOUS];
    }
    return fields[version + OFFSET];
  }
}
