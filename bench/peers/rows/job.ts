/** One measurement: what is asked, and what comes back. */
import type { StoreName } from "../stores/catalog.ts";
import type { Layout } from "../stores/peer.ts";
import type { RowName } from "./catalog.ts";

export const VALUE_BYTES = 256;
export const BATCH_KEYS = 1000;

/** One run of one row on one store. */
export interface Trial {
  store: StoreName;
  row: RowName;
  seed: number;
}

export interface Job extends Trial {
  directory: string;
  keys: number;
  /** How long a timed row runs. */
  seconds: number;
}

export interface Figures extends Partial<Layout> {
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
  open_ms?: number;
  peak_memory_bytes?: number;
  disk_bytes?: number;
  caveat?: string;
}

export type Run = Trial & Figures & Pick<Job, "seconds">;
