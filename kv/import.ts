/** Copies a Deno KV file, which is an SQLite database, into a new store. */

import { DatabaseSync } from "node:sqlite";
import {
  AmethystError,
  type Bytes,
  open,
  type Operation,
  type Options,
  type Store,
} from "../mod.ts";
import { uint64 } from "./encoding/bytes.ts";
import { decodeKey } from "./encoding/keys.ts";
import { encodeMessage, FORMAT, FORMAT_KEY, messageKey, VERSION_KEY } from "./encoding/layout.ts";
import { decodeValue, type Encoded, KIND, stamp, withHeader } from "./encoding/values.ts";
import { isSqliteFile } from "./storage/disk.ts";

const BATCH_BYTES = 2 ** 20;
/** The number of Deno KV's own migrations that these queries know. */
const KNOWN_SCHEMA = 3;

const ENTRIES = "select k, v, v_encoding, version, expiration_ms from kv order by k";
/** A message that was being handled is due again. */
const MESSAGES = `select ts, data, backoff_schedule, keys_if_undelivered, rowid as place from queue
  union all select 0, data, backoff_schedule, keys_if_undelivered, rowid from queue_running
  order by ts, place`;

type EntryRow = { k: Bytes; v: Bytes; v_encoding: number; version: number; expiration_ms: number };
type MessageRow = {
  ts: number;
  data: Bytes;
  backoff_schedule: string;
  keys_if_undelivered: string;
};
type Put = Operation & { type: "put"; key: Uint8Array; value: Uint8Array };

export interface ImportReport {
  entries: number;
  messages: number;
  /** Entries that had expired. */
  expired: number;
  /** The keys of values that only Deno KV can read, as `Deno.inspect` shows them. */
  leftEntries: string[];
  /** How many messages are such values. */
  leftMessages: number;
}

/** It reads one moment of the file, and changes nothing in it. */
export async function importDenoKv(
  file: string,
  directory: string,
  options?: Options,
): Promise<ImportReport> {
  using source = openSource(file);
  await using store = await open(directory, options);
  if (await store.scan({ limit: 1, keysOnly: true }).some(() => true)) {
    throw refusal(file, `"${directory}" holds keys already. Name a new directory`);
  }
  const report: ImportReport = {
    entries: 0,
    messages: 0,
    expired: 0,
    leftEntries: [],
    leftMessages: 0,
  };
  await putAll(store, entriesOf(source, report));
  await putAll(store, messagesOf(source, report));
  const version = Number(source.prepare("select version from data_version").get()!.version);
  // Last, so that `openKv` refuses an import that was cut short.
  await store.batch([
    { type: "put", key: VERSION_KEY, value: uint64(version) },
    { type: "put", key: FORMAT_KEY, value: Uint8Array.of(FORMAT) },
  ], { sync: true });
  return report;
}

function openSource(file: string): DatabaseSync {
  if (!isSqliteFile(file)) throw refusal(file, "it is not a Deno KV file");
  const source = new DatabaseSync(file, { readOnly: true });
  try {
    source.exec("begin");
    const schema = source.prepare("select version from migration_state").get()?.version;
    if (schema === KNOWN_SCHEMA) return source;
    throw new Error(`its schema is number ${schema}, not ${KNOWN_SCHEMA}`);
  } catch (error) {
    source.close();
    throw refusal(file, `it is not a Deno KV file that can be read (${(error as Error).message})`);
  }
}

function* entriesOf(source: DatabaseSync, report: ImportReport): Generator<Put> {
  for (const row of source.prepare(ENTRIES).iterate() as Iterable<EntryRow>) {
    const expiresAtMs = row.expiration_ms < 0 ? undefined : row.expiration_ms;
    const value = stamp(withHeader(row.v_encoding, row.v), row.version);
    if (expiresAtMs! <= Date.now()) {
      report.expired++;
    } else if (isReadable(value)) {
      report.entries++;
      yield { type: "put", key: row.k, value, expiresAtMs };
    } else {
      report.leftEntries.push(Deno.inspect(decodeKey(row.k), { breakLength: Infinity }));
    }
  }
}

function* messagesOf(source: DatabaseSync, report: ImportReport): Generator<Put> {
  for (const row of source.prepare(MESSAGES).iterate() as Iterable<MessageRow>) {
    const payload = withHeader(KIND.cloned, row.data);
    if (!isReadable(payload)) {
      report.leftMessages++;
      continue;
    }
    const keys: number[][] = JSON.parse(row.keys_if_undelivered);
    const value = encodeMessage({
      payload,
      backoffMs: JSON.parse(row.backoff_schedule) ?? [],
      keysIfUndelivered: keys.filter((key) => key.length > 0).map((key) => Uint8Array.from(key)),
    });
    yield { type: "put", key: messageKey(row.ts, 0, report.messages++), value };
  }
}

/** Deno KV writes web objects in a way of its own, and of a `Blob` only a name for its bytes. */
function isReadable(value: Encoded): boolean {
  try {
    decodeValue(value);
    return true;
  } catch {
    return false;
  }
}

async function putAll(store: Store, puts: Iterable<Put>): Promise<void> {
  const batch: Put[] = [];
  let bytes = 0;
  for (const put of puts) {
    batch.push(put);
    if ((bytes += put.key.length + put.value.length) < BATCH_BYTES) continue;
    await store.batch(batch.splice(0));
    bytes = 0;
  }
  await store.batch(batch);
}

function refusal(file: string, reason: string): Error {
  return new AmethystError("INVALID_ARGUMENT", `Cannot import "${file}": ${reason}.`);
}
