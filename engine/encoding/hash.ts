import { crc32 } from "node:zlib";
import { readUint32 } from "./bytes.ts";

/** CRC-32 of `bytes[start, end)`. */
export function checksum(bytes: Uint8Array, start: number, end: number, seed: number): number {
  return crc32(bytes.subarray(start, end), seed >>> 0);
}

/** Ties a checksum to a place, so that a copy in another file or at another position fails it. */
export function placeSeed(fileNumber: number, position: number): number {
  return Math.imul(fileNumber, 0x9e3779b1) ^ position;
}

/**
 * The hash of memtable slots and Bloom filters. Filters are stored, so it must never change. Each
 * store has a seed of its own, so that no one can prepare keys that collide in it.
 */
export function hashKey(bytes: Uint8Array, start: number, end: number, seed: number): number {
  let hash = mix(end - start + 1 ^ seed);
  let at = start;
  for (; at + 4 <= end; at += 4) hash = mix(hash ^ readUint32(bytes, at));
  let tail = 0;
  for (; at < end; at++) tail = tail << 8 | bytes[at];
  return mix(mix(hash ^ tail));
}

function mix(value: number): number {
  const once = Math.imul(value ^ value >>> 16, 0x9e3779b1);
  const twice = Math.imul(once ^ once >>> 15, 0x85ebca6b);
  return twice ^ twice >>> 13;
}
