import { AmethystError } from "../../mod.ts";
import { connect } from "../../rpc/client.ts";
import { startServer } from "../../rpc/server/server.ts";
import { assertEquals } from "../assert.ts";
import { scratchStore } from "../support/stores.ts";
import { text, until } from "./harness.ts";

/** A client, and the calls that reach the store behind its server. `before` may hold or fail each. */
async function observed(before = () => {}) {
  await using stack = new AsyncDisposableStack();
  const { db: store } = stack.use(await scratchStore());
  const calls = [];
  const spy = (target) =>
    new Proxy(target, {
      get: (_, name) =>
        name === "then"
          ? undefined
          : name === "snapshot"
          ? () => (calls.push("GetMany"), spy(store.snapshot()))
          : (...args) => {
            if (name === Symbol.dispose) return target[name]();
            if (target === store) {
              calls.push(
                name === "batch"
                  ? `batch of ${args[0].length}${args[1].sync ? " synced" : ""}`
                  : name,
              );
            }
            return Promise.try(before, name, ...args).then(() => target[name](...args));
          },
    });
  const server = stack.use(await startServer(spy(store), { port: 0 }));
  const db = stack.use(await connect(server.address));
  calls.length = 0;
  const owned = stack.move();
  return { db, store, calls, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

const outcomes = async (promises) =>
  (await Promise.allSettled(promises)).map(({ value, reason }) =>
    reason?.code ?? reason ?? text(value) ?? "ok"
  );

Deno.test("the gets and the writes of one turn are one call each, and a lone one stays as it is", async () => {
  await using service = await observed();
  const { db, calls } = service;
  await Promise.all([
    db.put("a", "1"),
    db.put("b", "2", { ttlMs: 60_000 }),
    db.put("c", "3"),
    db.delete("c"),
  ]);
  assertEquals(await outcomes(["b", "c", "a"].map((key) => db.get(key))), ["2", "ok", "1"]);
  await db.get("a");
  await db.put("a", "");
  assertEquals(calls, ["batch of 4", "GetMany", "get", "put"]);
  assertEquals("expiresAtMs" in await db.getEntry("b"), true);
});

Deno.test("synced writes do not share with the others, and no other call overtakes either", async () => {
  await using service = await observed();
  const { db, calls } = service;
  const puts = [true, false, true, false].map((sync, i) => db.put(`k${i}`, "", { sync }));
  await Promise.all([...puts, db.deleteRange({ all: true })]);
  assertEquals(calls, ["batch of 2 synced", "batch of 2", "deleteRange"]);
});

Deno.test("one caller's bad input, or a key that the store cannot read, fails that caller alone", async () => {
  await using service = await observed((name, key) => {
    if (name.startsWith("get") && [key].flat().some((one) => text(one) === "bad")) {
      throw new AmethystError("CORRUPTION", "damaged");
    }
  });
  const { db } = service;
  assertEquals(await outcomes([db.put("a", "1"), db.put("b", 7), db.put("c", "3")]), [
    "ok",
    "INVALID_ARGUMENT",
    "ok",
  ]);
  assertEquals(await outcomes(["a", "bad", 7, "c"].map((key) => db.get(key))), [
    "1",
    "CORRUPTION",
    "INVALID_ARGUMENT",
    "3",
  ]);
});

Deno.test("shared writes that may have been applied all fail, and are not sent again", async () => {
  await using service = await observed(() =>
    Promise.reject(new AmethystError("IO", "the sync failed"))
  );
  const { db, calls } = service;
  assertEquals([await outcomes([db.put("a", ""), db.put("b", "")]), calls], [["IO", "IO"], [
    "batch of 2",
  ]]);
});

Deno.test("one caller's timeout or abort fails that caller alone, and an early abort writes nothing", async () => {
  const held = Promise.withResolvers();
  await using service = await observed(() => held.promise);
  const { db, store, calls } = service;
  const [early, late] = [new AbortController(), new AbortController()];
  const puts = [{ signal: early.signal }, { signal: late.signal }, { timeoutMs: 100 }, {}].map((
    options,
    i,
  ) => db.put(`k${i}`, "", options));
  const all = outcomes(puts);
  early.abort("early");
  await until(() => calls.includes("batch of 2"));
  late.abort("late");
  await Promise.allSettled(puts.slice(0, 3));
  held.resolve();
  assertEquals([await all, await store.has("k0")], [["early", "late", "IO", "ok"], false]);
});

Deno.test("a shared call that all its callers have given up on does not hold up close", async () => {
  await using service = await observed(() => new Promise(() => {}));
  const controllers = [new AbortController(), new AbortController()];
  const all = outcomes(controllers.map(({ signal }) => service.db.put("k", "", { signal })));
  await until(() => service.calls.length > 0);
  const reason = new AmethystError("LOCKED", "from another store", { cause: new Error() });
  controllers.forEach((controller) => controller.abort(reason));
  assertEquals(await all, ["LOCKED", "LOCKED"]);
  await service.db.close();
});

Deno.test("calls that are each within the limits succeed, however much they add up to", async () => {
  await using service = await observed();
  const { db, calls } = service;
  await Promise.all(Array.from({ length: 6 }, (_, i) => db.put(`k${i}`, new Uint8Array(400_000))));
  assertEquals(calls, ["batch of 3", "batch of 3"]);
  await service.store.put("large", new Uint8Array(30 << 20));
  const lengths = await Promise.all(
    Array.from({ length: 9 }, async () => (await db.get("large")).length),
  );
  assertEquals(lengths, Array(9).fill(30 << 20));
});
