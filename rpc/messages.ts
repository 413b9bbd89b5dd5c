/** The proto's messages as they are once decoded: an unset scalar is empty, 0 or false. */

import type { Bytes, ResultEntry, SegmentStats, Stats, SwitchRecord } from "../engine/types.ts";

export interface RangeMessage {
  start: Uint8Array;
  end: Uint8Array;
  prefix: Uint8Array;
}

export interface DeleteRangeMessage extends RangeMessage {
  all: boolean;
}

export interface PutMessage {
  key: Uint8Array;
  value: Uint8Array;
  ttlMs: number;
  expiresAtMs: number;
}

export interface OperationMessage {
  put?: PutMessage;
  delete?: { key: Uint8Array };
  deleteRange?: DeleteRangeMessage;
}

export interface BatchMessage {
  operations: OperationMessage[];
  expect: { key: Uint8Array; value?: Uint8Array }[];
}

export interface ScanMessage extends RangeMessage {
  reverse: boolean;
  limit: number;
  keysOnly: boolean;
  after?: Uint8Array;
}

export interface EntryMessage {
  key: Uint8Array;
  value: Uint8Array;
  expiresAtMs?: number;
}

export interface ChangeMessage {
  put?: EntryMessage;
  delete?: { key: Uint8Array };
  deleteRange?: { start: Uint8Array; end?: Uint8Array };
}

export interface WriteMessage {
  changes: ChangeMessage[];
}

export interface GetResult {
  found?: boolean;
  value?: Uint8Array;
}

export interface StatsMessage extends Omit<Stats, "segments" | "recentSwitches"> {
  segments: (Omit<SegmentStats, "strategy" | "state"> & { strategy: number; state: number })[];
  recentSwitches: (Omit<SwitchRecord, "to"> & { to: number })[];
}

type Write<Message> = Message & { sync: boolean };

/** Each RPC's request and reply. */
interface Calls {
  Get: [{ key: Uint8Array }, GetResult];
  GetMany: [{ keys: Uint8Array[] }, { results: GetResult[] }];
  GetEntry: [{ key: Uint8Array }, { entry?: EntryMessage | null }];
  Has: [{ key: Uint8Array }, { found: boolean }];
  Put: [Write<PutMessage>, void];
  Delete: [Write<{ key: Uint8Array }>, void];
  DeleteRange: [Write<DeleteRangeMessage>, void];
  Batch: [Write<BatchMessage>, void];
  Increment: [Write<{ key: Uint8Array; by?: number }>, { value: number }];
  Scan: [ScanMessage, { entries: EntryMessage[] }];
  Watch: [RangeMessage, { writes: WriteMessage[] }];
  Count: [RangeMessage, { count: number }];
  ApproximateSize: [RangeMessage, { bytes: number }];
  Flush: [object, void];
  Compact: [RangeMessage, void];
  Settle: [object, void];
  Checkpoint: [{ name: string }, void];
  Stats: [object, StatsMessage];
}

export type Method = keyof Calls;
export type StreamMethod = "Scan" | "Watch";
export type UnaryMethod = Exclude<Method, StreamMethod>;
/** A cluster stores a write under its place in this list, so it may only grow. */
export const WRITE_METHODS = ["Put", "Delete", "DeleteRange", "Batch", "Increment"] as const;
export type WriteMethod = typeof WRITE_METHODS[number];
export type Request<Name extends Method> = Calls[Name][0];
export type Reply<Name extends Method> = Calls[Name][1];

/** The same bytes without `Buffer`'s prototype, whose `slice` shares instead of copying. */
export function plainBytes(bytes: Uint8Array): Bytes {
  return new Uint8Array(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length);
}

export function entryFromMessage({ key, value, expiresAtMs }: EntryMessage): ResultEntry {
  const entry: ResultEntry = { key: plainBytes(key), value: plainBytes(value) };
  if (expiresAtMs) entry.expiresAtMs = expiresAtMs;
  return entry;
}
