/** The process of one measurement. It takes a trial and its job as JSON, and prints `Figures`. */
import { endChild } from "../child.ts";
import { ROWS } from "./rows/catalog.ts";
import type { Job } from "./rows/job.ts";
import { runRow } from "./rows/run_row.ts";
import { loadPeer } from "./stores/load.ts";
import type { OpenPeer } from "./stores/peer.ts";
import type { Trial } from "./trial.ts";

async function loadStore({ store, row }: Trial): Promise<OpenPeer> {
  const { server } = ROWS[row];
  if (server) return (await import("./grpc/client.ts")).throughServer(server);
  return await loadPeer(store);
}

const job: Trial & Job = JSON.parse(Deno.args[0]);
console.log(JSON.stringify(await runRow(job.row, await loadStore(job), job)));
endChild();
