import type { ExpiryStep } from "../entries/expiry_tally.ts";
import type { KeyRange } from "../keys/key_range.ts";

/** What is known of a segment file without opening it. Plain data, kept in the manifest. */
export interface FileInfo {
  readonly id: number;
  readonly bytes: number;
  /** Encloses its entries and its range tombstones. */
  readonly range: KeyRange;
  readonly entries: number;
  readonly hasRangeTombstones: boolean;
  /** Written by a flush, not by a merge. */
  readonly flushed: boolean;
  /** When its entries expire, in bytes of the file. */
  readonly expiry: readonly ExpiryStep[];
}
