/** One measurement: what is asked, and what comes back. */
import type { Peer } from "../stores/peer.ts";

export const STANDARD_KEYS = 1_000_000;
export const VALUE_BYTES = 256;
export const BATCH_KEYS = 1000;

export interface Job {
  directory: string;
  /** The file with the row's data, if it has a shape. */
  datasetPath: string;
  /** How many numbered keys the other rows use. */
  keys: number;
  seed: number;
  /** How long a timed row runs. */
  seconds: number;
}

export interface Figures {
  /** Operations a second. A batch or a full scan counts its entries. */
  per_sec: number;
  /** The time ran out before all the keys were written. */
  cut_short?: boolean;
  p50_us?: number;
  p99_us?: number;
  p999_us?: number;
  max_us?: number;
  /** The longest time for which a timer could not fire. */
  longest_block_ms?: number;
  /** The writes of the slowest quarter of a second, as a share of the average. */
  slowest_share?: number;
  peak_memory_bytes?: number;
  disk_bytes?: number;
}

export type Measure = (peer: Peer, job: Job, reopen: () => Promise<Peer>) => Promise<Figures>;

/** A shape grows and shrinks with the numbered keys. */
export function entriesAt(keys: number, standardEntries: number): number {
  return Math.round(standardEntries * keys / STANDARD_KEYS);
}
