/** Checks what callers pass. The errors have Deno KV's classes, and begin with its words. */

import type { Bytes } from "../mod.ts";
import type { Check } from "./commit.ts";
import type { PendingStep } from "./database.ts";
import { encodeKey } from "./encoding/keys.ts";
import type { Encoded } from "./encoding/values.ts";

export const COMMIT_VERSIONSTAMP: symbol = Symbol("KvCommitVersionstamp");

const MAX_DELAY_MS = 30 * 24 * 60 * 60 * 1000;
const MAX_BACKOFF_MS = 60 * 60 * 1000;
const MAX_BACKOFFS = 5;
const DEFAULT_BACKOFF_MS = [100, 1000, 5000, 30_000, 60_000];
/** The last moment that a `Date` can hold. */
const MAX_TIME_MS = 8.64e15;

export interface EnqueueOptions {
  delay?: number;
  keysIfUndelivered?: Deno.KvKey[];
  backoffSchedule?: number[];
}

export function readWrittenKey(key: Deno.KvKey): Bytes {
  const bytes = encodeKey(key);
  if (bytes.length === 0) throw new TypeError("Key cannot be empty: give it at least one part.");
  return bytes;
}

export function readCheck({ key, versionstamp = null }: Deno.AtomicCheck): Check {
  if (
    versionstamp !== null &&
    (typeof versionstamp !== "string" || !/^[\da-f]{20}$/i.test(versionstamp))
  ) {
    throw new TypeError(
      `Invalid versionstamp ${Deno.inspect(versionstamp)}: expected 20 hex digits, or null.`,
    );
  }
  return { key: readWrittenKey(key), versionstamp: versionstamp?.toLowerCase() ?? null };
}

export function checkExpireIn(expireIn: number | undefined): void {
  if (expireIn === undefined || (Number.isInteger(expireIn) && expireIn >= 0)) return;
  throw new TypeError(`expireIn must be a non-negative integer: received ${String(expireIn)}`);
}

export function readSet(
  given: Deno.KvKey,
  value: Encoded | Promise<Encoded>,
  expireIn: number | undefined,
): PendingStep {
  const endsInVersionstamp = Array.isArray(given) && given.at(-1) === COMMIT_VERSIONSTAMP;
  const key = readWrittenKey(endsInVersionstamp ? given.slice(0, -1) : given);
  const expiresAtMs = expireIn === undefined ? undefined : Date.now() + expireIn;
  if (expiresAtMs! > MAX_TIME_MS) {
    throw new TypeError(`expireIn is too large: received ${expireIn}`);
  }
  return { type: "set", key, value, expiresAtMs, endsInVersionstamp };
}

export function checkEnqueueOptions({ delay, backoffSchedule }: EnqueueOptions): void {
  if (delay != null && !isWithin(delay, MAX_DELAY_MS)) {
    throw new TypeError(`Delay must be from 0 ms to 30 days: received ${Deno.inspect(delay)}`);
  }
  if (backoffSchedule === undefined) return;
  if (!Array.isArray(backoffSchedule) || backoffSchedule.length > MAX_BACKOFFS) {
    throw new TypeError(
      `Invalid backoffSchedule, max ${MAX_BACKOFFS} intervals allowed in its array`,
    );
  }
  const index = backoffSchedule.findIndex((pauseMs) => !isWithin(pauseMs, MAX_BACKOFF_MS));
  if (index < 0) return;
  throw new TypeError(
    `Invalid backoffSchedule, interval at index ${index} is invalid: it must be from 0 ms to an hour`,
  );
}

export function readEnqueue(
  value: Encoded | Promise<Encoded>,
  options: EnqueueOptions,
): PendingStep {
  return {
    type: "enqueue",
    value,
    dueAtMs: Date.now() + (options.delay ?? 0),
    backoffMs: [...options.backoffSchedule ?? DEFAULT_BACKOFF_MS],
    // Deno KV accepts an empty key here, though nothing can be written to it.
    keysIfUndelivered: (options.keysIfUndelivered ?? []).map(encodeKey).filter((key) =>
      key.length > 0
    ),
  };
}

/** Every read is strong. */
export function checkConsistency(options: { consistency?: string } | undefined): void {
  const consistency = options?.consistency ?? "strong";
  if (consistency === "strong" || consistency === "eventual") return;
  throw new TypeError(
    `consistency must be "strong" or "eventual", not ${Deno.inspect(consistency)}.`,
  );
}

function isWithin(value: number, most: number): boolean {
  return typeof value === "number" && value >= 0 && value <= most;
}
