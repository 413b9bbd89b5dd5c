import { Buffer } from "node:buffer";
import { join } from "node:path";
import { nkeys } from "npm:@nats-io/transport-node@3.4.0";
import { service as health } from "npm:grpc-health-check@2.1.0";
import { open } from "../../mod.ts";
import { connect } from "../../rpc/client.ts";
import { Stream } from "../../rpc/cluster/stream.ts";
import { renderMetrics } from "../../rpc/status/metrics.ts";
import {
  assert,
  assertEquals,
  assertGreater,
  assertLess,
  assertMatch,
  assertRejects,
} from "../assert.ts";
import { assertFails, workspace } from "../cli/process.ts";
import { certificate } from "../rpc/certificates.ts";
import { assertCode, keysOf, rawClient, text, until } from "../rpc/harness.ts";
import { startNats } from "./harness.ts";
import { Recorder } from "./history.ts";

const streamState = ({ nats }) =>
  nats.withStream("test", async ({ manager, name }) => (await manager.streams.info(name)).state);

const filesOf = (directory) =>
  [...Deno.readDirSync(directory)].map((
    { name },
  ) => [name, Deno.readFileSync(join(directory, name))]).sort();

async function makeStore(directory, key) {
  await using db = await open(directory);
  await db.put(key, "1");
}

Deno.test("the stream stays bounded, and a new node and one that was away start from a checkpoint", async () => {
  await using cluster = await startNats();
  const options = { checkpointBytes: 100_000 };
  const [first, away] = [
    await cluster.startNode("first", options),
    await cluster.startNode("away", options),
  ];
  await away.db.increment("n");
  await away.stop();
  const value = crypto.getRandomValues(new Uint8Array(20_000));
  for (let round = 1; round <= 4; round++) {
    for (let count = 0; count < 8; count++) {
      await first.db.put("large", value).then(() => first.db.compact());
    }
    await until(() => first.notices.filter((line) => line.startsWith("Stored")).length >= round);
  }
  await until(async () => (await streamState(cluster)).bytes < 300_000);
  for (const [index, name] of ["away", "new"].entries()) {
    const { db, notices } = await cluster.startNode(name);
    assertEquals([await db.increment("n"), await db.get("large")], [2 + index, value]);
    assertMatch(notices.join(), /Restored the checkpoint/);
  }
});

Deno.test("a node that finds a gap serves nothing until another has made it a checkpoint", async () => {
  await using cluster = await startNats();
  const first = await cluster.startNode("first");
  await first.db.put("a", "1");
  await first.db.put("b", "2");
  await first.stop();
  const { last_seq } = await streamState(cluster);
  await cluster.nats.withStream("test", (stream) => stream.trimBefore(last_seq - 1));
  const { local, node } = await cluster.startNode("new", { isStuck: true });
  await until(() => /checkpoint/.test(node.stats().error));
  await assertCode(() => local.get("a"), "IO", "checkpoint");
  await assertCode(() => local.put("c", ""), "IO", "was not applied");
  const waiting = node.store(false);
  await cluster.startNode("first");
  assertEquals(await keysOf((await waiting).scan()), ["a", "b"]);
  await until(() => node.isServing);
  assertEquals(await keysOf(local.scan()), ["a", "b"]);
});

Deno.test("a node that has read another message than the rest gives way once they outnumber it, and keeps a copy", async () => {
  await using cluster = await startNats();
  const first = await cluster.startNode("first", { reconnectMs: 0 });
  await (await cluster.startNode("misled")).stop();
  for (const key of ["a", "forged", "c"]) await first.db.put(key, "");
  const watch = await first.db.watch();
  const { read } = Stream.prototype;
  Stream.prototype.read = async function* (...range) {
    Stream.prototype.read = read;
    for await (const delivery of read.apply(this, range)) {
      const bytes = Buffer.from(delivery.bytes).toString("latin1").replace("forged", "FORGED");
      yield { ...delivery, bytes: Buffer.from(bytes, "latin1") };
    }
  };
  const { node, notices } = await cluster.startNode("misled", { isAlone: true });
  await until(() =>
    [node, first.node].every((one) => /different messages/.test(one.stats().error))
  );
  await assertCode(() => node.store(true), "IO", "different messages");
  await assertCode(() => watch.next(), "IO", "different messages");
  await assertCode(() => first.local.put("d", ""), "IO", "was not applied");

  await cluster.startNode("third", { isAlone: true });
  await until(() => node.isServing, 40_000);
  assertEquals(await keysOf((await node.store(false)).scan()), ["a", "c", "forged"]);
  const [, folder] = /servers disagree.* in "(.*?)".*Restored/.exec(notices.join());
  await using kept = await open(folder, { readOnly: true });
  assertEquals(await keysOf(kept.scan()), ["FORGED", "a", "c"]);
  assert(!first.notices.join().includes("disagree"));
});

Deno.test("a node outlives a stale leader's answer, but stops if the stream has gone back", async () => {
  await using cluster = await startNats();
  const { db, node } = await cluster.startNode("only");
  await db.increment("n");
  const { stream } = node, { publish } = stream;
  stream.publish = (...message) => (stream.publish = publish).apply(stream, message).then(() => 1);
  assertEquals([await db.increment("n"), await db.increment("n")], [2, 3]);
  stream.publish = stream.lastStored = () => Promise.resolve(1);
  await assertRejects(() => node.failed, Error, "gone back to 1");
});

Deno.test("a store seeds a cluster, and a node's data goes back to a single server for good", async () => {
  await using cluster = await startNats();
  await makeStore(join(cluster.root, "seed"), "n");
  const seed = await cluster.startNode("seed");
  await seed.stop();
  const other = await cluster.startNode("other");
  assertEquals(await other.db.increment("n"), 2);
  await other.stop();
  const directory = join(cluster.root, "other");
  await (await open(directory, { readOnly: true })).close();
  await (await cluster.startNode("other")).stop();
  {
    await using db = await open(directory);
    assertEquals(text(await db.get("n")), "2");
  }
  await assertCode(
    () => cluster.startNode("other"),
    "INVALID_ARGUMENT",
    "outside that cluster",
  );
});

Deno.test("a directory of another cluster, stream or server is refused, and not changed", async () => {
  await using cluster = await startNats();
  const { db, node, stop } = await cluster.startNode("member", { reconnectMs: 0 });
  await db.put("k", "v");
  await makeStore(join(cluster.root, "single"), "k");
  await cluster.nats.withStream("test", ({ manager, name }) => manager.streams.delete(name));
  await (await cluster.startNode("new")).db.put("other", "history");
  await assertRejects(() => node.failed, Error, "not the one that it followed");
  await assertCode(() => node.store(true), "IO", "has stopped");
  await stop();
  const before = ["member", "single"].map((name) => filesOf(join(cluster.root, name)));
  await assertCode(() => cluster.startNode("member"), "INVALID_ARGUMENT", "another stream");
  await assertCode(
    () => cluster.startNode("member", { cluster: "b" }),
    "INVALID_ARGUMENT",
    'belongs to the cluster "test"',
  );
  await assertCode(() => cluster.startNode("single"), "INVALID_ARGUMENT", "outside that cluster");
  await assertCode(
    () => cluster.startNode("third", { cluster: "c", replicas: 3 }),
    "INVALID_ARGUMENT",
    "--replicas 1",
  );
  assertEquals(["member", "single"].map((name) => filesOf(join(cluster.root, name))), before);
});

Deno.test("without a quorum only local reads work, and health and metrics say so, until it is back", async () => {
  await using cluster = await startNats();
  const { db, local, node, address } = await cluster.startNode("a", {
    quorumTimeoutMs: 2000,
    reconnectMs: 0,
  });
  using raw = rawClient(address);
  const status = async () => (await raw.call(health.Check, { service: "" })).status;
  await db.put("k", "v");
  await until(async () => await status() === "SERVING");
  using watch = await db.watch();
  await cluster.nats.servers[0].stop();
  const startMs = Date.now();
  await Promise.all([
    assertCode(() => db.put("k", "w"), "IO", "in doubt"),
    assertCode(() => db.get("k"), "IO", "no quorum"),
    assertCode(() => watch.next(), "IO", "no quorum"),
    assertCode(() => db.scan().next(), "IO", "no quorum"),
  ]);
  assertLess(Date.now() - startMs, 8000);
  await until(async () => await status() === "NOT_SERVING");
  assertEquals(text(await local.get("k")), "v");
  assertGreater((await local.stats()).cluster.lagMs, 2000);
  assertMatch(await renderMetrics(node.stats()), /amethyst_cluster_caught_up 0/);
  await cluster.nats.start();
  await until(async () => await status() === "SERVING");
  await db.put("k", "x");
});

Deno.test("a client moves to the next node, at first and later", async () => {
  await using cluster = await startNats();
  const nodes = [
    await cluster.startNode("a"),
    await cluster.startNode("b"),
    await cluster.startNode("c"),
  ];
  await nodes[0].stop();
  await using db = await connect(nodes.map(({ address }) => address));
  await db.put("k", "v");
  await nodes[1].stop();
  assertEquals(text(await db.get("k")), "v");
  await assertCode(() => connect([]), "INVALID_ARGUMENT", "empty");
});

Deno.test("the check of histories fails when reads skip their barrier, and only then", async () => {
  await using cluster = await startNats();
  const nodes = [await cluster.startNode("a"), await cluster.startNode("b")];
  // One node is slow to apply, as any may be.
  const { replica } = nodes[1].node.follower, apply = replica.apply.bind(replica);
  replica.apply = (...message) =>
    new Promise((resolve) => setTimeout(resolve, 10)).then(() => apply(...message));
  for (const consistency of ["linearizable", "local"]) {
    await nodes[1].db.deleteRange({ all: true });
    const recorder = new Recorder();
    await recorder.start(nodes, 1, consistency);
    await recorder.progress(300);
    await recorder.stop();
    assertEquals(recorder.violations().length > 0, consistency === "local");
  }
});

Deno.test("a node takes a password and TLS for NATS, warns of an old server, and prints no secret", async () => {
  using here = workspace();
  const authority = certificate("authority"), { cert, key } = certificate("nats", authority);
  for (const [name, pem] of Object.entries({ ca: authority.cert, cert, key })) {
    here.write(name, pem);
  }
  await using cluster = await startNats([
    "--user=me",
    "--pass=s3cr@t",
    "--tls",
    `--tlscert=${here.path("cert")}`,
    `--tlskey=${here.path("key")}`,
  ]);
  const flags = (login) =>
    `--port 0 --cluster shop --replicas 1 --nats-tls-ca ca --nats tls://${login}@${
      cluster.nats.addresses[0]
    }`;
  const refused = await here.run(flags("me:wr0ng"));
  assertFails(refused, 6, "Authorization");
  assertFails(await here.run("--port 0 --cluster shop"), 2, "--cluster needs --nats");
  assertEquals(here.list(), ["ca", "cert", "key"]);
  await using server = await here.serve(flags("me:s3cr%40t"));
  await here.succeed(`put k v --server ${server.address}`);
  assertMatch(await here.succeed(`stats --server ${server.address}`), /Cluster +shop, serving/);
  const { code, stderr } = await server.stop("SIGTERM");
  assertEquals(code, 0);
  assertFails(await here.run("delete k"), 2, "is a node of a cluster");
  assertEquals(await here.succeed("get k"), "v");
  const isOld = /Version: +2\.\d\./.test(cluster.nats.servers[0].output);
  if (isOld) assertMatch(stderr, /power failure/);
  assert(!/s3cr|wr0ng/.test(server.banner + stderr + refused.stderr));
});

Deno.test("a node signs in to NATS with the key in a credentials file", async () => {
  using here = workspace();
  const [known, unknown] = [nkeys.createUser(), nkeys.createUser()];
  const block = (name, body) =>
    `-----BEGIN ${name}-----\r\n${body}\r\n------END ${name}------\r\n\r\n`;
  for (const [name, user] of Object.entries({ known, unknown })) {
    // A server that lists its users' keys checks the signature alone.
    here.write(
      name,
      block("NATS USER JWT", "a.b.c") + block("USER NKEY SEED", text(user.getSeed())),
    );
  }
  here.write("nats.conf", `authorization { users: [{ nkey: ${known.getPublicKey()} }] }`);
  await using cluster = await startNats([`--config=${here.path("nats.conf")}`]);
  const flags = `--port 0 --cluster shop --replicas 1 --nats ${cluster.nats.addresses[0]}`;
  assertFails(await here.run(`${flags} --nats-creds unknown`), 6, "Authorization");
  await using server = await here.serve(`${flags} --nats-creds known`);
  await here.succeed(`put k v --server ${server.address}`);
  assertEquals(await here.succeed(`get k --server ${server.address}`), "v");
});
