// Seeded calls of the Level API, with every loose argument that classic-level has an answer to.
import { Buffer } from "node:buffer";
import { SeededRandom } from "../durability/seeded_random.ts";

const LONGEST = 64 * 1024;
const TEXTS = ["", "a", "a\0", "ab", "b", "é", "\ufeffc", "\ud800", "😀", "undefined", "7", "!s!a"];
const FLAGS = [undefined, null, true, false, 0, 1, "", "yes"];
const SIZES = [undefined, null, 0, 1, 0.5, 100_000.5, 2 ** 30, -1, NaN, Infinity, "8"];
const LIMITS = [undefined, null, -1, 0, 1, 3, 2.5, Infinity, "2"];
const NOT_EMPTY = "classic-level aborts the process when it seeks in an empty database";
const IDENTITY = { name: "same", format: "view", encode: (data) => data, decode: (data) => data };
const KEY_ENCODINGS = ["utf8", "buffer", "view", "binary", "hex", "base64", null];
const VALUE_ENCODINGS = [...KEY_ENCODINGS, "json"];

/** Two of these with one seed make the same calls, each on its own database. */
export class RandomCalls {
  /** With `isPlain`, no field is inherited: classic-level would overlook many that are. */
  constructor(db, seed, isPlain) {
    this.db = db;
    this.isPlain = isPlain;
    this.random = new SeededRandom(seed);
    this.sublevels = [db.sublevel("s"), db.sublevel(["s", "t"], { valueEncoding: "view" })];
    this.snapshots = [];
  }

  /** Returns the name of the next call, and the function that makes it. */
  next() {
    const { random, db, sublevels } = this;
    const name = random.chance(0.3) ? "put" : random.pick(Object.keys(CALLS));
    const target = random.chance(0.7) ? db : random.pick(sublevels);
    return [name, () => CALLS[name](target, this, random)];
  }

  data() {
    const { random } = this;
    if (random.chance(0.01)) return random.pick([null, undefined]);
    if (random.chance(0.5)) return random.pick([...TEXTS, 7, true, { a: 1 }, Symbol.iterator]);
    const bytes = Uint8Array.from({ length: 12 }, () => random.pick([0, 97, 98, 0xc3, 0xff]));
    const length = random.below(3);
    return random.pick([
      bytes.subarray(4, 4 + length),
      Buffer.from(bytes.buffer, 4, length),
      new Int8Array(bytes.buffer, 4, length),
      new Uint16Array(bytes.buffer, 4, length),
    ]);
  }

  value() {
    return this.random.chance(0.1) ? "v".repeat(this.random.below(40_000)) : this.data();
  }

  /** A key to look for, which unlike one to put may be over the store's limit. */
  soughtKey() {
    const { random } = this;
    if (random.chance(0.06)) return Buffer.alloc(LONGEST + random.below(2), random.pick([97, 255]));
    const key = this.data();
    // In a get, classic-level takes the number of elements for the number of bytes.
    return key instanceof Uint16Array ? this.soughtKey() : key;
  }

  /** Each field is left out, or is a plain field, an inherited one or a class's getter. */
  object(fields) {
    const parent = {};
    const object = Object.create(parent);
    for (const [name, value] of Object.entries(fields)) {
      const place = this.random.below(10);
      if (place > 5 || place > 3 && value === undefined) continue;
      if (place < 4 || this.isPlain) object[name] = value;
      else if (place === 4) parent[name] = value;
      else Object.defineProperty(parent, name, { get: () => value });
    }
    return object;
  }

  options(fields = {}) {
    const { random } = this;
    if (random.chance(0.2)) return random.pick([undefined, null, "utf8", 1]);
    return this.object({
      keyEncoding: random.pick(KEY_ENCODINGS),
      valueEncoding: random.pick(VALUE_ENCODINGS),
      sync: random.chance(0.1) ? random.pick(FLAGS) : false,
      fillCache: random.pick(FLAGS),
      snapshot: random.pick([undefined, null, ...this.snapshots]),
      ...fields,
    });
  }

  range(fields = {}) {
    const { random } = this;
    const bounds = ["gt", "gte", "lt", "lte"].filter(() => random.chance(0.6));
    return this.options({
      ...Object.fromEntries(bounds.map((name) => [name, this.soughtKey()])),
      keyEncoding: random.pick([...KEY_ENCODINGS, "json"]),
      reverse: random.pick(FLAGS),
      limit: random.pick(LIMITS),
      ...fields,
    });
  }

  several(make) {
    return Array.from({ length: this.random.below(5) }, make);
  }
}

const extend = (options, fields) => Object.assign(Object(options), fields);
const lookup = (name) => (db, calls) => db[name](calls.soughtKey(), calls.options());
const lookups = (name) => (db, calls) =>
  db[name](calls.several(() => calls.soughtKey()), calls.options());
// Never without both keys and values: classic-level then lists nothing, not even empty pairs.
const listing = (name) => (db, calls, random) =>
  db[name](calls.range({ [random.pick(["keys", "values"])]: random.pick(FLAGS) })).all();

const CALLS = {
  put: (db, calls) => db.put(calls.data(), calls.value(), calls.options()),
  putLongest: (_, { db }, random) =>
    db.put(Buffer.alloc(LONGEST, random.pick([97, 0xff])), "longest", { keyEncoding: IDENTITY }),
  del: lookup("del"),
  get: lookup("get"),
  getSync: lookup("getSync"),
  has: lookup("has"),
  getMany: lookups("getMany"),
  hasMany: lookups("hasMany"),
  iterator: listing("iterator"),
  keys: listing("keys"),
  values: listing("values"),

  batch(db, calls, random) {
    const operations = calls.several(() =>
      random.chance(0.7)
        ? extend(calls.options(), { type: "put", key: calls.data(), value: calls.value() })
        : { type: "del", key: calls.soughtKey(), sublevel: random.pick([null, db]) }
    );
    return db.batch(operations, calls.options());
  },

  async chainedBatch(db, calls, random) {
    await using batch = db.batch();
    calls.several(() => {
      if (random.chance(0.1)) batch.clear();
      else if (random.chance(0.3)) batch.del(calls.soughtKey(), calls.options());
      else batch.put(calls.data(), calls.value(), calls.options());
    });
    return [batch.length, await batch.write(calls.options())];
  },

  async seek(db, calls, random) {
    await db.put("b", NOT_EMPTY);
    // No limit: classic-level counts what it has read ahead against it, even after a seek.
    await using iterator = db.iterator(calls.range({ limit: -1 }));
    await db.put(random.pick(TEXTS), "written after the iterator began");
    const seen = [];
    for (let i = 0; i < 6; i++) {
      if (random.chance(0.5)) iterator.seek(calls.soughtKey(), calls.options());
      seen.push(await iterator.next());
    }
    return seen;
  },

  async nextv(db, calls, random) {
    const name = random.pick(["iterator", "keys", "values"]);
    const mark = { highWaterMarkBytes: random.below(40) };
    await using iterator = db[name](extend(calls.range(), mark));
    return [await iterator.nextv(random.below(9)), await iterator.nextv(9), iterator.count];
  },

  async clear(db, calls, random) {
    if (!random.chance(0.3)) return;
    await db.clear(calls.range());
    // classic-level does not clear the empty key when it is the only one in the range.
    await calls.db.del("");
  },

  async snapshot(db, { snapshots }) {
    await db.put("b", NOT_EMPTY);
    snapshots.push(db.snapshot());
    if (snapshots.length > 3) await snapshots.shift().close();
  },

  compactRange: (_, calls) =>
    calls.db.compactRange(calls.soughtKey(), calls.soughtKey(), calls.options()),

  approximateSize: async (_, calls) =>
    typeof await calls.db.approximateSize(calls.soughtKey(), calls.soughtKey(), calls.options()),

  async reopen(_, calls, random) {
    if (!random.chance(0.2)) return;
    await calls.db.close();
    calls.snapshots = [];
    await calls.db.open(calls.object({
      cacheSize: random.pick(SIZES),
      writeBufferSize: random.pick(SIZES),
      // Anything but a boolean makes classic-level write blocks that it cannot read.
      compression: random.chance(0.5),
      createIfMissing: random.pick(FLAGS),
    }));
    for (const sublevel of calls.sublevels) await sublevel.open();
  },
};
