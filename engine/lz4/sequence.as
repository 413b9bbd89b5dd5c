// AssemblyScript. After a change, run `deno task build:lz4`.
//
// An LZ4 block is a series of sequences, of which the last ends after its literals:
//
//     | token | more literal length | literals | distance u16 | more match length |
//
// The token's high half counts the literals, and its low half is the match's length less 4. A half
// of 15 is continued by bytes that add to it, up to the first that is not 255.

export const MIN_MATCH_BYTES: usize = 4;
export const CONTINUED: usize = 15;
export const VECTOR_BYTES: usize = 16;

/** Copies whole vectors, at least one, so it reads and writes up to 16 bytes too many. */
@inline
export function copyVectors(to: usize, from: usize, stop: usize): void {
  do {
    v128.store(to, v128.load(from));
    to += VECTOR_BYTES;
    from += VECTOR_BYTES;
  } while (to < stop);
}
