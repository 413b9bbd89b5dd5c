import { VALUE } from "../../engine/entries/entry.ts";
import { MAX_ENTRY_OVERHEAD_BYTES, writeEntry } from "../../engine/wal/log_format.ts";

/** A value follows each key, so that reading past a key's end upsets the order. */
const VALUE_TEXT = "value";

/** The keys as the entries of a log: key `id` is at `offsets[id]`. */
export function loggedKeys(keys) {
  const overhead = MAX_ENTRY_OVERHEAD_BYTES + VALUE_TEXT.length;
  const log = new Uint8Array(keys.reduce((sum, key) => sum + key.length + overhead, 0));
  const offsets = new Uint32Array(keys.length + 1);
  keys.forEach((key, id) => {
    offsets[id + 1] = writeEntry(log, offsets[id], VALUE, key, VALUE_TEXT, 0);
  });
  return { log, offsets };
}
