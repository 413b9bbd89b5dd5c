// Compares what a store or a snapshot answers with a model. `nowMs` is the reader's clock.
import { Buffer } from "node:buffer";
import { assert } from "../../assert.ts";
import { toBytes } from "./keys.ts";
import { atOneTick } from "./ticks.ts";

/** An operation, a range or the options of a scan, as the store takes them. */
export function encoded(fields) {
  const result = { ...fields };
  for (const name of ["key", "start", "end", "prefix"]) {
    if (fields[name] !== undefined) result[name] = toBytes(fields[name]);
  }
  return result;
}

const isSame = (left, right) => left && right ? Buffer.compare(left, right) === 0 : left === right;

function show(data) {
  if (data === undefined) return "nothing";
  const hex = (typeof data === "string" ? toBytes(data) : data).toHex();
  return `<${hex.length > 64 ? `${hex.slice(0, 32)}..${hex.slice(-32)}` : hex}> (${data.length} B)`;
}

const showEntry = (entry) =>
  entry ? `${show(entry.key)} = ${show(entry.value)}, expiry ${entry.expiresAtMs}` : "the end";

const LOOKUPS = {
  getSync: (reader, keys) => keys.map((key) => reader.getSync(key)),
  get: (reader, keys) => Promise.all(keys.map((key) => reader.get(key))),
  getMany: (reader, keys) => reader.getMany(keys),
};
export const LOOKUP_METHODS = Object.keys(LOOKUPS);

/** A key that expires during the call may be there or not. */
export async function checkLookups({ reader, model, nowMs }, method, keys) {
  const beforeMs = nowMs();
  const values = await LOOKUPS[method](reader, keys.map(toBytes));
  const afterMs = nowMs();
  keys.forEach((key, index) => {
    const [value, expected] = [values[index], model.get(key, beforeMs)];
    if (isSame(value, expected) || isSame(value, model.get(key, afterMs))) return;
    throw new Error(`${method} of ${show(key)} gave ${show(value)}, not ${show(expected)}.`);
  });
}

export async function checkCount({ reader, model, nowMs }, range) {
  const most = model.scan(range, nowMs()).length;
  const count = await reader.count(encoded(range));
  const least = model.scan(range, nowMs()).length;
  assert(least <= count && count <= most, `count gave ${count}, not ${least} to ${most}.`);
}

/** Starts a scan. Returns a function that checks its next `count` entries, or all of the rest. */
export function startScan({ reader, model, nowMs }, method, options) {
  const [scan, atMs] = atOneTick(nowMs, () => reader[method](encoded(options)));
  const expected = model.scan(options, atMs);
  let place = 0;
  return async (count = Infinity) => {
    for (; count > 0 && place <= expected.length; count--, place++) {
      const { value: entry } = method === "scan" ? await scan.next() : scan.next();
      if (isSameEntry(entry, expected[place])) continue;
      const { start, end, prefix, ...rest } = options;
      throw new Error(
        `${method} ${JSON.stringify(rest)} from ${show(start)} to ${show(end)} under ` +
          `${show(prefix)} gave at ${place}\n  ${showEntry(entry)}, not\n  ` +
          showEntry(expected[place]),
      );
    }
  };
}

function isSameEntry(entry, expected) {
  if (!entry || !expected) return entry === expected;
  return isSame(entry.key, toBytes(expected.key)) && isSame(entry.value, expected.value) &&
    entry.expiresAtMs === expected.expiresAtMs;
}
