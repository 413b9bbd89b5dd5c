/**
 * Turns callers' objects into plain ones. abstract-level reads some fields several times, and finds
 * others by spreading: it would miss a bound that is a class's getter, and clear past it.
 */

/** Copies one argument. What it cannot copy it returns, for abstract-level to refuse or ignore. */
export type Reader = (argument: unknown) => unknown;

const ENCODINGS = ["keyEncoding", "valueEncoding"];
const BOUNDS = ["gt", "gte", "lt", "lte"];
const RANGE = [...ENCODINGS, ...BOUNDS, "reverse", "limit", "snapshot"];
const OPENING = ["createIfMissing", "errorIfExists", "passive"];
const TUNING = ["compression", "cacheSize", "writeBufferSize", "store"];

export const openOptions: Reader = fields(...ENCODINGS, ...OPENING, ...TUNING);
export const sublevelOptions: Reader = fields(...ENCODINGS, "separator", "manifest");
export const snapshotOptions: Reader = fields("owner");
export const readOptions: Reader = fields(...ENCODINGS, "snapshot");
export const writeOptions: Reader = fields(...ENCODINGS, "sublevel", "sync");
export const clearOptions: Reader = fields(...RANGE, "sync");
export const scanOptions: Reader = fields(
  ...RANGE,
  "keys",
  "values",
  "signal",
  "highWaterMarkBytes",
);
export const keyList: Reader = listOf((key) => key);
export const writeList: Reader = listOf(fields("type", "key", "value", ...ENCODINGS, "sublevel"));

/** Reads each name once, wherever it is defined. Other own fields go along, for hooks and events. */
function fields(...names: string[]): Reader {
  return (source) => {
    if (typeof source !== "object" || source === null) return source;
    const copy: Record<string, unknown> = { ...source };
    for (const name of names) {
      if (Object.hasOwn(copy, name)) continue;
      const value = (source as typeof copy)[name];
      if (value !== undefined) copy[name] = value;
    }
    return copy;
  };
}

function listOf(read: Reader): Reader {
  return (list) => Array.isArray(list) ? list.map(read) : list;
}
