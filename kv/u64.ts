export const MAX_U64 = 2n ** 64n - 1n;

class StandIn implements Deno.KvU64 {
  readonly value: bigint;

  constructor(value: bigint) {
    if (typeof value !== "bigint") {
      throw new TypeError(`A KvU64 holds a bigint, not a value of type ${typeof value}.`);
    }
    if (value < 0n || value > MAX_U64) {
      throw new RangeError(`A KvU64 holds a whole number from 0 to ${MAX_U64}, not ${value}.`);
    }
    this.value = value;
    Object.freeze(this);
  }

  valueOf(): bigint {
    return this.value;
  }

  toString(): string {
    return String(this.value);
  }

  get [Symbol.toStringTag](): string {
    return "Deno.KvU64";
  }

  [Symbol.for("Deno.customInspect")](): string {
    return `[Deno.KvU64: ${this.value}n]`;
  }
}

/** An unsigned 64-bit integer, which `sum`, `min` and `max` work on. */
export type KvU64 = Deno.KvU64;

/** Makes a `KvU64`. Where the runtime has `Deno.KvU64`, this is that very class. */
export const KvU64: new (value: bigint) => KvU64 = Deno.KvU64 ?? StandIn;
