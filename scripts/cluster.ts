/** `deno task cluster`: three NATS servers and three nodes on this machine, to try. */
import { runCommand } from "../bench/command.ts";
import { stopRequested } from "../cli/signals.ts";
import { freePort, HOST, LocalCluster } from "./cluster/local_cluster.ts";

const FLAGS = {
  port: {
    type: "integer",
    default: 50051,
    min: 1,
    max: 65533,
    help: "The first node's; the others follow",
  },
  minutes: { type: "number", default: 60, max: 10_000, help: "Stop after this long" },
} as const;

await runCommand(
  "Usage: deno task cluster [flags]\n\nIts data is removed when it stops.",
  FLAGS,
  async ({ port, minutes }) => {
    const { promise: timeIsUp, resolve } = Promise.withResolvers<void>();
    const stop = Promise.race([stopRequested(), timeIsUp]);
    Deno.unrefTimer(setTimeout(resolve, minutes * 60_000));
    const directory = await Deno.makeTempDir({ prefix: "amethyst-cluster-" });
    try {
      await using cluster = new LocalCluster(directory);
      const lines = [0, 1, 2].map((index) => {
        const httpPort = freePort();
        const { address } = cluster.addNode("local", [`--http-port=${httpPort}`], {
          port: port + index,
        });
        return `Node ${address}, with its page at http://${HOST}:${httpPort}/`;
      });
      const starting = cluster.start().then(() => {
        const addresses = cluster.nodes.map(({ address }) => address).join();
        console.log(`NATS at ${cluster.addresses.join()}\n${lines.join("\n")}\n`);
        console.log(
          `Try: deno run -A main.ts put gem amethyst --server ${addresses}\nCtrl-C stops it all.`,
        );
        return stop;
      });
      await Promise.race([starting, stop]);
    } catch (error) {
      console.error((error as Error).message);
      Deno.exitCode = 1;
    } finally {
      await Deno.remove(directory, { recursive: true });
    }
  },
);
