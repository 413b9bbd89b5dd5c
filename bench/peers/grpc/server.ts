/** The server of the gRPC rows. It prints its address, and ends when its standard input does. */
import { open } from "../../../mod.ts";
import { grpc } from "../../../rpc/grpc.ts";
import { storeService } from "../../../rpc/schema.ts";
import { startServer } from "../../../rpc/server/server.ts";
import { valueOf } from "../rows/operations.ts";

const HOST = "127.0.0.1";

type Handler = grpc.handleUnaryCall<{ keys: unknown[] }, object>;

async function serveStore(directory: string): Promise<void> {
  await using store = await open(directory);
  await using server = await startServer(store, { host: HOST, port: 0 });
  await announceAndWait(server.port);
}

/** The same service and transport with nothing behind them: the most that Get could reach. */
async function serveNothing(): Promise<void> {
  const result = { found: true, value: valueOf(0) };
  // As in the real server, which needs channelz to end connections at shutdown.
  const server = new grpc.Server({ "grpc.enable_channelz": 1 });
  server.addService(storeService, {
    Get: ((_call, respond) => respond(null, result)) satisfies Handler,
    GetMany: ((call, respond) =>
      respond(null, {
        results: call.request.keys.map(() => result),
      })) satisfies Handler,
  });
  const port = await new Promise<number>((resolve, reject) => {
    const credentials = grpc.ServerCredentials.createInsecure();
    server.bindAsync(
      `${HOST}:0`,
      credentials,
      (error, port) => error ? reject(error) : resolve(port),
    );
  });
  await announceAndWait(port);
  server.forceShutdown();
}

function announceAndWait(port: number): Promise<void> {
  console.log(`${HOST}:${port}`);
  return Deno.stdin.readable.pipeTo(new WritableStream());
}

const [kind, directory] = Deno.args;
await (kind === "empty" ? serveNothing() : serveStore(directory));
