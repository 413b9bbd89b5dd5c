// The block format read a byte at a time, as a check on the kernel.

/** Returns the bytes and the matches of `block`, or `undefined` unless it has `length` bytes. */
export function plainExpand(block, length) {
  const [bytes, matches] = [new Uint8Array(length), []];
  let [at, filled] = [0, 0];
  const lengthOf = (half) => {
    if (half === 15) { do half += block[at]; while (block[at++] === 255); }
    return Number.isNaN(half) ? Infinity : half;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = lengthOf(token >> 4);
    if (at + literals > block.length || filled + literals > length) return undefined;
    bytes.set(block.subarray(at, at += literals), filled);
    filled += literals;
    if (at === block.length) return filled === length ? { bytes, matches } : undefined;
    const distance = block[at++] + 256 * block[at++];
    const end = filled + 4 + lengthOf(token & 15);
    if (!(distance >= 1 && distance <= filled && end <= length)) return undefined;
    matches.push({ start: filled, end });
    for (; filled < end; filled++) bytes[filled] = bytes[filled - distance];
  }
}
