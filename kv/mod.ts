/**
 * The API of Deno KV on an Amethyst store. It needs no unstable flag.
 *
 * @example
 * ```ts
 * import { openKv } from "./mod.ts";
 *
 * using kv = await openKv(":memory:");
 * await kv.set(["gems", "amethyst"], { colour: "violet" });
 * console.log((await kv.get(["gems", "amethyst"])).value);
 * ```
 *
 * @module
 */

export { type Kv, openKv } from "./open.ts";
export { KvU64 } from "./u64.ts";
