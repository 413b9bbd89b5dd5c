/** How fast batches and scans move over gRPC when the server is far away. */
import { MIB } from "../engine/limits.ts";
import { open } from "../mod.ts";
import { connect, type Operation, type RemoteStore } from "../rpc/client.ts";
import { startServer } from "../rpc/server/server.ts";
import { runCommand } from "./command.ts";
import { startDelayingProxy } from "./network/delaying_proxy.ts";
import { describeMachine } from "./report/machine.ts";
import { median } from "./report/median.ts";
import { markdownTable } from "./report/text.ts";
import { inScratchDirectory } from "./scratch.ts";

const VALUE_BYTES = 16_384;

const FLAGS = {
  "round-trip-ms": { type: "integer", min: 0, placeholder: "N", help: "Delay added (default 50)" },
  "mib": { type: "integer", min: 1, max: 200, placeholder: "N", help: "MiB moved (default 32)" },
  "runs": { type: "integer", min: 1, placeholder: "N", help: "Runs of each (default 5)" },
} as const;

await runCommand("Usage: deno task network [flags]", FLAGS, (flags) => {
  const { "round-trip-ms": roundTripMs = 50, mib = 32, runs = 5 } = flags;
  return inScratchDirectory(async (directory) => {
    await using store = await open(directory);
    await using server = await startServer(store, { port: 0 });
    using proxy = await startDelayingProxy(server.port, roundTripMs);
    await using db = await connect(proxy.address);
    const rows = [];
    for (const [name, transfer] of Object.entries(transfers(db, mib))) {
      const rates = [];
      for (let run = 0; run < runs; run++) {
        await store.settle();
        const startMs = performance.now();
        await transfer();
        rates.push(mib / (performance.now() - startMs) * 1000);
      }
      rows.push([name, median(rates).toFixed(1)]);
    }
    console.log(`${describeMachine()}\n${mib} MiB, ${roundTripMs} ms, medians of ${runs}\n`);
    console.log(markdownTable(["Call", "MiB/s"], rows));
  });
});

function transfers(db: RemoteStore, mib: number): Record<string, () => Promise<unknown>> {
  const value = crypto.getRandomValues(new Uint8Array(VALUE_BYTES));
  const puts = Array.from(
    { length: mib * MIB / VALUE_BYTES },
    (_, index): Operation => ({ type: "put", key: String(index), value }),
  );
  return { batch: () => db.batch(puts), scan: () => Array.fromAsync(db.scan()) };
}
