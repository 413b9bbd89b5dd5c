import { checkEnqueueOptions, checkExpireIn, type EnqueueOptions } from "./arguments.ts";
import { readCheck, readEnqueue, readSet, readWrittenKey } from "./arguments.ts";
import type { Arithmetic } from "./arithmetic.ts";
import type { PendingStep } from "./database.ts";
import { encodeCloned, encodeValue } from "./encoding/values.ts";
import type { Session } from "./session.ts";
import { KvU64 } from "./u64.ts";

interface Call {
  readonly name: string;
  /** What `Deno.inspect` shows of it. */
  readonly shown: readonly unknown[];
  readonly toStep: () => PendingStep;
}

/** As in Deno KV, a value is copied when it is added, and a key is read at the commit. */
export class AtomicOperation implements Deno.AtomicOperation {
  readonly #session: Session;
  readonly #checks: Deno.AtomicCheck[] = [];
  readonly #calls: Call[] = [];

  constructor(session: Session) {
    this.#session = session;
  }

  check(...checks: Deno.AtomicCheck[]): this {
    for (const { key, versionstamp } of checks) this.#checks.push({ key, versionstamp });
    return this;
  }

  mutate(...mutations: Deno.KvMutation[]): this {
    for (const mutation of mutations) this.#mutate(mutation);
    return this;
  }

  sum(key: Deno.KvKey, n: bigint): this {
    return this.#calculate("sum", key, new KvU64(n));
  }

  min(key: Deno.KvKey, n: bigint): this {
    return this.#calculate("min", key, new KvU64(n));
  }

  max(key: Deno.KvKey, n: bigint): this {
    return this.#calculate("max", key, new KvU64(n));
  }

  set(key: Deno.KvKey, value: unknown, options?: { expireIn?: number }): this {
    const expireIn = options?.expireIn;
    checkExpireIn(expireIn);
    const encoded = encodeValue(value);
    const shown = expireIn === undefined ? [key, value] : [key, value, { expireIn }];
    return this.#add("set", shown, () => readSet(key, encoded, expireIn));
  }

  delete(key: Deno.KvKey): this {
    return this.#add("delete", [key], () => ({ type: "delete", key: readWrittenKey(key) }));
  }

  enqueue(value: unknown, given?: EnqueueOptions): this {
    const options = { ...given };
    checkEnqueueOptions(options);
    const encoded = encodeCloned(value);
    const shown = given ? [value, options] : [value];
    return this.#add("enqueue", shown, () => readEnqueue(encoded, options));
  }

  async commit(): Promise<Deno.KvCommitResult | Deno.KvCommitError> {
    const steps = this.#calls.map((call) => call.toStep());
    const versionstamp = await this.#session.commit(this.#checks.map(readCheck), steps);
    return versionstamp === undefined ? { ok: false } : { ok: true, versionstamp };
  }

  /** Awaiting the operation itself would otherwise write nothing, in silence. */
  then(): never {
    throw new TypeError("An atomic operation is not a promise. Call its commit().");
  }

  [Symbol.for("Deno.customInspect")](inspect: typeof Deno.inspect, options: object): string {
    const show = (value: unknown): string =>
      inspect(value, { ...options, breakLength: Infinity, compact: true });
    const lines = [
      ...this.#checks.map((check) => `check(${show(check)})`),
      ...this.#calls.map(({ name, shown }) => `${name}(${shown.map(show).join(", ")})`),
    ];
    return lines.length === 0
      ? "AtomicOperation (empty)"
      : ["AtomicOperation", ...lines].join("\n  ");
  }

  #mutate(mutation: Deno.KvMutation): this {
    const { type, key, value, expireIn } = mutation as Deno.KvMutation & {
      value?: unknown;
      expireIn?: number;
    };
    if (type === "delete") {
      if (value) throw new TypeError("Invalid mutation 'delete' with value");
      return this.delete(key);
    }
    if (!["set", "sum", "min", "max"].includes(type)) {
      throw new TypeError(`Invalid mutation type ${Deno.inspect(type)}`);
    }
    if (!Object.hasOwn(mutation, "value")) {
      throw new TypeError(`Invalid mutation '${type}' without value`);
    }
    if (type !== "set") return this.#calculate(type, key, value);
    return this.set(key, value, typeof expireIn === "number" ? { expireIn } : undefined);
  }

  #calculate(type: Arithmetic, key: Deno.KvKey, operand: unknown): this {
    const value = encodeValue(operand);
    return this.#add(type, [key, operand], () => ({ type, key: readWrittenKey(key), value }));
  }

  #add(name: string, shown: unknown[], toStep: () => PendingStep): this {
    this.#calls.push({ name, shown, toStep });
    return this;
  }
}
