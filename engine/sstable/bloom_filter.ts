/**
 * A blocked Bloom filter: all of a key's bits lie in one 64-byte line, so a check is one cache miss.
 *
 *     | line | line | ... | bits set per key u8 |
 */

const LINE_BYTES = 64;
const MAX_PROBES = 12;

export function buildFilter(hashes: Uint32Array, bitsPerKey: number): Uint8Array {
  if (bitsPerKey === 0 || hashes.length === 0) return new Uint8Array(0);
  const lines = Math.ceil(hashes.length * bitsPerKey / (LINE_BYTES * 8));
  const probes = Math.max(1, Math.min(MAX_PROBES, Math.round(bitsPerKey * Math.LN2)));
  const filter = new Uint8Array(lines * LINE_BYTES + 1);
  filter[filter.length - 1] = probes;
  for (let i = 0; i < hashes.length; i++) {
    let state = hashes[i] | 0;
    const line = lineOf(state, lines);
    for (let probe = 0; probe < probes; probe++) {
      state = nextState(state);
      filter[line + (state >>> 26)] |= 1 << (state >>> 23 & 7);
    }
  }
  return filter;
}

export function isFilterLength(length: number): boolean {
  return length > LINE_BYTES && length % LINE_BYTES === 1;
}

/** Asks the filter in `bytes[start, end)`. An empty one excludes nothing. */
export function mayContain(bytes: Uint8Array, start: number, end: number, hash: number): boolean {
  if (start === end) return true;
  const line = start + lineOf(hash, (end - start) / LINE_BYTES | 0);
  for (let probes = bytes[end - 1], state = hash; probes > 0; probes--) {
    state = nextState(state);
    if ((bytes[line + (state >>> 26)] & 1 << (state >>> 23 & 7)) === 0) return false;
  }
  return true;
}

function lineOf(hash: number, lines: number): number {
  return (hash >>> 1) % lines * LINE_BYTES;
}

function nextState(state: number): number {
  return Math.imul(state, 0x9e3779b1) + 1 | 0;
}
