// A store, a server and a client in this process, and a plain gRPC client beside them.
import { join } from "node:path";
import { AmethystError, open } from "../../mod.ts";
import { connect } from "../../rpc/client.ts";
import { grpc } from "../../rpc/grpc.ts";
import { storeService } from "../../rpc/schema.ts";
import { startServer } from "../../rpc/server/server.ts";
import { assert, assertEquals, assertRejects } from "../assert.ts";

export const bytes = (string) => new TextEncoder().encode(string);
export const text = (data) => data && new TextDecoder().decode(data);
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const keysOf = (scan) => Array.fromAsync(scan, ({ key }) => text(key));

export async function serve(options = {}, { client = {}, engine = {} } = {}) {
  await using stack = new AsyncDisposableStack();
  const root = await Deno.makeTempDir({ prefix: "amethyst-rpc-" });
  stack.defer(() => Deno.remove(root, { recursive: true }));
  const store = stack.use(await open(join(root, "data"), engine));
  const backupDir = join(root, "backups");
  const server = stack.use(await startServer(store, { port: 0, backupDir, ...options }));
  const db = stack.use(await connect(server.address, client));
  const raw = stack.use(rawClient(server.address));
  const owned = stack.move();
  return { root, store, server, db, raw, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

/** Sends what it is given, with none of the checks that `connect`'s client makes first. */
export function rawClient(address) {
  const client = new grpc.Client(address, grpc.credentials.createInsecure(), {
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_http_proxy": 0,
  });
  const argumentsOf = (method, request) => {
    const { path, requestSerialize, responseDeserialize } = storeService[method] ?? method;
    const serialize = request instanceof Uint8Array ? (same) => same : requestSerialize;
    return [path, serialize, responseDeserialize, request];
  };
  return {
    call: (method, request) =>
      new Promise((resolve, reject) => {
        const done = (error, reply) => error ? reject(error) : resolve(reply);
        client.makeUnaryRequest(...argumentsOf(method, request), done);
      }),
    stream: (method, request) => client.makeServerStreamRequest(...argumentsOf(method, request)),
    [Symbol.dispose]: () => client.close(),
  };
}

/** Loads incompressible 16 KiB values: 3,000 are more than flow control and buffers can hold. */
export async function fill(store, count = 3000) {
  const value = crypto.getRandomValues(new Uint8Array(16384));
  for (let i = 0; i < count; i++) await store.put(String(i).padStart(5, "0"), value);
}

export async function until(condition, limitMs = 15_000) {
  const deadline = Date.now() + limitMs;
  while (!await condition()) {
    assert(Date.now() < deadline, `Timed out waiting for ${condition}`);
    await sleep(10);
  }
}

export async function assertCode(action, code, messageIncludes?) {
  const error = await assertRejects(action, AmethystError, messageIncludes);
  assertEquals(error.code, code, `Expected ${code}, not ${error.code}: ${error.message}`);
  return error;
}

export async function assertStatus(promise, name, messageIncludes?) {
  const error = await assertRejects(() => promise, Error, messageIncludes);
  assertEquals(grpc.status[error.code], name);
  return error;
}
