// Makes the same seeded calls on Deno KV and on ours, and throws at the first difference.
//
//     deno run -A --unstable-kv tests/kv/random_calls.ts [FIRST_SEED] [SEEDS]
import { KvU64, openKv } from "../../kv/mod.ts";
import { assertEquals } from "../assert.ts";
import { SeededRandom } from "../durability/seeded_random.ts";
import { scratchDirectory } from "../support/stores.ts";
import { BAD_KEYS, NEGATIVE_NAN, PARTS, storableValues, unstorableValues } from "./samples.ts";

const CALLS = 1500;
const VALUES = storableValues(), UNSTORABLE = unstorableValues();
const U64S = [0n, 1n, 7n, 2n ** 64n - 1n];

/** One database, with a generator of its own, so that both draw alike for as long as they answer alike. */
class Caller {
  /** The two number their commits differently, so a versionstamp is compared by its place here. */
  stamps = [];

  constructor(kv, seed) {
    this.kv = kv;
    this.random = new SeededRandom(seed);
    this.parts = Array.from({ length: 7 }, () => this.random.pick(PARTS));
  }

  key(mostParts = 2, leastParts = 1) {
    const { random } = this;
    if (random.chance(0.01)) return random.pick(BAD_KEYS);
    const length = leastParts + random.below(mostParts + 1 - leastParts);
    return Array.from({ length }, () => random.pick(random.chance(0.9) ? this.parts : PARTS));
  }

  value() {
    const { random } = this;
    if (random.chance(0.3)) return new KvU64(random.pick(U64S));
    return random.pick(random.chance(0.02) ? UNSTORABLE : VALUES);
  }

  maybe(probability, choices) {
    return this.random.chance(probability) ? this.random.pick(choices) : undefined;
  }

  expiry() {
    return { expireIn: this.maybe(0.2, [1e6, 1e7, 1e9, 1e12, -1, 1.5, NaN, null, 2 ** 53 - 1]) };
  }

  get() {
    return this.kv.get(this.key(), {
      consistency: this.maybe(0.1, ["strong", "eventual", "other"]),
    });
  }

  getMany() {
    return this.kv.getMany(Array.from({ length: this.random.below(5) }, () => this.key()));
  }

  set() {
    return this.kv.set(this.key(3), this.value(), this.expiry());
  }

  delete() {
    return this.kv.delete(this.key());
  }

  enqueue() {
    return this.kv.enqueue(this.value(), {
      delay: this.maybe(0.5, [0, 1.5, 1e6, -1, NaN, 2592000000, 2592000001]),
      backoffSchedule: this.maybe(0.5, [[], [1, 2], [-1], [3600001], [1, 1, 1, 1, 1, 1]]),
      keysIfUndelivered: this.maybe(0.5, [[], [this.key()]]),
    });
  }

  async stamped() {
    const prefix = ["stamped", this.stamps.length];
    const { versionstamp } = this.note(
      await this.kv.set([...prefix, this.kv.commitVersionstamp()], 1),
    );
    const { value } = await this.kv.get([...prefix, versionstamp]);
    return [value, this.note(await this.kv.atomic().delete([...prefix, versionstamp]).commit())];
  }

  async atomic() {
    const { random } = this, atomic = this.kv.atomic(), keys = [];
    for (let left = random.below(3); left > 0; left--) {
      const key = this.key(),
        stamp = random.pick([...this.stamps.slice(-2), null, "", "z".repeat(20)]);
      atomic.check(random.chance(0.8) ? await this.kv.get(key) : { key, versionstamp: stamp });
    }
    for (let left = random.below(4); left > 0; left--) {
      const type = random.pick(["set", "set", "delete", "sum", "sum", "min", "max"]),
        key = this.key(1);
      keys.push(key);
      if (random.chance(0.2)) {
        const value = random.chance(0.5) ? this.value() : random.pick([undefined, 1.5, 2n, -2n]);
        atomic.mutate({ type: this.maybe(0.05, ["other"]) ?? type, key, value, ...this.expiry() });
      } else atomic[type](key, type === "set" ? this.value() : random.pick(U64S), this.expiry());
    }
    return await atomic.commit().catch(async (error) => {
      // Deno KV keeps the mutations before one that it refuses.
      for (const key of keys) await this.kv.delete(key).catch(() => {});
      throw error;
    });
  }

  async list() {
    const { random } = this, prefix = this.key(1, 0);
    const inside = () =>
      random.chance(0.9) ? [...Array.from(prefix), random.pick(this.parts)] : this.key();
    const [start, end] = [inside(), inside()];
    const selector = random.pick([
      { prefix },
      { prefix },
      { prefix, start },
      { prefix, end },
      { start, end },
      { start: prefix, end },
      this.maybe(0.2, [{ start }, { prefix, start, end }]) ?? { prefix: [] },
    ]);
    const options = {
      limit: this.maybe(0.6, [1, 2, 3, 5, 50, 0, 1.5]),
      batchSize: this.maybe(0.4, [1, 2, 3, 500, 0]),
      reverse: random.chance(0.5),
      cursor: this.maybe(0.03, ["", "!", "AmI"]),
    };
    const steps = [];
    for (let page = 0; page < 3; page++) {
      const iterator = this.kv.list(selector, options);
      for await (const entry of iterator) steps.push(entry, iterator.cursor);
      steps.push(options.cursor = iterator.cursor);
    }
    return steps;
  }

  async watch() {
    const keys = [this.key(), this.key()], reader = this.kv.watch(keys).getReader();
    try {
      const first = await reader.read();
      this.note(await this.kv.set(keys[1], "watched"));
      return [first, await reader.read()];
    } finally {
      await reader.cancel();
    }
  }

  note(result) {
    if (!result?.ok || this.stamps.includes(result.versionstamp)) return result;
    assertEquals(result.versionstamp > (this.stamps.at(-1) ?? ""), true, "Versionstamps must rise");
    this.stamps.push(result.versionstamp);
    return result;
  }

  async step() {
    const name = this.random.pick([
      "get",
      "getMany",
      "set",
      "set",
      "set",
      "delete",
      "atomic",
      "atomic",
      "list",
      "list",
      "enqueue",
      "stamped",
      "watch",
    ]);
    let result;
    try {
      result = this.note(await this[name]());
    } catch (error) {
      this.message = error.message;
      return { name, threw: error.constructor.name };
    }
    const shown = Deno.inspect(result, {
      depth: 10,
      iterableLimit: Infinity,
      strAbbreviateSize: Infinity,
    });
    return {
      name,
      shown: shown.replace(/"[\da-f]{20}"/g, (stamp) => this.stamps.indexOf(stamp.slice(1, -1))),
    };
  }
}

/** In one batch, since Deno KV loses the sign of a NaN in a cursor. */
async function orderOfParts(kv) {
  for (const [index, part] of [...PARTS, NEGATIVE_NAN].entries()) {
    await kv.set(["order", part], index);
  }
  return await Array.fromAsync(kv.list({ prefix: ["order"] }), ({ key, value }) => [key, value]);
}

const [firstSeed = 1, seeds = 2] = Deno.args.map(Number);
const seen = { calls: 0, refusals: 0 };
for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
  using directory = scratchDirectory();
  using theirs = await Deno.openKv(":memory:");
  await using ours = await openKv(seed % 2 ? directory.path : ":memory:", {
    sync: false,
    memtableBytes: 65_536,
  });
  const [expected, actual] = [new Caller(theirs, seed), new Caller(ours, seed)];
  for (let call = 0; call < CALLS; call++) {
    const step = await expected.step();
    const got = await actual.step();
    const said = got.threw === step.threw ? {} : { said: [actual.message, expected.message] };
    assertEquals({ seed, call, ...got, ...said }, { seed, call, ...step });
    seen[step.threw ? "refusals" : "calls"]++;
  }
  assertEquals(await orderOfParts(ours), await orderOfParts(theirs));
}
console.log(JSON.stringify(seen));
