/** Amethyst through its client, with the server in a process of its own, on loopback. */
import { connect } from "../../../rpc/client.ts";
import { scriptArguments } from "../script.ts";
import { asPut } from "../stores/amethyst.ts";
import { type OpenPeer, tallyAsync } from "../stores/peer.ts";

export function throughServer(kind: "store" | "empty"): OpenPeer {
  return async (directory) => {
    const server = new Deno.Command(Deno.execPath(), {
      args: scriptArguments("grpc/server.ts", kind, directory),
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    const { value: announcement } = await server.stdout.getReader().read();
    if (!announcement) throw new Error("The server ended before it listened.");
    const remote = await connect(new TextDecoder().decode(announcement).trim());
    return {
      batch: (pairs) => remote.batch(pairs.map(asPut)),
      put: (key, value) => remote.put(key, value),
      get: (key) => remote.get(key),
      getMany: (keys) => remote.getMany(keys),
      scan: (start, limit) => tallyAsync(remote.scan({ start, limit })),
      async close(): Promise<void> {
        await remote.close();
        await server.stdin.close();
        await server.status;
      },
    };
  };
}
