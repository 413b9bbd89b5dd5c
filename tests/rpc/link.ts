// A loopback proxy between a client and a server, with the faults of a real network.
import net from "node:net";
import { connect } from "../../rpc/client.ts";
import { serve } from "./harness.ts";

/** `up` leads to the server. Each way passes `bytesPerTick` every 10 ms, and queues the rest. */
export async function startLink(port) {
  const way = () => ({ bytesPerTick: Infinity, offeredBytes: 0 });
  const sockets = new Set();
  const pumps = [];
  const forward = (from, to, way) => {
    const queue = [];
    const pump = (bytes = way.bytesPerTick) => {
      while (bytes > 0 && queue.length > 0) {
        const chunk = queue.shift();
        if (chunk.length > bytes) queue.unshift(chunk.subarray(bytes));
        to.write(chunk.subarray(0, bytes));
        bytes -= chunk.length;
      }
      if (bytes > 0 && from.destroyed) to.destroySoon();
    };
    from.on("data", (chunk) => {
      way.offeredBytes += chunk.length;
      queue.push(chunk);
      if (way.bytesPerTick === Infinity) pump();
    });
    pumps.push(pump);
  };
  const track = (socket) => {
    sockets.add(socket);
    return socket.setNoDelay().on("error", () => {}).on("close", () => sockets.delete(socket));
  };
  const proxy = net.createServer((near) => {
    track(near);
    if (link.connectionsToIgnore-- > 0) return void near.resume();
    const far = track(net.connect(port, "127.0.0.1"));
    forward(near, far, link.up);
    forward(far, near, link.down);
  });
  await new Promise((resolve) => proxy.listen(0, "127.0.0.1", resolve));
  const timer = setInterval(() => pumps.forEach((pump) => pump()), 10);
  const link = {
    address: `127.0.0.1:${proxy.address().port}`,
    up: way(),
    down: way(),
    connectionsToIgnore: 0,
    sockets,
    limit: (bytesPerTick) => link.up.bytesPerTick = link.down.bytesPerTick = bytesPerTick,
    cut: () => sockets.forEach((socket) => socket.destroy()),
    [Symbol.dispose]() {
      clearInterval(timer);
      link.cut();
      proxy.close();
    },
  };
  return link;
}

/** Like `serve`, with a link between `db` and the server. */
export async function serveOverLink(client = {}, options = {}) {
  await using stack = new AsyncDisposableStack();
  const { store, server } = stack.use(await serve(options));
  const link = stack.use(await startLink(server.port));
  const db = stack.use(await connect(link.address, client));
  const owned = stack.move();
  return { store, server, link, db, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}
