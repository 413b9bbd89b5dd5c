// Nodes in this process, on one real NATS server.
import { join } from "node:path";
import { connect } from "../../rpc/client.ts";
import { ClusterNode } from "../../rpc/cluster/node.ts";
import { serveBackend } from "../../rpc/server/server.ts";
import { LocalCluster } from "../../scripts/cluster/local_cluster.ts";
import { scratchDirectory } from "../support/stores.ts";

export async function startNats(serverFlags?) {
  const stack = new AsyncDisposableStack();
  const { path: root } = stack.use(scratchDirectory());
  const nats = stack.use(new LocalCluster(root, 1, serverFlags));
  await nats.start();

  /**
   * Resolves to a node, and unless it `isAlone` to its server and clients of that. They are stopped
   * with NATS, if not before.
   */
  async function startNode(name, options = {}) {
    await using own = new AsyncDisposableStack();
    const notices = [];
    const node = own.use(
      await ClusterNode.start({
        directory: join(root, name),
        engine: {},
        nats: { servers: nats.addresses },
        cluster: "test",
        replicas: 1,
        quorumTimeoutMs: 10_000,
        checkpointBytes: 2 ** 40,
        onNotice: (text) => notices.push(text),
        ...options,
      }),
    );
    if (options.isAlone) return stack.use(own.move()), { node, notices };
    const server = own.use(
      await serveBackend(node, { port: 0, backupDir: join(root, "backups"), drainMs: 100 }),
    );
    const local = own.use(await connect(server.address, { consistency: "local", reconnectMs: 0 }));
    const db = options.isStuck
      ? undefined
      : own.use(await connect(server.address, { reconnectMs: options.reconnectMs }));
    const owned = stack.use(own.move());
    return { node, db, local, notices, address: server.address, stop: () => owned.disposeAsync() };
  }

  return { root, nats, startNode, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}
